"""Folders as the page has stored them. tests/formats/ holds what it wrote."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import date

import pytest

from hedgeroute.firm.basis import Change, changes_between, stored_basis
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.served import ServedFirm
from hedgeroute.settings import Settings
from tests.page.test_rows import read
from tests.samples import ROOT


def test_the_links_the_log_and_the_draft_of_the_first_release_open(office, cli):
    day = Day(office.folder, date(2026, 10, 30))
    shutil.copytree(ROOT / "tests" / "formats" / "day-1", day.path)
    secret = json.loads((day.path / "handout.json").read_text())["links"][0]["secret"]
    news = office.http.get(f"/driver/{day.date}/{secret}/news").json()
    assert news["reported"] == {"B": "delivered", "A": "failed"}
    assert "Not handed out yet" in office.http.get(f"/days/{day.date}").text
    (outcome,) = json.loads(cli("days", "--folder", office.folder, "--json").stdout)["days"]
    assert (outcome["reported"], outcome["stops"]) == (2, 4)


@pytest.mark.filterwarnings("ignore:hours are in force")
def test_uploads_edits_choices_and_what_a_plan_was_made_from_open(office):
    shutil.copytree(ROOT / "tests/formats/folder-1-edited", office.folder, dirs_exist_ok=True)
    with closing(sqlite3.connect(office.folder / "hedgeroute.db")) as record:
        record.executescript((office.folder / "hedgeroute.sql").read_text())
    customers, instance = read(office)
    names = {"1": "Shop One", "2": "Shop 2", "3": "Shop 3", "5": "Shop 5"}
    assert {id: each.name for id, each in customers.items()} == names
    assert [each.capacity for each in instance.vehicles] == [20, 25, 20]
    files = office.screen("/tables")
    assert all(name in files for name in ("Our shops.csv", "Vans.csv", "One more.csv"))

    day = Day(office.folder, date(2026, 10, 30))
    screen = office.screen(f"/days/{day.date}")
    assert "Rework around the 1 pinned stop" in screen
    assert 'value="route-failure:0.05" checked' in screen and 'value="Cy" checked' not in screen
    # An upgrade alone must not make a plan out of date.
    now = ServedFirm(office.folder).basis(day.date, Settings(rule="route-failure:0.05"))
    changes = changes_between(stored_basis(day, day.state(), None), now)
    assert changes == [Change("vehicles", "added", "Cy", "Cy")]
