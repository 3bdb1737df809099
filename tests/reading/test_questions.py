"""No column goes unused, unless it is plainly harmless or the user has been asked about it."""

import json
import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hedgeroute
from hedgeroute.reading.logged import Logged
from tests.advice import broken_promises
from tests.reading.conftest import FLEET, ORDERS, PLACES, STOPS, TIMED, beside
from tests.samples import QUICK, seeds

TABLES = {"customers": PLACES, "history": ORDERS, "vehicles": FLEET}
ZONED = beside(PLACES, "Zone", "North", "South")


def test_two_clean_tables_raise_nothing(see):
    found = see(customers=PLACES, history=ORDERS)
    assert {each.level for each in found.check.findings} == {"note"}


@pytest.mark.parametrize(
    ("kind", "header", "cells"),
    [
        ("customers", "Country", ["DE"]),
        ("customers", "Spare", [""]),
        ("customers", "ERP ID", ["17", "4", "230"]),
        ("customers", "Invoice no", ["INV-0012", "INV-0013", "INV-0019"]),
        ("customers", "Kontakt", ["a@example.com", "b@example.com", ""]),
        ("customers", "Credit limit", ["500", "1000"]),
        ("customers", "Phone", ["01225 123456", "0117 496 0000"]),
        ("customers", "", ["0", "1", "2"]),
        ("history", "Unit price", ["2.5", "3"]),
        ("history", "Total", ["12.50", "7.95"]),
        ("history", "Betrag", ["12 €", "7 €"]),
        ("history", "SKU", ["L1", "B2"]),
        ("history", "Customer name", ["Ann's", "Bob's", "Cy's"]),
        ("history", "Status", ["Paid", "Shipped"]),
        ("vehicles", "Number plate", ["AB-12", "CD-34"]),
        ("vehicles", "van_id", ["4471", "5820"]),
    ],
)
def test_what_is_plainly_harmless_is_not_asked_about(see, kind, header, cells):
    found = see(**TABLES | {kind: beside(TABLES[kind], header, *cells)})
    assert (found.codes, found.columns("question")) == ([], [])


@pytest.mark.parametrize(
    ("kind", "header", "cells"),
    [
        ("customers", "Zone", ["North", "South"]),
        ("customers", "Zone code", ["Z100", "Z200", "Z300"]),
        ("customers", "Priority", ["1", "2", "3"]),
        ("customers", "Urgent", ["x", "", ""]),
        ("customers", "No. of stairs", ["12", "0", "30"]),
        ("customers", "Waiting cost", ["12.50", "7.95"]),
        ("customers", "Status", ["Gold", "Silver"]),
        ("customers", "State", ["OK", "TX"]),
        ("history", "Item", ["Loaf", "Bun"]),
        ("history", "Total", ["12", "7"]),
        ("history", "City", ["Ulm", "Aalen"]),
        ("vehicles", "Height", ["2.4", "3.1"]),
        ("vehicles", "Price per stop", ["2.50", "3.10"]),
        ("vehicles", "Notes", ["back on the 9th", ""]),
    ],
)
def test_any_other_column_is_a_question_with_its_values(see, kind, header, cells):
    found = see(**TABLES | {kind: beside(TABLES[kind], header, *cells)})
    (question,) = found.at("question")
    assert (found.codes, question.table, question.column) == ([], kind, header)
    assert f"({cells[0]}" in question.brief


def test_a_lone_rows_column_is_not_taken_for_a_constant(see):
    found = see(customers=STOPS, vehicles="name,capacity,count,Height\nvan,20,1,2.4\n")
    assert found.columns("question") == ["Height"]


@pytest.mark.parametrize(
    ("key", "table"),
    [
        ("events", "date,event\n2026-09-15,Fair\n2026-09-16,Fair\n"),
        ("bans", "id,vehicle\nA,van\nB,van\n"),
        ("orders", "id,qty\nA,3\nB,4\n"),
        ("depots", "id,lat,lon\nEast,48,9.2\nWest,48,8.8\n"),
    ],
)
def test_every_kind_of_table_is_asked_about(see, key, table):
    found = see(**TABLES | {key: beside(table, "Colour", "red", "blue")})
    assert [(each.table, each.column) for each in found.at("question")] == [(key, "Colour")]


def test_a_column_without_a_header_of_its_own_is_named_by_its_place(see):
    table = beside(beside(ZONED, "Zone", "1", "2"), "", "big", "small")
    answers = [each.fixes[-1].value for each in see(customers=table, history=ORDERS).at("question")]
    assert answers == [f"customers:ignore=#{number}" for number in (4, 5, 6)]
    assert see(customers=table, history=ORDERS, column=answers).at("question") == []


