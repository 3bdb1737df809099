"""A driver's phone: one tap a stop, each kept once, whatever becomes of the signal."""

import csv
import json
import resource
import shutil
from datetime import UTC, date, datetime

import psutil
import pytest
from playwright.sync_api import expect

import hedgeroute
from hedgeroute.firm.record.day import Day
from tests.cluster.rig import until
from tests.page.conftest import TOMORROW
from tests.page.user import pill, press
from tests.samples import ROOT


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
    press(phone, "Nobody there")
    until(lambda: handed_out.stops()[second]["reason"] == "Nobody there")
    press(phone, "Undo")
    until(lambda: handed_out.stops()[second]["reason"] is None)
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
        (link.stops[0], {"given": [99_999]}, "far more than a vehicle holds"),
    ]:
        answer = tap(handed_out, link, stop, **fields)
        assert (answer.status_code, cause in answer.json()["error"].lower()) == (422, True)
    assert logged(handed_out, "id") == []


def test_a_damaged_log_stops_no_driver_and_shows_no_path(handed_out):
    link = handed_out.link()
    (handed_out.day.path / "log.csv").write_text(f"id,demand\n{link.stops[0]},lots\n")
    assert tap(handed_out, link, link.stops[1]).is_success
    assert (
        "log.csv, row 2: &#39;lots&#39; is no amount"
        in handed_out.http.get(f"/days/{TOMORROW}").text
    )

    (handed_out.folder / "hedgeroute.db").write_bytes(b"damaged" * 100)
    refusal = tap(handed_out, link, link.stops[2], "a-later-tap")
    assert (refusal.status_code, "hedgeroute.db" in refusal.text) == (503, False)


def test_a_tap_is_turned_away_while_the_disk_is_full_and_taken_afterwards(handed_out):
    link, service = handed_out.link(), psutil.Process(handed_out.service.pid)
    limits = service.rlimit(resource.RLIMIT_FSIZE)
    service.rlimit(resource.RLIMIT_FSIZE, (1, limits[1]))
    try:
        assert tap(handed_out, link, link.stops[0]).status_code == 503
        assert handed_out.stops()[link.stops[0]]["state"] == "planned"
    finally:
        service.rlimit(resource.RLIMIT_FSIZE, limits)
    assert tap(handed_out, link, link.stops[0]).is_success
    assert logged(handed_out, "id") == [(link.stops[0],)]


def test_a_served_stop_stays_with_its_driver_and_the_promise_stands(handed_out, cli, tmp_path):
    link, day = handed_out.link(), handed_out.day
    promised, stop = handed_out.planned()[1].expected_cost, link.stops[0]
    tap(handed_out, link, stop)
    assert "out of date" in handed_out.change("edit", stop=stop, to="none")
    assert f"{link.name} has served {handed_out.stops()[stop]['name']}" in handed_out.change(
        "hand-out"
    )

    handed_out.change("edit", action="undo")
    handed_out.change("edit", stop=link.stops[-1], to="none")
    assert "Handed out" in handed_out.change("hand-out")
    assert json.loads((day.path / "handout.json").read_text())["promised_cost"] == promised

    news = ("--progress", day.path / "log.csv", "--iterations", 50, "--out", tmp_path)
    cli("replan", day.path / "result.json", *news, code=None)
    cli("hand-out", tmp_path / "result.json", "--folder", handed_out.folder)
    assert tap(handed_out, link, stop, "taken-back", status="undone").is_success
    assert handed_out.stops()[stop]["state"] == "planned"


def opened(office, visit, link=None, **more):
    return visit(office.day.address_of(link or office.link()), width=360, **more)


def refresh(phone):
    """Has the phone ask for news at once, as it does every few seconds."""
    phone.evaluate("dispatchEvent(new Event('online'))")


def test_a_correction_shows_what_was_reported_and_undo_takes_back_only_that(handed_out, visit):
    phone, (first, second, *_) = opened(handed_out, visit), handed_out.link().stops
    phone.locator("[name=given]").click()
    phone.keyboard.type("12")  # over the amount that is offered
    phone.get_by_text("Who took it, or a note").click()
    phone.get_by_label("Taken by").fill("the porter")
    phone.keyboard.press("Enter")
    phone.keyboard.press("Enter")
    until(
        lambda: (
            logged(handed_out, "id", "delivered", "received by") == [(first, "12", "the porter")]
        )
    )
    press(phone, "Delivered")
    until(lambda: len(logged(handed_out, "id")) == 2)
    before = handed_out.stops()[first]

    phone.locator("#stops button").first.click()
    expect(phone.locator("[name=given]")).to_have_value("12")
    phone.locator("[name=given]").fill("11")
    press(phone, "Delivered")
    until(lambda: handed_out.stops()[first] == before | {"delivered": 11, "wanted": 11})
    assert logged(handed_out, "id") == [(first,), (second,)]
    press(phone, "Undo")
    until(lambda: handed_out.stops()[first] == before)


