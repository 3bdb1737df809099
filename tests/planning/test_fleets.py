import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hedgeroute import InputError
from tests.planning.checker import check
from tests.planning.fleets import random_mixture
from tests.samples import customer, instance, planned, scattered, seeds


def random_fleet_and_hours(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 25))

    def some_of(**ranges):
        return {
            key: int(random.integers(*span))
            for key, span in ranges.items()
            if random.random() < 0.6
        }

    problem = scattered(count, seed)
    problem["depot"] |= some_of(opens=(300, 480), closes=(800, 1200), service_minutes=(0, 30))
    for each in problem["customers"]:
        each |= some_of(opens=(400, 700), service_minutes=(0, 40))
        each |= {
            key: each.get("opens", 400) + value for key, value in some_of(closes=(0, 300)).items()
        }
    limits = {"shift_start": (300, 600), "shift_end": (700, 1100), "max_minutes": (100, 500)}
    problem["vehicles"] = [
        {"name": f"type {n}", "capacity": int(random.integers(30, 250))}
        | some_of(count=(0, 4), fixed_cost=(0, 100), cost_per_distance=(1, 4), **limits)
        for n in range(random.integers(1, 5))
    ]
    # One-way, and with no triangle inequality.
    for key in ("distances", "durations"):
        if random.random() < 0.5:
            problem[key] = random.uniform(0, 90, (count + 1, count + 1)).tolist()
    return problem if "durations" in problem else problem | {"speed": 50}


@settings(max_examples=seeds(30))
@given(st.integers(0, 2**32), st.sampled_from(["pooled", "weighted"]))
def test_every_limit_holds_on_random_fleets(seed, method):
    problem = random_fleet_and_hours(seed)
    result = planned(problem, method=method, omegas=[0, 1.5], trials=50)
    plans = [plan for plan in (result.baseline, *result.candidates) if plan.status == "ok"]
    for plan in plans:
        check(problem, plan, margin=(plan.omega or 0) if method == "pooled" else 0)
    assert len(result.chosen.unserved) == min(len(plan.unserved) for plan in plans)


@settings(max_examples=seeds(100))
@given(st.integers(0, 2**32), st.sampled_from(["pooled", "weighted"]))
def test_every_limit_holds_with_all_features_at_once(seed, method):
    problem = random_mixture(seed)
    result = planned(problem, method=method, omegas=[1.5], trials=50, scenarios=64)
    for plan in (result.baseline, *result.candidates):
        if plan.status == "ok":
            check(problem, plan, margin=(plan.omega or 0) if method == "pooled" else 0)


def test_a_larger_vehicle_is_one_way_to_buy_safety():
    vehicles = [
        {"name": "van", "capacity": 100},
        {"name": "truck", "capacity": 200, "cost_per_distance": 1.1},
    ]
    result = planned(instance([customer(n, 50, n, 48, 15) for n in range(2)], vehicles=vehicles))
    assert [route.vehicle for route in result.baseline.routes] == ["van"]
    assert [route.vehicle for route in result.chosen.routes] == ["truck"]


def test_the_one_cheap_vehicle_takes_the_long_route():
    vehicles = [
        {"name": "dear", "capacity": 10, "count": 1, "cost_per_distance": 5},
        {"name": "cheap", "capacity": 10, "count": 1},
    ]
    chosen = planned(
        instance([customer("near", 1, 0, 9), customer("far", -90, 0, 8)], vehicles=vehicles)
    ).chosen
    assert {route.vehicle: route.stops for route in chosen.routes} == {
        "cheap": ["far"],
        "dear": ["near"],
    }


def test_one_truck_replaces_vans_with_fixed_costs():
    vehicles = [
        {"name": "van", "capacity": 10, "fixed_cost": 100},
        {"name": "truck", "capacity": 80, "fixed_cost": 500},
    ]
    chosen = planned(
        instance([customer(n, 1, 0, 10) for n in range(8)], vehicles=vehicles), iterations=None
    ).chosen
    assert chosen.planned_cost == 502


def test_a_route_leaves_late_enough_not_to_wait():
    chosen = planned(
        instance(
            [customer("a", 30, 0, 1, opens="10:00", closes="10:00", service_minutes=45)], speed=60
        )
    ).chosen
    route = chosen.routes[0]
    assert (route.departure, route.arrivals, route.finish, chosen.late) == (570, [600], 675, 0)


def test_a_margin_that_the_fleet_cannot_keep_is_infeasible():
    problem = instance(
        [customer(n, 10, n, 20, 5) for n in range(4)], vehicles=[{"capacity": 100, "count": 1}]
    )
    result = planned(problem, omegas=[0, 2, 3], rule="omega:3")
    assert [plan.status for plan in result.candidates] == ["ok", "ok", "infeasible"]
    assert "cannot keep this margin" in result.candidates[2].reason
    assert (result.chosen.omega, result.rule_met, result.chosen.unserved) == (2, False, [])


