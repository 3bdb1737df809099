"""Bad input gets one line that names the place, and exit code 2."""

import json

import pytest

import hedgeroute
from tests.reading.conftest import CUSTOMERS, HISTORY
from tests.samples import customer, instance

A = customer("a", 1, 1, 5, 1)


def refusal(cli, *arguments):
    outcome = cli(*arguments, code=2)
    assert outcome.stdout == ""
    (line,) = outcome.stderr.splitlines()
    return line


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"customers": [A, A]}, "customers[1].id: 'a' is repeated"),
        ({"customers": [A | {"history": [1, -2]}]}, "customers[0].history[1]: -2 is too small"),
        ({"customers": [A | {"history": {"m3": [1, -2]}}]}, "history.m3[1]: -2 is too small"),
        ({"vehicles": [{"capacity": {"kg": 9, "m3": 1}}]}, "demand.mean: has no kg or m3, which"),
        ({"vehicles": [{"capacity": dict.fromkeys("abcdefghi", 9)}]}, "vehicles[0].capacity"),
        ({"vehicles": [{"capacity": {"kg": 9}}, {"capacity": 9}]}, "[1].capacity: differs in its"),
        ({"vehicles": [{"capacity": 9, "depot": "East"}]}, "depot: there is no depot 'East'"),
        ({"depots": [{"id": "East", "x": 0, "y": 0}]}, "give depot or depots, not both"),
        ({"customers": [A | {"history": ["many"]}]}, "history[0]: 'many' is not a number"),
        ({"customers": [A | {"history": [True]}]}, "history[0]: True is not a number"),
        ({"customers": [A | {"x": float("nan")}]}, "customers[0].x: nan is not a finite number"),
        ({"customers": [A | {"histroy": []}]}, "histroy: unknown key; did you mean 'history'?"),
        ({"customers": [A | {"demand": None}]}, "no demand information at all"),
        ({"customers": [A | {"demand": {"family": "poisson", "mean": 1, "sd": 1}}]}, "takes no sd"),
        ({"customers": [A | {"demand": {"mean": 1e9, "sd": 0}}]}, "same unit"),
        ({"customers": [A | {"closes": "09:00"}]}, "customers[0].closes: needs travel times"),
        (
            {"customers": [A | {"opens": "10:00", "closes": 540}], "speed": 1},
            "closes (09:00) is before opens (10:00)",
        ),
        ({"customers": [A | {"opens": "noon"}], "speed": 1}, "opens: 'noon' is not a time"),
        ({"customers": []}, "customers: is empty"),
        ({"depot": {"lat": 143, "lon": 0}}, "depot.lat: 143 is too large; it must be 90 or less"),
        ({"depot": {"lat": 43, "lon": 0}}, "customers[0]: mixes"),
        ({"depot": {}}, "depot: has no position"),
        ({"distances": [[0, 1], [1]]}, "distances[1]: has 1 values; it must be 2 by 2"),
        ({"distances": "absent.csv"}, "absent.csv: cannot be read"),
        ({"vehicles": [{"capacity": 0}]}, "capacity: 0 is too small"),
        ({"vehicles": [{"capacity": 9, "count": -1}]}, "count: -1 is too small"),
    ],
)
def test_in_a_request(cli, write, changes, named):
    line = refusal(cli, "plan", write("request.json", {"instances": [instance([A]) | changes]}))
    assert named in line and ("request.json" in line or "absent" in line)