def test_an_amount_over_the_load_is_asked_about_and_a_refusal_names_its_stop(handed_out, visit):
    phone = opened(handed_out, visit)
    name = phone.locator("#stop h2").inner_text()
    phone.locator("[name=given]").fill("99999")
    press(phone, "Delivered")  # the question is dismissed
    expect(phone.locator("#count")).to_contain_text("stop 1 of")
    phone.once("dialog", lambda question: question.accept())
    press(phone, "Delivered")
    expect(phone.locator("#refused")).to_contain_text(f"{name}, 99999: 99,999 is far more")
    press(phone, "Delivered")
    expect(phone.locator("#refused")).to_be_hidden()


def test_changes_reach_a_phone_while_it_is_typed_on_and_stay_until_read(handed_out, visit):
    link, other, *_ = handed_out.links().values()
    names = {label: each["name"] for label, each in handed_out.stops().items()}
    phone = opened(handed_out, visit)
    until(lambda: handed_out.link().received == 1)
    phone.locator("[name=given]").fill("4")
    for stop in link.stops[:-3:-1]:
        handed_out.change("edit", stop=stop, to="none")
        handed_out.change("hand-out")
    handed_out.http.post(
        f"/firm/days/{TOMORROW}/reports", json={"id": link.stops[1], "cancel": True}
    )
    vehicles = handed_out.http.get(f"/firm/days/{TOMORROW}").json()["vehicles"]
    assert not next(e["has_latest_plan"] for e in vehicles if e["name"] == other.name)
    refresh(phone)
    expect(phone.locator("#stops li")).to_have_count(len(link.stops) - 2)
    lines = [f"No longer yours: {names[stop]}" for stop in link.stops[:-3:-1]]
    expect(phone.locator("#changes p")).to_have_text([*lines, f"Cancelled: {names[link.stops[1]]}"])
    expect(phone.locator("[name=given]")).to_have_value("4")
    until(lambda: handed_out.links()[link.name].received == 3)
    press(phone, "Got it")
    press(phone, "Delivered")
    expect(phone.locator("#stop h2")).to_have_text(names[link.stops[2]])
    phone.reload()
    expect(phone.locator("#changes")).to_be_hidden()


def test_a_phone_keeps_what_it_reported_through_a_rework_and_hears_of_the_closing(
    handed_out, visit, cli, tmp_path
):
    phone, link = opened(handed_out, visit), handed_out.link()
    press(phone, "Failed")
    until(lambda: logged(handed_out, "id"))
    folder = "--folder", handed_out.folder, "--date", TOMORROW
    cli("replan", *folder, "--out", tmp_path, code=None)
    cli("hand-out", tmp_path / "result.json", *folder)
    phone.reload()
    expect(phone.locator("#load")).to_be_hidden()
    phone.locator("#stops .failed button").click()
    phone.locator("[name=given]").fill("3")
    press(phone, "Delivered")
    until(lambda: handed_out.stops()[link.stops[0]]["delivered"] == 3)
    cli("day", "--close", *folder)
    phone.reload()
    expect(phone.locator("#stops .gone").first).to_contain_text("the day was closed")
    expect(phone.locator("#next")).to_be_hidden()


def test_an_old_phone_sends_yesterdays_taps_from_todays_link(handed_out, visit):
    link, earlier = handed_out.link(), Day(handed_out.folder, date(2026, 10, 30))
    shutil.copytree(ROOT / "tests" / "formats" / "day-1", earlier.path)
    # As the first release of the page kept them. Its first tap had arrived, unknown to the phone.
    address = f"/driver/{earlier.date}/Sl_yJffS9OBaYKTBP1asXw"
    taps = [
        {
            "tap": "4de8234921a34b2d80ced105adc476ab",
            "id": "B",
            "status": "delivered",
            "given": [99],
        },
        {"tap": "waiting-1", "id": "A", "status": "undone", "left": 500},
        {
            "tap": "waiting-2",
            "id": "A",
            "status": "delivered",
            "left": 501,
            "given": [3],
            "wanted": [3],
        },
    ]
    script = f"""delete AbortSignal.timeout; delete Object.hasOwn; delete Array.prototype.at;
        localStorage.setItem({json.dumps(f"{address} unsent")}, {json.dumps(json.dumps(taps))})"""
    opened(handed_out, visit, link, script=script)
    until(lambda: earlier.state().stops["A"].delivery)
    assert [e.delivery.given["demand"] for e in earlier.state().in_order_of_service()] == [4, 3]


