"""A date in the commands and on the pages."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

import hedgeroute
from tests.samples import BAKERY, BAKERY_TABLES, QUICK

CUSTOMERS = "id,x,y\ndepot,0,0\na,3,4\n"


def test_the_terminal_and_the_report_name_the_day(cli, write, show):
    printed = cli("plan", *BAKERY_TABLES, *QUICK, "--date", "2026-10-23", "--out", "out")
    assert "48 customers on Friday 2026-10-23" in printed.stdout
    assert "the last 5 days are left out" in printed.stderr
    page = show(Path("out/report.html"))
    expect(page.locator(".kicker")).to_have_text("Delivery plan from Bakery on Friday 2026-10-23")
    card = page.locator("#customers > div").first
    expect(card.locator(".dates text")).to_have_text(["7 Sep", "22 Oct", "23 Oct"])
    fridays = [text[:10] for text in card.locator("circle:not(.faint)").all_text_contents()]
    assert "2026-10-16" in fridays and len(fridays) <= 6


@pytest.mark.parametrize(
    ("days", "dates"),
    [
        (["13.10.2026", "2026-10-12"], ["2026-10-12", "2026-10-13"]),
        (["46307", "46308.5"], ["2026-10-12", "2026-10-13"]),
        (["12 Oct", "13 Oct"], None),
        (["10001", "10002"], None),
        (["run 1", "run 2"], None),
    ],
)
def test_readers_fill_in_the_days(cli, write, days, dates):
    long = write("h.csv", "day,id,demand\n" + "".join(f"{day},a,5\n" for day in days))
    options = "--customers", write("c.csv", CUSTOMERS), "--history", long, "--capacity", 9, *QUICK
    problem = json.loads(cli("plan", *options, "--json").stdout)["instances"][0]["problem"]
    assert problem.get("days") == dates
    said = cli("plan", *options, "--date", "2026-10-14", code=0 if dates else 2).stderr
    assert dates or said.startswith("Error: --date: needs a dated history")


def test_dates_that_could_be_others_are_a_warning_once_they_matter(cli, write):
    wide = write("h.csv", "id,01/02/2026,02/02/2026\na,1,2\n")
    options = "--customers", write("c.csv", CUSTOMERS), "--history", wide, "--capacity", 9, *QUICK
    assert "--dates" not in cli("plan", *options).stderr
    assert (
        "read as dmy; say which with --dates"
        in cli("plan", *options, "--date", "2026-02-03").stderr
    )


def test_days_that_a_reader_fills_in_leave_the_digest_as_it_was():
    tables = {"customers": BAKERY / "customers.csv", "history": BAKERY / "orders.csv"}
    request = hedgeroute.read(**tables, capacity=9)
    digest, request.instances[0].days = request.digest(), None
    assert request.digest() == digest


def test_a_swing_in_a_table(cli, write):
    table = write("c.csv", "id,x,y,mean,sd,swing\ndepot,0,0,,,\na,1,1,9,3,1\nb,1,1,9,4,1\n")
    printed = cli(
        "plan", "--customers", table, "--capacity", 99, *QUICK, "--date", "friday", "--json"
    )
    (route,) = json.loads(printed.stdout)["instances"][0]["chosen"]["routes"]
    assert route["load_sd"] == pytest.approx(7, rel=0.02)


def test_a_backtest_plans_each_day_for_its_date(cli, write, show):
    def run(*more):
        options = *BAKERY_TABLES, *QUICK, "--days", 10, "--trials", 500, "--out", "out"
        assert "ours, Fridays" in cli("backtest", *options, *more).stdout
        (tested,) = json.loads(Path("out/backtest.json").read_text())["instances"]
        assert [day["date"] for day in tested["days"][::9]] == ["2026-10-16", "2026-10-29"]
        costs = {each["weekday"]: each["chosen"]["promised_cost"] for each in tested["weekdays"]}
        return costs["Friday"] / costs["Tuesday"]

    assert run("--any-day") < 1.05 < 1.15 < run()
    page = show(Path("out/backtest.html"), width=375)
    for chart in (".costs", ".failures"):
        for kind in ("promised", "happened", "averages"):
            expect(page.locator(f"{chart} .{kind} circle")).to_have_count(10)
    expect(page.locator("tbody tr")).to_have_count(5 + 10)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
