"""The waves after the first: unlike starts and crossing, and the parts of a large plan."""

from unittest.mock import patch

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import hedgeroute
from hedgeroute.planning import local
from hedgeroute_shared import layout
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.task import Tour
from hedgeroute_shared.waves import Waves
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.pipeline import run_task
from hedgeroute_workers.randomness import new_rng
from hedgeroute_workers.search.operators.order import sort_removed
from hedgeroute_workers.search.state.plan import new_plan
from hedgeroute_workers.search.state.problem import Caution, pose
from hedgeroute_workers.search.state.workspace import new_workspace
from hedgeroute_workers.search.strategies import parts, solve
from hedgeroute_workers.search.strategies.annealing import Annealing
from hedgeroute_workers.search.strategies.crossover import crossed
from hedgeroute_workers.search.strategies.savings import by_savings
from tests.planning import fleets
from tests.planning.checker import check
from tests.samples import comparable, customer, instance, planned, scattered, seeds

QUICK = {"omegas": [0, 2], "refine": True, "iterations": 10_000, "trials": 500, "scenarios": 64}


def posed(problem, margin=0.0):
    problem = Instance(**problem)
    demand = fit(problem)
    return pose(build_network(problem, demand.mean), demand, Caution(margin, 0.0))


def days(*routes, vehicles=None):
    return [Tour(kind, (route,)) for kind, route in zip(vehicles or [0] * 9, routes, strict=False)]


def waves_of(*problems, **options):
    return Waves.of(Request(instances=list(problems), **options))


def served(plan):
    return sorted(stop for route in plan.routes for stop in route.stops)


def two_villages(**more):
    """In each, two pairs of neighbours who fill a vehicle."""
    places = [(x, y) for x in (100, -100) for y in (0, 1, 30, 31)]
    return instance([customer(n, x, y, 50, 0) for n, (x, y) in enumerate(places)]) | more


def test_crossing_takes_the_better_half_of_each_plan():
    problem, rng = posed(two_villages()), new_rng(0, 0)
    plans = days((1, 2), (3, 4), (5, 7), (6, 8)), days((1, 3), (2, 4), (5, 6), (7, 8))
    child = crossed(problem, plans, rng)
    assert sorted(tour.stops for tour in child.tours) == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert child.cost < min(Annealing(problem, plan, rng).best.cost for plan in plans) - 50


def test_crossing_uses_no_vehicle_twice():
    vehicles = [
        {"name": "cheap", "capacity": 100, "count": 2},
        {"name": "dear", "capacity": 100, "fixed_cost": 500, "count": 2},
    ]
    routes = (1, 2), (3, 4), (5, 6), (7, 8)
    plans = [days(*routes, vehicles=kinds) for kinds in ([0, 0, 1, 1], [1, 1, 0, 0])]
    child = crossed(posed(two_villages(vehicles=vehicles)), plans, new_rng(0, 0))
    assert sorted(tour.vehicle for tour in child.tours) == [0, 0, 1, 1]


def test_crossing_trades_vehicles_between_two_groups():
    """The far village gains more from the cheap vehicles than the near one loses."""
    vehicles = [
        {"name": "cheap", "capacity": 100, "count": 2},
        {"name": "dear", "capacity": 100, "cost_per_distance": 2, "count": 2},
    ]
    dearest = {"name": "dearest", "capacity": 100, "cost_per_distance": 3}
    places = [(x, y) for x in (50, -200, 900) for y in (0, 1, 30, 31)]
    villages = instance([customer(n, x, y, 50, 0) for n, (x, y) in enumerate(places)])
    problem = posed(villages | {"vehicles": [*vehicles, dearest]})
    near = (1, 2), (3, 4), (5, 6), (7, 8)
    plans = [
        days(*near, (9, 10), (11, 12), vehicles=[0, 0, 1, 1, 2, 2]),
        days(*near, (9,), (10,), (11, 12), vehicles=[1, 1, 0, 0, 2, 2, 2]),
    ]
    child = crossed(problem, plans, new_rng(0, 0))
    assert [tour.vehicle for tour in sorted(child.tours, key=lambda e: e.stops)] == [
        1,
        1,
        0,
        0,
        2,
        2,
    ]


def test_a_mixed_fleet_sends_the_small_vehicles_that_cost_less_for_their_load():
    """Far from the depot, the large ones save next to no driving for what they cost more."""
    places = np.random.default_rng(0).uniform(0, 20, (120, 2)).tolist()
    orders = [customer(n, 500 + x, y, 10, 0) for n, (x, y) in enumerate(places)]
    vehicles = [
        {"name": str(size), "capacity": size, "cost_per_distance": size**1.03}
        for size in (40, 50, 60, 80, 100, 120)
    ]
    result = planned(instance(orders, vehicles=vehicles), omegas=[0], iterations=20_000)
    assert {route.vehicle for route in result.chosen.routes} <= {"40", "50", "60"}