def test_a_withdrawn_link_says_so_and_its_taps_go_by_the_new_one(handed_out, visit):
    link, desk = handed_out.link(), visit()
    phone = opened(handed_out, visit)
    desk.once("dialog", lambda question: question.accept())
    pill(desk, link.name).click()
    press(desk, "Withdraw link")
    until(lambda: handed_out.link().secret != link.secret)
    press(phone, "Delivered")
    expect(phone.locator("#signal")).to_contain_text("withdrawn. Ask your dispatcher")
    phone.goto(handed_out.day.address_of(handed_out.link()))
    until(lambda: logged(handed_out, "id") == [(link.stops[0],)])


@pytest.mark.parametrize("zone_of", ["phone", "folder"])
def test_a_tap_has_the_clocks_time_on_the_day_that_clocks_change(handed_out, visit, cli, zone_of):
    day, result = Day(handed_out.folder, date(2027, 3, 28)), handed_out.day.path / "result.json"
    plan = hedgeroute.Result.model_validate_json(result.read_text())
    plan.instances[0].problem.date = None
    link = next(iter(day.hand_out(plan).vehicles.values()))
    if zone_of == "folder":
        with (handed_out.folder / "hedgeroute.toml").open("a") as settings:
            settings.write('timezone = "Europe/Berlin"\n')
    zone = "Europe/Berlin" if zone_of == "phone" else "America/Lima"
    phone = visit(day.address_of(link), width=360, timezone_id=zone)
    phone.clock.set_fixed_time(datetime(2027, 3, 28, 7, tzinfo=UTC))
    press(phone, "Delivered")
    assert until(lambda: day.state().stops[link.stops[0]].report).left == 9 * 60


def test_a_tap_that_waited_does_not_undo_what_the_dispatcher_said_since(handed_out):
    link, reports = handed_out.link(), f"/firm/days/{TOMORROW}/reports"
    first, second, third, *_ = link.stops
    tap(handed_out, link, second, "it-failed", status="failed")
    tap(handed_out, link, third, "it-got-five")
    seen = handed_out.day.state().number
    for said in (
        {"id": first, "amount": 8},
        {"id": second, "retry": True},
        {"id": third, "amount": 12},
    ):
        handed_out.http.post(reports, json=said)
    tap(handed_out, link, first, "late-amount", seen=seen)
    tap(handed_out, link, second, "late-reason", seen=seen, status="failed", reason="Closed")
    tap(handed_out, link, third, "late-undoing", seen=seen, status="undone")
    stops = [handed_out.stops()[each] for each in (first, second, third)]
    assert [(e["state"], e["delivered"]) for e in stops] == [
        ("delivered", 8),
        ("planned", None),
        ("delivered", 12),
    ]
    (warning,) = handed_out.http.get(f"/firm/days/{TOMORROW}").json()["warnings"]
    assert f"{link.name} reported 5 at" in warning
    tap(handed_out, link, first, "knowing-that", seen=handed_out.day.state().number)
    assert handed_out.stops()[first]["delivered"] == 5


def test_a_stored_copy_of_the_page_does_not_hide_a_tap_that_was_taken_since(handed_out, visit):
    phone = opened(handed_out, visit)
    phone.evaluate("navigator.serviceWorker.ready")
    phone.evaluate(
        """() => {
            const real = fetch;
            fetch = (to, how) => to.endsWith('/news') ? Promise.reject(TypeError()) : real(to, how);
        }"""
    )
    handed_out.day.note_request("any", 0)  # so that the copy is later than the phone's news
    phone.evaluate("caches.open('driver').then((cache) => cache.add(location.pathname))")
    press(phone, "Delivered")
    until(lambda: phone.evaluate("localStorage.getItem(`${location.pathname} unsent`) === '[]'"))
    handed_out.service.kill_group()
    phone.reload()
    expect(phone.locator("#count")).to_contain_text("Next stop")
    assert "stop 2 of" in phone.locator("#count").inner_text()
