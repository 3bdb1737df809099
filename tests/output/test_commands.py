import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from pytest import approx

import hedgeroute
from tests.samples import (
    BAKERY,
    BAKERY_TABLES,
    QUICK,
    ROOT,
    comparable,
    customer,
    instance,
    scattered,
)

REQUEST = ROOT / "examples" / "request.json"
HOSTILE = [
    "=1+1",
    "@SUM(A1)",
    "-2",
    "007",
    "[bold]x[/]",
    "\x1b[31mred",
    'a,"b"\nc',
    " Müller ",
    "depot",
    "Total",
]


def chosen(outcome):
    return json.loads(outcome.stdout)["instances"][0]["chosen"]


@pytest.mark.parametrize(
    "source", [BAKERY_TABLES, [BAKERY / "request.json", "--rule", "expected-cost"]]
)
def test_the_decision_then_the_routes_by_name_then_the_table(cli, source):
    printed = cli("plan", *source, *QUICK).stdout
    assert max(map(len, printed.splitlines())) <= 100
    parts = ("\nSend ", "expected to cost", "Route 1", "[0001]", "\n* ω = ")
    assert sorted(parts, key=printed.index) == list(parts)
    assert "Bridge Inn, Bath [0001]" in " ".join(printed.split())


def test_large_costs_fit_the_table_whole(cli, write):
    request = {"instances": [instance([customer("a", 61_728_394, 0, 1)])]}
    row = next(
        line
        for line in cli("plan", write("r.json", request)).stdout.splitlines()
        if line[2:].startswith("averages")
    )
    assert row.count("123,456,788") == 2 and len(row) <= 100


def test_python_and_the_command_line_agree_and_fit_the_published_schemas(cli):
    printed = json.loads(cli("plan", REQUEST, "--json").stdout)
    assert comparable(printed) == comparable(hedgeroute.plan(REQUEST))
    for name, document in (("request", json.loads(REQUEST.read_text())), ("result", printed)):
        published = json.loads((ROOT / "docs" / "schemas" / f"{name}.json").read_text())
        assert published == json.loads(cli("schema", name).stdout)
        jsonschema.validate(document, published)


def test_generated_instances_can_be_planned(cli, write):
    generated = cli("generate", "--customers", 8, "--instances", 2, "--seed", 3).stdout
    assert generated == cli("generate", "--customers", 8, "--instances", 2, "--seed", 3).stdout
    result = json.loads(
        cli("plan", write("g.json", generated.encode("utf-16")), *QUICK, "--json").stdout
    )
    assert [len(each["demand"]) for each in result["instances"]] == [8, 8]


def test_choose_and_the_exit_code_of_a_missed_rule(cli, write):
    cli("plan", *BAKERY_TABLES, *QUICK, "--out", "out")
    assert chosen(cli("choose", "out/result.json", "--rule", "omega:2", "--json"))["omega"] == 2
    missed = cli("choose", "out/result.json", "--rule", "reliability:1", "--json", code=3)
    assert json.loads(missed.stdout)["instances"][0]["rule_met"] is False
    assert "closest" in missed.stderr


def test_unserved_customers_give_exit_code_3(cli, write):
    request = {"instances": [scattered(3, vehicles=[{"capacity": 9, "count": 0}])]}
    outcome = cli("plan", write("r.json", request), *QUICK, "--out", "out", code=3)
    assert "Not served: c0, c1, c2 (too few vehicles" in outcome.stderr


def test_a_result_of_format_1_opens_whole_and_a_later_one_is_refused(cli, write):
    stored = json.loads((ROOT / "tests" / "formats" / "result-1.json").read_text())
    again = cli(
        "choose", write("r.json", stored), "--rule", stored["rule"], "--json", "--out", "out"
    )
    assert json.loads(again.stdout) == stored
    assert (
        "format 2"
        in cli(
            "choose", write("r.json", stored | {"format": 2}), "--rule", "cvar:0.9", code=2
        ).stderr
    )


