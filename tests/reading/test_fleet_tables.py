"""Measures, bans, depots and the limits of a day, as tables give them."""

import json

import pytest

from tests.reading.test_errors import refusal

CUSTOMERS = "id,x,y\ndepot,0,0\n007,3,4\nB,6,8\n"
HISTORY = "day,id,demand.kg,demand.m3\n1,007,10,0.5\n1,B,20,1\n2,007,12,0.6\n2,007,1,0.1\n"
VEHICLES = "name,capacity.kg,capacity.m3\nvan,100,4\ntruck,900,20\n"
DEPOTS = "id,x,y\nNorth,0,9\nSouth,0,-9\n"


@pytest.fixture
def command(write):
    """The arguments of a quick plan on these tables."""

    def arguments(*more, **tables):
        tables = {"customers": CUSTOMERS, "history": HISTORY, "vehicles": VEHICLES} | tables
        files = [(f"--{key}", write(f"{key}.csv", text)) for key, text in tables.items() if text]
        return ["plan", *sum(files, ()), "--iterations", 50, "--omega", 1, "--trials", 9, *more]

    return arguments


@pytest.fixture
def outcome(cli, command):
    def of(*more, code=0, **tables):
        printed = cli(*command("--json", *more, **tables), code=code)
        return json.loads(printed.stdout)["instances"][0], printed.stderr

    return of


@pytest.mark.parametrize(
    ("orders", "fleet"),
    [
        ("demand.kg,demand.m3", "capacity.kg,capacity.m3"),
        ("Weight (kg),Volume (m³)", "Payload (kg),Volume (m3)"),
        ("TOTAL_WEIGHT_KG,TOTAL_VOLUME_M3", "VEHICLE_TOTAL_WEIGHT_KG,VEHICLE_TOTAL_VOLUME_M3"),
        ("Weight,Volume", "capacity.kg,capacity.m3"),
    ],
)
def test_measures_under_the_headers_that_people_write(read, orders, fleet):
    history = HISTORY.replace("demand.kg,demand.m3", orders)
    found = read(CUSTOMERS, history, vehicles=VEHICLES.replace("capacity.kg,capacity.m3", fleet))
    assert found.vehicles[0].capacity == {"kg": 100, "m3": 4}
    assert [customer.history for customer in found.customers] == [
        {"kg": [10, 13], "m3": [0.5, 0.7]},
        {"kg": [20, None], "m3": [1, None]},
    ]


def test_forecasts_by_measure_and_a_capacity_from_the_command_line(outcome):
    customers = "id,x,y,mean.kg,mean.m3,sd.kg,sd.m3\ndepot,0,0,,,,\na,3,4,50,0.2,5,0.1\n"
    result, _ = outcome("--capacity", "m3=4,kg=1216", customers=customers, history="", vehicles="")
    demand = result["problem"]["customers"][0]["demand"]
    assert (demand["mean"], demand["sd"]) == ({"kg": 50, "m3": 0.2}, {"kg": 5, "m3": 0.1})
    assert result["chosen"]["routes"][0]["mean_load"] == pytest.approx(0.2)


def test_every_fleet_key_has_its_column(outcome):
    customers = "id,x,y,skills,banned_vehicles,release,skip_cost\n"
    customers += "007,3,4,lift; cold,van,09:30,\nB,6,8,,,,12.5\n"
    vehicles = (
        "name,capacity.kg,capacity.m3,skills,max_trips,depot,returns,max_stops,max_distance\n"
    )
    vehicles += "van,100,4,,,,,,\ntruck,900,20,cold;lift,2,South,no,30,250\n"
    result, _ = outcome("--speed", 50, customers=customers, vehicles=vehicles, depots=DEPOTS)
    (first, second), truck = result["problem"]["customers"], result["problem"]["vehicles"][1]
    wanted = {"skills": ["lift", "cold"], "banned_vehicles": ["van"], "release": 570}
    assert wanted.items() <= first.items() and second["skip_cost"] == 12.5
    wanted = {"max_trips": 2, "depot": "South", "returns": False, "max_stops": 30}
    assert (wanted | {"max_distance": 250, "skills": ["cold", "lift"]}).items() <= truck.items()