@pytest.mark.parametrize("margin", [0.0, 2.0])
def test_savings_keep_about_the_margin_and_beat_insertion(margin):
    problem, rng = posed(scattered(600, capacity=300), margin), new_rng(0, 0)
    tours = by_savings(problem, margin)
    orders = [problem.orders[tour.stops, 0] for tour in tours]
    needed = [each["amount"].sum() + margin * each["own_variance"].sum() ** 0.5 for each in orders]
    assert sorted(stop for tour in tours for stop in tour.stops) == list(range(1, 601))
    assert np.median(needed) > 0.9 and max(needed) < 1.03
    mended, inserted = (Annealing(problem, each, rng).best.cost for each in (tours, None))
    assert mended < 0.8 * inserted


def test_savings_follow_the_routes_that_they_are_to_be_like():
    odd = days((1, 3), (2, 4), (5, 7), (6, 8))
    found = by_savings(posed(two_villages()), 0.0, odd)
    assert sorted(sorted(tour.stops) for tour in found) == [tour.stops for tour in odd]


def test_a_cut_gives_even_parts_of_neighbours_and_another_each_round():
    problem = posed(scattered(600))
    tours, cuts = by_savings(problem, 0.0), []
    for seed in range(2):
        groups = [
            parts._cut(problem.roads, tours, number, 6, np.random.default_rng(seed))
            for number in range(6)
        ]
        cuts.append([{stop for day in group for stop in day.stops} for group in groups])
    assert sorted(stop for part in cuts[0] for stop in part) == list(range(1, 601))
    assert all(90 <= len(part) <= 110 and part not in cuts[1] for part in cuts[0])
    spreads = [problem.roads.points[list(part)].var(axis=0).sum() for part in cuts[0]]
    assert np.mean(spreads) < 0.35 * problem.roads.points.var(axis=0).sum()


def test_the_first_wave_is_one_task_for_each_omega_and_needs_nothing():
    waves = waves_of(scattered(5), scattered(40), scattered(700))
    assert waves.ends[0] == 3 * 9 and not any(map(waves.needs, range(waves.ends[0])))
    for start, end in zip(waves.ends, waves.ends[1:], strict=False):
        for number in range(start, end):
            needed = waves.needs(number)
            assert max(needed) < start
            assert {waves.instance_of[each] for each in needed} == {waves.instance_of[number]}


@pytest.mark.parametrize(
    ("problem", "rule", "solved"),
    [
        (scattered(40, cv=0), "expected-cost", 2),
        (scattered(40), "expected-cost", 9),
        (scattered(40, cv=0, speed=50, travel_cv=0.2), "expected-cost", 9),
        (scattered(40, cv=0, speed=50), "on-time:0.9", 9),
    ],
)
def test_omegas_that_are_one_problem_are_solved_once(problem, rule, solved):
    assert waves_of(problem, rule=rule).ends[0] == solved


def test_each_omega_has_its_plan_though_one_was_solved():
    result = planned(scattered(40, cv=0), **QUICK | {"omegas": [0, 1, 2]})
    assert [plan.omega for plan in result.candidates] == [0, 1, 2]
    assert result.candidates[0].routes == result.candidates[2].routes != []


@pytest.mark.parametrize("customers", [5, 40, 700])
@pytest.mark.parametrize("given", [{"iterations": 1_000}, {"time_limit": 9}])
def test_a_given_effort_is_each_omegas_and_refining_gets_two(customers, given):
    steps = waves_of(scattered(customers), **given).steps
    assert sum(step.effort for step in steps if step.is_refining) == approx(2)
    assert sum(step.effort for step in steps if not step.is_refining) == approx(9)


def test_long_routes_get_all_the_iterations_that_are_given(monkeypatch):
    efforts = []

    def cooled(task, network, demand, tours, checkpoint):
        efforts.append(task.step.effort)
        return tours

    monkeypatch.setattr(parts, "_cooled", cooled)
    planned(scattered(700, capacity=1_500), **QUICK | {"iterations": 100})
    steps = waves_of(scattered(700), **QUICK).steps
    assert sum(efforts) == approx(sum(step.effort for step in steps if step.kind == "part"))


@numba.njit
def sort(problem, work):
    sort_removed(problem, work)


