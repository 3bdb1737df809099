"""The day's screen, in a real browser, on a real cluster."""

import json
import re
from datetime import timedelta

from playwright.sync_api import expect
from pytest import approx

from hedgeroute.figures import cost
from tests.page.conftest import HERE, LITTLE_EFFORT, TOMORROW
from tests.page.user import (
    alert,
    drag,
    follow,
    mark,
    middle,
    move,
    pill,
    press,
    settle,
    status,
    stop,
    stops,
    swipe,
    upload,
)


def test_a_newcomer_plans_the_example_hands_it_out_and_leaves_it(office, visit):
    page = visit()
    press(page, "Try the example")
    office.add_keys(LITTLE_EFFORT)
    expect(page.get_by_role("button", name="plan")).to_have_count(1)
    page.get_by_label("Ed", exact=True).uncheck()
    page.get_by_label("A little careful").check()
    page.get_by_role("button", name="Plan").dblclick()
    page.get_by_role("button", name="Hand out").wait_for()
    routes = stops(page)
    assert set(routes) <= {"Ann", "Bob", "Cy", "Di"} and sum(map(len, routes.values())) == 40

    page.get_by_role("button", name="Hand out").dblclick()
    settle(page)
    expect(page.get_by_role("link", name="Driver's page")).to_have_count(len(routes))
    assert (status(page).inner_text(), alert(page).count()) == ("Handed out", 0)
    assert {name: link.stops for name, link in office.links().items()} == routes
    (plan,) = office.day.state().plans.values()
    assert office.day.result(plan).rule == "route-failure:0.1" and "rule" not in office.settings()
    pill(page, next(iter(routes))).click()
    assert page.locator("#panel img").evaluate("(code) => code.decode()") is None
    assert office.http.get(f"{HERE}/routes.xlsx").content.startswith(b"PK")

    follow(page, "Settings")
    press(page, "Leave the example")
    expect(page.get_by_role("button", name="Try the example")).to_be_visible()
    assert [each.name for each in office.folder.glob("[!.]*")] == ["replaced"]
    assert list(office.folder.glob("replaced/*/hedgeroute.db"))


def test_stops_move_by_mouse_and_keyboard_and_cost_what_evaluate_says(
    handed_out, visit, cli, write
):
    page = visit()
    (first, own), (second, theirs), *_ = stops(page).items()
    drag(page, stop(page, own[0]), stop(page, own[3]))
    assert stops(page)[first][:4] == [own[1], own[2], own[0], own[3]]
    expect(page.locator(".was").first).to_contain_text("was ")
    stop(page, own[0]).click()
    page.keyboard.press("ArrowDown")
    expect(page.locator("#panel")).to_contain_text(f"stop 4 of {first}")
    page.keyboard.press("Alt+ArrowUp")
    settle(page)
    assert stops(page)[first][:4] == [own[1], own[2], own[3], own[0]]
    expect(stop(page, own[3])).to_be_focused()

    stop(page, own[1]).click()
    stop(page, own[2]).click(modifiers=["Shift"])
    page.get_by_label("Move to").press("ArrowDown")  # which alone moves nothing
    drag(page, stop(page, own[1]), pill(page, second))
    assert {*stops(page)[second]} == {*theirs, own[1], own[2]}
    page.keyboard.press("Escape")
    stop(page, own[1]).press("Escape")
    drag(page, mark(page, own[-1]), mark(page, theirs[-1]))
    assert len(stops(page)[second]) == len(theirs) + 3

    rows = (f"{who},{who},{id}\n" for who, its in stops(page).items() for id in its)
    routes = write("routes.csv", "route,vehicle,id\n" + "".join(rows))
    shown = page.locator("#figures b").first.inner_text()
    folder = ("--folder", handed_out.folder, "--date", TOMORROW)
    evaluated = json.loads(cli("evaluate", *folder, "--routes", routes, "--json", code=None).stdout)
    press(page, "Hand out")
    instance, plan = handed_out.planned()
    assert shown == cost(plan.expected_cost, instance.problem)
    assert plan.expected_cost == approx(evaluated["instances"][0]["chosen"]["expected_cost"])


