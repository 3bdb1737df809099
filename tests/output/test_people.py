"""What people read: notes for drivers, whole crates, miles, and warnings that are short."""

import csv
import json
from pathlib import Path

import openpyxl

from tests.samples import BAKERY, QUICK

NOTE = '=1+1 <img src=x onerror="alert(1)">'
CUSTOMERS = (
    "id,name,lat,lon,Phone,=Notes\ndepot,,50,8,,\n"
    f'A,Ann,50.1,8,+44 117 496 0000,"{NOTE.replace(chr(34), chr(34) * 2)}"\n'
)


def plan(cli, write, *options, amounts=(3, 4, 4)):
    orders = "day,id,qty\n" + "".join(f"{day},A,{each}\n" for day, each in enumerate(amounts))
    tables = ("--customers", write("c.csv", CUSTOMERS), "--history", write("o.csv", orders))
    return cli("plan", *tables, "--capacity", 50, *QUICK, "--out", "out", *options).stdout


def test_notes_reach_the_sheets_as_text(cli, write, show):
    plan(cli, write)
    (row,) = csv.DictReader(Path("out/routes.csv").read_text().splitlines())
    assert row["note: =Notes"] == f"'{NOTE}"
    cells = list(openpyxl.load_workbook("out/routes.xlsx").active[2])[-2:]
    assert [(c.value, c.data_type) for c in cells] == [("+44 117 496 0000", "s"), (NOTE, "s")]
    assert "Phone: +44 117 496 0000" in Path("out/driver-1.gpx").read_text()
    page = show(Path("out/report.html"))
    assert page.locator(".sheet .note").all_text_contents()[1] == f"=Notes: {NOTE}"
    assert page.locator(".sheet tbody td").all_text_contents()[-3] == "4"
    cli("evaluate", "out/result.json", "--routes", "out/routes.csv", "--strict")


def test_loads_are_whole_where_orders_are(cli, write):
    assert "load 4 of 50" in plan(cli, write)
    assert "load 3.5 of 50" in plan(cli, write, amounts=(3.5, 3.5))


def test_miles_are_shown_and_km_are_stored(cli, write):
    printed = plan(cli, write, "--miles")
    assert "expected to cost 13.8 mi" in printed and " km" not in printed
    assert "13.8 mi" in Path("out/report.html").read_text()
    stored = json.loads(Path("out/result.json").read_text())["instances"][0]
    assert round(stored["chosen"]["expected_cost"], 1) == 22.2


def test_the_first_example_shows_fewer_routes_running_short(cli):
    said = cli("plan", "--folder", BAKERY, "--date", "2026-10-30", "--iterations", 2000, "--json")
    (result,) = json.loads(said.stdout)["instances"]
    assert result["chosen"]["route_failure"] <= 0.05 < 0.25 < result["baseline"]["route_failure"]
