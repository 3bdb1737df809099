"""Typed violations, and refills on the clock. At 60 km/h, a kilometre takes a minute."""

import csv
import json
from pathlib import Path

import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.evaluate import evaluate_routes
from hedgeroute.views.instructions import instructions
from tests.planning.test_replan import chosen, morning, replanned
from tests.samples import customer, instance, planned

LUNCH = {"minutes": 30, "earliest": "12:00", "latest": "12:30"}


def day(customers, **vehicle):
    van = {"name": "van", "capacity": 100, "shift_start": "08:00"} | vehicle
    return instance(customers, speed=60, vehicles=[van])


def evaluated(problem, *routes):
    request = hedgeroute.Request(instances=[problem], iterations=10, trials=20)
    return evaluate_routes(request, [list(routes)]).instances[0]


def found(plan):
    return [(each.kind, each.route, each.customer, each.amount) for each in plan.violations]


@pytest.mark.parametrize(
    ("stop", "vehicle", "expected"),
    [
        ({}, {}, None),
        ({}, {"capacity": 50}, ("load", "1", None, 10)),
        ({"closes": "08:15"}, {}, ("late", "1", "b", 5)),
        ({"banned_vehicles": ["van"]}, {}, ("ban", "1", "b", 1)),
        ({"skills": ["lift"]}, {}, ("skill", "1", "b", 1)),
        ({}, {"shift_end": "08:33"}, ("shift", "1", None, 7)),
        ({}, {"max_minutes": 36}, ("shift", "1", None, 4)),
        ({}, {"max_stops": 1}, ("stops", "1", None, 1)),
        ({}, {"max_distance": 31}, ("distance", "1", None, 9)),
        ({}, {"count": 0}, ("fleet", "1", None, 1)),
    ],
)
def test_each_kind_has_its_route_its_customer_and_its_amount(stop, vehicle, expected):
    problem = day([customer("a", 10, 0, 30), customer("b", 20, 0, 30, **stop)], **vehicle)
    result = evaluated(problem, {"stops": ["a", "b"]})
    assert found(result.chosen) == ([expected] if expected else [])
    assert {each.text for each in result.chosen.violations} <= set(result.warnings)


def test_a_trip_too_many_and_a_departure_before_the_shift():
    trips = [{"stops": [stop], "vehicle_number": 1, "departure": "07:30"} for stop in "ab"]
    plan = evaluated(day([customer("a", 10, 0, 30), customer("b", 20, 0, 30)]), *trips).chosen
    assert found(plan) == [("trips", "2", None, 1), ("shift", "1", None, 30)]


def test_a_break_that_is_put_off_is_a_violation_and_the_stops_are_then_on_time():
    stops = [customer("a", 30, 0, 1, opens="11:00", closes="11:00", service_minutes=180)]
    stops += [customer(id, 30, 0, 1, closes="14:40") for id in "bcd"]
    plan = evaluated(day(stops, breaks=[LUNCH]), {"stops": list("abcd")}).chosen
    assert ([rest.start for rest in plan.routes[0].breaks], plan.late) == ([840], 0)
    assert found(plan) == [("break", "1", None, 90)]


@pytest.mark.parametrize(
    ("stop", "vehicle", "reason"),
    [
        ({"service_minutes": 270}, {"breaks": [LUNCH]}, "and keep its driver's break"),
        ({"demand": {"mean": 150, "sd": 0}}, {"shift_end": "09:30"}, "with the refills"),
        ({"demand": {"mean": 150, "sd": 0}}, {"max_distance": 100}, "within its max_distance"),
        ({}, {"shift_end": "08:50", "breaks": []}, "within its shift and working time"),
    ],
)
def test_an_unserved_customer_is_blamed_on_what_rules_it_out(stop, vehicle, reason):
    problem = day([customer("a", 30, 0, 1, closes="08:30") | stop], **vehicle)
    assert reason in planned(problem).chosen.unserved[0].reason


def test_a_certain_refill_is_on_the_clock_and_sends_the_next_trip_to_another_vehicle():
    stops = [customer("big", 30, 0, 150, closes="08:40")]
    stops += [customer("b", 0, 30, 10, opens="09:00", closes="09:40")]
    plan = planned(day(stops, fixed_cost=50, max_trips=2, shift_end="10:10")).chosen
    (big,) = (route for route in plan.routes if route.refills)
    assert (big.refills[0].back, big.finish, len(plan.days)) == (570, 600, 2)
    assert (plan.expected_cost, plan.late, plan.overtime) == (approx(280), 0, 0)


@pytest.mark.parametrize(("closes", "cost"), [("09:00", 164), ("12:00", 144)])
def test_a_van_that_is_out_refills_only_within_the_limits_and_is_told_to(closes, cost):
    stops = [customer("a", 30, 0, 60), customer("b", 31, 0, 45), customer("c", 32, 0, 45)]
    stops = [each | {"closes": closes} for each in stops]
    first = morning(day(stops, fixed_cost=20), "a", "bc")
    result = replanned(first, {"a": 60})
    assert (chosen(result).expected_cost, chosen(result).late) == (approx(cost, abs=2), 0)
    told = instructions(result.instances[0].problem, chosen(result))
    assert ("at b, refill at the depot, back at 09:33" in told["1"]) == (cost < 164)


def test_a_break_outlives_a_refill_that_was_reported():
    stops = [customer("a", 30, 0, 60, closes="08:40"), customer("b", 40, 0, 30, service_minutes=60)]
    rest = {"minutes": 30, "earliest": "08:45", "latest": "09:15"}
    first = hedgeroute.plan(
        {"instances": [day(stops, fixed_cost=100, cost_per_hour=60, breaks=[rest])], "omegas": [0]}
    )
    result = replanned(first, {"a": 120})
    (route,) = chosen(result).routes
    assert (route.arrivals[1], route.finish, route.expected_cost) == approx((615, 715, 470))
    assert result.instances[0].warnings == []


