"""Pickups, and depots to unload or refill at."""

import copy
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.replan import replan_request
from hedgeroute.planning.replay import replay
from hedgeroute_shared.replan import Replan
from tests.planning import checker
from tests.samples import customer, instance, planned, scattered


def both(id, x, y, demand, pickup, cv=0):
    return customer(id, x, y, demand, cv * demand, pickup={"mean": pickup, "sd": cv * pickup})


def test_a_certain_pickup_above_the_capacity_is_planned_with_a_detour():
    (route,) = planned(instance([both("a", 3, 4, 5, 120)])).chosen.routes
    assert (route.stops, route.load_out, route.expected_cost) == (["a"], 5, 20)


def test_pickups_alone_mirror_deliveries():
    problem = scattered(12)
    mirrored = copy.deepcopy(problem)
    for each in mirrored["customers"]:
        each["pickup"] = each.pop("demand")
    given, taken = (planned(each).chosen for each in (problem, mirrored))
    assert (taken.expected_cost, taken.route_failure) == (given.expected_cost, given.route_failure)
    assert {route.load_out for route in taken.routes} == {0}
    assert [route.no_room for route in taken.routes] == [route.failure for route in given.routes]


@pytest.mark.parametrize("seed", range(4))
def test_certain_amounts_get_the_shortest_order_that_has_room(seed):
    random = np.random.default_rng(seed)
    rows = zip(
        *random.integers(-50, 50, (2, 6)).tolist(),
        *[random.permutation([2, 5, 10, 20, 28, 33]).tolist() for _ in "dp"],
        strict=True,
    )
    problem = instance([both(f"c{n}", *row) for n, row in enumerate(rows)])
    problem["vehicles"][0]["count"] = 1
    orders = (
        t for t in permutations(range(1, 7)) if checker.has_room(problem, problem["vehicles"][0], t)
    )
    plan = planned(problem, omegas=[0]).chosen
    assert plan.expected_cost == approx(min(checker.length(problem, [0, *t, 0]) for t in orders))
    assert (plan.load_out, plan.route_failure) == (98, 0)


def test_the_promised_failure_holds_on_days_that_are_simulated_apart():
    problem = scattered(14, cv=0.25, capacity=130)
    for each, other in zip(problem["customers"], problem["customers"][::-1], strict=True):
        each["pickup"] = other["demand"]
    by_id, random = {each["id"]: each for each in problem["customers"]}, np.random.default_rng(0)
    for route in planned(problem).chosen.routes:
        given, taken = (
            random.gamma(
                16, [[by_id[s][key]["mean"] / 16] for s in route.stops], (len(route.stops), 40_000)
            )
            for key in ("demand", "pickup")
        )

        def fails(load, given=given, taken=taken):
            return ((given.sum(0) > load) | (load + (taken - given).cumsum(0).max(0) > 130)).mean()

        assert route.failure == approx(fails(route.load_out), abs=0.015)
        assert route.failure < min(map(fails, range(131))) + 0.05


def test_a_vehicle_without_room_unloads_and_always_gets_on():
    problem = instance([both("a", 10, 0, 30, 10, 0.2), both("b", 20, 0, 30, 60, 0.2)])
    problem["customers"][0]["position"] = "first"
    result = planned(problem, omegas=[0])

    def detours(a, b):
        day = replay(result.problem, result.chosen, {"a": a, "b": b})
        return [(each.customer, each.cost, bool(each.no_room)) for each in day.detours]

    assert detours([30, 10], [30, 60]) == []
    assert detours([30, 50], [30, 60]) == [("b", 40, True)]
    # It is full of goods that nobody wants, and leaves those at the depot.
    assert detours([0, 95], [0, 5]) == [("a", 20, True)]
    assert detours([30, 10], [0, 320]) == [("b", 40, True)] * 3
    assert detours([150, 90], [5, 0]) == [("a", 20, False)]


