"""The dispatcher's word: pins, another depot to end at, set-up time, and finishing by closing."""

import json

import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.replan import replan_request
from hedgeroute_shared.replan import Replan
from tests.samples import customer, instance, planned

FLEET = "driver,capacity,depot\nAnn,9,N\nBob,9,S\n"
DEPOTS = "id,x,y\nN,0,0\nS,100,0\n"


@pytest.fixture
def run(cli, write):
    """On customers a to d, with these cells after their demand."""

    def command(header, cells, *more, name="plan", code=0, fleet=FLEET):
        rows = [f"{c},{10 * n},0,1,0,{cells.get(c, '')}\n" for n, c in enumerate("abcd", 1)]
        write("c.csv", f"id,x,y,mean,sd,{header}\n{''.join(rows)}")
        write("v.csv", fleet), write("d.csv", DEPOTS)
        tables = ["--customers=c.csv", "--vehicles=v.csv", "--depots=d.csv", "--omega=0", "--json"]
        outcome = cli(name, *tables, *more, code=code)
        return outcome.stderr if code == 2 else json.loads(outcome.stdout)["instances"][0]

    return command


def trips(plan):
    return {route["driver"]: "".join(route["stops"]) for route in plan["chosen"]["routes"]}


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Driver,position", {"d": "bob", "a": ",First", "c": ",last"}, {"Ann": "abc", "Bob": "d"}),
        ("depot,before", {"c": "S,d", "b": "N,a", "a": "N"}, {"Ann": "ba", "Bob": "cd"}),
        ("vehicle,before", {"b": "Ann;Bob,d", "d": ",a", "a": ",c"}, {"Ann": "bdac"}),
    ],
)
def test_pins_in_a_table_are_kept(header, cells, expected, run):
    assert trips(run(header, cells, "--strict")) == expected


@pytest.mark.parametrize(
    ("header", "cells", "rows", "cause"),
    [
        ("vehicle", {"b": "Rob"}, [3], "no vehicle or driver 'Rob'; use one of Ann, Bob"),
        ("depot", {"b": "E"}, [3], "no depot 'E'; use one of N, S"),
        ("before", {"b": "z"}, [3], "'z' is no customer's id"),
        ("position", {"a": "first", "b": "second"}, [3], "'second' is unknown"),
        ("vehicle,depot", {"b": "Ann,S"}, [3], "Ann does not start from S"),
        ("before", {"a": "a"}, [2], "circle (a before a)"),
        ("before", {"a": "b", "b": "d", "d": "a"}, [2, 3, 5], "(a before b before d before a)"),
        ("before,position", {"a": "c", "c": ",first"}, [2, 4], "c is to be first"),
        ("before,position", {"a": "c,last"}, [2, 4], "a is to be last"),
        ("before,position", {"a": "c,first", "b": "c,first"}, [2, 3], "each is to be first"),
        ("before,vehicle", {"a": "b,Ann", "b": "c", "c": ",Bob"}, [2, 4], "different vehicles"),
        ("before,depot", {"a": "b,N", "b": ",S"}, [2, 3], "different vehicles or depots"),
        ("position,vehicle", {"a": "last,Bob", "d": "last,Bob"}, [2, 5], "too few trips"),
    ],
)
def test_pins_that_cannot_hold_get_one_line_with_their_rows(header, cells, rows, cause, run):
    (line,) = run(header, cells, code=2).splitlines()
    assert cause in line
    assert [row for row in range(2, 6) if f"row {row}" in line] == rows


@pytest.mark.parametrize(
    ("header", "cells"),
    [("position", dict(zip("abcd", "1234", strict=True))), ("before", {"a": "09:00"})],
)
def test_a_column_that_only_shares_a_pins_header_is_none(header, cells, run):
    assert not any(header in each for each in run(header, cells)["problem"]["customers"])


def test_who_drove_on_past_days_is_no_pin(cli, write):
    rows = [f"2026-01-0{day},a,1,1,3,Bob\n" for day in (5, 6, 7)]
    write("o.csv", f"day,id,x,y,demand,driver\n{''.join(rows)}")
    write("v.csv", "driver,capacity\nAnn,9\n")
    cli("plan", "--customers", "o.csv", "--vehicles", "v.csv", "--depot", "0,0", "--omega", 0)


def test_a_pin_that_keeps_a_customer_out_is_the_reason(run):
    (missed,) = run("vehicle", {"b": "Bob"}, "--without", "Bob", code=3)["chosen"]["unserved"]
    assert missed["reason"] == "no vehicle that may serve it is at work; it is pinned to Bob"
    small = "driver,capacity,depot\nAnn,1,N\nBob,1,S\nCy,1,S\nDi,1,S\n"
    (missed,) = run("before", {"a": "b"}, fleet=small, code=3)["chosen"]["unserved"]
    assert missed["reason"].endswith(("it is pinned before b", "it is pinned after a"))


def test_given_routes_that_break_pins_say_which(run, write):
    write("r.csv", "driver,id\nAnn,a\nAnn,b\nAnn,c\nBob,d\n")
    cells = {"a": "Bob", "b": ",S", "c": ",,first,d"}
    plan = run("vehicle,depot,position,before", cells, "--routes", "r.csv", name="evaluate")
    assert [(v["kind"], v["route"], v["customer"]) for v in plan["chosen"]["violations"]] == [
        ("pin", "Ann", "a"),
        ("pin", "Ann", "b"),
        ("pin", "Ann", "c"),
        ("pin", "Bob", "d"),
    ]
    mended = run("vehicle,depot,position,before", cells, "--from", "r.csv")["chosen"]
    assert (mended["violations"], mended["unserved"]) == ([], [])


