"""log.csv after a spreadsheet has saved it, or a hand has slipped."""

import csv
import io
import json
from pathlib import Path

import pytest

import hedgeroute
from hedgeroute.firm.record.feed import events_after
from tests.record.conftest import DATE, LOG, Desk
from tests.samples import customer, instance


def save(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(rows)
    LOG.write_bytes(text.getvalue().encode(encoding))


def amounts(desk):
    return {e["id"]: e["delivered"] for e in desk.day()["stops"] if e["state"] != "planned"}


@pytest.mark.parametrize("eighth", ["3.125", "3,125", "3125"])
def test_saving_in_a_german_spreadsheet_changes_nothing(desk, eighth):
    desk.log("0001", 3.125, "--left", "08:10", "--note", "Müller's gate")
    desk.log("0002", 12.5)
    before, last = desk.day(), events_after(Path(), 0, 1000)[-1].number
    first, second = desk.rows()
    first |= {"id": "1", "demand": eighth, "delivered": eighth, "left at": "08:10:00"}
    save([second | {"id": "2", "demand": "12,5", "delivered": "12,5"}, first], ";", "cp1252")
    assert (desk.day(), events_after(Path(), last, 1000)) == (before, [])
    desk.log("0003", 3.125)
    assert amounts(desk) == {"0001": 3.125, "0002": 12.5, "0003": 3.125}


def test_a_decimal_comma_is_told_by_the_other_amounts_or_named_as_unclear(desk):
    LOG.write_text("id;demand\n1;12,125\n2;9,5\n")
    desk.log("n1", 3.125)
    assert amounts(desk) == {"0001": 12.125, "0002": 9.5, "n1": 3.125}
    LOG.write_text("id;demand\n1;12,125\n2;1,125\n")
    (warning,) = desk.day()["warnings"]
    assert "row 3: '1,125' could be 1125 or 1.125" in warning
    assert amounts(desk) == {"0001": 12.125, "0002": 9.5, "n1": 3.125}


@pytest.mark.parametrize(
    ("wanted", "edit", "outcome"),
    [
        (10, {"demand": "12"}, (12, 12)),
        (10, {"delivered": "8"}, (8, 8)),
        (10, {"short": "3"}, (7, 10)),
        (10, {"demand": "12", "delivered": "12"}, (12, 12)),
        (25, {"demand": "30"}, (10, 30)),
        (25, {"demand": "4"}, (4, 4)),
        (25, {"delivered": "12"}, (12, 25)),
        (25, {"short": ""}, (25, 25)),
        (25, {"status": "Failed"}, (None, None)),
        (25, {"status": "cancelled"}, (None, None)),
    ],
)
def test_an_edit_is_a_correction_that_can_be_undone(desk, wanted, edit, outcome):
    desk.log("0001", 10, "--wanted", wanted, "--left", "08:10")
    before = desk.stop("0001")
    save([desk.rows()[0] | edit])
    assert desk.stop("0001", "delivered", "wanted") == outcome
    assert events_after(Path(), 0, 1000)[-1].by == "log.csv"
    desk.log("0001", "--undo")
    assert desk.stop("0001") == before


def test_a_copy_that_lay_open_takes_back_nothing_that_came_since(desk):
    for label in ("0001", "0002", "0003"):
        desk.log(label, 5)
    first, second, _ = desk.rows()
    desk.log("0001", 6)
    desk.log("n1", 7)
    save([first, second | {"demand": "9"}])  # the third row is deleted
    assert amounts(desk) == {"0001": 6, "0002": 9, "n1": 7}
    save([first, second])  # the same copy is saved again, with its edit taken back
    assert amounts(desk) == {"0001": 6, "0002": 5, "n1": 7}


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"demand": "l2"}, "'l2' is no amount"),
        ({"demand": ""}, "give an amount, or the status failed"),
        ({"demand": "-2"}, "'-2' is no amount"),
        ({"demand": "3125"}, "3,125 is far more than a vehicle holds"),
        ({"short": "9"}, "more is short than the demand"),
        ({"left at": "8 or so"}, "is not a time"),
        ({"status": "dilivered"}, "'dilivered' is no status"),
        ({"vehicle": "Zed"}, "'Zed' is no vehicle"),
        ({"id": "1.2E+11"}, "'1.2E+11' is no stop"),
        ({"id": "0002"}, "has row 2 too"),
    ],
)
def test_a_row_that_cannot_be_read_is_named_and_stops_nobody(desk, cli, edit, cause):
    for label in ("0001", "0002", "0003"):
        desk.log(label, 5)
    first, second, third = desk.rows()
    if edit == {"id": "0002"}:
        second, edit = first, {}
    save([first | edit, second, third | {"demand": "6"}])
    edited = LOG.read_bytes()
    assert cause in desk.log("n1", 7)
    assert amounts(desk).items() >= {"0001": 5, "0003": 6, "n1": 7}.items()
    assert desk.states()["0002"] == "delivered"
    assert [each.read_bytes() for each in LOG.with_name("replaced").iterdir()] == [edited]
    assert f"days/{DATE}/log.csv, row " in cli("check", "--strict").stdout
    cli("days")