def test_kegs_that_are_swapped_one_for_one_always_find_room():
    days = np.random.default_rng(0).poisson(20, (4, 60)).tolist()
    inns = [
        {"id": n, "x": n, "y": 9, "history": its, "pickup_history": its}
        for n, its in enumerate(days)
    ]
    (route,) = planned(instance(inns), omegas=[0]).chosen.routes
    assert (route.no_room, route.load_out) == (approx(0, abs=0.002), approx(100, abs=1))


def test_a_missing_direction_is_none_and_not_like_the_others():
    problem = instance(
        [customer("a", 1, 0, 30), {"id": "b", "x": 2, "y": 0, "pickup_history": [9, 9, 9]}]
    )
    fitted = planned(problem).demand
    assert [(each.mean, each.pickup.mean) for each in fitted] == [(30, 0), (0, 9)]


def test_a_replan_knows_what_has_been_picked_up():
    problem = instance([both("a", 10, 0, 30, 10), both("b", 20, 0, 30, 60)])
    problem["customers"][0]["position"] = "first"
    result = hedgeroute.plan({"instances": [problem], "omegas": [0]})
    for pickup, failure in ((None, 0), (50, 1)):
        news = Replan(progress=[{"id": "a", "demand": 30, "pickup": pickup}])
        route = hedgeroute.plan(replan_request(result, news)).instances[0].baseline.routes[0]
        assert (route.no_room, route.load_out) == (failure, 60)


def refuse_round(bins, near=None, **lorry):
    """On a line: the yard at 0, the bins from 50, and tips at 60 and 80."""
    depots = [
        {"id": "yard", "x": 0},
        {"id": "near", "x": 60, **(near or {})},
        {"id": "far", "x": 80},
    ]
    return {
        "depots": [each | {"y": 0} for each in depots],
        "customers": [
            {"id": f"b{n}", "x": 50, "y": 0, "pickup": {"family": "normal", "mean": mean, "sd": sd}}
            for n, (mean, sd) in enumerate(bins)
        ],
        "vehicles": [{"capacity": 100, "count": 1, "refills_at": ["far", "near"], **lorry}],
        "speed": 60,
    }


@pytest.mark.parametrize(
    ("hours", "tip", "way"),
    [({}, "near", 20), ({"closes": 30}, "far", 60), ({"opens": 500}, "far", 60)],
)
def test_detours_and_reloads_go_to_the_cheapest_tip_that_is_open(hours, tip, way):
    shift = {"shift_start": 0, "shift_end": 400}
    plan = planned(refuse_round([(80, 0), (80, 0)], hours, max_trips=2, **shift)).chosen
    assert ([route.depot for route in plan.routes], plan.expected_cost) == (
        ["yard", tip],
        100 + way,
    )
    result = planned(refuse_round([(100, 10)], hours, **shift), omegas=[0])
    assert result.chosen.expected_cost == approx(100 + way / 2, rel=0.01)
    (detour,) = replay(result.problem, result.chosen, {"b0": [120]}).detours
    assert (detour.depot, detour.cost, detour.no_room) == (tip, way, True)


def test_a_lorry_waits_for_its_only_tip_and_is_in_overtime_once_that_has_closed():
    problem = refuse_round([(100, 10)], {"opens": 200}, refills_at="near", shift_end=200)
    assert planned(problem, omegas=[0]).chosen.overtime == approx(0.5, abs=0.02)
    problem = refuse_round([(100, 10)], {"closes": 30}, refills_at="near")
    assert planned(problem, omegas=[0]).chosen.overtime == approx(0.5, abs=0.02)
    certain = planned(refuse_round([(150, 0)], {"opens": 200}, refills_at="near")).chosen
    assert (certain.routes[0].refills[0].back, certain.routes[0].refills[0].depot) == (210, "near")


def test_a_day_that_ends_with_a_load_on_board_is_told_of():
    assert any("ends_at far" in line for line in planned(refuse_round([(9, 0)])).warnings)
    assert planned(refuse_round([(9, 0)], ends_at="near")).warnings == []


def test_an_unknown_tip_is_refused():
    with pytest.raises(hedgeroute.InputError, match="refills_at: there is no depot 'dump'"):
        planned(refuse_round([(9, 0)], refills_at=["dump"]))
