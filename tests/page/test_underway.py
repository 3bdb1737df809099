"""The middle of the day, as the dispatcher works it in a real browser."""

import json

from playwright.sync_api import expect

import hedgeroute
from tests.cluster.rig import until
from tests.page.conftest import HERE, TOMORROW
from tests.page.test_driver import tap
from tests.page.user import alert, move, press, status, stop, stops
from tests.samples import customer, instance


def rework_and_hand_out(page, button="Rework the rest of the day"):
    press(page, button)
    press(page, "Hand out")
    expect(status(page)).to_have_text("Handed out")


def test_a_failed_stop_a_new_customer_and_a_changed_order_reach_drivers(handed_out, visit):
    link = handed_out.link()
    failed, changed, cancelled = link.stops[:3]
    tap(handed_out, link, failed, status="failed", reason="back in an hour")
    page = visit()
    expect(stop(page, failed)).to_contain_text("failed")
    expect(page.locator("#attention")).to_contain_text("back in an hour")
    page.get_by_label("not before").fill("10:00")
    press(page, "Try again")
    press(page, "Choices")
    page.get_by_text("Add or change an order").click()
    for fields in ({"id": changed}, {"id": "new", "name": "A new shop", "lat": 51.35, "lon": -2.4}):
        for key, value in (fields | {"amount": 21}).items():
            page.locator(f"#ordering [name={key}]").fill(str(value))
        press(page, "Save the order")
    press(page, "Done")
    expect(page.locator("#attention .unserved")).to_contain_text("A new shop")
    expect(page.locator("#outdated")).to_contain_text(handed_out.stops()[changed]["name"])
    stop(page, cancelled).click()
    page.get_by_text("Report, correct or cancel").click()
    press(page, "Cancel its order")
    expect(page.locator(".tally")).to_contain_text("1 cancelled")

    rework_and_hand_out(page, "Update the plan")
    expect(page.locator("#attention :is(.unserved, .error, .doubt:visible)")).to_have_count(0)
    visits = {e.id: e for each in handed_out.links().values() for e in each.outline.visits}
    assert cancelled not in visits and len(visits) == 40
    assert visits[failed].minute >= 600 and visits[changed].order == {"demand": 21}
    expect(stop(page, cancelled)).to_contain_text("cancelled")


def test_a_rework_that_an_undo_has_overtaken_is_not_handed_out(handed_out):
    link = handed_out.link()
    tap(handed_out, link, link.stops[0], status="failed")
    handed_out.change("replan")
    tap(handed_out, link, link.stops[0], "taken-back", status="undone")
    assert "is to be served after all" in handed_out.change("hand-out")
    assert "This plan is out of date" in handed_out.screen()
    handed_out.change("update")
    handed_out.change("hand-out")
    assert handed_out.stops()[link.stops[0]]["state"] == "planned"


def test_a_heavy_morning_shows_and_a_van_breaks_down_and_comes_back(handed_out, visit):
    link = handed_out.link()
    for id in link.stops[:2]:
        handed_out.http.post(f"/firm{HERE}/reports", json={"id": id, "amount": 70})
    page = visit()
    its = page.locator(f"[data-who={link.name}]")
    expect(its).to_contain_text("Risk has risen")
    expect(its).to_contain_text(f"2 of {len(link.stops)}")
    its.get_by_label("Broken down").check()
    press(page, "Rework the rest of the day")
    expect(page.get_by_text("What changes")).to_be_visible()
    assert handed_out.links()[link.name].stops == link.stops  # not before it is sent
    press(page, "Go back to theirs")
    rework_and_hand_out(page)  # a second rework keeps the tick
    assert stops(page)[link.name] == link.stops[:2]
    assert "No longer yours" in handed_out.http.get(f"{handed_out.day.address_of(link)}/news").text
    expect(page.locator(f'.spare[data-to="vehicle:{link.name}"]')).to_have_count(0)
    page.locator(f"[name=call_in][value={link.name}]").check()
    rework_and_hand_out(page)
    assert not handed_out.links()[link.name].is_out


