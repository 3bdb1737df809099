"""A plan knows what it was made from, says when that has changed, and is updated gently."""

import re

import pytest

from tests.page.conftest import HERE, TOMORROW
from tests.page.test_driver import tap

OUTDATED = "This plan is out of date"
DRIVERS = ["Ann", "Bob", "Cy", "Di", "Ed"]


def rewrite(office, name, old, new):
    path = office.folder / name
    text = path.read_text("utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new, 1))


def save(office, screen, **fields):
    was = {f"was.{key}": "" for key in fields if key not in ("key", "action")}
    answer = office.http.post(f"/{screen}", data=was | fields)
    assert answer.status_code == 303, answer.text


def holders(office):
    return {id: who for who, its in office.routes().items() for id in its}


NEW = {"id": "77", "name": "A new shop", "lat": "51.44", "lon": "-2.47", "demand.mean": "3"}
CHANGES = {
    "To be visited too: A new shop.": lambda o: save(o, "customers", **NEW),
    "No longer to be visited: Farm Shop, Norton.": lambda o: save(
        o, "customers", key="2", action="remove"
    ),
    "Customers changed (hours): Park Hotel, Norton.": lambda o: rewrite(
        o, "customers.csv", "09:30", "08:00"
    ),
    "Vehicles changed (capacity): Ann.": lambda o: rewrite(o, "vehicles.csv", "Ann,160", "Ann,150"),
    "No longer driving: Ed.": lambda o: o.change("choose", fleet=DRIVERS, driving=DRIVERS[:4]),
    "New orders: Corner Café, Norton.": lambda o: o.http.put(
        f"/firm{HERE}/orders", json=[{"id": "1", "demand": 9}]
    ),
    "Changed: Past orders.": lambda o: rewrite(o, "orders.csv", ",1,", ",1,1"),
    "Changed: Average speed (km/h).": lambda o: rewrite(
        o, "hedgeroute.toml", "speed = 40", "speed = 38"
    ),
    "Changed: How careful.": lambda o: o.change("choose", rule="route-failure:0.1"),
}


@pytest.mark.parametrize("said", CHANGES)
def test_each_change_is_named(handed_out, said):
    CHANGES[said](handed_out)
    screen = handed_out.screen()
    assert OUTDATED in screen and f"<p>{said}</p>" in screen


def test_what_has_no_bearing_on_the_day_outdates_nothing(handed_out):
    link = handed_out.link()
    rewrite(handed_out, "customers.csv", "depot,", "depot,")  # with other line ends
    save(handed_out, "vehicles", key="Ann", **{"days_off": "", "days_off.first": "2099-01-01"})
    handed_out.http.post("/settings", data={"column": "customers:note=notes"})
    assert OUTDATED not in handed_out.screen()
    tap(handed_out, link, link.stops[0])
    rewrite(handed_out, "orders.csv", ",1,", ",1,1")
    assert OUTDATED not in handed_out.screen()


def test_an_update_moves_only_what_it_must_and_keeps_a_hand_made_order(bakery):
    bakery.change("plan")
    (first, own), *_ = bakery.routes().items()
    route = re.search(r'class="trip" data-key="(.*?)"', bakery.screen())[1]
    bakery.change("edit", stop=own[0], to=f"route:{route}", before=own[2])
    before, order = holders(bakery), bakery.routes()[first]
    far = next(id for id in before if before[id] != first)
    save(bakery, "customers", key=far, action="remove")
    assert "has just gone out of date" in bakery.change("hand-out")
    assert OUTDATED not in bakery.change("update")
    assert holders(bakery) == {id: who for id, who in before.items() if id != far}
    assert bakery.routes()[first] == order
    assert OUTDATED in bakery.change("edit", action="undo")

    save(bakery, "customers", **NEW)
    bakery.change("choose", fleet=DRIVERS, driving=[each for each in DRIVERS if each != first])
    bakery.change("update")
    after = holders(bakery)
    assert "77" in after and first not in after.values()
    assert sum(after.get(id, who) != who for id, who in before.items() if who != first) <= 4
    assert OUTDATED not in bakery.change("hand-out")
    assert bakery.planned()[0].problem.current is None


def test_a_safer_plan_from_the_chart_stays_as_safe(bakery):
    (bakery.folder / "vehicles.csv").write_text("name,capacity\nvan,90\n")
    bakery.add_keys('rule = "planned-cost"\n')
    bakery.change("plan")
    bakery.change("hand-out")
    risky = bakery.planned()[1].route_failure
    bakery.change("edit", action="take", plan="ω = 2")
    bakery.change("hand-out")
    risk = bakery.planned()[1].route_failure
    save(bakery, "customers", **NEW)
    bakery.change("update")
    bakery.change("hand-out")
    assert bakery.planned()[1].route_failure < risk + (risky - risk) / 4


def test_a_day_under_way_takes_in_customers_hours_and_a_sick_driver(handed_out):
    link, sick, *_ = handed_out.links().values()
    tap(handed_out, link, link.stops[0])
    gone, later = link.stops[-2:]
    save(handed_out, "customers", **NEW)
    save(handed_out, "customers", key=gone, action="remove")
    save(
        handed_out,
        "customers",
        key=later,
        name="Renamed",
        **{"was.name": handed_out.stops()[later]["name"]},
    )
    save(handed_out, "vehicles", key=sick.name, **{"days_off": "", "days_off.first": str(TOMORROW)})
    assert OUTDATED in handed_out.screen()
    assert OUTDATED not in handed_out.change("update")
    assert OUTDATED not in handed_out.change("hand-out")
    stops = handed_out.stops()
    assert [stops[id]["state"] for id in (link.stops[0], gone, "77")] == [
        "delivered",
        "cancelled",
        "planned",
    ]
    assert stops[later]["name"] == "Renamed" and handed_out.links()[sick.name].is_out
    assert not any(each["state"] == "unserved" for each in stops.values())


def test_nobody_driving_gives_no_plan_and_a_driver_who_has_left_stops_nothing(bakery):
    bakery.change("choose", fleet=DRIVERS)
    assert "Nobody is driving" in bakery.change("plan")
    bakery.change("choose", fleet=DRIVERS, driving=DRIVERS[1:])
    save(bakery, "vehicles", key="Ann", action="remove")
    assert "Hand out" in bakery.change("plan")
    bakery.change("edit", stop=list(holders(bakery)), to="none")
    assert "has no routes" in bakery.change("hand-out")


def test_the_same_form_twice_counts_once_and_another_stale_one_is_refused(handed_out):
    stop, other, *_ = handed_out.link().stops
    sent = [{"version": "0.1", "action": "pin", "stop": id} for id in (stop, stop, other)]
    assert [handed_out.http.post(f"{HERE}/edit", data=e).status_code for e in sent] == [
        303,
        303,
        409,
    ]
    assert handed_out.screen().count("<em>pinned") == 1


def test_a_plan_that_a_command_hands_out_takes_the_place_of_edits(handed_out, cli, tmp_path):
    handed_out.change("edit", stop=handed_out.link().stops[0], to="none")
    folder = ("--folder", handed_out.folder)
    cli("plan", *folder, "--date", TOMORROW, "--seed", 5, "--out", tmp_path)
    cli("hand-out", tmp_path / "result.json", *folder)
    assert handed_out.routes() == {
        name: e.stops for name, e in handed_out.links().items() if e.stops
    }


def test_a_pin_holds_in_a_day_under_way_and_a_draft_from_before_it_is_not_handed_out(handed_out):
    link, other, *_ = handed_out.links().values()
    handed_out.change("edit", stop=(pinned := link.stops[-1]), to=route_of(handed_out, other.name))
    handed_out.change("edit", stop=pinned, action="pin")
    handed_out.change("hand-out")
    handed_out.change("around")
    tap(handed_out, link, link.stops[0])
    assert OUTDATED in handed_out.screen() and "have set off" in handed_out.change("hand-out")
    before = holders(handed_out)
    for name in ("update", "replan"):
        handed_out.change(name)
        assert holders(handed_out)[pinned] == other.name
    assert sum(before[id] != who for id, who in holders(handed_out).items()) <= 4


def test_closing_a_day_leaves_no_draft_to_undo_to(handed_out):
    handed_out.change("edit", stop=handed_out.link().stops[0], to="none")
    assert 'id="undo"' not in handed_out.change("close")
    assert handed_out.day.state().closing


def test_a_plan_whose_tables_cannot_be_read_is_handed_out_only_knowingly(bakery):
    bakery.change("plan")
    (bakery.folder / "vehicles.csv").unlink()
    assert "May be out of date" in bakery.screen()
    assert "was not handed out" in bakery.change("hand-out")
    bakery.change("hand-out", changes="unknown")
    assert bakery.day.state().plans


def test_the_first_order_of_a_day_that_needs_them_is_typed_in_by_name(bakery):
    bakery.add_keys("orders_complete = true\n")
    assert "no orders yet" in (screen := bakery.screen()) and "Add or change an order" in screen
    bakery.http.post(f"{HERE}/order", data={"id": "farm shop, norton", "amount": "7"})
    bakery.change("plan")
    assert [*holders(bakery)] == ["2"]


def test_a_place_on_the_far_side_of_the_globe_is_not_folded_away(bakery):
    save(bakery, "customers", **NEW | {"lat": "-2.47", "lon": "51.44"})
    for screen in (bakery.screen(), bakery.screen("/customers")):
        assert re.search(r'class="message doubt">\s*<p>Some .* km from', screen)


def route_of(office, name):
    return re.search(rf'data-who="{name}">.*?data-to="(.*?)"', office.screen(), re.S)[1]


@pytest.mark.parametrize("action", ["update", "replan"])
def test_moves_that_are_not_handed_out_outlast_replans(handed_out, action):
    link, other, *_ = handed_out.links().values()
    idle = next(each for each in DRIVERS if each not in handed_out.routes())
    tap(handed_out, link, link.stops[0])
    far, alone = link.stops[-2:]
    handed_out.change("edit", stop=far, to=route_of(handed_out, other.name))
    handed_out.change("edit", stop=alone, to=f"vehicle:{idle}")
    handed_out.change("edit", stop=[far, alone], action="pin")
    for id, amount in zip(other.stops, (5, 6), strict=False):
        before = holders(handed_out)
        handed_out.http.post(f"{HERE}/order", data={"id": id, "amount": amount})
        assert OUTDATED not in handed_out.change(action)
        after = holders(handed_out)
        assert (after[far], after[alone]) == (other.name, idle)
        assert action == "replan" or after == before
    handed_out.change("hand-out")
    assert alone in handed_out.links()[idle].stops


@pytest.mark.parametrize("has_begun", [False, True])
def test_a_sick_driver_and_a_customer_who_leaves_and_comes_back(handed_out, has_begun):
    link, sick, *_ = handed_out.links().values()
    if has_begun:
        tap(handed_out, link, link.stops[0])
    save(handed_out, "customers", key=(gone := link.stops[-1]), action="remove")
    screen = handed_out.change("update")
    assert "Unserved" not in screen and screen.count("<small>Leaves its route once") == 1
    assert f"No longer driving: {sick.name}." in handed_out.change("tick", broken=sick.name)
    assert "was not handed out" in handed_out.change("hand-out")
    handed_out.change("update")
    screen = handed_out.change("hand-out")
    assert not any(each in screen for each in (OUTDATED, "Unserved", "The routes change once"))
    assert handed_out.links()[sick.name].stops == []
    assert handed_out.stops()[gone]["state"] == "cancelled"
    assert handed_out.day.state().has_begun == has_begun

    save(handed_out, "customers", key=gone, action="restore")
    assert "To be visited too" in handed_out.screen()
    screen = handed_out.change("update")
    assert "1 stop newly placed" in screen and "<em>cancelled" not in screen
    handed_out.change("hand-out")
    assert handed_out.stops()[gone]["state"] == "planned"


def test_a_corrected_name_keeps_a_driver_at_home_and_another_on_the_road(bakery):
    plates = "".join(f"van {n},{name},160,07:00\n" for n, name in enumerate(DRIVERS))
    (bakery.folder / "vehicles.csv").write_text(f"name,driver,capacity,shift start\n{plates}")
    bakery.change("choose", fleet=DRIVERS, driving=DRIVERS[1:])
    save(bakery, "vehicles", key="Ann", driver="Ann K.", **{"was.driver": "Ann"})
    assert 'value="Ann K." checked' not in bakery.screen()
    bakery.change("plan")
    bakery.change("hand-out")
    assert "Ann K." not in bakery.links()

    tap(bakery, link := bakery.link(), link.stops[0])
    save(bakery, "vehicles", key=link.name, driver="Flo", **{"was.driver": link.name})
    save(bakery, "customers", **NEW)
    bakery.change("update")
    assert OUTDATED not in bakery.change("hand-out")
    assert bakery.stops()["77"]["state"] == "planned"


def test_a_driver_is_told_that_a_stop_has_moved(handed_out):
    id = (link := handed_out.link()).stops[-1]
    tap(handed_out, link, link.stops[0])
    old = re.search(r'name="was.address" value="(.*?)"', handed_out.screen(f"/customers?id={id}"))
    save(handed_out, "customers", key=id, address="1 New Road", **{"was.address": old[1]})
    handed_out.change("update")
    handed_out.change("hand-out")
    told = [each.text for each in handed_out.links()[link.name].notices]
    assert f"At another place: {handed_out.stops()[id]['name']}" in told


def test_rows_for_the_day_among_the_past_orders_are_not_passed_over(bakery):
    with (bakery.folder / "orders.csv").open("a") as orders:
        orders.write(f"{TOMORROW},1,60\n")
    assert "have rows for this day" in bakery.screen()
    bakery.http.post(f"{HERE}/order", data={"id": "1", "amount": "60"})
    assert "have rows for this day" not in bakery.screen()


def test_an_amount_that_could_be_read_both_ways_is_asked_about(bakery):
    for typed, meant in (("1.200", "1.2 or 1200"), ("3,125", "3.1250 or 3125")):
        answer = bakery.http.post(f"{HERE}/order", data={"id": "1", "amount": typed})
        assert f"could be {meant}" in answer.json()["error"]


def test_an_order_of_nothing_and_a_rework_leave_a_coming_day_open_to_every_change(handed_out):
    gone = handed_out.link().stops[0]
    handed_out.http.post(f"{HERE}/order", data={"id": gone, "nothing": ""})
    assert handed_out.stops()[gone]["state"] == "cancelled"
    for action in ("update", "hand-out", "replan", "hand-out"):
        assert "Start again" in handed_out.change(action)
    assert gone not in holders(handed_out)
    rewrite(handed_out, "hedgeroute.toml", "speed = 40", "speed = 38")
    handed_out.http.put(f"/firm{HERE}/orders", json=[{"id": gone, "demand": 4}])
    assert "Changed: Average speed" in (screen := handed_out.screen()) and "visited too" in screen
    handed_out.change("update")
    handed_out.change("hand-out")
    assert handed_out.planned()[0].problem.speed == 38
    assert handed_out.stops()[gone]["state"] == "planned"


@pytest.mark.parametrize("is_complete", [False, True])
def test_a_one_off_customer_is_in_every_new_plan_and_begins_no_day(bakery, is_complete):
    bakery.add_keys("orders_complete = true\n" * is_complete)
    bakery.http.put(f"/firm{HERE}/orders", json=[{"id": id, "demand": 4} for id in "12"])
    bakery.change("plan")
    bakery.change("hand-out")
    bakery.http.post(f"{HERE}/order", data={"name": "Fair", "amount": 2, "lat": 51.4, "lon": -2.4})
    for action in ("replan", "plan"):
        bakery.change(action)
        assert "Start again" in bakery.change("hand-out")
        assert bakery.stops()["Fair"]["state"] == "planned"
    assert [each.mean for each in bakery.planned()[0].demand if each.id == "Fair"] == [2]
    assert {each.service_minutes for each in bakery.planned()[0].problem.customers} == {8}


def test_starting_again_heeds_a_driver_who_is_ticked_as_sick(handed_out):
    handed_out.change("tick", broken=(sick := handed_out.link().name))
    assert OUTDATED not in handed_out.change("plan") and sick not in handed_out.routes()


@pytest.mark.parametrize("has_begun", [False, True])
def test_what_changes_is_told_against_the_drivers_plan_after_two_updates(handed_out, has_begun):
    link, sick, *_ = handed_out.links().values()
    if has_begun:
        tap(handed_out, link, link.stops[0])
    before = holders(handed_out)
    handed_out.change("tick", broken=sick.name)
    handed_out.change("update")
    save(handed_out, "customers", **NEW)
    screen = handed_out.change("update")
    moved = sum(before.get(id, who) != who for id, who in holders(handed_out).items())
    assert moved >= len(sick.stops)
    assert f"{moved} stops on another route, and 1 stop newly placed." in screen


@pytest.mark.parametrize("has_begun", [False, True])
def test_a_van_that_gets_a_name_a_driver_and_a_size_keeps_its_route(bakery, has_begun):
    vans = "".join(f"Van {number},160,1,07:00\n" for number in range(5))
    (bakery.folder / "vehicles.csv").write_text(f"name,capacity,count,shift start\n{vans}")
    bakery.change("plan")
    bakery.change("hand-out")
    if (link := bakery.link()) and has_begun:
        tap(bakery, link, link.stops[0])
    was = {"was.name": link.name, "was.capacity": "160"}
    save(bakery, "vehicles", key=link.name, name="AB12", driver="Cy", capacity="170", **was)
    assert "No longer driving" not in bakery.screen()
    bakery.change("update")
    screen = bakery.change("hand-out")
    assert OUTDATED not in screen and ("goes on without that" in screen) == has_begun
    assert bakery.links()[link.name if has_begun else "Cy"].stops == link.stops
    assert 170 in [each.capacity for each in bakery.planned()[0].problem.vehicles]


def test_a_day_under_way_takes_another_rule_and_says_which_settings_wait(handed_out):
    tap(handed_out, link := handed_out.link(), link.stops[0])
    rewrite(handed_out, "hedgeroute.toml", "speed = 40", "speed = 38")
    assert "Changed: How careful." in handed_out.change("choose", rule="route-failure:0.01")
    handed_out.change("update")
    screen = handed_out.change("hand-out")
    assert OUTDATED not in screen and "Average speed (km/h). This day has begun" in screen
    assert handed_out.day.result(handed_out.day.state().first_plan).rule == "route-failure:0.01"


@pytest.mark.parametrize("is_removed", [False, True])
def test_a_day_under_way_knows_of_a_change_to_a_van_that_is_idle(handed_out, is_removed):
    link, sick, *_ = handed_out.links().values()
    idle = next(each for each in DRIVERS if each not in handed_out.routes())
    tap(handed_out, link, link.stops[0])
    change = {"action": "remove"} if is_removed else {"capacity": "150", "was.capacity": "160"}
    save(handed_out, "vehicles", key=idle, **change)
    assert OUTDATED in handed_out.change("tick", broken=sick.name)
    handed_out.change("update")
    assert OUTDATED not in handed_out.change("hand-out")
    van = handed_out.planned()[0].problem.vehicles_by_name[idle]
    assert (van.count, van.capacity) == ((0, 160) if is_removed else (1, 150))


def test_a_stop_without_an_order_comes_back_once_orders_are_no_longer_needed(bakery):
    bakery.add_keys("orders_complete = true\n")
    for ids in ("12", "1"):
        bakery.http.put(f"/firm{HERE}/orders", json=[{"id": id, "demand": 4} for id in ids])
        bakery.change("plan")
        bakery.change("hand-out")
    assert bakery.stops()["2"]["state"] == "cancelled"
    rewrite(bakery, "hedgeroute.toml", "orders_complete = true", "")
    bakery.change("update")
    bakery.change("hand-out")
    assert {each["state"] for each in bakery.stops().values()} == {"planned"}


def test_the_route_of_a_renamed_driver_has_the_link_that_works(bakery):
    plates = "".join(f"van {n},{name},160,07:00\n" for n, name in enumerate(DRIVERS))
    (bakery.folder / "vehicles.csv").write_text(f"name,driver,capacity,shift start\n{plates}")
    bakery.change("plan")
    bakery.change("hand-out")
    save(
        bakery,
        "vehicles",
        key=(old := bakery.link()).name,
        driver="Flo",
        **{"was.driver": old.name},
    )
    assert "send a new link to Flo in van" in bakery.change("update")
    route = re.search(r'data-who="Flo.*?</article>', bakery.change("hand-out"), re.S)[0]
    assert bakery.links()["Flo"].secret in route and old.secret not in route


@pytest.mark.parametrize("screen", ["customers", "vehicles"])
def test_a_replan_is_out_of_date_once_what_it_dropped_is_put_back(handed_out, screen):
    link, other, *_ = handed_out.links().values()
    tap(handed_out, link, link.stops[0])
    key = other.name if screen == "vehicles" else link.stops[-1]
    save(handed_out, screen, key=key, action="remove")
    handed_out.change("update")
    save(handed_out, screen, key=key, action="restore")
    assert "was not handed out" in handed_out.change("hand-out")
    handed_out.change("update")
    assert OUTDATED not in handed_out.change("hand-out")
    assert handed_out.stops()[link.stops[-1]]["state"] == "planned"
    assert not handed_out.links()[other.name].is_out


def test_a_later_start_holds_only_for_vans_that_have_not_left(handed_out):
    link, other, *_ = handed_out.links().values()
    tap(handed_out, link, link.stops[0])
    for name in (link.name, other.name):
        rewrite(handed_out, "vehicles.csv", f"{name},160,07:00", f"{name},160,07:30")
    handed_out.change("update")
    handed_out.change("hand-out")
    fleet = handed_out.planned()[0].problem.vehicles_by_name
    assert [fleet[each.name].shift_start for each in (link, other)] == [420, 450]


def test_a_stop_that_is_dropped_on_a_finished_route_sends_its_van_out_again(handed_out):
    other, *_, link = (each for each in handed_out.links().values() if each.stops)
    for id in link.stops:
        handed_out.http.post(f"/firm{HERE}/reports", json={"id": id, "amount": 3, "left": "07:10"})
    handed_out.change("replan", now="07:20")
    name = handed_out.stops()[link.stops[0]]["name"]
    assert f"has been to {name} or" in handed_out.change("edit", stop=link.stops[0], to="none")
    first, *others = handed_out.routes()[other.name][-3:]
    for stops in ([first], others):
        screen = handed_out.change("edit", stop=stops, to=route_of(handed_out, link.name))
        assert f"{link.name}, trip 2" in screen and f"{link.name}, trip 3" not in screen
    handed_out.change("hand-out")
    assert {first, *others} <= {*handed_out.links()[link.name].stops}
