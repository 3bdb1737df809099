"""Reports, corrections and conflicts, and the state that each stop then has."""

import json
import os
import sqlite3
import zipfile
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import hedgeroute
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.feed import events_after
from hedgeroute.firm.record.reports import Report
from hedgeroute.views.plan import chosen_view
from tests.record.conftest import DATE, LOG

ALL = ("0001", "0002", "0003", "n1", "n2", "n3")


def types():
    return [each.type for each in events_after(Path(), 0, 1000)]


def test_what_was_delivered_stands_beside_what_was_wanted(desk):
    desk.log("0001", 10, "--wanted", 25, "--received-by", "=Jo", "--note", "side door")
    assert desk.stop("0001", "state", "vehicle", "delivered", "wanted") == (
        "delivered",
        "Ann",
        10,
        25,
    )
    (row,) = desk.rows()
    assert list(row)[:5] == ["id", "demand", "status", "left at", "short"]  # as they always were
    assert [row[key] for key in ("demand", "short", "delivered")] == ["25", "15", "10"]
    assert (row["received by"], desk.stop("0001", "received_by")) == ("'=Jo", ("=Jo",))
    assert "10 of 25" in desk.run("day").stdout


def test_a_correction_changes_only_what_it_corrects_and_can_be_undone(desk):
    desk.log("0002", 10, "--wanted", 25, "--left", "09:00", "--note", "side door")
    desk.log("0001", 4)
    before = desk.stop("0002")
    assert datetime.fromisoformat(before["at"]).replace(tzinfo=None) == datetime(2030, 1, 7, 9)
    for _ in range(2):  # the same again is no further correction
        desk.log("0002", 12)
    assert desk.stop("0002") == before | {"delivered": 12}
    assert [row["id"] for row in desk.rows()] == ["0002", "0001"]
    desk.log("0002", "--undo")
    assert desk.stop("0002") == before
    desk.log("0002", "--undo")
    assert desk.stop("0002", "state", "delivered") == ("planned", None)


def test_two_vehicles_are_in_conflict_until_the_dispatcher_settles_it(desk):
    for label in ALL:
        desk.log(label, 12)
    assert "two vehicles have reported 0001" in desk.log("0001", 7, "--by", "bob")
    desk.log("0001", 8, "--by", "Bob")  # a driver's correction settles nothing
    (conflict,) = (day := desk.day())["conflicts"]
    reports = [(each["vehicle"], each["delivered"]) for each in conflict["reports"]]
    assert (conflict["id"], reports, day["closed"]) == ("0001", [("Ann", 12), ("Bob", 8)], False)
    desk.log("0001", 8)
    assert (desk.day()["conflicts"], desk.day()["closed"]) == ([], True)
    assert desk.stop("0001", "vehicle", "delivered") == ("Bob", 8)
    desk.log("0001", "--undo")
    assert len(desk.day()["conflicts"]) == 1


def test_a_day_closes_by_itself_or_by_hand_and_a_late_report_opens_it(desk):
    desk.log("0001", 5)
    desk.log("0002", "--cancel", "--reason", "shut today")
    assert desk.day("--close")["closed"] and desk.day("--close")["closed"]
    assert desk.stop("n1", "state", "reason") == (
        "unserved",
        "the day was closed before it was reported",
    )
    desk.log("0002", 3, "--by", "Ann")  # the goods have gone, cancelled or not
    assert (desk.day()["closed"], desk.states()["0002"], desk.states()["n1"]) == (
        False,
        "delivered",
        "planned",
    )
    for label in ALL[2:]:
        desk.log(label, 0, "--failed")
    assert [each for each in types() if each.startswith("day.")] == [
        "day.handed_out",
        "day.closed",
        "day.opened",
        "day.closed",
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["zz", 1], "'zz' is no stop of this day"),
        (["n1"], "give 1 amount for n1"),
        (["n1", 99999], "far more than a vehicle holds"),
        (["n1", 1, "--cancel"], "--cancel: does not go with amount"),
        (["n1", 1, "--by", "Zed"], "use one of Ann, Bob"),
        (["n1", 1, "--left", "noon"], "--left: 'noon' is not a time"),
        (["n1", 1, "--left", "99:00"], "is no time of this day"),
        (["n1", "--after", "10:00"], "give retry too"),
        (["n1", "--retry", "--after", "10:00"], "has no times of day"),
        (["0001", "--cancel"], "has been delivered to"),
    ],
)
def test_a_report_that_cannot_be_true_changes_nothing(desk, words, cause):
    desk.log("0001", 5)
    before = desk.day()
    assert cause in desk.log(*words, code=2)
    assert desk.day() == before


def test_a_command_in_the_wrong_folder_leaves_nothing_there(cli, write):
    for words in (["log", "a", 1], ["day"], ["day", "--close"], ["replan"]):
        assert "no plan has been handed out" in cli(*words, code=2).stderr
    assert "is no folder of hedgeroute's" in cli("backup", "copy.zip", code=2).stderr
    assert list(Path().iterdir()) == []