def test_a_matrix_lists_the_depots_by_id(outcome):
    distances = ",B,South,007,North\nB,0,2,3,4\nSouth,2,0,5,6\n007,3,5,0,7\nNorth,4,6,7,0\n"
    result, _ = outcome(customers="id,x,y\n007,3,4\nB,6,8\n", depots=DEPOTS, distances=distances)
    assert result["problem"]["distances"][:2] == [[0, 6, 7, 4], [6, 0, 5, 2]]


def test_bans_that_name_nobody_are_warnings(outcome):
    result, _ = outcome(bans="id,vehicle\n007,VAN\nB,bike\nZ9,van\n")
    assert [route["vehicle"] for route in result["chosen"]["routes"]] == ["truck"]
    assert [("bike" in line, "Z9" in line) for line in result["warnings"] if "ans " in line] == [
        (False, True),
        (True, False),
    ]


def test_a_customer_whom_no_vehicle_may_serve_is_exit_code_3_and_an_optional_one_is_not(outcome):
    bans = "id,vehicle\nB,van\nB,truck\n"
    result, said = outcome(bans=bans, code=3)
    assert "Not served: B (no vehicle may serve it" in said
    result, _ = outcome(bans=bans, customers="id,x,y,skip_cost\ndepot,0,0,\n007,3,4,\nB,6,8,25\n")
    assert result["chosen"]["planned_cost"] == 10 + 25


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        ({"vehicles": "name,capacity.kg\nvan,100\n"}, "history.csv: column demand.m3 looks like"),
        (
            {"vehicles": "capacity,Volume (m3)\n100,4\n", "history": "day,id,qty\n1,B,2\n"},
            "vehicles.csv: column Volume (m3) looks like a load limit",
        ),
        (
            {"vehicles": "capacity.kg,capacity.m3,Max height\n100,4,3\n"},
            "column Max height (3) may hold a limit",
        ),
    ],
)
def test_an_unused_column_that_looks_like_a_limit_is_a_warning(outcome, tables, named):
    assert named in " ".join(outcome(**tables)[1].split())


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        (
            {"history": "day,id,demand.kg\n1,B,2\n"},
            "history.csv: has no demand in m3, which the vehicles have; add a column demand.m3",
        ),
        (
            {"customers": "id,x,y,mean.kg,mean.m3\ndepot,0,0,,\nB,1,1,5,-1\n"},
            "customers.csv, row 3, column mean.m3: -1 is negative",
        ),
        ({"vehicles": VEHICLES + "bike,9,\n"}, "vehicles.csv, row 4, column capacity.m3: is empty"),
        ({"vehicles": VEHICLES + "bike,9,-1\n"}, "vehicles.csv, row 4, column capacity.m3: -1"),
        (
            {"vehicles": "capacity.kg,depot\n100,North\n100,East\n", "depots": DEPOTS},
            "vehicles.csv, row 3, column depot: there is no depot 'East'; use one of North, South",
        ),
        ({"vehicles": "capacity.kg,max_trips\n9,0\n"}, "row 2, column max_trips: 0"),
        ({"vehicles": "capacity.kg,returns\n9,maybe\n"}, "row 2, column returns: 'maybe'"),
        ({"vehicles": "name,capacity.kg,capacity.m3\n"}, "vehicles.csv: is empty"),
        (
            {"history": HISTORY + "3,B,5,-1\n"},
            "history.csv, row 6, column demand.m3: -1 is negative",
        ),
        ({"depots": DEPOTS + "North,1,1\n"}, "depots.csv, row 4, column id: 'North'"),
        ({"customers": "id,x,y,release\ndepot,0,0,\nB,1,1,09:00\n"}, "release: needs travel times"),
    ],
)
def test_faults_are_named(cli, command, tables, named):
    assert named in cli(*command(**tables), code=2).stderr.splitlines()[-1]


def test_a_capacity_that_names_a_measure_twice(cli, command):
    assert "each measure once" in refusal(cli, *command("--capacity", "kg=1,kg=2", vehicles=""))
