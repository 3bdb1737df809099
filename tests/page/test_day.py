"""The dispatcher's day, in a real browser, on a real cluster."""

import json
import re

from playwright.sync_api import expect
from pytest import approx

from hedgeroute.figures import cost
from tests.cluster.rig import until
from tests.page.conftest import TOMORROW

expect.set_options(timeout=120_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=isinstance(name, str)).click()


def stops(page):
    """Each route's, by its driver."""
    return page.evaluate(
        """Object.fromEntries([...document.querySelectorAll('.row[data-route]')].map((row) => [
            row.dataset.title.split(',')[0],
            [...row.querySelectorAll('.stop')].map((stop) => stop.dataset.stop)]))"""
    )


def chip(page, stop):
    return page.locator(f'.stop[data-stop="{stop}"]')


def test_a_newcomer_plans_the_example_and_hands_it_out(office, visit):
    page = visit()
    press(page, "Try the example")
    page.get_by_text("Who is driving?").wait_for()
    with (office.folder / "hedgeroute.toml").open("a") as settings:
        settings.write("iterations = 300\n")
    page.get_by_label("Ed", exact=True).uncheck()
    page.get_by_label("A little careful").check()
    press(page, "Plan")
    expect(page.locator("#map svg").first).to_be_visible()
    routes = stops(page)
    assert set(routes) <= {"Ann", "Bob", "Cy", "Di"}
    assert sum(map(len, routes.values())) == 40
    assert 'rule = "route-failure:0.1"' in (office.folder / "hedgeroute.toml").read_text()

    press(page, "Hand out")
    expect(page.get_by_role("link", name="Driver's page")).to_have_count(len(routes))
    assert {name: link.stops for name, link in office.links().items()} == routes
    assert page.locator("#drivers img").first.evaluate("(code) => code.decode()") is None
    page.get_by_role("link", name="Sheet", exact=True).first.click()
    expect(page.locator("#sheets > *")).to_have_count(1)
    assert office.http.get(f"/days/{TOMORROW}/routes.xlsx").content.startswith(b"PK")


def test_stops_move_by_mouse_and_keyboard_and_cost_what_evaluate_says(
    handed_out, visit, cli, write
):
    page = visit()
    before = stops(page)
    first, second, *_ = before
    moved = before[first][0]
    chip(page, moved).drag_to(chip(page, before[second][1]), target_position={"x": 3, "y": 8})
    expect(page.locator(".was").first).to_contain_text("was ")
    assert stops(page)[second][:3] == [before[second][0], moved, before[second][1]]

    chip(page, moved).click()
    page.keyboard.press("ArrowLeft")
    until(lambda: stops(page)[second][0] == moved)
    rows = (f"{who},{who},{stop}\n" for who, its in stops(page).items() for stop in its)
    routes = write("routes.csv", "route,vehicle,id\n" + "".join(rows))
    shown = page.locator(".figures b").first.inner_text()
    folder = ("--folder", handed_out.folder, "--date", TOMORROW)
    evaluated = json.loads(cli("evaluate", *folder, "--routes", routes, "--json", code=None).stdout)

    press(page, "Hand out")
    expect(page.get_by_text("This plan is handed out.")).to_be_visible()
    instance, plan = handed_out.planned()
    assert shown == cost(plan.expected_cost, instance.problem)
    assert plan.expected_cost == evaluated["instances"][0]["chosen"]["expected_cost"]
    assert (handed_out.day.path / "result-1.json").exists()


def test_undo_another_plan_and_planning_around_a_pin(handed_out, visit):
    page = visit()
    before = stops(page)
    page.locator("#plans [aria-pressed=false]:visible").first.click()
    expect(page.get_by_role("button", name="Hand out")).to_be_visible()
    press(page, "Undo")
    expect(page.get_by_text("This plan is handed out.")).to_be_visible()
    assert stops(page) == before

    first, second, *_ = before
    pinned, loose = before[first][2], before[first][3]
    for stop in (loose, pinned):
        chip(page, stop).click()
        page.keyboard.press("ArrowDown")
        until(lambda: stop in stops(page)[second])  # noqa: B023
    page.keyboard.press("p")
    press(page, re.compile("around the 1 pinned stop"))
    expect(page.get_by_role("heading", name="What changes")).to_be_visible()
    assert pinned in stops(page)[second]
    assert sum(map(len, stops(page).values())) == 40