def test_events_cannot_be_changed_and_a_newer_record_is_refused(desk):
    record = sqlite3.connect("hedgeroute.db")
    for statement in ("DELETE FROM events", "UPDATE events SET day = ''"):
        with pytest.raises(sqlite3.IntegrityError, match="only added"), record:
            record.execute(statement)
    record.execute("PRAGMA user_version = 2")
    record.close()
    assert "format 2 is too new" in desk.run("day", code=2).stderr
    assert "format 2 is too new" in desk.cli("check", code=2).stderr


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_today_is_the_folders_own(set_up, cli, zone):
    """These two zones never share a date, so one of them differs from any machine's."""
    set_up(f'timezone = "{zone}"\n')
    today = str(datetime.now(ZoneInfo(zone)).date())
    cli("plan", "--date", "today", "--out", "today")
    cli("hand-out", "today/result.json")
    cli("log", "n1", 1)
    assert json.loads(cli("day", "--json").stdout)["date"] == today
    assert Path("days", today, "log.csv").exists()


def test_a_changed_secret_withdraws_a_link_and_an_old_file_brings_none_back(desk):
    path, (ann, bob) = LOG.with_name("handout.json"), (e["link"] for e in desk.day()["vehicles"])
    path.write_text((before := path.read_text()).replace(ann.rpartition("/")[2], "a-new-secret"))
    links = [f"/driver/{DATE}/a-new-secret", bob]
    assert [each["link"] for each in desk.day()["vehicles"]] == links
    for text, warnings in ((before, 0), ("{", 1)):
        path.write_text(text)
        assert [each["link"] for each in desk.day()["vehicles"]] == links
        assert len(desk.day()["warnings"]) == warnings


def test_a_backup_restores_the_whole_day(desk, cli, monkeypatch):
    desk.log("0001", 5)
    stale = LOG.read_bytes()
    desk.log("n1", "--failed")
    before = desk.day()
    assert "is no backup" in cli("backup", "customers.csv", code=2).stderr
    for _ in range(2):
        cli("backup", "copy.zip")
    with zipfile.ZipFile("copy.zip") as archive:
        assert "copy.zip" not in archive.namelist()
        archive.extractall("restored")
    monkeypatch.chdir("restored")
    LOG.write_bytes(stale)  # a tap may come between the copying of the log and of the record
    assert desk.day() == before
    assert len(desk.rows()) == 2
    cli("check", "--strict")


def test_a_folder_that_may_only_be_read_is_still_planned_from(desk, cli, monkeypatch):
    desk.log("0001", 5)
    Path("days/2030-01-08").mkdir()
    Path("days/2030-01-08/log.csv").write_text("id,demand\nn1,7\n")
    before = Path("hedgeroute.db").read_bytes()
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # root may write anywhere
    assert json.loads(cli("check", "--json").stdout)["instances"][0]["history"] == {"": 12}
    assert "may only be read" in desk.log("n1", 5, code=2)
    assert Path("hedgeroute.db").read_bytes() == before


def test_half_a_crate_does_not_put_decimals_on_later_days(set_up, write, cli):
    rows = (
        f"2029-12-{day:02},{id},{5 + (day + len(id)) % 3}" for day in range(1, 29) for id in ALL
    )
    write("orders.csv", "\n".join(["date,id,crates", *rows]))
    customers = "id,x,y\ndepot,0,0\n" + "".join(f"{id},{at + 1},0\n" for at, id in enumerate(ALL))
    set_up('history = "orders.csv"\n', customers=customers).log("n1", 2.5)
    result = hedgeroute.plan(hedgeroute.read(date="2030-01-08"))
    assert result.instances[0].problem.days[-1].isoformat() == DATE
    expected = [
        s.expected for route in chosen_view(result.instances[0]).routes for s in route.stops
    ]
    assert [each for each in expected if "." in str(each)] == []


def test_a_note_settles_no_conflict_and_the_log_shows_both_sides(desk):
    desk.log("0001", 12, "--by", "Ann")
    desk.log("0001", 7, "--by", "Bob")
    desk.log("0001", "--note", "ask them")
    LOG.write_text(LOG.read_text().replace("ask them", "ring them"))
    assert desk.stop("0001", "in_conflict", "note") == (True, "ring them")
    assert desk.rows()[0]["conflict"] == "Bob: 7"


def test_pickups_may_be_left_out_of_a_correction_and_of_a_tap_from_before_they_came(desk):
    LOG.with_name("orders.csv").write_text("id,demand,pickup\nn1,6,3\n")
    desk.rework()
    desk.log("0001", 4)
    desk.log("n1", 6, 3)
    desk.log("n1", 5)
    Day(Path(), date.fromisoformat(DATE)).report(Report(id="n1", amount={"pickup": 2.0}))
    assert [desk.stop(each, "delivered", "picked_up") for each in ("0001", "n1")] == [
        (4, 0),
        (5, 2),
    ]
