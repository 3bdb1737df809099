"""Standing rounds and periods, from a firm's tables to every output."""

import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import hedgeroute
from tests.planning.periods import visits
from tests.samples import ROOT

CUSTOMERS = "id,name,lat,lon,mean,sd,visits\ndepot,,50,0,,,\n" + "".join(
    f"{town[0]}{n},{town} {n},50.0{n},{lon},20,2,{2 if n == 1 else 1}\n"
    for town, lon in (("East", 0.5), ("West", -0.5))
    for n in (1, 2, 3)
)
VEHICLES = "name,driver,capacity\nVan 1,Ann,100\nVan 2,Bo,100\n"
ROUNDS = """weekday,driver,customer
Mon,Ann,E1
Mon,Ann,E2
Mon,Ann,W3
Tue,Bo,W1
Tue,Bo,W2
Tue,Bo,E3
Thu,Ann,E1
Fri,Bo,W1
"""
KEYS = """customers = "customers.csv"
vehicles = "vehicles.csv"
rounds = "rounds.csv"
speed = 50
"""
WEEK = "--date", "2026-11-09", "--period", 7, "--standing"
BRIEF = "--iterations", 600, "--omega", "0,1", "--trials", 200


@pytest.fixture
def firm(write):
    tables = {"customers": CUSTOMERS, "vehicles": VEHICLES, "rounds": ROUNDS}
    for name, content in tables.items():
        write(f"{name}.csv", content)
    write("hedgeroute.toml", KEYS)


@pytest.fixture
def run(firm, cli):
    def result(*arguments, code=0):
        effort = BRIEF if arguments[0] == "plan" else ()
        printed = cli(*arguments, *effort, "--json", code=code)
        result.said = " ".join(printed.stderr.split())
        return hedgeroute.Result.model_validate_json(printed.stdout)

    return result


@pytest.fixture
def week(firm, plan_once):
    plan_once(*WEEK, *BRIEF, out="week")
    return hedgeroute.Result.model_validate_json(Path("week/result.json").read_text())


def stops(day):
    return {route.driver: {*route.stops} for route in day.chosen.routes}


def test_rounds_are_measured_as_they_are_and_are_the_baseline_of_a_plan(run, week):
    given = run("evaluate", "--routes", "rounds.csv", *WEEK, "--trials", 200)
    assert [each.name[:3] for each in given.instances] == ["Mon", "Tue", "Thu", "Fri"]
    assert given.instances[0].chosen.routes[0].stops == ["E1", "E2", "W3"]
    (period,) = week.periods
    assert period.baseline.expected_cost == approx(given.periods[0].chosen.expected_cost)
    assert {each.id for each in period.changes} == {"W3", "E3"}
    assert period.chosen.expected_cost < 0.7 * period.baseline.expected_cost


@pytest.mark.parametrize("name", ["new-rounds.csv", "routes.csv", "routes.xlsx", "result.json"])
def test_what_a_plan_writes_is_read_back_as_the_same_rounds(run, week, name):
    again = run("plan", *WEEK, "--from", f"week/{name}", "--max-changes", 0)
    assert visits(again) == visits(week)
    assert "may matter" not in run.said


def test_a_periods_routes_are_edited_by_hand_and_added_up_anew(run, week):
    rows = Path("week/new-rounds.csv").read_text("utf-8-sig").splitlines()
    Path("edit.csv").write_text("\n".join(each for each in rows if "E2" not in each))
    edited = run("evaluate", "week/result.json", "--routes", "edit.csv", code=None)
    assert [each.id for each in edited.periods[0].chosen.missed] == ["E2"]
    same = run("evaluate", "week/result.json", "--routes", "week/routes.csv").periods[0]
    assert same.chosen.expected_cost == approx(week.periods[0].chosen.expected_cost)


@pytest.mark.parametrize(
    "rounds",
    [
        ROUNDS.replace("weekday,driver,customer", "Wochentag;Fahrer;Kunde").replace(",", ";"),
        ROUNDS.replace("Mon,", "Monday,").replace("Tue,", "TUESDAY,"),
        ROUNDS.replace("Thu,Ann,E1\n", "").replace("Mon,Ann,E1", "Mon; Thu,Ann,E1"),
        "date,driver,customer\n"
        + "".join(
            f"2026-10-{5 + 'MonTueWedThuFri'.index(row[:3]) // 3:02}{row[3:]}\n"
            for row in ROUNDS.splitlines()[1:]
        ),
    ],
)
def test_rounds_are_read_as_firms_write_them(run, write, rounds):
    arguments = "evaluate", *WEEK, "--iterations", 1, "--trials", 2, "--routes"
    assert visits(run(*arguments, write("own.csv", rounds))) == visits(
        run(*arguments, "rounds.csv")
    )


@pytest.mark.parametrize(
    ("header", "cell", "said"),
    [
        ("visits", "8", "8 visits cannot fit on 7 days"),
        ("patterns", "1+9", "day 9 is outside the period"),
        ("latest date", "2026-11-02", "2026-11-02 has passed"),
    ],
)
def test_a_bad_row_gets_one_line_that_names_it(cli, write, header, cell, said):
    table = f"id,x,y,mean,sd,{header}\ndepot,0,0,,,\na,1,0,5,1,\nb,2,0,5,1,{cell}\n"
    arguments = "--customers", write("c.csv", table), "--capacity", 9, *WEEK
    line = cli("plan", *arguments, code=2).stderr.splitlines()[-1]
    assert said in line
    assert "c.csv" in line and "row 4" in line