def test_a_plan_can_be_cancelled(bakery, visit):
    settings = bakery.folder / "hedgeroute.toml"
    settings.write_text(settings.read_text().replace("iterations = 300", "time_limit = 60"))
    page = visit()
    press(page, "Plan")
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    job = json.loads((bakery.day.path / "draft.json").read_text())["states"][0]["job"]
    press(page, "Cancel")
    expect(page.get_by_role("button", name="Plan", exact=True)).to_be_visible()
    assert bakery.rig.jobs.status(job).status == "cancelled"


def test_a_heavy_morning_shows_and_the_replanned_day_reaches_the_driver(handed_out, visit, cli):
    link = handed_out.link()
    for stop in link.stops[:2]:
        cli("log", stop, 70, "--date", TOMORROW, "--folder", handed_out.folder)
    page = visit()
    expect(page.locator(".risen", has_text=link.name)).to_contain_text("Risk has risen")
    page.locator(".card", has_text=f"2 of {len(link.stops)}").get_by_label("Broken down").check()
    press(page, "Rework the rest of the day")
    expect(page.get_by_role("heading", name="What changes")).to_be_visible()
    assert handed_out.links()[link.name].stops == link.stops  # not before it is sent
    press(page, "Hand out")
    expect(page.get_by_text("This plan is handed out.")).to_be_visible()

    phone = visit(handed_out.day.address_of(link), width=360)
    expect(phone.locator("#changes")).to_contain_text("No longer yours")
    assert handed_out.links()[link.name].stops == link.stops[:2]


def test_a_whole_day_is_compared_with_its_promise_and_counts_tomorrow(handed_out, visit, cli):
    folder = ("--folder", handed_out.folder)
    for link in handed_out.links().values():
        for stop in link.stops:
            cli("log", stop, 1, "--date", TOMORROW, *folder)
    (day,) = json.loads(cli("days", *folder, "--json").stdout)["days"]
    plan = handed_out.planned()[1]
    assert (day["reported"], day["routes_short"]) == (40, 0)
    assert day["promised_cost"] == plan.expected_cost
    assert day["real_cost"] == approx(plan.planned_cost)
    expect(visit("/days").locator("tbody")).to_contain_text("40 of 40")
    assert json.loads(cli("check", *folder, "--json").stdout)["instances"][0]["days"] == 57


def test_of_two_dispatchers_the_second_is_told(handed_out, visit):
    pages = visit(), visit()
    one, other = next(iter(stops(pages[0]).values()))[:2]
    for page, stop in zip(pages, (one, other), strict=True):
        chip(page, stop).click()
        page.keyboard.press("ArrowDown")
        page.wait_for_selector(".was, #error:visible")
    expect(pages[1].locator("#error")).to_contain_text("Someone else has changed this day")
    pages[1].reload()
    assert stops(pages[1]) == stops(pages[0])


def test_a_days_firm_orders_and_prices_reach_the_drivers(bakery, visit, tmp_path):
    page = visit("/tables")
    page.fill("[name=shortage_cost]", "2")
    page.fill("[name=leftover_cost]", "0.5")
    page.get_by_role("button", name="Save").click()
    page.goto(f"/days/{TOMORROW}")
    (tmp_path / "phoned.csv").write_text("id,crates\n1,many\n")
    page.set_input_files("[name=orders]", tmp_path / "phoned.csv")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("phoned.csv, row 2", re.I))
    page.goto(f"/days/{TOMORROW}")
    (tmp_path / "phoned.csv").write_text("id,crates\n1,40\n")
    page.set_input_files("[name=orders]", tmp_path / "phoned.csv")
    expect(page.get_by_role("button", name="Remove the orders")).to_be_visible()
    page.get_by_label("Serve 99%").check()
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator(".advice").first).to_contain_text("That serves 99.", timeout=60_000)
    page.get_by_role("button", name="Hand out").click()
    expect(page.locator("#drivers")).to_be_visible()
    (instance, plan), link = bakery.planned(), bakery.link()
    assert (instance.demand[0].source, instance.demand[0].mean) == ("order", 40)
    load = next(each.load_out for each in plan.routes if each.stops == link.stops)
    expect(visit(bakery.day.address_of(link), 360).locator("#load")).to_contain_text(
        f"Load {load:g}"
    )
