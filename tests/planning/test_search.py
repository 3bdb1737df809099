import itertools
import math
from functools import cache
from itertools import combinations, pairwise, permutations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import ndtr

import hedgeroute
from hedgeroute.planning import local
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.task import Task
from hedgeroute_workers import effort
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.evaluation.measures import evaluate
from hedgeroute_workers.network import legs as roads
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.pipeline import run_task
from hedgeroute_workers.randomness import Purpose, new_rng
from hedgeroute_workers.search.state.problem import Caution, pose, with_scenarios
from hedgeroute_workers.search.strategies.annealing import Annealing
from tests import samples
from tests.planning.checker import check, distance
from tests.planning.fleets import random_mixture
from tests.samples import comparable, customer, instance, planned, scattered

METHODS = ["pooled", "weighted", "paper", "padded"]
seeds = st.integers(0, 2**32)


def route_cost(problem, stops, weight=1):
    """By the closed form for normal demands."""
    cost = sum(distance(problem, a, b) for a, b in pairwise([0, *stops, 0]))
    mean = variance = so_far = 0
    for stop in stops:
        demand = problem["customers"][stop - 1]["demand"]
        mean, variance = mean + demand["mean"], variance + demand["sd"] ** 2
        detours = sum(ndtr((mean - 100 * k) / math.sqrt(variance)) for k in (1, 2))
        cost += weight * (detours - so_far) * 2 * distance(problem, 0, stop)
        so_far = detours
    return cost


def brute_force(problem, margin, weight):
    def fits(stops):
        demands = [problem["customers"][stop - 1]["demand"] for stop in stops]
        needed = sum(each["mean"] for each in demands) + margin * math.hypot(
            *(each["sd"] for each in demands)
        )
        return len(stops) == 1 or needed <= 100

    @cache
    def best(rest):
        groups = [
            (rest[0], *others) for n in range(len(rest)) for others in combinations(rest[1:], n)
        ]
        costs = (
            min(route_cost(problem, order, weight) for order in permutations(group))
            + best(tuple(sorted({*rest} - {*group})))
            for group in filter(fits, groups)
        )
        return min(costs, default=0)

    return best(tuple(range(1, 8)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("method", "omega", "margin", "weight"),
    [("pooled", 0, 0, 1), ("pooled", 2, 2, 1), ("weighted", 3, 0, 3), ("weighted", 0, 0, 0)],
)
def test_seven_customers_against_brute_force(seed, method, omega, margin, weight):
    problem = scattered(7, seed, cv=0.25, family="normal")
    plan = planned(problem, method=method, omegas=[omega], iterations=None).candidates[0]
    cost = sum(
        route_cost(problem, [int(stop[1:]) + 1 for stop in route.stops], weight)
        for route in plan.routes
    )
    assert cost == approx(brute_force(problem, margin, weight), rel=0.002)


@given(seeds, st.integers(1, 25), st.sampled_from(METHODS), st.booleans())
def test_every_customer_once_and_costs_recomputed(seed, count, method, one_way):
    problem = scattered(count, seed)
    if one_way:
        problem["distances"] = (
            np.random.default_rng(seed).uniform(1, 99, (count + 1, count + 1)).tolist()
        )
    result = planned(problem, method=method, trials=100)
    check(problem, result.baseline)
    for plan in result.candidates:
        check(problem, plan, margin={"pooled": plan.omega, "paper": -math.inf}.get(method, 0))
        assert not plan.unserved
        assert plan.extra_cost == approx(plan.planned_cost - result.baseline.planned_cost)


@given(seeds, st.sampled_from(METHODS), st.sampled_from([1e-3, 1 / 3, 2.20462, 1e6]), st.booleans())
def test_the_unit_of_demand_changes_nothing(seed, method, factor, whole):
    history = np.random.default_rng(seed).gamma(2, 3, (10, 15))
    history = np.floor(history) if whole else history

    def in_unit(unit):
        problem = scattered(10, seed, capacity=24 * unit)
        for index, each in enumerate(problem["customers"]):
            each.update(demand=None, history=(history[index, index:] * unit).tolist())
        plans = planned(problem, method=method, trials=200).candidates
        return [
            ([route.stops for route in plan.routes], plan.expected_cost, plan.route_failure)
            for plan in plans
        ]

    assert in_unit(factor) == in_unit(1)


@given(seeds, st.booleans())
def test_the_searchs_running_cost_is_the_evaluations_on_the_same_days(seed, mixed):
    problem = scattered(30, seed, cv=0.6)
    problem["vehicles"] += [
        {"capacity": 170, "count": 2, "fixed_cost": 30, "cost_per_distance": 1.2}
    ] * mixed
    problem = Instance(**problem)
    network = build_network(problem, (demand := fit(problem)).mean)
    days = Sample(demand, 100, 0, Purpose.SCENARIOS)
    annealing = Annealing(
        with_scenarios(pose(network, demand, Caution(0.0, 1.0)), network, days),
        None,
        new_rng(seed, 0),
    )
    found = annealing.cool(10, 1, Effort(500, None, lambda _: None))
    assert found.cost == approx(
        evaluate(problem, network, found.tours, days).expected_cost, rel=1e-3
    )


@settings(max_examples=samples.seeds(100))
@given(seeds)
def test_the_searchs_running_cost_holds_with_all_features(seed):
    problem = Instance(**random_mixture(seed))
    network = build_network(problem, (demand := fit(problem)).mean)
    days = Sample(demand, 100, 0, Purpose.SCENARIOS)
    posed = with_scenarios(pose(network, demand, Caution(0.0, 1.0)), network, days)
    found = Annealing(posed, None, new_rng(seed, 0)).cool(10, 1, Effort(300, None, lambda _: None))
    # With several measures, the search is exact up to a route's first detour.
    assert found.cost == approx(
        evaluate(problem, network, found.tours, days).expected_cost,
        rel=0.02 if problem.measure_names else 1e-3,
    )


def test_a_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    request = {"instances": [scattered(20), scattered(15, seed=1)], "iterations": 500}
    results = []
    for cores, seed in ((1, 7), (5, 7), (5, 8)):
        monkeypatch.setattr(local, "usable_cores", lambda cores=cores: cores)
        results.append(comparable(hedgeroute.plan(request | {"seed": seed}))["instances"])
    assert results[0] == results[1] != results[2]


@pytest.mark.parametrize("method", ["pooled", "paper"])
def test_measuring_each_distance_gives_the_plan_that_a_matrix_gives(monkeypatch, method):
    with_matrix = planned(scattered(30), method=method).chosen
    monkeypatch.setattr(roads, "_LARGEST_MATRIX", 0)
    assert planned(scattered(30), method=method).chosen.routes == with_matrix.routes


@pytest.mark.parametrize("method", METHODS)
def test_a_customer_larger_than_the_vehicle_gets_a_route_of_its_own(method):
    result = planned(
        instance([customer("big", 10, 0, 250), customer("none", 10, 0, 0)]), method=method
    )
    for plan in (result.baseline, *result.candidates):
        assert sorted(route.stops for route in plan.routes) == [["big"], ["none"]]
        assert plan.expected_cost == 3 * 20 + 20
    assert "exceeds the vehicle capacity of 100 for 1 customer (big)" in result.warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("customers", "capacity", "cost"),
    [
        ([customer("007", 3, 4, 0.25)], 1, 10),
        ([customer("007", 0, 0, 5)], 9, 0),
        ([customer("a", 3, 4, 0), customer("b", 3, 4, 0)], 1, 10),
        ([customer("a", 3, 4, 0.1), customer("b", 3, 4, 0.2)], 0.3, 10),
        ([{"id": name, "x": 3, "y": 4, "history": [50, 50, None, 50]} for name in "ab"], 100, 10),
        ([{"id": "a", "x": 3, "y": 4, "history": [0]}, {"id": "b", "x": 3, "y": 4}], 1, 10),
    ],
)
def test_ordinary_edge_cases(method, customers, capacity, cost):
    chosen = planned(instance(customers, capacity), method=method).chosen
    assert [sorted(route.stops) for route in chosen.routes] == [[each["id"] for each in customers]]
    assert (chosen.expected_cost, chosen.plan_failure) == (cost, 0)


