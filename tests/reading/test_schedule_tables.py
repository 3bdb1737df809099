"""Split hours, breaks and unsure times as tables give them, through every command."""

import csv
import json
import math
from pathlib import Path

import pytest
from pytest import approx

from tests.samples import BAKERY

CUSTOMERS = (
    "id,x,y,demand,service minutes,windows\n"
    "depot,0,0,,,\na,30,0,1,170,08:00-08:30\nb,90,0,1,0,08:00-09:00; 12:00-14:00\n"
)
VEHICLES = "capacity,count,shift start,cost per hour,breaks\n9,1,08:00,6,30 min 11:00-12:00\n"
LUNCH = {"minutes": 30, "earliest": 660, "latest": 720}


@pytest.fixture
def tables(write):
    def arguments(customers=CUSTOMERS, vehicles=VEHICLES):
        files = "--customers", write("c.csv", customers), "--vehicles", write("v.csv", vehicles)
        return [*files, "--speed", 60]

    return arguments


def instance_of(printed):
    return json.loads(printed.stdout)["instances"][0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("windows", "08:00-10:00; 16:00-18:00"),
        ("Time windows", "16:00 – 18:00 / 8:00 – 10:00"),
        ("Opening hours", "8:00 to 10:00 and 16:00 to 18:00"),
        ("opens,closes,opens 2,closes 2", "08:00,10:00,16:00,18:00"),
    ],
)
def test_split_hours_as_people_write_them(cli, tables, header, cells):
    customers = f"id,x,y,demand,{header}\na,1,0,1,{cells}\ndepot,0,0\n"
    read = instance_of(cli("plan", *tables(customers), "--omega", 0, "--json"))["problem"]
    assert read["customers"][0]["windows"] == [[480, 600], [960, 1080]]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Lunch break", "11:00-12:00 (30 min)"),
        ("breaks", "0.5 h between 11:00 and 12:00"),
        ("break minutes,break from,break until", "30,11:00,12:00"),
    ],
)
def test_breaks_as_people_write_them(cli, tables, header, cells):
    vehicles = f"capacity,{header}\n9,{cells}\n"
    read = instance_of(cli("plan", *tables(vehicles=vehicles), "--omega", 0, "--json"))["problem"]
    assert read["vehicles"][0]["breaks"] == [LUNCH]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("12:00-14:00", "08:30-14:00", ["c.csv", "row 4", "overlap"]),
        ("12:00-14:00", "afternoon", ["c.csv", "row 4", "08:00-10:00; 16:00-18:00"]),
        ("30 min 11:00-12:00", "30 min", ["v.csv", "row 2", "30 min 11:00-13:00"]),
        ("11:00-12:00", "06:00-07:00", ["v.csv", "row 2", "outside the shift"]),
    ],
)
def test_a_bad_cell_is_named(cli, tables, old, new, words):
    arguments = tables(CUSTOMERS.replace(old, new), VEHICLES.replace(old, new))
    (line,) = cli("plan", *arguments, code=2).stderr.splitlines()
    assert all(word in line for word in words), line


def test_a_day_with_a_break_is_the_same_in_every_command(cli, tables, write):
    printed = cli("plan", *tables(), "--omega", 0, "--out", "out").stdout
    assert "[30 min break at 11:20]" in " ".join(printed.split())
    assert "assumes exact times" in " ".join(printed.split())
    rows = list(csv.DictReader(Path("out/routes.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["arrival"], row["break_before"]) for row in rows] == [
        ("08:30", ""),
        ("12:50", "11:20-11:50"),
    ]

    cost = approx(180 + 6 * 380 / 60)
    given = instance_of(cli("evaluate", *tables(), "--routes", "out/routes.csv", "--json"))
    assert given["chosen"]["expected_cost"] == cost
    actuals = write("actuals.csv", "id,demand\na,1\nb,1\n")
    replayed = instance_of(cli("replay", "out/result.json", "--actuals", actuals, "--json"))
    assert replayed["real_cost"] == cost

    history = write("h.csv", "day,id,qty\n" + "".join(f"{n},a,1\n{n},b,1\n" for n in range(12)))
    days = ["--history", history, "--days", 1, "--omega", 0, "--json"]
    assert instance_of(cli("backtest", *tables(), *days))["chosen"]["actual_cost"] == cost


def test_given_routes_that_miss_every_window_are_measured_with_a_warning(cli, tables, write):
    routes = write("r.csv", "route,id\n1,b\n1,a\n")
    given = instance_of(cli("evaluate", *tables(), "--routes", routes, "--json"))
    assert given["chosen"]["routes"][0]["stop_late"] == [0, 1]
    assert any("reaches a after closing" in warning for warning in given["warnings"])


def test_unsure_times_reach_the_spreadsheet(cli, tables):
    printed = cli("plan", *tables(), "--omega", 0, "--travel-cv", 0.2, "--out", "out").stdout
    assert "assumes exact times" not in " ".join(printed.split())
    first = next(csv.DictReader(Path("out/routes.csv").read_text("utf-8-sig").splitlines()))
    assert (first["arrival_from"], first["arrival_to"]) == ("08:21", "08:41")
    assert float(first["late"]) == approx(0.46, abs=0.02)


def test_the_bakerys_rule_has_a_real_choice_to_make(cli):
    bakery = instance_of(cli("plan", BAKERY / "request.json", "--iterations", 2_000, "--json"))
    cheapest = min(bakery["candidates"], key=lambda plan: plan["expected_cost"] or math.inf)
    assert cheapest["late"] > 0.01 >= bakery["chosen"]["late"]
    assert any(route["breaks"] for route in bakery["chosen"]["routes"])


def test_a_fixed_break_at_an_impossible_time_is_named_by_its_cell(cli, tables):
    vehicles = "capacity,breaks\n9,13:00pm-13:30pm\n"
    refused = cli("plan", *tables(vehicles=vehicles), code=2)
    assert "v.csv, row 2, column breaks: '13:00pm' is not a time" in refused.stderr