def test_visits_are_numbers_however_written_and_words_are_a_doubt(run, cli, write, week):
    write("customers.csv", CUSTOMERS.replace(",1\n", ",1.0\n").replace(",2\n", ",2.0\n"))
    assert visits(run("plan", *WEEK)) == visits(week)
    write("customers.csv", CUSTOMERS.replace(",1\n", ",weekly\n"))
    assert "column visits does not hold numbers" in cli("plan", *WEEK, "--strict", code=2).stderr


def test_a_column_of_visits_can_be_kept_for_periods_by_a_firm_without_rounds(run, write):
    write("hedgeroute.toml", KEYS.replace('rounds = "rounds.csv"', 'column = ["visits=visits"]'))
    assert len(visits(run("plan", "--date", "2026-11-09", "--require-answers"))) == 6
    assert sum(map(len, visits(run("plan", *WEEK)).values())) == 8


def test_a_day_keeps_to_its_round_though_another_plan_is_cheaper(run):
    (day,) = run("plan", "--date", "2026-11-16").instances
    assert (stops(day), day.chosen.changes) == ({"Ann": {"E1", "E2", "W3"}}, 0)


def test_a_day_changes_for_its_orders_and_absences(run, write):
    orders = write("orders.csv", "id,demand\nE2,0\nW1,15\n")
    (day,) = run("plan", "--date", "2026-11-16", "--orders", orders).instances
    assert stops(day) == {"Ann": {"E1", "W1", "W3"}}
    (day,) = run("plan", "--date", "2026-11-16", "--without", "Ann").instances
    assert stops(day) == {"Bo": {"E1", "E2", "W3"}}


def test_a_new_customer_is_named_until_it_has_its_days(run, cli, write):
    write("customers.csv", CUSTOMERS + "N,New <b>,50.02,-0.52,10,1,1\n")
    assert "N" not in stops(run("plan", "--date", "2026-11-10").instances[0])["Bo"]
    assert "has no days for New <b>" in run.said
    printed = cli("plan", *WEEK, *BRIEF, "--max-changes", 0, "--out", "out").stdout
    assert "The best days for new customers" in printed
    report = Path("out/report.html").read_text()
    assert "New &lt;b&gt;" in report and "New <b>" not in report
    shutil.copy("out/new-rounds.csv", "rounds.csv")
    days = (run("plan", "--date", f"2026-11-{day:02}").instances[0] for day in (9, 10, 12, 13))
    assert sum("N" in its for day in days for its in stops(day).values()) == 1


def test_it_says_so_if_the_rule_keeps_a_new_customer_off_its_cheapest_days(firm, cli, write):
    write("customers.csv", CUSTOMERS + "N,New,50.02,-0.52,70,15,1\n")
    placing = "plan", *WEEK, *BRIEF, "--max-changes", 0, "--refine"
    assert "cost alone" not in cli(*placing).stdout
    printed = cli(*placing, "--rule", "route-failure:0.005", code=None).stdout
    assert "others suit New" in " ".join(printed.split())


def test_the_terminal_and_the_spreadsheet_show_the_week_by_driver_and_day(cli, week):
    printed = cli("choose", "week/result.json", "--rule", "expected-cost").stdout
    rows = [line.split() for line in printed.splitlines()]
    assert ["Vehicle", "Mon", "Tue", "Thu", "Fri"] in rows
    header, *cells = openpyxl.load_workbook("week/routes.xlsx")["Week"].values
    shown = {(row[0], day, e) for row in cells for day, e in zip(header[2:], row[2:], strict=True)}
    listed = csv.DictReader(Path("week/new-rounds.csv").read_text("utf-8-sig").splitlines())
    assert {e for e in shown if e[2]} == {(e["driver"], e["weekday"], e["name"]) for e in listed}


def test_a_periods_totals_are_in_miles_too(cli, week):
    printed = cli("choose", "week/result.json", "--rule", "expected-cost", "--miles").stdout
    assert f"cost {week.periods[0].chosen.expected_cost / 1.609344:.0f} mi" in printed


def test_one_of_its_days_is_replayed_replanned_and_handed_out(run, cli, write, week):
    monday = week.instances[0]
    actuals = write(
        "a.csv", "id,demand\n" + "".join(f"{e.id},5\n" for e in monday.problem.customers)
    )
    one = "week/result.json", "--instance", "2026-11-09"
    replayed = json.loads(cli("replay", *one, "--actuals", actuals, "--json").stdout)
    assert [each["name"] for each in replayed["instances"]] == [monday.name]
    later = run("replan", *one, "--drop", "E1", "--progress", write("p.csv", "id,demand\n"))
    assert (later.periods, stops(later.instances[0])) == (
        None,
        {"Ann": stops(monday)["Ann"] - {"E1"}},
    )
    assert "--date" in cli("hand-out", "week/result.json", "--folder", ".", code=2).stderr
    handed = cli("hand-out", "week/result.json", "--folder", ".", "--date", "2026-11-10").stdout
    assert "Bo" in handed and "Ann" not in handed


def test_backtest_refuses_a_period_by_name(cli, write):
    shutil.copytree(ROOT / "examples" / "rounds", ".", dirs_exist_ok=True)
    assert "period" in cli("backtest", "--period", 7, code=2).stderr


def test_a_stored_period_opens_whole(cli, write):
    stored = json.loads((ROOT / "tests" / "formats" / "week-1" / "result.json").read_text())
    again = cli("choose", write("r.json", stored), "--rule", stored["rule"], "--json")
    assert json.loads(again.stdout) == stored