@pytest.mark.parametrize(("moves_strings", "share"), [(True, 0.45), (False, 0)])
def test_a_string_is_often_put_back_as_it_was_driven(moves_strings, share):
    problem = posed(scattered(20))._replace(moves_strings=moves_strings)
    work = new_workspace(problem, new_plan(problem, []), new_rng(0, 0))
    string, as_driven = list(range(1, 11)), []
    for _ in range(400):
        work.removed[:10], work.tally["removed"] = string, 10
        sort(problem, work)
        assert sorted(work.removed[:10]) == string
        as_driven.append(work.removed[:10].tolist() in (string, string[::-1]))
    assert np.mean(as_driven) == approx(share, abs=0.07)


def test_the_critical_seconds_are_the_longest_chain():
    waves = waves_of(scattered(40), omegas=[1], refine=True)
    seconds = [1, 2, 10, 30, 20, 10, 200, 100, 1_000, 2_000]
    outcomes = [Candidate(omega=None, seconds=each) for each in seconds]
    assert waves.critical_seconds(0, outcomes) == 2 + 30 + 200 + 2_000


@pytest.fixture(scope="module")
def large():
    return planned(scattered(700), **QUICK)


def test_the_parts_improve_a_large_plan_and_each_omega_keeps_its_margin(large):
    unrefined = planned(scattered(700), **QUICK | {"refine": False})
    assert large.chosen.expected_cost < unrefined.chosen.expected_cost
    assert len(set(served(large.refined[0]))) == len(served(large.refined[0])) == 700
    assert all(r.mean_load + 2 * r.load_sd <= 100 + 1e-6 for r in large.candidates[1].routes)
    assert large.critical_seconds > large.refined[0].seconds


@pytest.mark.parametrize(("cv", "tries"), [(0.3, 0), (4.0, 1)])
def test_full_routes_get_a_longer_search_only_where_a_margin_does_not_pay(cv, tries):
    problem = Instance(**scattered(layout.LARGE, cv=cv, capacity=400))
    waves = waves_of(problem, **QUICK | {"iterations": 500})
    with patch.object(solve, "_with_full_routes", wraps=solve._with_full_routes) as packing:
        assert run_task(waves.task(1, problem, [])).omega == 0
    assert packing.call_count == tries


def test_a_large_plan_is_the_same_on_any_number_of_cores(large, monkeypatch):
    monkeypatch.setattr(local, "usable_cores", lambda: 5)
    again = planned(scattered(700), **QUICK)
    assert comparable(again.model_dump()) == comparable(large.model_dump())


@pytest.mark.parametrize("rule", ["route-failure:0.05", "budget:10%", "reliability:0.5"])
def test_a_large_plan_meets_its_rule(rule):
    options = QUICK | {"omegas": [0, 2, 4], "scenarios": None}
    result = planned(scattered(620, cv=0.15), rule=rule, **options)
    assert result.rule_met and result.chosen.aimed_at == rule


def test_a_part_that_fails_loses_no_customer_and_is_told(monkeypatch):
    def failing(task, *arguments):
        if (task.step.round, task.step.number) == (3, 0):
            raise RuntimeError("no luck")
        return improve_part(task, *arguments)

    improve_part = parts.improve_part
    monkeypatch.setattr(parts, "improve_part", failing)
    result = hedgeroute.plan({"instances": [scattered(700)], **QUICK})
    made, failed = result.instances[0].refined
    assert result.status == "partial" and "no luck" in failed.reason
    assert len(set(served(made))) == 700


@settings(max_examples=seeds(20))
@given(
    st.integers(0, 10**6),
    st.sampled_from([fleets.random_mixture, fleets.random_schedules]),
    st.sampled_from(
        [None, fleets.with_pins, fleets.with_goods, fleets.with_traffic, fleets.with_large_orders]
    ),
    st.sampled_from(["expected-cost", "route-failure:0.03", "budget:5%", "cvar:0.9"]),
    st.sampled_from([1, 1, 99]),
    st.sampled_from([{}, {}, {"balance": 0.2}]),
)
def test_with_any_features_every_wave_keeps_every_limit(seed, generate, add, rule, large, more):
    """The sizes are lowered, so that a few customers get the waves of hundreds or thousands."""
    problem = (add(generate(seed), seed) if add else generate(seed)) | more
    with (
        patch.multiple(layout, SMALL=1, LARGE=large, _PART=1, _MOST_PARTS=3, _ROUNDS=3),
        patch.multiple(parts, _FEWEST_DAYS=1, _STOPS_FOR_STRING_MOVES=2),
        patch.multiple(solve, LARGE=large),
    ):
        quick = {"iterations": 300, "trials": 50, "scenarios": 32}
        result = planned(problem, omegas=[1], refine=True, rule=rule, **quick)
    for plan in (result.baseline, *result.rivals):
        if plan.status != "infeasible":
            check(problem, plan)
