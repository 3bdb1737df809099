"""Folders as each release stored them. tests/formats/ holds what those releases wrote."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from hedgeroute.firm.record.events import TYPES
from hedgeroute.firm.record.feed import events_after
from tests.samples import ROOT

FORMATS, DAY = ROOT / "tests" / "formats", ("--date", "2026-10-30")


@pytest.fixture
def folder(write):
    shutil.copytree(FORMATS / "folder-1-replanned", ".", dirs_exist_ok=True)
    return Path("days/2026-10-30")


def shown(cli):
    return json.loads(cli("day", *DAY, "--json").stdout)


def test_a_folder_from_before_the_record_opens_whole_and_unchanged(folder, cli):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    day, handout = shown(cli), json.loads((folder / "handout.json").read_text())
    assert {
        e["id"]: (e["state"], e["vehicle"], e["delivered"], e["wanted"]) for e in day["stops"]
    } == {
        "0004": ("delivered", "Bob", 5, 8),
        "0005": ("planned", "Ann", None, None),
        "0006": ("planned", "Ann", None, None),
        "0007": ("failed", "Ann", None, None),
        "0008": ("delivered", "Ann", 3.125, 3.125),
        "0009": ("cancelled", None, None, None),
    }
    links = [(each["link"].rpartition("/")[2], each["is_out"]) for each in day["vehicles"]]
    assert links == [(each["secret"], each["vehicle"] == "Bob") for each in handout["links"]]
    (outcome,) = json.loads(cli("days", "--json").stdout)["days"]
    assert outcome["promised_cost"] == handout["promised_cost"]
    assert json.loads(cli("check", "--json").stdout)["instances"][0]["history"] == {"": 11.125}
    assert shown(cli) == day
    assert {path: path.read_bytes() for path in folder.iterdir()} == before

    cli("replan", *DAY, "--retry", "0007", "--iterations", 50, "--out", "later", code=None)
    cli("hand-out", "later/result.json")
    assert {path.read_bytes() for path in folder.rglob("*.*")} >= set(before.values())


def test_a_day_that_cannot_be_read_stops_no_other_and_opens_once_it_is_mended(folder, cli):
    whole = (folder / "result.json").read_bytes()
    (folder / "result.json").write_bytes(whole[:100])
    assert "Nothing is learnt from 2026-10-30" in cli("check").stdout
    assert "2026-10-30 is left out" in cli("days").stderr
    (folder / "result.json").write_bytes(whole)
    assert len(shown(cli)["stops"]) == 6


def test_a_newer_format_is_refused_by_name(folder, cli):
    (folder / "handout.json").write_text('{"format": 2}')
    assert "format 2 is too new" in cli("day", *DAY, code=2).stderr


def test_a_record_of_format_1_opens(write, cli):
    with closing(sqlite3.connect("hedgeroute.db")) as record:
        record.executescript((FORMATS / "record-1.sql").read_text())
    day, expected = shown(cli), json.loads((FORMATS / "record-1.json").read_text())
    for stop, then in zip(day["stops"], expected["stops"], strict=True):
        assert stop.items() >= {key: then[key] for key in then.keys() - {"at"}}.items()
    assert day["vehicles"] == expected["vehicles"]
    assert {each.type for each in events_after(Path(), 0, 1000)} == set(TYPES)
    cli(
        "replay",
        "days/2026-10-30/result.json",
        "--actuals",
        "days/2026-10-30/log.csv",
        "--missing",
        "zero",
    )
