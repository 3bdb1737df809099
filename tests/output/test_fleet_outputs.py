"""The fleet features in every command and file."""

import json
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from pytest import approx

from benchmarks.data import rows_of
from tests.samples import ROOT, whole_fleet


def stored(name):
    return json.loads(Path("out", name).read_text())


@pytest.fixture
def printed(cli, write):
    request = write("fleet.json", {"instances": [whole_fleet()], "iterations": 200, "omegas": [1]})
    return " ".join(cli("plan", request, "--out", "out").stdout.split())


def test_the_terminal_names_drivers_measures_and_what_is_left_out(printed):
    for words in (
        "(van, trip 2, from West): 10:00 to 10:29, 1 stop",
        "(truck, from East)",
        "of 100 kg and 3.",
        "runs short of m3 on",
        "The cost includes 5 km for leaving out 1 optional stop (d).",
    ):
        assert words in printed


def test_the_files(printed):
    schema = json.loads((ROOT / "docs" / "schemas" / "result.json").read_text())
    jsonschema.validate(stored("result.json"), schema)

    rows = {row["id"]: row for row in rows_of(Path("out/routes.csv"))}
    assert list(rows["a"])[-6:] == [
        *("vehicle_number", "trip", "depot", "short_of", "mean_demand.kg", "mean_demand.m3")
    ]
    assert [(rows[stop]["trip"], rows[stop]["depot"]) for stop in "abc"] == [
        ("1", "West"),
        ("2", "West"),
        ("1", "East"),
    ]
    header, row = openpyxl.load_workbook("out/routes.xlsx")["Unserved"].values
    assert (header[-1], row[1], row[-1]) == ("skip_cost", "d", 5)

    lines = [
        [east for east, _ in feature["geometry"]["coordinates"]]
        for feature in stored("routes.geojson")["features"]
        if feature["properties"]["kind"] == "route"
    ]
    assert sorted(lines) == [[0, 0.1, 0], [0, 0.2, 0], [1, 0.9]]


@pytest.mark.parametrize("sheet", ["routes.csv", "routes.xlsx"])
def test_evaluate_reads_our_own_sheets_back(printed, cli, sheet):
    given = cli("evaluate", "fleet.json", "--routes", f"out/{sheet}", "--json").stdout
    again, first = (each["instances"][0] for each in (json.loads(given), stored("result.json")))
    for key in ("routes", "expected_cost"):
        assert again["chosen"][key] == first["chosen"][key]


def test_evaluate_names_each_limit_that_is_broken(printed, cli, write):
    routes = "route,vehicle,id\n1,truck,a\n2,van,c\n2,van,b\n"
    given = cli("evaluate", "fleet.json", "--routes", write("r.csv", routes), "--json").stdout
    said = " ".join(json.loads(given)["instances"][0]["warnings"])
    for words in ("to a, who bans it", "to c, who needs lift", "capacity in m3", "may drive 100"):
        assert words in said


def test_replay_says_which_measure_ran_out(printed, cli, write):
    actuals = write("a.csv", "id,demand.m3,demand.kg\na,4.5,10\nb,1,150\nc,1,1\n")
    shown = cli("replay", "out/result.json", "--actuals", actuals, "--out", "out").stdout
    (day,) = stored("replay.json")["instances"]
    assert [(each["customer"], each["measure"]) for each in day["detours"]] == [
        ("a", "m3"),
        ("b", "kg"),
    ]
    assert "ran short of m3 at a" in shown
    assert day["planned_cost"] == approx(
        stored("result.json")["instances"][0]["chosen"]["planned_cost"]
    )
    assert day["real_cost"] == approx(day["planned_cost"] + 6 * 7.1475, rel=1e-4)


def test_backtest_counts_every_measure_and_what_is_left_out(cli, write):
    problem = whole_fleet()
    problem["customers"][1]["history"]["m3"][-1] = 5
    request = write("fleet.json", {"instances": [problem], "iterations": 200, "omegas": [1]})
    score = json.loads(cli("backtest", request, "--days", 1, "--json").stdout)["instances"][0][
        "chosen"
    ]
    assert (score["actual_route_failure"], score["unserved"]) == (approx(1 / 3), 0)
    assert score["actual_cost"] == approx(5 + 11 * 7.1475, rel=1e-4)
