"""plan --from and replan, from the command line to the files."""

import csv
import json
from pathlib import Path

import pytest
from pytest import approx

from tests.samples import BAKERY, BAKERY_TABLES, QUICK, customer, instance, whole_fleet

FROM_TODAY = ["--from", BAKERY / "current-routes.csv"]


def chosen(folder):
    return json.loads(Path(folder, "result.json").read_text())["instances"][0]["chosen"]


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_todays_routes_with_five_changes(cli, write):
    shown = cli("plan", *BAKERY_TABLES, *QUICK, *FROM_TODAY, "--max-changes", 5, "--out", "new")
    cli("evaluate", *BAKERY_TABLES, *QUICK, "--routes", FROM_TODAY[1], "--out", "old")
    result = json.loads(Path("new/result.json").read_text())["instances"][0]
    assert result["baseline"]["expected_cost"] == approx(chosen("old")["expected_cost"])
    assert result["chosen"]["expected_cost"] < result["baseline"]["expected_cost"]

    before = {row["id"]: row["route"] for row in rows("old/routes.csv")}
    moved = [row for row in rows("new/routes.csv") if row["route"] != before[row["id"]]]
    assert 0 < len(moved) == result["chosen"]["changes"] <= 5
    lines = [line.split() for line in shown.stdout.splitlines()]
    for row in moved:
        assert [row["id"], row["moved_from"], row["route"]] in lines
    assert "against the given routes" in " ".join(shown.stdout.split())


@pytest.mark.parametrize("source", ["result.json", "routes.csv", "routes.xlsx"])
def test_a_plan_starts_from_each_of_its_own_files(cli, write, source):
    request = write("request.json", {"instances": [whole_fleet()]})
    cli("plan", request, *QUICK, "--out", "first")
    cli("plan", request, *QUICK, "--from", f"first/{source}", "--max-changes", 0, "--out", "again")
    keys = ("stops", "vehicle", "vehicle_number", "trip")
    first, again = (
        [[route[key] for key in keys] for route in chosen(folder)["routes"]]
        for folder in ("first", "again")
    )
    assert (again, chosen("again")["moves"]) == (first, [])


@pytest.fixture
def morning(plan_once, write):
    stops = [customer(id, x, 0, 30) for id, x in {"a": 10, "b": 20, "c": -10, "d": -20}.items()]
    write("request.json", {"instances": [instance(stops, capacity=70)]})
    write("routes.csv", "route,id\n=East,a\n=East,b\nWest,c\nWest,d\nWest,<gone>\n")
    plan_once("request.json", *QUICK, "--from", "routes.csv", out="morning")
    write("progress.csv", "Customer;Qty\na;25,5\n")
    return ["replan", "morning/result.json", "--progress", "progress.csv", "--iterations", 300]


def test_a_day_is_replanned_twice_and_replayed(cli, write, morning):
    first = Path("morning/result.json").read_bytes()
    assert "&lt;gone&gt;" in Path("morning/report.html").read_text()
    new = write("new.csv", "id,x,y,demand\ne,25,0,10\n")
    shown = cli(*morning, "--add", new, "--drop", "d", "--out", "ten").stdout
    assert "Route =East: add e; go on to " in shown
    assert "Route West: skip d; drive to c." in shown
    assert [row["id"] for row in rows("ten/routes.csv") if row["done"] == "yes"] == ["a"]

    write("progress.csv", "id,demand\nc,30\n")
    cli("replan", "ten/result.json", *morning[2:], "--broken", "=East", "--out", "noon")
    assert {r["name"]: r["done"] for r in chosen("noon")["routes"]} == {"=East": 1, "West": 1}
    write("actuals.csv", "id,demand\na,25.5\nb,30\nc,30\ne,10\n")
    replayed = json.loads(
        cli("replay", "noon/result.json", "--actuals", "actuals.csv", "--json").stdout
    )
    assert replayed["instances"][0]["real_cost"] == approx(20 + 10 + 35 + 25)
    assert Path("morning/result.json").read_bytes() == first


@pytest.mark.parametrize(
    ("progress", "more", "cause"),
    [
        ("x,1", [], "progress.csv, row 2, column id: 'x' is on no route of the plan"),
        ("a,1\nb,1\na,2", [], "progress.csv, row 4, column id: 'a' is reported twice"),
        ("a,\nb,1", [], "row 2: has no demand for 'a'"),
        ("a,1", ["--add", "new.csv"], "new.csv, row 2, column id: the id 'b' is in use"),
        ("a,1", ["--drop", "a"], "--drop: 'a' has been served"),
        ("a,1", ["--broken", "North"], "--broken: there is no route 'North'"),
        ("a,1", ["--now", "10:00"], "--now: needs a plan with travel times"),
        ("a,1", ["--out", "morning"], "--out would overwrite morning/result.json"),
    ],
)
def test_bad_news_names_its_file_and_row(cli, write, morning, progress, more, cause):
    write("progress.csv", f"id,demand\n{progress}\n")
    write("new.csv", "id,x,y,demand\nb,1,1,1\n")
    (line,) = cli(*morning, *more, code=2).stderr.splitlines()
    assert cause in line


def test_on_a_table_of_distances_a_new_customer_needs_its_own(cli, write):
    stops = [{"id": id, "demand": {"mean": 1, "sd": 0}} for id in "ab"]
    table = {"distances": [[0, 1, 2], [1, 0, 1], [2, 1, 0]], "vehicles": [{"capacity": 9}]}
    cli("plan", write("r.json", {"instances": [{"customers": stops, **table}]}), "--out", "first")
    replan = ["replan", "first/result.json", "--progress", write("p.csv", "id,demand\n"), *QUICK]
    replan += ["--add", write("new.csv", "id,demand\nc,1\n"), "--drop", "b"]
    assert "'c' has no distances" in cli(*replan, code=2).stderr
    write("km.csv", ",depot,a,c\ndepot,0,1,5\na,1,0,4\nc,5,4,0\n")
    cli(*replan, "--distances", "km.csv", "--out", "second")
    assert chosen("second")["expected_cost"] == 10


def test_commands_that_cannot_start_from_routes_say_so(cli, write):
    problem = instance([customer("a", 1, 0, 1)], current={"routes": [{"stops": ["a"]}]})
    assert (
        "only plan and submit"
        in cli("backtest", write("r.json", {"instances": [problem]}), code=2).stderr
    )
    assert "give --from" in cli("plan", *BAKERY_TABLES, "--max-changes", 1, code=2).stderr


def test_a_customer_who_is_kept_stays_though_moving_it_pays(cli, write):
    options = ("plan", *BAKERY_TABLES, *QUICK, *FROM_TODAY, "--max-changes", 5)
    cli(*options, "--out", "free")
    moved = {each["id"] for each in chosen("free")["moves"]}
    cli(*options, *(f"--keep={each}" for each in moved), "--out", "kept")
    assert moved and not moved & {each["id"] for each in chosen("kept")["moves"]}
    assert "'nobody' is on no route" in cli(*options, "--keep", "nobody", code=2).stderr


def test_any_plan_of_a_result_is_taken_by_its_name(cli, write):
    cli("plan", *BAKERY_TABLES, *QUICK, "--out", "out")
    cli("choose", "out/result.json", "--plan", 2, "--out", "taken")
    assert chosen("taken")["omega"] == 2 != chosen("out")["omega"]
    assert "there is no plan" in cli("choose", "out/result.json", "--plan", 7, code=2).stderr
