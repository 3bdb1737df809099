"""A driver's phone: one tap a stop, each kept once, whatever becomes of the signal."""

import csv

from playwright.sync_api import expect

from tests.cluster.rig import until
from tests.page.conftest import TOMORROW
from tests.page.test_day import press


def logged(office, *columns):
    path = office.day.path / "log.csv"
    rows = csv.DictReader(path.read_text("utf-8-sig").splitlines()) if path.exists() else ()
    return [tuple(row.get(each) for each in columns) for row in rows]


def tap(office, link, stop, id="a-first-tap", **fields):
    sent = {"tap": id, "id": stop, "status": "delivered", "given": [5]} | fields
    return office.http.post(f"{office.day.address_of(link)}/taps", json=sent)


def test_stops_are_delivered_failed_and_undone_on_a_small_screen(handed_out, visit):
    link = handed_out.link()
    assert handed_out.day.address_of(link) in handed_out.printed
    phone = visit(handed_out.day.address_of(link), width=360)
    expect(phone.locator("#load")).to_contain_text("Load 160")
    expect(phone.locator("#stop")).to_contain_text("High Street")
    expect(phone.get_by_role("button", name="Delivered")).to_be_in_viewport(ratio=1)
    assert phone.evaluate("document.documentElement.scrollWidth") == 360

    phone.locator("[name=given]").fill("7")
    phone.get_by_text("I ran short").click()
    phone.locator("[name=wanted]").fill("12")
    phone.get_by_role("button", name="Delivered").dblclick()
    press(phone, "Failed")
    first, second, *_ = link.stops
    both = [(first, "delivered", "12", "5"), (second, "failed", "", "")]
    until(lambda: logged(handed_out, "id", "status", "demand", "short") == both)
    press(phone, "Undo")
    until(lambda: logged(handed_out, "id") == [(first,)])
    expect(phone.locator("#count")).to_contain_text("stop 2 of")


def test_taps_without_a_signal_outlive_the_page_and_are_sent_once(handed_out, visit):
    link = handed_out.link()
    phone = visit(handed_out.day.address_of(link), width=360)
    phone.evaluate("navigator.serviceWorker.ready")
    until(lambda: phone.evaluate("caches.match(location.href).then(Boolean)"))
    handed_out.service.kill_group()
    for _ in range(3):
        press(phone, "Delivered")
    phone.reload()
    expect(phone.locator("#signal")).to_contain_text("3 reports are kept")
    handed_out.restart()
    expect(phone.locator("#signal")).to_be_hidden()
    assert logged(handed_out, "id") == [(stop,) for stop in link.stops[:3]]


def test_an_acknowledged_tap_survives_a_kill_and_a_late_copy_does_nothing(handed_out):
    link = handed_out.link()
    assert tap(handed_out, link, link.stops[0]).is_success
    assert tap(handed_out, link, link.stops[0], "a-correction", given=[9]).is_success
    handed_out.restart()
    assert tap(handed_out, link, link.stops[0]).is_success
    assert logged(handed_out, "id", "demand") == [(link.stops[0], "9")]


def test_a_tap_that_cannot_be_true_is_refused(handed_out):
    link, other, *_ = handed_out.links().values()
    for stop, fields, cause in [
        (other.stops[0], {}, "none of your stops"),
        (link.stops[0], {"given": [-1]}, "given"),
        (link.stops[0], {"given": [1, 2]}, "one in each measure"),
        (link.stops[0], {"given": [10**7]}, "far more than a vehicle holds"),
    ]:
        answer = tap(handed_out, link, stop, **fields)
        assert (answer.status_code, cause in answer.json()["error"]) == (422, True)
    assert logged(handed_out, "id") == []


def test_a_log_keeps_what_was_added_by_hand_and_a_damaged_one_loses_no_tap(handed_out, cli):
    link = handed_out.link()
    log = handed_out.day.path / "log.csv"
    log.write_text(f"id,demand,remark\n{link.stops[0]},4,paid in cash\n")
    cli("log", link.stops[1], "--failed", "--date", TOMORROW, "--folder", handed_out.folder)
    assert logged(handed_out, "demand", "remark") == [("4", "paid in cash"), ("", "")]
    log.write_text(f"id,demand\n{link.stops[0]},lots\n")
    assert tap(handed_out, link, link.stops[1]).status_code == 503  # so the phone keeps it


def test_a_served_stop_stays_with_its_driver_and_the_promise_stands(handed_out, cli, tmp_path):
    link, day, here = handed_out.link(), handed_out.day, f"/days/{TOMORROW}"
    promised, stop = day.handout().promised_cost, link.stops[0]
    tap(handed_out, link, stop)
    handed_out.edit("0.1", stop=stop)
    refusal = handed_out.http.post(f"{here}/hand-out", data={"version": "1.1"})
    assert f"{link.vehicle} has served {stop}" in refusal.json()["error"]

    handed_out.edit("1.1", action="undo")
    handed_out.edit("2.1", stop=link.stops[-1])
    assert handed_out.http.post(f"{here}/hand-out", data={"version": "3.1"}).status_code == 303
    assert day.handout().promised_cost == promised

    news = ("--progress", day.path / "log.csv", "--iterations", 50, "--out", tmp_path)
    cli("replan", day.path / "result.json", *news, code=None)
    cli("hand-out", tmp_path / "result.json", "--folder", handed_out.folder)
    refusal = tap(handed_out, link, stop, "taken-back", status="undone")
    assert "correct its amount instead" in refusal.json()["error"]
