"""A day as the first release of the page stored it."""

import json
import shutil
from datetime import date

import pytest

from hedgeroute.firm.days import Day
from hedgeroute_shared.errors import FormatError, InputError
from tests.samples import ROOT


@pytest.fixture
def day(office):
    stored = Day(office.folder, date(2026, 10, 30))
    shutil.copytree(ROOT / "tests" / "formats" / "day-1", stored.path)
    return stored


def test_its_links_its_log_and_its_edits_open(office, day, cli):
    news = office.http.get(f"{day.address_of(day.handout().links[0])}/news").json()
    assert sorted(news["reported"].values()) == ["delivered", "failed"]
    assert 'class="was"' in office.http.get(f"/days/{day.date}").text
    (outcome,) = json.loads(cli("days", "--folder", office.folder, "--json").stdout)["days"]
    assert (outcome["reported"], outcome["stops"]) == (2, 4)


def test_a_newer_format_is_refused_by_name(day):
    (day.path / "handout.json").write_text('{"format": 2}')
    with pytest.raises(FormatError, match="format 2 is too new"):
        day.handout()


@pytest.mark.parametrize("amount", ["", "n/a", "-2"])
def test_a_delivery_without_an_amount_is_not_taken_for_none(day, amount):
    (day.path / "log.csv").write_text(f"id,demand,status\nA,{amount},delivered\n")
    with pytest.raises(InputError, match="row 2: give an amount"):
        day.log()