def test_users_text_stays_text_and_our_routes_read_back(cli, write):
    customers = [customer(text, n, 9, 30, 9, name=text) for n, text in enumerate(HOSTILE)]
    fleet = [{"name": "=van", "capacity": 100}, {"name": "+truck", "capacity": 150, "count": 1}]
    request = write("r.json", {"instances": [instance(customers, name="../=up", vehicles=fleet)]})
    printed = cli("plan", request, *QUICK, "--out", "out").stdout
    assert "[bold]x[/]" in printed and "\\x1b[31mred" in printed and "\x1b" not in printed
    assert sorted(map(str, Path().rglob("*"))) == [
        "out",
        "out/report.html",
        "out/result.json",
        "out/routes.csv",
        "out/routes.xlsx",
        "r.json",
    ]

    with Path("out/routes.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(
            cell.startswith(("=", "+", "-", "@")) for row in csv.reader(file) for cell in row
        )
    ids = list(openpyxl.load_workbook("out/routes.xlsx")["Routes"]["E"])[1:]
    assert {cell.data_type for cell in ids} == {"s"}
    assert {"=1+1", "007", "-2"} <= {cell.value for cell in ids}

    planned = json.loads(Path("out/result.json").read_text())["instances"][0]["chosen"]
    for routes in ("out/routes.csv", "out/routes.xlsx"):
        assert (
            chosen(cli("evaluate", request, "--routes", routes, *QUICK, "--json"))["routes"]
            == planned["routes"]
        )


def test_geojson_is_longitude_first(cli, write):
    cli("plan", *BAKERY_TABLES, *QUICK, "--out", "out")
    shapes = [
        feature["geometry"]
        for feature in json.loads(Path("out/routes.geojson").read_text())["features"]
    ]
    assert sum(shape["type"] == "Point" for shape in shapes) == 49
    assert shapes[1]["coordinates"][0] == shapes[1]["coordinates"][-1] == [-2.452, 51.345]


def test_a_full_disk_leaves_the_earlier_files_and_still_prints_the_result(cli, write, monkeypatch):
    cli("plan", REQUEST, "--out", "out")
    before, room = {path: path.read_bytes() for path in Path("out").iterdir()}, iter([1, 1, 0])

    def sync(_):
        if not next(room):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    outcome = cli("plan", REQUEST, "--seed", 1, "--out", "out", code=2)
    assert "No space left" in outcome.stderr and "Route 1" in outcome.stdout
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_typing_slip_and_a_customer_without_history_are_warned_of(cli, write):
    customers = [
        {"id": "a", "name": "Inn", "x": 1, "y": 1, "history": [41, 38, 450, 44, 40]},
        {"id": "new", "x": 2, "y": 2},
        {"id": "7", "name": "Deli", "x": 3, "y": 2},
    ]
    said = cli("plan", write("r.json", {"instances": [instance(customers, 900)]}), *QUICK).stderr
    assert "450 for Inn (usually 41)" in said and "No history for 2 customers (new, Deli)" in said


@pytest.fixture
def line(write):
    customers = [customer(name, 10 * k, 0, 30) for k, name in enumerate("abc", 1)]
    return write("r.json", {"instances": [instance(customers)]})


def test_evaluate_checks_the_routes(cli, write, line):
    given = chosen(
        cli("evaluate", line, "--routes", write("t.csv", "route,id\nN,c\nS,a\nN,b\n"), "--json")
    )
    assert [route["stops"] for route in given["routes"]] == [["c", "b"], ["a"]]
    assert (given["planned_cost"], given["extra_cost"]) == (80, 20)
    assert (
        "Not served: b, c"
        in cli("evaluate", line, "--routes", write("t.csv", "route,id\n1,a\n"), code=3).stderr
    )
    for rows, fault in (
        ("1,a\n2,a\n", "row 3: 'a' is visited twice"),
        ("1,z\n", "row 2: 'z' is no customer"),
    ):
        assert (
            fault
            in cli("evaluate", line, "--routes", write("t.csv", "route,id\n" + rows), code=2).stderr
        )


