import pytest

from hedgeroute import InputError
from hedgeroute_shared.places import Forecast
from tests.samples import planned

HEAD = "NAME : four\nDIMENSION : 4\nCAPACITY : 10\nDEMAND_SECTION\n1 0\n2 1\n3 2\n4 3\n"


@pytest.fixture
def vrp(read, write):
    return lambda text, **inputs: read(
        None, None, file=write("a.vrp", text), capacity=None, **inputs
    )


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("LOWER_ROW", "1 2 4 3\n5 6"),
        ("UPPER_ROW", "1 2\n3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4\n0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
    ],
)
def test_matrices_wrapped_over_lines_with_keys_after_them(vrp, layout, weights):
    text = f"{HEAD}EDGE_WEIGHT_SECTION\n{weights}\n"
    text += f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_TYPE:EXPLICIT\nEOF\n"
    assert vrp(text).distances == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_a_one_way_matrix_with_the_depot_at_node_3(vrp):
    text = "DIMENSION: 3\nCAPACITY: 9\nEDGE_WEIGHT_SECTION\n0 12 13\n21 0 23\n31 32 0\n"
    instance = vrp(text + "DEMAND_SECTION\n3 0\n2 5\n1 4\nDEPOT_SECTION\n3\n-1\n", cv=0.5)
    assert instance.distances == [[0, 31, 32], [13, 0, 12], [23, 21, 0]]
    assert {c.id: c.demand for c in instance.customers} == {
        "1": Forecast(mean=4, sd=2),
        "2": Forecast(mean=5, sd=2.5),
    }


@pytest.mark.parametrize(
    ("rounding", "leg"), [(None, 4), ("round", 4), ("dimacs", 3.6), ("none", 13**0.5)]
)
def test_each_rounding(vrp, rounding, leg):
    text = "DIMENSION: 2\nCAPACITY: 9\nNODE_COORD_SECTION\n1 0 0\n2 2 3\nDEMAND_SECTION\n1 0\n2 1\n"
    assert planned(vrp(text, rounding=rounding)).chosen.planned_cost == pytest.approx(2 * leg)


def test_time_windows(vrp):
    sections = "NODE_COORD_SECTION\n1 0 0\n2 0 1\n3 0 2\n4 0 3\n"
    sections += "TIME_WINDOW_SECTION\n1 0 99\n2 5 6\n3 7 8\n4 9 10\n"
    instance = vrp(f"VEHICLES: 2\nSERVICE_TIME: 9\n{HEAD}{sections}")
    assert [(p.opens, p.closes, p.service_minutes) for p in instance.places[:2]] == [
        (0, 99, None),
        (5, 6, 9),
    ]
    assert (instance.speed, instance.vehicles[0].count) == (60, 2)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (HEAD + "EDGE_WEIGHT_SECTION\n1 2 3\n", "has 3 values"),
        (HEAD + "BACKHAUL_SECTION\n", "line 9: BACKHAUL_SECTION"),
        (HEAD + "EDGE_WEIGHT_TYPE: GEO\n", "GEO"),
        (HEAD.replace("3 2", "3 two"), "line 7: 'two'"),
        (HEAD.replace("4 3\n", ""), "has 3 nodes"),
        ("DIMENSION: 900000000\n", "20,000"),
    ],
)
def test_faults_are_named(vrp, text, named):
    with pytest.raises(InputError, match=named):
        vrp(text)


def test_depots_reloads_prizes_and_allowed_clients(vrp):
    sections = {
        "NODE_COORD": "1 0 0\n2 0 1\n3 0 2\n4 0 3",
        "DEPOT": "1\n2\n-1",
        "PRIZE": "1 0\n2 0\n3 0\n4 7",
        "RELEASE_TIME": "1 0\n2 0\n3 30\n4 0",
        "VEHICLES_DEPOT": "1 1\n2 1\n3 2",
        "VEHICLES_RELOAD_DEPOT": "1 1\n2 1\n3 2",
        "VEHICLES_ALLOWED_CLIENTS": "1 3 4\n2 3 4\n3 4",
    }
    text = "VEHICLES: 3\nVEHICLES_MAX_RELOADS: 2\n" + HEAD.replace("2 1\n", "2 0\n")
    found = vrp(text + "".join(f"{name}_SECTION\n{rows}\n" for name, rows in sections.items()))
    assert [(v.depot, v.count, v.max_trips) for v in found.vehicles] == [("1", 2, 3), ("2", 1, 3)]
    assert [(c.release, c.skip_cost, c.banned_vehicles) for c in found.customers] == [
        (30, None, ["type-2"]),
        (None, 7, []),
    ]
