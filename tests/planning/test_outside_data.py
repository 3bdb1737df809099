import json

import pytest
from pytest import approx

import hedgeroute
from benchmarks.data import jabali, published_cost, rows_of
from benchmarks.scoring import closed_form, routes_of
from tests.samples import comparable


@pytest.mark.parametrize(
    ("name", "optimum"), [("A-n32-k5", 784), ("E-n13-k4", 247), ("E-n31-k7", 379)]
)
def test_small_cvrplib_files_reach_their_optima(cli, data, name, optimum):
    result = json.loads(cli("plan", data / "cvrplib" / f"{name}.vrp", "--json").stdout)
    assert result["instances"][0]["chosen"]["planned_cost"] == optimum


@pytest.mark.parametrize(
    ("name", "rounding", "cost"), [("X-n101-k25", "round", 27591), ("R1_10_1", "dimacs", 53026.1)]
)
def test_published_solutions_cost_what_they_say(cli, data, name, rounding, cost):
    files = data / "cvrplib" / f"{name}.vrp", "--routes", data / "cvrplib" / f"{name}.sol"
    printed = cli(
        "evaluate", *files, "--rounding", rounding, "--iterations", 1, "--trials", 2, "--json"
    ).stdout
    chosen = json.loads(printed)["instances"][0]["chosen"]
    assert chosen["expected_cost"] == approx(cost)
    assert not chosen["late"]


@pytest.mark.parametrize("folder", ["HFVRP", "SDVRPTW", "MDVRPTW", "MTVRPTWR", "PCVRPTW"])
def test_published_fleet_solutions_cost_what_they_say_and_keep_every_limit(cli, data, folder):
    solutions = sorted((data / "fleets" / folder).glob("*.sol"))
    assert solutions
    for solution in solutions:
        files = solution.with_suffix(".vrp"), "--routes", solution
        printed = cli("evaluate", *files, "--iterations", 1, "--trials", 2, "--json").stdout
        (result,) = json.loads(printed)["instances"]
        assert result["chosen"]["expected_cost"] == approx(published_cost(solution), rel=1e-5)
        assert not (result["warnings"] or result["chosen"]["late"] or result["chosen"]["overtime"])


def test_an_exact_optimum_is_reached(data):
    row = rows_of(data / "optima" / "published.csv")[0]
    instance = jabali(data / "optima" / f"{row['instance']}.txt")
    chosen = (
        hedgeroute.plan(hedgeroute.Request(instances=[instance], omegas=[0])).instances[0].chosen
    )
    assert closed_form(instance, routes_of(instance, chosen)) == approx(
        float(row["expected_cost"]), rel=0.002
    )


def test_the_distributors_fleet_serves_everyone_within_their_hours(cli, data):
    folder = data / "distributor"
    tables = [
        "--customers",
        folder / "customers-with-hours.csv",
        "--history",
        folder / "history.csv",
        "--vehicles",
        folder / "vehicles.csv",
    ]
    printed = cli(
        "plan",
        *tables,
        "--speed",
        56,
        "--road-factor",
        1.35,
        "--iterations",
        3000,
        "--omega",
        0,
        "--json",
    ).stdout
    routes = json.loads(printed)["instances"][0]["chosen"]["routes"]
    closes = {
        row["id"]: int(row["closes"][:2]) * 60 + int(row["closes"][3:])
        for row in rows_of(tables[1])
    }
    arrivals = {
        stop: at
        for route in routes
        for stop, at in zip(route["stops"], route["arrivals"], strict=True)
    }
    assert len(arrivals) == 90
    assert all(at <= closes[stop] + 1e-6 for stop, at in arrivals.items())


def test_the_raw_orders_give_one_plan_from_xls_and_from_csv(cli, data):
    options = [
        "--column",
        "id=CUSTOMER_CODE",
        "--column",
        "day=ROUTE_ID",
        "--column",
        "demand=TOTAL_WEIGHT_KG",
    ]
    options += [
        "--depot",
        "43.37391833,17.60171712",
        "--capacity",
        1216,
        "--iterations",
        200,
        "--omega",
        1,
        "--json",
    ]
    sheet, text = (
        json.loads(cli("plan", "--customers", data / "distributor" / "raw" / name, *options).stdout)
        for name in ("orders.xls", "orders.csv")
    )
    assert len(text["instances"][0]["problem"]["customers"]) == 573
    assert comparable(sheet) == comparable(text)