def test_a_replan_keeps_the_pins_that_the_day_has_left_possible():
    stops = [customer(c, 10 * n, 0, 1) for n, c in enumerate("abcd", 1)]
    stops[0] |= {"position": "first", "before": ["d"]}
    stops[3] |= {"before": ["b"]}
    stops[1] |= {"before": ["c"]}
    result = hedgeroute.plan({"instances": [instance(stops)], "omegas": [0]})

    def replanned(served, **news):
        progress = [{"id": each, "demand": 1} for each in served]
        plan = hedgeroute.plan(replan_request(result, Replan(progress=progress, **news)))
        assert (plan.instances[0].chosen.violations, plan.instances[0].chosen.missed) == ([], [])
        return ["".join(route.stops) for route in plan.instances[0].chosen.routes]

    assert replanned("a") == ["adbc"]
    assert replanned("a", drop=["b"]) in (["adc"], ["acd"])
    assert replanned("c") == ["cadb"]
    with pytest.raises(hedgeroute.InputError, match="'a' has been served"):
        replanned("a", add=[customer("e", 5, 5, 1, before=["a"])])


def test_set_up_is_spent_once_for_stops_in_a_row_at_one_place():
    times = {"setup_minutes": 10, "service_minutes": 5}
    stops = [customer(c, x, 0, 1, **times) for c, x in zip("abc", (10, 20, 10), strict=True)]
    vehicles = [{"capacity": 9, "cost_per_hour": 60}]
    (route,) = planned(instance(stops, speed=60, vehicles=vehicles)).chosen.routes
    assert route.finish - route.departure == approx(40 + 2 * 10 + 3 * 5)


@pytest.mark.parametrize(
    ("hours", "starts", "reason"),
    [
        ({"closes": 30}, [[10]], None),
        ({"windows": [[0, 15], [40, 60]]}, [[40]], None),
        ({"closes": 29}, [], "closed before anyone can finish: closes at 00:29, done at 00:30"),
        ({"opens": 50, "closes": 60}, [], "its hours are shorter than its service"),
    ],
)
def test_service_ends_by_closing(hours, starts, reason):
    problem = instance([customer("a", 10, 0, 1, service_minutes=20, **hours)], speed=60)
    assert not planned(problem).chosen.unserved
    plan = planned(problem | {"finish_by_close": True}).chosen
    assert [each.reason for each in plan.unserved] == [reason] * bool(reason)
    assert [route.service_starts for route in plan.routes] == starts


def test_a_service_that_runs_past_closing_is_late():
    stops = [customer("a", 10, 0, 1, service_minutes=20, closes=30)]
    problem = instance(stops, speed=60, service_cv=0.1, finish_by_close=True)
    assert planned(problem).chosen.late == approx(0.48, abs=0.02)


YARDS = "id,x,y\nquay,0,0\nhill,0,60\n"
FAULTS = {
    # From the nearer depots, it would cost 10 + 30.
    "customer-tied-to-depot": {
        "customers": "id,depot,x,y,demand\ninn,quay,0,5,2\nmill,quay,0,45,2\nfarm,hill,0,52,2\n",
        "vehicles": "name,depot,count,capacity\nblue,quay,1,8\nred,hill,1,8\n",
        "depots": YARDS,
    },
    # Back to the quay, it would cost 24.
    "end-at-another-depot": {
        "customers": "id,x,y,demand\ninn,0,5,2\nmill,0,12,2\n",
        "vehicles": "name,start_depot,end_depot,count,capacity\nblue,quay,hill,1,8\n",
        "depots": YARDS,
    },
    # With the two vehicles swapped, it would cost 70 + 4 × 12.
    "vehicles-swapped-unlisted": {
        "customers": "id,x,y,demand\ndepot,0,0,\ninn,0,6,5\nmill,0,-30,2\nfarm,0,-35,3\n",
        "vehicles": "name,cost_per_distance,count,capacity\nlorry,4,1,6\nbike,1,1,6\n",
        "routes": "route,vehicle,id\nnear,bike,inn\nfar,lorry,mill\nfar,lorry,farm\n",
    },
}


@pytest.mark.parametrize(
    ("fault", "more", "cost"),
    [
        ("customer-tied-to-depot", "--depots depots.csv", 90 + 16),
        ("end-at-another-depot", "--depots depots.csv", 60),
        ("vehicles-swapped-unlisted", "--from routes.csv --max-changes 0", 4 * 70 + 12),
    ],
)
def test_the_reported_faults(fault, more, cost, cli, write):
    for table, text in FAULTS[fault].items():
        write(f"{table}.csv", text)
    printed = cli(*f"plan --customers customers.csv --vehicles vehicles.csv {more} --json".split())
    (result,) = json.loads(printed.stdout)["instances"]
    assert (result["chosen"]["expected_cost"], result["warnings"]) == (approx(cost), [])


@pytest.mark.parametrize("mean", [60, 300])
def test_two_who_must_share_a_trip_and_do_not_fit_are_the_reason(mean):
    shops = [customer("A", 10, 0, mean, before=["B"]), customer("B", 20, 0, 60)]
    (missed,) = planned(instance(shops)).chosen.unserved
    assert missed.reason.startswith("A and B do not fit on one trip")