def test_a_stop_is_found_and_marked_and_the_view_outlasts_an_edit(handed_out, visit):
    page = visit()
    assert page.evaluate("document.documentElement.scrollHeight") == 800
    search = page.locator("input[type=search]")
    for text, count in (
        ("cafe", 4),
        ("14 high st norton", 1),
        ("NORTON tea", 1),
        ("zz", 0),
        ("", 40),
    ):
        search.fill(text)
        assert page.locator("#list .stop:visible").count() == count
    search.fill("4")
    search.press("Enter")
    expect(page.locator("#map .marked [data-mark='4']")).to_be_visible()
    expect(page.locator("#panel")).to_contain_text(
        re.compile("Park Hotel.*until 09:30.*Forecast.*Risk", re.S)
    )
    search.fill("")
    page.get_by_label("Close the details").click()

    (first, _), *_, (_, theirs) = stops(page).items()
    page.mouse.click(**middle(mark(page, theirs[-1])))
    expect(page.locator("#list [aria-selected=true]")).to_be_in_viewport()
    page.get_by_label("Zoom in").click()
    view, seen = page.locator("#map > svg"), stop(page, theirs[-2])

    def where():
        return view.get_attribute("viewBox"), seen.bounding_box()["y"]

    page.keyboard.press("Escape")
    before = where()
    drag(page, stop(page, theirs[-1]), pill(page, first))
    assert theirs[-1] in stops(page)[first] and where() == approx(before, abs=44)

    page.get_by_label("Show all").click()
    box = view.bounding_box()
    page.keyboard.down("Shift")
    page.mouse.move(box["x"] + 60, box["y"] + 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 2, box["y"] + box["height"] - 2)
    page.mouse.up()
    expect(page.locator("#panel h2")).to_have_text("40 stops")


def test_on_a_tablet_a_finger_scrolls_selects_and_drags(handed_out, visit):
    page = visit(width=820, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 820
    before = stops(page)
    (first, own), (second, theirs), *_ = before.items()
    swipe(page, middle(stop(page, own[0]).locator("i")), middle(pill(page, second)))
    swipe(page, middle(stop(page, own[1])), middle(pill(page, second)), hold=True)
    assert {*stops(page)[second]} == {*theirs, *own[:2]}
    for id in own[2:4]:
        stop(page, id).locator("i").tap()
    page.get_by_label("Move to").select_option(label="No route")
    press(page, "Move")
    expect(page.locator("#list > :first-child > .unserved .stop")).to_have_count(2)
    expect(page.locator("#figures .bad", has_text="unserved")).to_contain_text("2")

    page.get_by_label("Close the details").tap()
    swipe(page, middle(mark(page, own[2])), middle(pill(page, first)))
    expect(page.locator("#list .unserved .stop")).to_have_count(1)
    edited, start = stops(page), middle(stop(page, own[-1]))
    swipe(page, start, start | {"y": start["y"] - 200})
    assert stops(page) == edited and page.locator("#list").evaluate("(list) => list.scrollTop")


def test_pins_outlast_the_chart_a_rework_and_handing_out(handed_out, visit):
    page = visit()
    before = stops(page)
    (_, own), (second, _), *_ = before.items()
    move(page, pinned := own[2], second)
    stop(page, pinned).press("P")
    settle(page)
    press(page, "Cost and risk")
    page.locator("#plans [aria-pressed=false]").last.click()
    settle(page)
    expect(page.locator("#plans [aria-pressed=true]")).to_be_focused()
    press(page, "Close")
    for button in (None, re.compile("around the 1 pinned stop"), "Hand out"):
        if button:
            press(page, button)
        expect(page.locator(f"[data-who={second}] .pinned")).to_have_attribute("data-stop", pinned)
    follow(page, "Print all sheets")
    expect(page.locator(".sheet").first).to_be_visible()
    assert "Change:" not in page.locator("#sheets").inner_text()
    pages = len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))
    assert pages == page.locator(".sheet").count()


def improving(bakery, visit):
    """The first wave takes three seconds, and the refining as long again."""
    settings = bakery.folder / "hedgeroute.toml"
    effort = settings.read_text().replace("iterations = 300", "time_limit = 3")
    settings.write_text(effort.replace("refine = false", "refine = true").replace("[0, 2]", "[1]"))
    page = visit()
    page.get_by_role("button", name="Plan").click()
    page.get_by_role("button", name="Stop here").wait_for()
    return page, json.loads((bakery.day.path / "draft.json").read_text())["states"][0]["job"]


def test_the_first_plan_is_shown_while_it_is_improved_and_can_be_kept(bakery, visit):
    page, job = improving(bakery, visit)
    expect(page.locator("#running")).to_contain_text("still being improved")
    shown, figures = bakery.routes(), page.locator("#figures").inner_text()
    version = {"version": page.locator("#day").get_attribute("data-version")}
    refusal = bakery.http.post(f"{HERE}/hand-out", data=version).json()["error"]
    assert "still being improved" in refusal
    press(page, "Stop here")

    status = bakery.rig.jobs.status(job)
    assert status.status == "done" and status.done < status.tasks
    assert shown and bakery.routes() == shown
    assert page.locator("#figures").inner_text() == figures
    assert "Not handed out yet" in bakery.change("keep")  # a second time, it does nothing
    bakery.change("hand-out")
    kept = bakery.planned()[0]
    assert kept.refined is None and [each.code for each in kept.findings].count("stopped") == 1