def test_a_search_goes_on_until_its_time_limit_and_no_longer(monkeypatch):
    """The clock moves a second at each look. Each stage may overrun by two looks."""
    clock, problem = itertools.count(), scattered(5)
    monkeypatch.setattr(effort, "time", SimpleNamespace(perf_counter=lambda: next(clock)))
    check(problem, run_task(Task(Instance(**problem), 0.0, Options(time_limit=600))))
    assert 600 <= next(clock) <= 720


def test_one_failed_task_leaves_the_other_plans(monkeypatch):
    from hedgeroute_workers.search.strategies import solve

    def failing(task, *rest, real=solve.solve):
        return real(task, *rest) if task.omega != 1 else 1 / 0

    monkeypatch.setattr(solve, "solve", failing)
    result = hedgeroute.plan({"instances": [scattered(5)], "omegas": [0, 1], "iterations": 10})
    assert result.status == "partial"
    assert [plan.status for plan in result.instances[0].candidates] == ["ok", "failed"]
    assert "ZeroDivisionError" in result.instances[0].candidates[1].reason


@pytest.mark.parametrize("returns", [True, False])
def test_the_running_cost_holds_on_long_routes(returns):
    """Few of their positions are tried, and their detours are summed over the last stops alone."""
    problem = Instance(
        **scattered(150, vehicles=[{"capacity": 1_300, "count": 3, "returns": returns}])
    )
    network = build_network(problem, (demand := fit(problem)).mean)
    days = Sample(demand, 100, 0, Purpose.SCENARIOS)
    posed = with_scenarios(pose(network, demand, Caution(0.0, 1.0)), network, days)
    found = Annealing(posed, None, new_rng(0, 0)).cool(10, 1, Effort(3_000, None, lambda _: None))
    plan = evaluate(problem, network, found.tours, days)
    assert max(len(route.stops) for route in plan.routes) > 30 and plan.detour_cost
    assert found.cost == approx(plan.expected_cost, rel=1e-3)
    assert found.cost == approx(Annealing(posed, found.tours, new_rng(0, 0)).best.cost, rel=1e-12)