def test_a_conflict_is_settled_once_and_not_from_an_old_tab(handed_out, visit, cli):
    link, other, *_ = handed_out.links().values()
    day = ("--date", TOMORROW, "--folder", handed_out.folder)
    for amount, who in ((12, link), (7, other)):
        cli("log", link.stops[0], amount, "--by", who.name, *day)
    page, old = visit(), visit()
    old.route("**/progress", lambda route: route.abort())
    press(page, f"Take {other.name}'s: 7")
    expect(page.locator("#attention .error")).to_have_count(0)
    press(old, f"Take {link.name}'s: 12")
    expect(alert(old)).to_contain_text("Someone else has changed this stop")
    stop = handed_out.stops()[link.stops[0]]
    assert (stop["vehicle"], stop["delivered"], stop["in_conflict"]) == (other.name, 7, False)


def test_the_screen_follows_the_phones_and_says_when_it_cannot(handed_out, visit):
    page, link, count = visit(), handed_out.link(), len(handed_out.links())
    page.clock.install()
    page.reload()
    stop(page, link.stops[1]).click()
    page.get_by_text("Report, correct or cancel").click()
    page.get_by_label("Note").fill("half typed")
    press(visit(handed_out.day.address_of(link), width=360), "Delivered")
    until(lambda: handed_out.stops()[link.stops[0]]["state"] == "delivered")
    page.bring_to_front()
    page.clock.run_for(3_000)
    expect(stop(page, link.stops[0])).to_contain_text("delivered")
    expect(page.get_by_text("On the phone")).to_have_count(1)
    expect(page.get_by_text("Not opened yet")).to_have_count(count - 1)
    expect(page.get_by_label("Note")).to_have_value("half typed")
    page.route("**/progress", lambda route: route.fulfill(status=401, body="{}"))
    page.clock.run_for(3_000)
    expect(page.locator("#news")).to_contain_text("Your login has ended")


def test_each_of_two_depots_is_shown_and_edited_alone(office, visit):
    (office.folder / "hedgeroute.toml").write_text("")
    depots = [
        instance([customer(f"{name}{n}", n, 5, 10) for n in range(1, 4)], name=name)
        for name in ("north", "south")
    ]
    office.day.hand_out(hedgeroute.plan({"instances": depots, "omegas": [1], "iterations": 50}))
    page = visit(HERE)
    expect(page.get_by_role("link", name="Driver's page")).to_have_count(2)
    before = office.links()
    press(page, "south")
    move(page, "south1", "No route")
    press(page, "Hand out")
    expect(page.locator("#attention .unserved")).to_contain_text("south1")
    assert office.links()["vehicle 1"].stops == before["vehicle 1"].stops
    result = json.loads((office.day.path / "result.json").read_text())
    assert [each["name"] for each in result["instances"]] == ["north", "south"]


def test_a_stop_that_got_too_little_stands_out(handed_out):
    link = handed_out.link()
    tap(handed_out, link, link.stops[0], given=[3], wanted=[9])
    tap(handed_out, link, link.stops[1], "a-second-tap")
    screen, name = handed_out.screen(), handed_out.stops()[link.stops[0]]["name"]
    assert f"Got less than they wanted: {name} (3 of 9)." in screen
    assert screen.count("<em>delivered · ran short") == 1


def test_a_stop_that_is_due_again_is_unserved_in_a_draft_from_before(handed_out):
    tap(handed_out, link := handed_out.link(), link.stops[0])
    handed_out.http.post(f"{HERE}/order", data={"id": (id := link.stops[-1]), "nothing": ""})
    assert "Unserved" not in handed_out.change("replan")
    handed_out.http.post(f"{HERE}/order", data={"id": id, "amount": 4})
    screen = handed_out.screen()
    assert "Is to be served after all." in screen and "<b>1</b></span> unserved" in screen
    assert "Unserved" not in handed_out.change("update")


def test_a_one_off_customer_s_order_is_changed_twice_and_then_called_off(handed_out):
    def order(**fields):
        assert handed_out.http.post(f"{HERE}/order", data={"id": "x"} | fields).status_code == 303

    order(amount=5, lat=51.4, lon=-2.4)
    for was, amount in (("", "7"), ("7", "9")):
        order(amount=amount, was=was)
        assert f'name="was" value="{amount}"' in handed_out.screen(f"{HERE}/details?stop=x")
        handed_out.change("replan")
        screen = handed_out.change("hand-out")
        assert "Unserved" not in screen and "not among" not in screen
    order(nothing="", was="9")
    assert handed_out.stops()["x"]["state"] == "cancelled"
