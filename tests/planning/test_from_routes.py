"""Plans that start from the routes that are driven now."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from pytest import approx

from hedgeroute import InputError
from tests.planning.checker import check, length
from tests.planning.fleets import random_fleet, random_mixture, random_schedules
from tests.samples import customer, instance, planned, scattered, seeds

# Two customers in the east and two in the west, on routes that cross.
LINE = [customer(id, x, 0, 10) for id, x in {"e1": 10, "e2": 20, "w1": -10, "w2": -20}.items()]
CROSSED = [{"name": "Ann", "stops": ["e1", "w2"]}, {"name": "Bob", "stops": ["w1", "e2"]}]


def changed(problem, routes, max_changes=None, **options):
    current = {"routes": routes, "max_changes": max_changes}
    return planned(problem | {"current": current}, **options)


def moves(plan):
    return {(each.id, each.from_route, each.to_route) for each in plan.moves}


@pytest.mark.parametrize(("most", "changes", "cost"), [(0, 0, 120), (1, 0, 120), (2, 2, 80)])
def test_crossed_routes_need_two_changes(most, changes, cost):
    result = changed(instance(LINE, capacity=20), CROSSED, most)
    assert (result.chosen.changes, result.chosen.expected_cost) == (changes, approx(cost))
    assert (result.baseline.changes, result.baseline.expected_cost) == (0, approx(120))
    assert [route.name for route in result.chosen.routes] == ["Ann", "Bob"]


def test_new_and_gone_customers_are_no_changes():
    routes = [{"name": "Ann", "stops": ["e1", "closed"]}, {"name": "Bob", "stops": ["w1", "w2"]}]
    plan = changed(instance(LINE, capacity=20), routes, 0).chosen
    assert moves(plan) == {("closed", "Ann", None), ("e2", None, "Ann")}
    assert (plan.changes, plan.expected_cost) == (0, approx(80))


def test_a_new_route_gets_a_name_that_is_not_in_use():
    plan = changed(instance(LINE, capacity=20), [{"name": "2", "stops": ["e1", "e2"]}], 0).chosen
    assert [(route.name, sorted(route.stops)) for route in plan.routes] == [
        ("2", ["e1", "e2"]),
        ("3", ["w1", "w2"]),
    ]


def test_the_best_routes_stay_as_they_are_even_in_their_direction():
    problem = scattered(15, cv=0)
    best = [{"stops": each.stops[::-1]} for each in planned(problem, iterations=5000).chosen.routes]
    for plan in changed(problem, best).candidates:
        assert [{"stops": route.stops} for route in plan.routes] == best


def test_an_overloaded_route_is_mended_if_the_limit_allows_and_else_kept_with_a_warning():
    problem, routes = instance(LINE, capacity=30), [{"stops": ["e1", "e2", "w2", "w1"]}]
    mended, kept = changed(problem, routes, 2), changed(problem, routes, 0)
    check(problem, mended.chosen)
    assert (
        "capacity on an average day. That is so unless the routes are changed" in mended.warnings[0]
    )
    assert (len(kept.chosen.routes), kept.chosen.unserved) == (1, [])
    assert kept.warnings[0].endswith("over its vehicle's capacity on an average day.")


@pytest.mark.parametrize(("seed", "most"), list(product(range(3), (1, 2))))
def test_the_changes_are_the_best_that_the_limit_allows(seed, most):
    """Against every way to move so few of six customers, in every order."""
    problem = scattered(6, seed, cv=0, capacity=110)
    loads = [0, *(each["demand"]["mean"] for each in problem["customers"])]
    homes = (0, 0, 1, 1, 2, 2)

    def cost(stops):
        fits = sum(loads[stop] for stop in stops) <= 110
        return min(length(problem, [0, *way, 0]) for way in permutations(stops)) if fits else 1e9

    lowest = min(
        sum(cost([at + 1 for at in range(6) if routes[at] == route]) for route in range(5))
        for routes in product(range(5), repeat=6)
        if sum(a != b for a, b in zip(routes, homes, strict=True)) <= most
    )
    routes = [{"stops": [f"c{at}", f"c{at + 1}"]} for at in (0, 2, 4)]
    plan = changed(problem, routes, most, omegas=[0], iterations=None).chosen
    assert plan.expected_cost == approx(lowest)


@settings(max_examples=seeds(30))
@example(7734, 1, False)  # where matching its routes to the given ones made a second change
@given(st.integers(0, 2**32), st.sampled_from([0, 1, 3, None]), st.booleans())
def test_with_any_fleet_the_limit_holds_and_nothing_gets_dearer(seed, most, scheduled):
    problem = (random_schedules if scheduled else random_mixture)(seed)
    quick = {"trials": 20, "scenarios": 32, "omegas": [0, 1]}
    before = planned(problem, **quick | {"omegas": [2], "iterations": 1, "rule": "omega:2"}).chosen
    assume(before.routes)
    keys = {"stops", "vehicle", "vehicle_number"}
    routes = [route.model_dump(include=keys) for route in before.routes]
    result = changed(problem, routes, most, iterations=200, refine=True, **quick)

    homes = {stop: str(at) for at, route in enumerate(routes, 1) for stop in route["stops"]}
    for plan in (plan for plan in (result.baseline, *result.rivals) if plan.status == "ok"):
        check(problem, plan, margin=0 if plan.aimed_at else plan.omega or 0)
        moved = sum(homes.get(s, r.name) != r.name for r in plan.routes for s in r.stops)
        assert plan.changes == moved <= (np.inf if most is None else most)
    assert result.baseline.changes == 0
    rank = [(len(plan.missed), plan.expected_cost) for plan in (result.chosen, result.baseline)]
    assert rank[0] <= rank[1]


@pytest.mark.parametrize(
    ("routes", "options", "cause"),
    [
        ([{"stops": ["e1"]}, {"stops": ["e1"]}], {}, r"routes\[1\].stops: 'e1' is visited twice"),
        ([{"stops": ["x"]}], {}, "none of their stops is a customer's id"),
        ([{"stops": ["e1"], "vehicle": "bus"}], {}, "no vehicle or driver 'bus'"),
        ([{"stops": ["e1"], "name": "2"}, {"stops": ["e2"]}], {}, "'2' is repeated"),
        (CROSSED, {"method": "paper"}, "'paper' cannot start from given routes"),
    ],
)
def test_bad_routes_are_refused_by_their_cause(routes, options, cause):
    with pytest.raises(InputError, match=cause):
        changed(instance(LINE), routes, **options)


@pytest.mark.parametrize("seed", range(12))
def test_a_limit_that_can_be_mended_is_mended_before_a_newcomer_is_served(seed):
    """The given routes are those of a sound plan, backwards."""
    problem = random_fleet(seed, 12, ["hours", "max_distance"], types=1)
    problem["vehicles"][0] |= {"count": 2, "capacity": 200}
    sound = planned(problem, omegas=[0]).chosen
    routes = [{"stops": route.stops[::-1]} for route in sound.routes]
    plan = changed(problem, routes, omegas=[0], iterations=2000).chosen
    assert plan.violations == []
    assert {each.id for each in plan.missed} <= {each.id for each in sound.missed}


def test_a_limit_that_is_eased_for_a_route_is_not_used_to_take_on_more():
    # The given stop is out of reach, and the newcomer lies on the way to it.
    shops = [customer("far", 70, 0, 10), customer("new", 65, 0, 10)]
    van = {"capacity": 100, "count": 1, "max_distance": 120}
    plan = changed(instance(shops, vehicles=[van]), [{"stops": ["far"]}]).chosen
    assert [route.stops for route in plan.routes] == [["far"]]
