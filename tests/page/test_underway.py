"""The middle of the day, as the dispatcher works it in a real browser."""

import json

from playwright.sync_api import expect

import hedgeroute
from tests.cluster.rig import until
from tests.page.conftest import TOMORROW
from tests.page.test_day import press, stops
from tests.page.test_driver import tap
from tests.samples import customer, instance


def rework_and_hand_out(page):
    press(page, "Rework the rest of the day")
    press(page, "Hand out")
    expect(page.get_by_text("This plan is handed out.")).to_be_visible()


def test_a_failed_stop_a_new_customer_and_a_changed_order_reach_drivers(handed_out, visit):
    link = handed_out.link()
    failed, changed, cancelled = link.stops[:3]
    name = handed_out.stops()[failed]["name"]
    tap(handed_out, link, failed, status="failed", reason="back in an hour")
    page = visit()
    expect(page.locator("article.card .fault")).to_have_text(f"Failed: {name}")
    expect(page.locator("#attention")).to_contain_text("back in an hour")
    page.get_by_label("not before").fill("10:00")
    press(page, "Try again")
    for fields in ({"id": changed}, {"id": "new", "name": "A new shop", "lat": 51.35, "lon": -2.4}):
        page.get_by_text("Add or change an order").click()
        for key, value in (fields | {"amount": 21}).items():
            page.locator(f"#ordering [name={key}]").fill(str(value))
        press(page, "Save the order")
    expect(page.locator("#attention")).to_contain_text("A new shop is unserved")
    expect(page.locator("#attention")).to_contain_text("do not have these changed orders")
    page.get_by_text("Report, correct or cancel a stop").click()
    page.locator("#correcting [name=id]").select_option(cancelled)
    page.locator("#correcting").get_by_role("button", name="Cancel its order").click()
    expect(page.locator(".tally")).to_contain_text("1 cancelled")

    rework_and_hand_out(page)
    expect(page.locator("#attention li")).to_have_count(0)
    visits = {e.id: e for each in handed_out.links().values() for e in each.outline.visits}
    assert cancelled not in visits and len(visits) == 40
    assert visits[failed].minute >= 600 and visits[changed].order == {"demand": 21}


def test_a_rework_that_an_undo_has_overtaken_is_not_handed_out(handed_out, visit):
    link, page = handed_out.link(), visit()
    tap(handed_out, link, link.stops[0], status="failed")
    press(page, "Rework the rest of the day")
    page.get_by_role("button", name="Hand out").wait_for()
    tap(handed_out, link, link.stops[0], "taken-back", status="undone")
    press(page, "Hand out")
    expect(page.locator("#error")).to_contain_text("is to be served after all")
    page.goto("/")
    expect(page.locator("#overtaken")).to_be_visible()
    rework_and_hand_out(page)
    assert handed_out.stops()[link.stops[0]]["state"] == "planned"


def test_a_van_that_broke_down_is_no_spare_and_can_be_called_in_again(handed_out, visit):
    link, page = handed_out.link(), visit()
    page.locator(f"[name=broken][value={link.name}]").check()
    press(page, "Rework the rest of the day")
    page.get_by_role("button", name="Hand out").wait_for()  # a second rework keeps the tick
    rework_and_hand_out(page)
    assert link.name not in stops(page)
    expect(page.locator(f".spare[data-vehicle={link.name}]")).to_have_count(0)
    page.locator(f"[name=call_in][value={link.name}]").check()
    rework_and_hand_out(page)
    assert not handed_out.links()[link.name].is_out


def test_a_conflict_is_settled_once_and_not_from_an_old_tab(handed_out, visit, cli):
    link, other, *_ = handed_out.links().values()
    for amount, who in ((12, link), (7, other)):
        cli(
            "log",
            link.stops[0],
            amount,
            "--by",
            who.name,
            "--date",
            TOMORROW,
            "--folder",
            handed_out.folder,
        )
    page, old = visit(), visit()
    old.route("**/drivers", lambda route: route.abort())
    press(page, f"Take {other.name}'s: 7")
    expect(page.locator("#attention li")).to_have_count(0)
    press(old, f"Take {link.name}'s: 12")
    expect(old.locator("#error")).to_contain_text("Someone else has changed this day")
    stop = handed_out.stops()[link.stops[0]]
    assert (stop["vehicle"], stop["delivered"], stop["in_conflict"]) == (other.name, 7, False)


def test_the_cards_say_which_phones_have_the_plan_and_when_they_are_stale(handed_out, visit):
    page, count = visit(), len(handed_out.links())
    page.clock.install()
    page.reload()
    page.get_by_label("Broken down").first.check()
    with page.context.expect_page() as preview:
        page.get_by_role("link", name="Driver's page").last.click(modifiers=["Control"])
    expect(preview.value.locator("#stop h2")).to_be_visible()
    visit(handed_out.day.address_of(handed_out.link()), width=360)
    until(lambda: handed_out.link().received)
    page.bring_to_front()
    page.clock.run_for(5_000)
    expect(page.get_by_text("The phone has the latest plan")).to_have_count(1)
    expect(page.get_by_text("No phone has opened this yet")).to_have_count(count - 1)
    expect(page.get_by_label("Broken down").first).to_be_checked()
    handed_out.restart(HEDGEROUTE_API_TOKEN="a-new-token")
    page.clock.run_for(5_000)
    expect(page.locator("#stale")).to_contain_text("Your login has ended")


def test_each_of_two_depots_is_shown_and_edited_alone(office, visit):
    (office.folder / "hedgeroute.toml").write_text("")
    depots = [
        instance([customer(f"{name}{n}", n, 5, 10) for n in range(1, 4)], name=name)
        for name in ("north", "south")
    ]
    office.day.hand_out(hedgeroute.plan({"instances": depots, "omegas": [1], "iterations": 50}))
    page = visit(f"/days/{TOMORROW}")
    expect(page.get_by_role("link", name="Driver's page")).to_have_count(2)
    before = office.links()
    press(page, "south")
    page.locator('.stop[data-stop="south1"]').click()
    page.get_by_label("Move to").select_option(label="No route")
    press(page, "Hand out")
    expect(page.locator("#attention")).to_contain_text("south1 is unserved")
    assert office.links()["vehicle 1"].stops == before["vehicle 1"].stops
    result = json.loads((office.day.path / "result.json").read_text())
    assert [each["name"] for each in result["instances"]] == ["north", "south"]