@pytest.mark.parametrize("method", ["pooled", "weighted"])
def test_as_many_as_possible_are_served(method):
    customers = [customer("large", 1, 0, 90), *(customer(n, 40, n, 25) for n in range(4))]
    customers += [customer("early", 60, 0, 0, closes="08:30"), customer("remote", 900, 0, 0)]
    vehicles = [{"capacity": 100, "count": 1, "shift_start": "08:00", "shift_end": "18:00"}]
    chosen = planned(instance(customers, vehicles=vehicles, speed=60), method=method).chosen
    reasons = {missed.id: missed.reason for missed in chosen.unserved}
    assert list(reasons) == ["large", "early", "remote"]
    assert reasons["large"].startswith("too few vehicles")
    assert reasons["early"] == "closed before anyone can arrive: closes at 08:30, reached at 09:00"
    assert "shift" in reasons["remote"]


def test_a_fleet_that_only_just_fits_is_packed():
    random = np.random.default_rng(1)
    loads = np.concatenate(
        [np.diff([0, *sorted(random.choice(99, 3, replace=False) + 1), 100]) for _ in range(8)]
    )
    customers = [
        customer(n, *random.uniform(-50, 50, 2).tolist(), int(load)) for n, load in enumerate(loads)
    ]
    chosen = planned(
        instance(customers, vehicles=[{"capacity": 100, "count": 8}]), iterations=30_000
    ).chosen
    assert [route.mean_load for route in chosen.routes] == approx([100] * 8)


def test_a_wider_margin_costs_a_trip():
    vehicles = [{"capacity": 100, "count": 1, "max_trips": 2, "fixed_cost": 70}]
    problem = instance([customer(n, 10, 0, 20, 5) for n in range(4)], vehicles=vehicles)
    tight, wide = planned(problem, omegas=[0, 3]).candidates
    assert (len(tight.routes), tight.planned_cost) == (1, 70 + 20)
    assert [(route.vehicle_number, route.trip) for route in wide.routes] == [(1, 1), (1, 2)]
    assert wide.planned_cost == 70 + 40


def test_goods_that_are_released_late_go_on_a_second_trip():
    customers = [customer("a", 30, 0, 1, closes="09:00"), customer("b", 30, 0, 1, release="11:00")]
    vehicles = [{"capacity": 9, "count": 1, "max_trips": 2, "shift_start": "08:00"}]
    first, second = planned(instance(customers, vehicles=vehicles, speed=60)).chosen.routes
    assert (first.stops, first.arrivals, second.departure) == (["a"], [540], 660)


@pytest.mark.parametrize(
    ("wants", "reason"),
    [
        ({"skills": ["crane"]}, "no vehicle may serve it: none has crane"),
        ({"banned_vehicles": ["van", "truck"]}, "no vehicle may serve it: it bans every one"),
        (
            {"skills": ["Tail-Lift"], "banned_vehicles": ["truck"]},
            "no vehicle may serve it: it bans every one that has Tail-Lift",
        ),
        ({"x": 60}, "too far: no vehicle can serve it within its max_distance"),
    ],
)
def test_why_a_customer_is_not_served(wants, reason):
    vehicles = [
        {"name": "van", "capacity": 9, "max_distance": 50},
        {"name": "truck", "capacity": 9, "max_distance": 100, "skills": ["tail-lift"]},
    ]
    customers = [customer("a", 1, 0, 1) | wants, customer("b", 1, 1, 1)]
    (missed,) = planned(instance(customers, vehicles=vehicles)).chosen.unserved
    assert (missed.id, missed.reason) == ("a", reason)


def test_a_ban_holds_for_the_hundredth_vehicle_type():
    vehicles = [{"name": f"v{n}", "capacity": 9, "fixed_cost": 100 - n} for n in range(100)]
    problem = instance([customer("a", 1, 0, 1, banned_vehicles=["v99", "v35"])], vehicles=vehicles)
    assert planned(problem).chosen.routes[0].vehicle == "v98"


def test_optional_stops_that_pay_only_together_are_served():
    village = [customer(n, 100, 0, 1, skip_cost=30) for n in range(8)]
    chosen = planned(instance([*village, customer("lone", -100, 0, 1, skip_cost=199)])).chosen
    assert [(each.id, each.skip_cost) for each in chosen.unserved] == [("lone", 199)]
    assert (chosen.planned_cost, chosen.expected_cost, chosen.missed) == (399, 399, [])


@pytest.mark.parametrize("method", ["paper", "padded"])
@pytest.mark.parametrize(
    ("members", "key", "value"),
    [
        ("vehicles", "capacity", {"kg": 9}),
        ("vehicles", "skills", ["lift"]),
        ("vehicles", "max_trips", 2),
        ("vehicles", "returns", False),
        ("vehicles", "max_stops", 5),
        ("vehicles", "max_distance", 5),
        ("customers", "skills", ["lift"]),
        ("customers", "banned_vehicles", ["van"]),
        ("customers", "release", 5),
        ("customers", "skip_cost", 0),
        (None, "depots", [{"id": "d", "x": 0, "y": 0}]),
    ],
)
def test_the_papers_methods_refuse_each_key_by_name(method, members, key, value):
    problem = instance([customer("a", 1, 0, 1)], speed=50)
    (problem[members][0] if members else problem)[key] = value
    if key == "depots":
        del problem["depot"]
    with pytest.raises(InputError, match=rf"\.{key}: .*{method}"):
        planned(problem, method=method)