@pytest.mark.parametrize(
    ("customers", "history", "named"),
    [
        (CUSTOMERS + "007,,1,1\n", HISTORY, "c.csv, row 5: the id '007' is repeated from row 3"),
        (CUSTOMERS + ",Shop,1,1\n", HISTORY, "c.csv, row 5, column id: is empty"),
        (CUSTOMERS + "new,,1,5,2,5\n", HISTORY, "c.csv, row 5: has more cells"),
        (CUSTOMERS + "new,,,\n", HISTORY, "c.csv, row 5: has no position"),
        (CUSTOMERS + 'new,"Shop,1,1\nold,,1,1\n', HISTORY, "c.csv, row 5"),
        ("id,lat,lon\ndepot,43,17\n007,143,17\n", HISTORY, "c.csv, row 3, column lat: 143"),
        ("id,x,y\n007,1,1\n", HISTORY, "c.csv: has no depot"),
        ("", HISTORY, "c.csv: is empty"),
        (b"PK\x03\x04broken", HISTORY, "c.csv: cannot be opened"),
        (
            CUSTOMERS,
            HISTORY + "2026-02-03,007,lots\n",
            "h.csv, row 6, column demand: 'lots' is not a number",
        ),
        (CUSTOMERS, HISTORY + "2026-02-30,007,1\n", "h.csv, row 6, column day: '2026-02-30'"),
        (CUSTOMERS, "day,id,demand\n1,7,1\n", "h.csv: none of its ids"),
        (CUSTOMERS, "day,id,demand\n", "no demand information at all"),
        (CUSTOMERS, "day,id,kg,pallets\n1,007,1,1\n", "demand could be 'kg' or 'pallets'"),
        pytest.param(
            "id,x,y\n" + "".join(f"{n},1,1\n" for n in range(30_000)), HISTORY, "20,000", id="many"
        ),
    ],
)
def test_in_tables(cli, write, customers, history, named):
    tables = "--customers", write("c.csv", customers), "--history", write("h.csv", history)
    assert named in refusal(cli, "plan", *tables, "--capacity", 2000)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--rule fastest", "--rule: unknown rule 'fastest'"),
        ("--rule omega:7", "no plan has ω = 7"),
        ("--rule on-time:0.9", "needs opening hours"),
        ("--method magic", "--method: 'magic' is unknown"),
        ("--omega 1,x", "--omega"),
        ("--omega 1,-1", "--omega: -1 is too small"),
        ("--omega " + ",".join(map(str, range(65))), "limit of 64"),
        ("--capacity nan", "--capacity: nan"),
        ("--seed -1", "--seed"),
        ("--trials 99000000", "1,000,000 or less"),
        ("--iterations 5 --time-limit 5", "not both"),
        ("--method paper --speed 50", "method 'paper' knows one vehicle type"),
        ("--history h.csv", "do not go together"),
        ("--out request.json/inside", "--out: cannot write"),
        ("--colour", "--colour"),
    ],
)
def test_in_options(cli, write, options, named):
    assert named in refusal(
        cli, "plan", write("request.json", {"instances": [instance([A])]}), *options.split()
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('{"instances": [}', "line 1, column 16"),
        ('{"seed": 1, "seed": 2}', "'seed' stands twice"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param(json.dumps({"instances": [{}] * 1001}), "limit of 1,000", id="many"),
    ],
)
def test_in_json(cli, write, text, named):
    assert named in refusal(cli, "plan", write("request.json", text))


def test_a_file_over_the_limit_is_not_read(cli, write):
    with write("huge.json", "").open("wb") as file:
        file.truncate(257 * 2**20)
    assert "256 MB" in refusal(cli, "plan", "huge.json")


@pytest.mark.parametrize("method", ["paper", "padded"])
@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"vehicles": [{"capacity": 1}, {"capacity": 2}]}, "vehicles"),
        ({"vehicles": [{"capacity": 1, "count": 4}]}, "vehicles[0].count"),
        ({"customers": [A | {"service_minutes": 5}], "speed": 9}, "customers[0].service_minutes"),
    ],
)
def test_the_papers_methods_refuse_fleets_and_clocks_by_name(method, changes, field):
    with pytest.raises(hedgeroute.InputError, match=method) as refused:
        hedgeroute.plan({"instances": [instance([A]) | changes], "method": method})
    assert refused.value.field == f"instances[0].{field}"