def test_replay_worked_out_on_paper(cli, write, line):
    cli("evaluate", line, "--routes", write("t.sol", "Route #1: 1 2 3\nCost 60\n"), "--out", "out")
    actuals = write("a.csv", "id,demand\na,60\nb,30\nb,20\nc,195\n")
    (day,) = json.loads(cli("replay", "out/result.json", "--actuals", actuals, "--json").stdout)[
        "instances"
    ]
    assert (day["planned_cost"], day["real_cost"]) == (60, 60 + 40 + 2 * 60)
    assert [detour["customer"] for detour in day["detours"]] == ["b", "c", "c"]

    partial = ["replay", "out/result.json", "--actuals", write("a.csv", "id,demand\na,60\n")]
    assert "no demand for b, c" in cli(*partial, code=2).stderr
    assert "actual cost was 60, with 0 detours" in cli(*partial, "--missing", "zero").stdout


def test_a_backtest_never_sees_the_day_that_it_plans(cli, write):
    customers = [
        {"id": "a", "x": 10, "y": 0, "history": [50] * 9 + [150]},
        {"id": "absent", "x": 99, "y": 0, "history": [50] * 9 + [None]},
    ]
    options = [write("r.json", {"instances": [instance(customers)]}), "--days", 1, *QUICK]
    (tested,) = json.loads(cli("backtest", *options, "--json").stdout)["instances"]
    for plan in ("chosen", "baseline"):
        assert tested[plan] == approx(
            {
                "promised_cost": 20,
                "actual_cost": 40,
                "promised_route_failure": 0,
                "actual_route_failure": 1,
                "loads_in_interval": 0,
                "routes": 1,
                "unserved": 0,
                "distance": 40,
                "vehicles": 1,
            }
        )
    assert "expected to cost 20 a day, and cost 40" in cli("backtest", *options).stdout


def test_help_loads_no_heavy_library():
    code = "import sys, hedgeroute.cli; print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "routes",
    [
        "vehicle,trip,id\nVan1,1,a\nVan1,1,b\nVan2,1,c\n",
        "route,id\n1,depot\n1,a\n1,b\n1,depot\n1,c\n1,depot\n",
        "route,stop,id\n1,2,b\n2,1,c\n1,1,a\n",
    ],
)
def test_evaluate_measures_the_routes_that_were_meant(cli, write, line, routes):
    given = chosen(cli("evaluate", line, "--routes", write("t.csv", routes), "--json"))
    assert [route["stops"] for route in given["routes"]] == [["a", "b"], ["c"]]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("a,2/9/2026 8:00,1\nb,2/9/2026 9:00,1\n", 0),
        ("a,Wednesday 2 Sep,1\nb,Wednesday 9 Sep,1\n", 2),
        ("a,2026-09-02,1e9\n", 2),
    ],
)
def test_actuals_are_one_day_in_the_right_unit(cli, write, line, rows, code):
    cli("plan", line, "--out", "out")
    actuals = write("a.csv", "id,date,demand\n" + rows)
    cli("replay", "out/result.json", "--actuals", actuals, "--missing", "zero", code=code)


def test_a_swapped_position_is_warned_of(cli, write):
    table = write("c.csv", "id,lat,lon,demand\nA,51.31,-2.41,3\nB,51.32,-2.42,4\n")
    said = cli("plan", "--customers", table, "--depot=-2.4,51.3", "--capacity", 9).stderr
    assert "km from all customers: the depot. Swapping latitude and longitude would fit" in said


@pytest.mark.parametrize("command", ["plan", "submit"])
def test_the_help_has_every_option_under_a_topic(cli, command):
    said = cli(command, "--help").stdout
    assert "--vehicles" in said.partition("The fleet:")[2].partition("Distances:")[0]
    assert said.partition("Other options:")[2].split()[:2] == ["-h,", "--help"]
