"""Columns that are judged by their values, and the options that settle each doubt."""

import json
import re
import shlex

import pytest

ORDERS = "day,id,qty\n" + "".join(f"2026-09-0{d},{c},10\n" for d in range(1, 5) for c in "ABC")


def customers(header="", *values):
    cells = ["", *values] if header else [""] * 4
    rows = zip(("depot,0,0", "A,10,0", "B,0,10", "C,5,5"), cells, strict=True)
    return f"id,x,y,{header}\n" + "".join(f'{place},"{cell}"\n' for place, cell in rows)


@pytest.fixture
def check(cli, write):
    def run(*options, code=0, **tables):
        tables = {"customers": customers(), "history": ORDERS} | tables
        given = [each for key in tables for each in (f"--{key}", write(f"{key}.csv", tables[key]))]
        given += [] if "vehicles" in tables else ["--capacity", 100]
        given += ["--speed", 60, "--service-minutes", 5, "--shift-start", "06:00"]
        return json.loads(cli("check", *given, *options, "--json", code=code).stdout)

    return run


def roles(found, kind):
    (table,) = (each for each in found["tables"] if each["kind"] == kind)
    return {each["header"]: each["role"] for each in table["columns"]}


def with_column(header, *values):
    lines = ORDERS.splitlines()
    cells = [header, *(values[at % len(values)] for at in range(len(lines) - 1))]
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, cells, strict=True))


LEVELS = "date,id,qty\n" + "".join(
    f"2026-09-0{day} {hour}:00,A,{hour * 3}\n" for day in (1, 2, 3) for hour in (10, 14, 18)
)


@pytest.mark.parametrize(
    ("tables", "column", "may_be"),
    [
        ({"customers": customers("Deliver by", "10:00", "11:30", "")}, "Deliver by", "closes="),
        ({"customers": customers("Lieferzeit", "8-12", "14-16", "8-10")}, "Lieferzeit", "hours"),
        ({"customers": customers("Créneau", "9h30", "avant 11h00", "")}, "Créneau", "times"),
        ({"customers": customers("Slot", "AM", "PM", "AM")}, "Slot", "opening hours"),
        ({"customers": customers("Wagen", "Van 1", "Van 2", "Van 1")}, "Wagen", "of vehicles"),
        ({"customers": customers("Crates", "4", "12", "7")}, "Crates", "mean=Crates"),
        ({"customers": customers("Aktiv", "ja", "nein", "ja")}, "Aktiv", "Aktiv=nein"),
        ({"customers": customers("closes", "830", "1300", "")}, "closes", "--times hhmm"),
        ({"customers": customers("closes", "28800", "36000", "")}, "closes", "seconds"),
        ({"customers": customers("closes", *["2026-09-05T10:00Z"] * 3)}, "closes", "--timezone"),
        ({"vehicles": "name,capacity,Vans\nvan,100,5\n"}, "Vans", "count=Vans"),
        ({"vehicles": "name,capacity,Ab\nvan,100,07:00\n"}, "Ab", "times of day"),
        ({"history": with_column("Zustand", "storniert", "ok")}, "Zustand", "Zustand=storniert"),
        ({"history": with_column("Status", "Draft", "Paid")}, "Status", "Status=Draft"),
        ({"history": with_column("Einheit", "kg", "g")}, "Einheit", "unit=Einheit"),
        ({"history": with_column("UOM", "Box", "Nos")}, "UOM", "mixes Box, Nos"),
        ({"history": ORDERS.replace(",10", ",-10")}, "qty", "--negative sales"),
        ({"history": with_column("Type", "SI", "SI", "SC")}, "Type", "Type=SC"),
        ({"history": with_column("État", "1", "1", "3")}, "État", "État=3"),
        ({"history": with_column("Absagegrund", "", "", "02")}, "Absagegrund", "grund=02"),
        ({"customers": customers("Fine", "32400", "43200", "")}, "Fine", "times of day"),
        ({"customers": customers("TW to", "10:00", "", "")}, "TW to", "closes=TW to"),
        ({"vehicles": "capacity,Pause von\n100,12:00\n"}, "Pause von", "break_start="),
        ({"history": LEVELS}, "qty", "level=qty"),
    ],
)
def test_a_doubt_names_its_column_and_the_option_that_settles_it(check, tables, column, may_be):
    (doubt,) = check(**tables)["doubts"]
    assert (doubt["column"], may_be in doubt["text"]) == (column, True), doubt["text"]
    assert len(doubt["text"]) <= 200
    assert check("--strict", code=2, **tables)["errors"] == []
    last = re.split("; give |, or give |, or | or ", doubt["text"])[-1].replace(
        "Area/City", "Europe/Paris"
    )
    assert check("--strict", *shlex.split(last), **tables)["doubts"] == []