@pytest.mark.parametrize("content", [b"", b"\x00\x01", b"what\n", b'id,demand\n"0001,9\n', None])
def test_a_log_that_is_damaged_or_gone_is_written_again(desk, content):
    desk.log("0001", 5)
    before = LOG.read_bytes()
    LOG.unlink() if content is None else LOG.write_bytes(content)
    assert len(desk.day()["warnings"]) == (content is not None)
    assert LOG.read_bytes() == before


def test_a_log_that_is_cut_down_to_its_header_takes_back_only_a_single_row(desk):
    for labels, left in ((["0001"], {}), (["0001", "0002"], {"0001": 5, "0002": 5})):
        for label in labels:
            desk.log(label, 5)
        LOG.write_text(LOG.read_text().splitlines()[0])
        assert (amounts(desk), len(desk.day()["warnings"])) == (left, len(left))


def test_rows_and_columns_that_are_added_by_hand_stay(desk):
    LOG.write_text("ID,Quantity,left at,remark\n0001,4,noon,paid in cash\n")
    desk.log("0002", "--failed")
    desk.log("0001", 5)
    rows = [(each["demand"], each["vehicle"], each["remark"]) for each in desk.rows()]
    assert rows == [("5", "Ann", "paid in cash"), ("", "Ann", "")]


def test_a_log_without_a_plan_is_the_users_own_and_follows_its_edits(desk, cli):
    (path := Path("days/2030-01-02/log.csv")).parent.mkdir()
    for text, total in (("n1,4\nn1,3\nn2,x\n", 7), ("n2,5\n", 5), (None, None)):
        path.unlink() if text is None else path.write_text(f"id,demand\n{text}")
        read = json.loads(cli("check", "--json").stdout)
        assert read["instances"][0]["history"].get("") == total
        assert len(read["warnings"]) == (total == 7)
        assert text is None or path.read_text() == f"id,demand\n{text}"


def test_older_commands_read_the_new_columns_without_a_doubt(cli, write):
    both = {"kg": 6, "m3": 1}
    shops = [
        customer(id, at, 0, both, pickup={"mean": both, "sd": 0}) for at, id in enumerate("abc", 1)
    ]
    vans = [{"capacity": {"kg": 12, "m3": 9}}]
    result = hedgeroute.plan(
        {"instances": [instance(shops, vehicles=vans)], "omegas": [0], "iterations": 50}
    )
    write("result.json", result.model_dump_json())
    (desk := Desk(cli)).hand_out(out=".")
    desk.log("c", 5, 1, 2, 0.5, "--wanted", 8, "--wanted", 2)
    assert desk.stop("c", "delivered", "picked_up") == ({"kg": 5, "m3": 1}, {"kg": 2, "m3": 0.5})
    quick = "--strict", "--json", "--iterations", 9
    replanned = json.loads(cli("replan", "result.json", "--progress", LOG, *quick).stdout)
    (served,) = replanned["instances"][0]["problem"]["current"]["progress"]
    assert (served["demand"], served["pickup"]) == ({"kg": 8, "m3": 2}, {"kg": 2, "m3": 0.5})
    cli("replay", "result.json", "--actuals", LOG, "--missing", "zero", "--strict")

    other = next(each["name"] for each in desk.day()["vehicles"] if "b" not in each["stops"])
    desk.log("b", 1, 1, 1, 1, "--by", other)
    assert (
        "use replan --folder"
        in cli("replan", "result.json", "--progress", LOG, *quick, code=2).stderr
    )