CELLS = [
    *(["1", "2", "3"], ["2.5", "30"], ["yes", "no"], ["x", ""], ["Mon", "Fri"], ["8-12", "2-5"]),
    *(["08:30", "17:00"], ["before 11:00", ""], ["2026-09-15", "2026-09-19"], ["kg", "g"]),
    *(["pickup", "delivery"], ["Draft", "ok", "Quote"], ["48.1234", "9.1234"], ["van", "truck"]),
    *(["48.1, 9.2", "48.3, 9.1"], ["-4", "7"], ["0", "9000"], ["12 Elm Road", "4 Mill Lane"]),
]
HEADERS = [
    *("Extra", "Type", "Max time", "Max km", "Cost", "Vans", "Time to", "Unloading duration"),
    *("Speed", "Pickup address", "Cases due", "Days off", "Break begin", "Lat 2", "Line status"),
]


@given(st.sampled_from([*TABLES]), st.sampled_from(HEADERS), st.sampled_from(CELLS), st.booleans())
@settings(max_examples=seeds(120))
def test_any_column_is_accounted_for_and_every_fix_works(see, kind, header, cells, is_timed):
    found = see(
        **TABLES | {kind: beside(TABLES[kind], header, *cells)}, **TIMED if is_timed else {}
    )
    (table,) = (each for each in found.check.tables if each.kind == kind)
    is_asked = header in found.columns("doubt") + found.columns("question")
    is_price = (kind, header) == ("history", "Cost")
    assert table.columns[-1].role or is_asked or is_price or found.at("error")


def test_the_test_of_the_fixes_can_fail(see, monkeypatch):
    settings = see(**TABLES | {"vehicles": beside(FLEET, "Max time", "-4", "7")}, **TIMED).settings
    monkeypatch.setattr("hedgeroute.reading.tables.advice.fits", lambda *_: True)
    assert "max_minutes=Max time' adds" in next(broken_promises(settings, None, Logged()))


def test_a_role_is_offered_only_if_the_values_fit_it(see):
    def offered(header, *cells, **more):
        found = see(customers=STOPS, vehicles=beside(FLEET, header, *cells), **more)
        (finding,) = found.at("doubt") + found.at("question")
        return [each.value for each in finding.fixes[:-1]], finding.text

    assert offered("max_time", "420", "480", **TIMED)[0] == ["max_minutes=max_time"]
    assert offered("Fuel cost per mile driven", "0.4", "0.6")[0][0].startswith("cost_per_distance=")
    values, text = offered("max_time", "420", "480")
    assert values == [None, None] and "max_minutes=max_time with --speed" in text
    values, text = offered("Most stops", "2.5", "4")
    assert values == [None] and "ROLE=" in text and "fixed_cost" in text


@pytest.fixture
def files(write):
    return (
        "--customers",
        write("c.csv", ZONED),
        "--history",
        write("h.csv", ORDERS),
        "--capacity=50",
    )


@pytest.mark.parametrize("command", [("check",), ("plan", *QUICK)])
def test_a_question_stops_only_a_job_that_requires_answers(cli, files, command):
    printed = cli(*command, *files, "--strict")
    assert "Zone" in printed.stdout + printed.stderr
    assert "--column ignore=Zone" in cli(*command, *files, "--require-answers", code=2).stderr
    cli(*command, *files, "--require-answers", "--column", "ignore=Zone")


def test_a_new_column_that_is_in_doubt_needs_an_answer_too_but_no_other_doubt_does(
    cli, write, files
):
    write("c.csv", beside(PLACES, "Deliver by", "10:00", "11:00"))
    cli("check", *files, "--require-answers", code=2)
    cli("check", *files, "--require-answers", "--column=closes=Deliver by", "--speed=9")


def test_a_question_changes_nothing_that_a_program_has_seen_before(cli, write, files):
    assert json.loads(cli("check", *files, "--json").stdout)["warnings"] == []
    asked = cli("plan", *files, *QUICK, "--json").stdout
    answered = cli("plan", *files, *QUICK, "--json", "--column=ignore=Zone").stdout
    assert json.loads(asked)["job"] == json.loads(answered)["job"]
    with warnings.catch_warnings(action="error"):
        hedgeroute.read(customers="c.csv", history="h.csv", capacity=50)
    with pytest.raises(hedgeroute.InputError, match="column Zone"):
        hedgeroute.read(customers="c.csv", history="h.csv", capacity=50, require_answers=True)


def test_our_own_files_raise_no_question(cli, files):
    cli("plan", *files, *QUICK, "--out", "out")
    cli("evaluate", "out/result.json", "--routes", "out/routes.csv", "--require-answers", code=None)


def test_init_writes_a_line_to_confirm_and_a_later_column_stops_the_job(cli, write):
    write("shops.csv", beside(ZONED, 'Size\n""class""', "big]\nx", "small"))
    write("sales.csv", beside(ORDERS, "Zone", "a", "b"))
    assert "3 unused columns" in cli("init", "--capacity", 50).stderr
    text = Path("hedgeroute.toml").read_text()
    assert '# "customers:ignore=Zone",  # shops.csv: column Zone (North, South)' in text
    cli("check", "--require-answers", code=2)
    write("hedgeroute.toml", re.sub(r'(?m)^    # "', '    "', text))
    cli("check", "--require-answers")
    write("sales.csv", beside(Path("sales.csv").read_text(), "Pack", "6", "12"))
    assert "column Pack" in cli("check", "--require-answers", code=2).stderr