@pytest.mark.parametrize("limit", [{}, {"capacity": 999, "max_minutes": 50}])
def test_a_sound_route_is_never_made_to_break_a_limit(limit):
    """Route 1 breaks it as given, and route 2 would with the new customer."""
    places = {"a": (10, 0, 60), "b": (11, 0, 50), "c": (0, 10, 60), "new": (0, 11, 50)}
    stops = [customer(id, *each, service_minutes=20) for id, each in places.items()]
    current = {"routes": [{"stops": ["a", "b"]}, {"stops": ["c"]}]}
    result = planned(day(stops, count=2, **limit) | {"current": current})
    for plan in (result.baseline, *result.candidates):
        assert plan.status == "ok" and {each.route for each in plan.violations} <= {"1"}
    assert [each.id for each in result.chosen.missed] == ["new"]


def test_a_missing_road_is_blamed_on_where_the_vehicle_is():
    stops = [{"id": id, "demand": {"mean": 30, "sd": 0}} for id in "ab"]
    problem = {"customers": stops, "vehicles": [{"capacity": 100, "count": 1}]}
    problem["distances"] = [[0, 10, 20], [10, 0, None], [20, None, 0]]
    plan = chosen(replanned(hedgeroute.plan({"instances": [problem], "omegas": [0]}), {"a": 30}))
    assert plan.unserved[0].reason == "no road leads to it from where the vehicles are"


def test_a_stored_result_without_violations_is_still_chosen_by_them():
    current = {"routes": [{"stops": ["a", "b"]}]}
    stops = [customer("a", 10, 0, 30), customer("b", 20, 0, 30)]
    result = hedgeroute.plan({"instances": [day(stops, max_stops=1) | {"current": current}]})
    (outcome,) = result.instances
    for plan in (outcome.baseline, *outcome.candidates):
        plan.violations = None
    assert len(hedgeroute.choose(result, "planned-cost").instances[0].chosen.routes) == 2


@pytest.fixture
def sheet(cli, plan_once, write):
    """Plans two routes, and gives a function that evaluates routes.csv with some cells changed."""
    stops = [customer("a", 30, 0, 60, opens="09:00", closes="09:20"), customer("b", 40, 0, 30)]
    stops += [customer("c", 0, 30, 60, opens="11:00", closes="12:00")]
    problem = day(stops, cost_per_hour=30) | {"travel_cv": 0.3}
    write("request.json", {"instances": [problem], "iterations": 300, "rule": "on-time:0.99"})
    plan_once("request.json", out="out")

    def evaluate(source, changes, code=0):
        rows = list(csv.DictReader(Path("out/routes.csv").read_text().splitlines()))
        with Path("edited.csv").open("w") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(row | changes.get(row["id"], {}) for row in rows)
        outcome = cli("evaluate", source, "--routes", "edited.csv", "--json", code=code)
        return hedgeroute.Result(**json.loads(outcome.stdout)).instances[0]

    evaluate.plan = hedgeroute.Result(**json.loads(Path("out/result.json").read_text()))
    evaluate.route_of = {
        stop: str(number)
        for number, route in enumerate(chosen(evaluate.plan).routes, start=1)
        for stop in route.stops
    }
    return evaluate


def test_evaluate_keeps_the_departures_of_a_table(sheet):
    plan, measured = chosen(sheet.plan), sheet("request.json", {}).chosen
    assert measured.expected_cost == approx(plan.expected_cost, abs=0.5)
    assert measured.late == approx(plan.late, abs=0.002)


def test_routes_that_are_not_changed_keep_their_departures(sheet, cli):
    options = ("--from", "out/result.json", "--max-changes", 0, "--rule", "expected-cost")
    again = hedgeroute.Result(**json.loads(cli("plan", "request.json", *options, "--json").stdout))
    assert chosen(again).expected_cost == approx(chosen(sheet.plan).expected_cost)


def test_an_edit_is_measured_beside_its_plan_and_fails_if_it_breaks_a_limit(sheet, cli):
    edited = sheet("out/result.json", {"c": {"route": sheet.route_of["a"], "stop": 9}}, code=3)
    assert edited.baseline.expected_cost == approx(chosen(sheet.plan).expected_cost)
    assert (edited.candidates, found(edited.chosen)) == ([], [("load", "1", None, 50)])
    shown = cli("evaluate", "out/result.json", "--routes", "edited.csv", "--out", "new", code=3)
    assert "your routes: 1 limit broken" in shown.stdout
    assert "refill at the depot" in Path("new/routes.csv").read_text()


def test_a_departure_that_the_user_has_changed_stands(sheet):
    edited = sheet("out/result.json", {"c": {"departure": "11:45"}}, code=3)
    assert found(edited.chosen) == [("late", sheet.route_of["c"], "c", 15)]


def test_a_result_takes_no_other_input(sheet, cli):
    arguments = ("out/result.json", "--routes", "out/routes.csv", "--capacity", 5)
    assert "--capacity does not go with a result" in cli("evaluate", *arguments, code=2).stderr


def test_an_edit_of_a_replan_must_keep_what_has_been_driven(sheet, cli, write):
    progress = ("--progress", write("p.csv", "id,qty\nc,60"), "--rule", "expected-cost")
    cli("replan", "out/result.json", *progress, "--out", "new")
    assert sum(route.done for route in sheet("new/result.json", {}).chosen.routes) == 1
    moved = write("m.csv", "route,id\n1,a\n1,b\n1,c")
    assert (
        "driven already (c)" in cli("evaluate", "new/result.json", "--routes", moved, code=2).stderr
    )