@pytest.mark.parametrize(
    ("header", "values", "role"),
    [
        ("Phone", ("01225 123456", "+44 117 496 0000", "0117-4960001"), "note"),
        ("Rufnummer", ("030-1234567", "0171 5550123", "089 / 555012"), "note"),
        ("Adresse", ("Hauptstr. 12-14", "Am Markt 3", "Ring 8-10"), "note"),
        ("Door code", ("0830", "1300", "4711"), "note"),
        ("Invoice", ("100234", "100235", "INV-0012"), None),
        ("Created", ("2024-03-01 10:22:31", "2025-01-09 08:00:07", "2023-07-11 16:40:00"), None),
        ("Credit limit", ("500", "1000", "500"), None),
        ("Email", ("a@example.com", "b@example.com", ""), None),
        ("closes", ("540", "720", "1020"), "closes"),
    ],
)
def test_what_has_no_bearing_raises_no_doubt(check, header, values, role):
    found = check("--strict", customers=customers(header, *values))
    assert (found["doubts"], roles(found, "customers")[header]) == ([], role)


def test_the_time_at_a_stop_is_doubted_if_it_is_unused_or_in_seconds(check):
    assert (
        "service_minutes=Dauer" in check(customers=customers("Dauer", "5", "8", ""))["warnings"][0]
    )
    table = customers("Service time", "600", "300", "")
    assert "600 may be seconds" in check(customers=table)["warnings"][0]
    check("--strict", "--times", "seconds", customers=table)


def test_hours_in_minutes_are_doubted_on_orders_of_several_days(cli, write):
    orders = write("o.csv", "day,id,x,y,qty,TIME_WINDOW_TO\n1,A,1,1,5,900\n2,A,1,1,6,900\n")
    said = cli("check", "--customers", orders, "--depot", "0,0", "--capacity", 9, "--json").stdout
    assert "closes=TIME_WINDOW_TO" in json.loads(said)["doubts"][0]["text"]


def test_hours_with_no_time_at_any_stop_are_a_doubt(cli, write):
    table = write("c.csv", customers("closes", "10:00", "", ""))
    given = ("--customers", table, "--history", write("o.csv", ORDERS), "--capacity", 99)
    given += ("--speed", 60, "--shift-start", "06:00", "--strict")
    assert "every stop takes 0 minutes" in cli("plan", *given, code=2).stderr
    cli("check", *given, "--service-minutes", 0)


def test_check_gives_rows_totals_and_samples(check):
    history = with_column("Status", "Cancelled", "Paid", "Paid") + "2026-09-04,Z,7,Paid\n"
    found = check(history=history)
    table = found["tables"][1]
    assert (table["rows"], table["totals"]) == (8, {"qty": 87})
    left_out = {each["reason"]: each["rows"] for each in table["left_out"]}
    assert left_out == {"Status Cancelled": [2, 5, 8, 11], "no customer's id": [14]}
    assert table["columns"][1] == {"header": "id", "role": "id", "samples": ["B", "C", "Z"]}
    assert found["instances"][0]["history"] == {"": 80}


def test_check_gives_every_error_and_doubt_at_once(check):
    found = check(
        customers="id,lat,lon,Bis\ndepot,50,8,\nA,x,8,10:00\nB,95,8,11:00\nC,96,8,\n",
        history="day,id,qty\n2026-09-01,A,many\n2026-09-01,B,few\n2026-09-01,C,3\n",
        vehicles="name,Vans\nvan,5\n",
        code=2,
    )
    places = [each.partition(": ")[0] for each in found["errors"]]
    assert places == [
        "vehicles.csv",
        "customers.csv, row 3, column lat",
        "history.csv, row 2, column qty",
        "history.csv, row 3, column qty",
        "customers.csv, row 4, column lat",
        "customers.csv, row 5, column lat",
    ]
    assert [each["column"] for each in found["doubts"]] == ["Vans", "Bis"]


def test_a_plan_says_each_doubt_once_and_keeps_it_in_its_result(cli, write):
    given = (
        "--customers",
        write("c.csv", customers("Bis", "10:00", "11:00", "")),
        "--capacity",
        99,
    )
    said = cli("plan", *given, "--history", write("o.csv", ORDERS), "--iterations", 9, "--json")
    assert said.stderr.count("column Bis") == 1
    assert "column Bis" in json.loads(said.stdout)["instances"][0]["warnings"][0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--timezone", "Europe/Berln"), "try Europe/Berlin"),
        (("--timezone", "../etc"), "unknown"),
        (("--leave-out", "Stats=x"), "no table that was read has that column"),
        (("--leave-out", "Status"), "write HEADER=VALUE"),
    ],
)
def test_a_misspelt_option_is_an_error(check, options, cause):
    assert cause in check(*options, code=2)["errors"][0]
