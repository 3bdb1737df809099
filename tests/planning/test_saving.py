"""Our plans against a firm's own routes, on days that can be worked out on paper."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

DAYS = [date(2030, 1, 7) + timedelta(n) for n in range(8)]  # from a Monday to a Monday
CUSTOMERS = "id,x,y\ndepot,0,0\ne1,10,0\ne2,20,0\nw1,-10,0\nw2,-20,0\n"
FLEET = "name,capacity,count,fixed cost,cost per km\nvan,25,2,30,2\n"
# They drive 120 km, where 80 would do.
CROSSED = "route,id\n1,e1\n1,w2\n2,w1\n2,e2\n"


@pytest.fixture
def run(cli, write):
    """Replays the last three days, unless told otherwise. Each customer takes 10 a day."""

    def backtest(routes, *more, skipped=(), customers=CUSTOMERS, fleet=FLEET, code=0):
        ids = [row.split(",")[0] for row in customers.splitlines()[2:]]
        rows = (f"{day},{id},10\n" for day in DAYS for id in ids if (day, id) not in skipped)
        history = "date,id,qty\n" + "".join(rows)
        tables = {"customers": customers, "history": history, "vehicles": fleet, "routes": routes}
        flags = [f"--{key}={write(f'{key}.csv', text)}" for key, text in tables.items()]
        quick = "--days=3", "--omega=0", "--iterations=100", "--trials=20", "--speed=60"
        ran = cli("backtest", *flags, *quick, "--out=out", *more, code=code)
        if code:
            return ran.stderr
        backtest.printed = " ".join(ran.stdout.split())
        return json.loads(Path("out/backtest.json").read_text())["instances"][0]

    return backtest


def figures(comparison, side):
    return [comparison[key][side] for key in ("cost", "distance", "hours", "vehicles")]


def test_the_saving_is_in_money_km_hours_and_vans(run):
    tested = run(CROSSED)
    for way in ("on_forecast", "on_orders"):
        assert figures(tested["saving"][way], "own") == approx([300, 120, 2, 2])
        assert figures(tested["saving"][way], "saving") == approx([80, 40, 2 / 3, 0])
    assert (tested["own"]["actual_cost"], tested["chosen"]["actual_cost"]) == approx((300, 220))
    assert "80 a day less than your routes (27%)" in run.printed
    assert "80" in Path("out/saving.html").read_text()


def test_both_sides_pass_by_the_same_customers(run):
    skipped = {(DAYS[-1], "w2"), (DAYS[-1], "e2")}
    saving = run(CROSSED, "--missing=zero", skipped=skipped)["saving"]
    assert saving["on_forecast"]["distance"]["own"] == approx(120)
    # On the last day, theirs are two vans for 40 km. With the orders known, one would do.
    assert figures(saving["on_orders"], "own")[1::2] == approx([280 / 3, 2])
    assert figures(saving["on_orders"], "ours")[1::2] == approx([200 / 3, 5 / 3])
    savings = [80, 80, 30]
    interval = stats.t.interval(0.95, 2, sum(savings) / 3, stats.sem(savings))
    assert saving["on_orders"]["cost"]["interval"] == approx(interval)
    assert "That may be chance" in run.printed

    passing = run(CROSSED, "--missing=zero", "--skip-absent", skipped=skipped)["saving"]
    assert figures(passing["on_forecast"], "own") == figures(saving["on_orders"], "own")


def test_neither_side_serves_a_customer_who_is_on_none_of_their_routes(run):
    saving = run(CROSSED, customers=CUSTOMERS + "far,0,500\n")["saving"]
    assert (saving["orders_off_routes"], saving["on_forecast"]["distance"]["ours"]) == (3, 80)
    assert "Left out of both: 3 orders on none of that day's routes" in run.printed


def test_it_says_where_their_routes_break_a_limit_that_ours_keep(run):
    compared = run("route,id\nAll,e1\nAll,e2\nAll,w1\nAll,w2\n")["saving"]["on_forecast"]
    assert compared["broken_limits"] == [
        {"kind": "load", "days": 3, "routes": ["All"], "customers": []}
    ]
    assert (compared["own_route_failure"], compared["our_route_failure"]) == (1, 0)
    assert "On 3 days your routes carry more than a vehicle holds" in run.printed


@pytest.mark.parametrize(
    ("header", "crossed", "straight"),
    [("weekday", "Mon", "Sat; Sun"), ("Day", "Monday", "Sunday"), ("date", DAYS[-1], DAYS[-2])],
)
def test_each_day_has_its_own_routes(run, header, crossed, straight):
    rows = [f"{crossed},{row}" for row in CROSSED.splitlines()[1:]]
    rows += [f"{straight},{row}" for row in ("1,e1", "1,e2", "2,w1", "2,w2")]
    days = run("\n".join([f"{header},route,id", *rows]))["days"]
    assert [day["own"]["distance"] for day in days[-2:]] == [80, 120]


def test_each_past_day_has_the_drivers_of_its_rota(run):
    fleet = "driver,capacity,working days\nAnn,50,\nBo,50,Mon\n"
    routes = "route,driver,id\n1,Ann,e1\n1,Ann,e2\n2,Bo,w1\n2,Bo,w2\n"
    (broken,) = run(routes, fleet=fleet)["saving"]["on_forecast"]["broken_limits"]
    assert (broken["kind"], broken["days"], broken["routes"]) == ("fleet", 2, ["2"])


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        (CROSSED + "2,zz\n", "row 6"),
        (CROSSED + "2,e1\n", "twice"),
        ("weekday,route,id\nMon,1,e1\n,1,e2\n", "is empty; give the route's day"),
        ("weekday,route,id\nSomeday,1,e1\n", "'Someday' is no weekday"),
        ("date,route,id\n2020-01-06,1,e1\n", "routes"),
        ("route,id\n", "routes.csv"),
    ],
)
def test_routes_that_cannot_be_compared_get_one_line(run, routes, message):
    (error,) = (line for line in run(routes, code=2).splitlines() if line.startswith("Error"))
    assert message in error


def test_a_route_whose_name_is_typed_in_several_ways_is_one_route(run):
    own = run("route,id\nNorth,e1\nNORTH,w2\n2,w1\n2.,e2\n")["own"]
    assert (own["distance"], own["vehicles"]) == (120, 2)