def test_the_first_plan_gives_way_to_the_improved_one(bakery, visit):
    page, _ = improving(bakery, visit)
    settle(page)
    press(page, "Hand out")
    assert [plan.status for plan in bakery.planned()[0].refined] == ["ok", "ok"]


def test_a_plan_can_be_cancelled(bakery, visit):
    settings = bakery.folder / "hedgeroute.toml"
    settings.write_text(settings.read_text().replace("iterations = 300", "time_limit = 60"))
    page = visit()
    page.get_by_role("button", name="Plan").click()
    page.get_by_role("button", name="Cancel").wait_for()
    job = json.loads((bakery.day.path / "draft.json").read_text())["states"][0]["job"]
    press(page, "Cancel")
    expect(page.get_by_role("button", name="Plan", exact=True)).to_be_visible()
    assert bakery.rig.jobs.status(job).status == "cancelled"


def test_a_picked_or_typed_date_opens_its_own_day(bakery, visit):
    bakery.add_keys('holidays = "DE-BY"\n')
    page = visit("/days/2027-10-01")
    page.get_by_label("Day", exact=True).fill("2027-10-30")
    page.wait_for_url("**/2027-10-30")
    page.get_by_label("Day", exact=True).press_sequentially("1101")
    assert page.url.endswith("2027-10-30")
    page.keyboard.press("Enter")
    page.wait_for_url("**/2027-11-01")
    expect(page.locator("#attention")).to_contain_text("All Saints' Day")
    follow(page, "The day after")
    page.wait_for_url("**/2027-11-02")


def test_the_page_opens_on_the_next_day_that_the_firm_delivers(bakery):
    def opens_on():
        return bakery.http.get("/").headers["location"]

    assert opens_on() == HERE
    off = {str(TOMORROW - timedelta(weeks=ago)) for ago in range(10)}
    rows = (orders := bakery.folder / "orders.csv").read_text().splitlines()
    orders.write_text("\n".join(each for each in rows if each[:10] not in off))
    assert opens_on() == f"/days/{TOMORROW + timedelta(1)}"
    bakery.change("choose", rule="route-failure:0.05")
    assert opens_on() == HERE


def test_a_whole_day_is_compared_with_its_promise_and_counts_tomorrow(handed_out, cli):
    folder = ("--folder", handed_out.folder)
    for id in handed_out.stops():
        handed_out.http.post(f"/firm{HERE}/reports", json={"id": id, "amount": 1})
    (day,) = json.loads(cli("days", *folder, "--json").stdout)["days"]
    plan = handed_out.planned()[1]
    assert (day["reported"], day["routes_short"]) == (40, 0)
    assert day["promised_cost"] == plan.expected_cost
    assert day["real_cost"] == approx(plan.planned_cost)
    assert "40 of 40" in handed_out.screen("/days")
    assert json.loads(cli("check", *folder, "--json").stdout)["instances"][0]["days"] == 57


def test_of_two_dispatchers_the_second_is_told(handed_out, visit):
    one, other = visit(), visit()
    (_, own), (second, _), *_ = stops(one).items()
    move(one, own[0], second)
    move(other, own[1], second)
    expect(alert(other)).to_contain_text("Someone else has changed this day")
    assert stops(other) == stops(one)
    move(other, own[1], second)
    press(one, "Show their changes")
    assert stops(other) == stops(one) and {*own[:2]} <= {*stops(one)[second]}


def test_a_days_firm_orders_and_prices_reach_the_drivers(bakery, visit):
    bakery.add_keys("shortage_cost = 2\nleftover_cost = 0.5\n")
    page, other = visit(), visit()
    page.get_by_label("Ed", exact=True).uncheck()
    settle(page)
    for text, cause in (("1,many", "phoned.csv, row 2"), ("x,1\ny,2", "x, y, who are not among")):
        upload(page, {"phoned.csv": f"id,crates\n{text}\n"})
        expect(page.locator(".message.error")).to_contain_text(cause)
        follow(page, "Cancel")
    upload(page, {"phoned.csv": "id,crates\n1,40\n"})
    upload(other, {"theirs.csv": "id,crates\n2,9\n"})
    expect(page.locator("tbody")).to_contain_text(re.compile(r"Corner Café, Norton\s*1\s*40"))
    press(page, "Use these orders")
    press(other, "Use these orders")
    expect(alert(other)).to_contain_text("Someone else has changed the day's orders")
    expect(other.locator("tbody")).to_contain_text("withdrawn")

    expect(page.get_by_label("Ed", exact=True)).not_to_be_checked()
    page.get_by_label("Serve 99%").check()
    press(page, "Plan")
    press(page, "Hand out")
    (instance, plan), link = bakery.planned(), bakery.link()
    assert (instance.demand[0].source, instance.demand[0].mean) == ("order", 40)
    load = next(each.load_out for each in plan.routes if each.stops == link.stops)
    assert f"Load {load:g}" in bakery.screen(bakery.day.address_of(link))
