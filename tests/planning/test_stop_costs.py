"""Each customer's share of the cost, against Shapley values that are worked out in full."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.evaluate import evaluate_routes
from tests.samples import scattered


def shapley(count, cost_of):
    costs = {g: cost_of(g) for n in range(count + 1) for g in combinations(range(count), n)}
    return [
        sum(
            (costs[tuple(sorted((*group, stop)))] - cost) / count / math.comb(count - 1, len(group))
            for group, cost in costs.items()
            if stop not in group
        )
        for stop in range(count)
    ]


def measured(problem, stops, **options):
    request = hedgeroute.Request(instances=[problem], cost_to_serve=True, iterations=10, **options)
    return evaluate_routes(request, [[{"stops": stops}]]).instances[0].chosen


@pytest.mark.parametrize("seed", range(6))
def test_shares_are_the_shapley_values_of_the_route(seed):
    random, count = np.random.default_rng(seed), 3 + seed
    lengths = random.uniform(5, 40, (count + 1, count + 1)) * (1 - np.eye(count + 1))
    means, skips, returns = random.uniform(0.4, 4, count), seed % 2 == 1, seed != 2
    capacity = round(means.sum() + 0.5)
    problem = {
        "distances": lengths.tolist(),
        "customers": [
            {"id": at, "demand": {"family": "poisson", "mean": mean}}
            for at, mean in enumerate(means)
        ],
        "vehicles": [{"capacity": capacity, "fixed_cost": 30, "returns": returns}],
        "skip_absent": skips,
    }
    days = random.poisson(means, (40_000, count))

    def risk(group):
        refills = np.maximum(np.ceil(days[:, group].cumsum(axis=1) / capacity) - 1, 0).mean(axis=0)
        ways = [lengths[stop + 1, 0] + lengths[0, stop + 1] for stop in group]
        return float(np.diff(refills, prepend=0) @ ways) if group else 0.0

    def driving(group):
        last, total = np.zeros(len(days), int), np.zeros(len(days))
        for stop in group:
            goes = (days[:, stop] > 0) | (not skips)
            total += lengths[last, stop + 1] * goes
            last[goes] = stop + 1
        return (total + (lengths[last, 0] * returns + 30) * (last > 0)).mean()

    (route,) = measured(problem, list(map(str, range(count))), trials=40_000).routes
    risks, drives = shapley(count, risk), shapley(count, driving)
    assert sum(risks) > 0.04 * route.expected_cost
    assert route.stop_risk_costs == approx(risks, abs=0.03 * sum(risks))
    shares = np.subtract(route.stop_costs, route.stop_risk_costs)
    assert shares == approx(drives, rel=0.015, abs=0.1)
    assert sum(route.stop_costs) == approx(route.expected_cost)


def test_without_risk_the_shares_are_exact_and_count_each_stops_own_time():
    problem = scattered(6, cv=0) | {"speed": 30}
    problem["vehicles"] = [{"capacity": 1000, "cost_per_hour": 24, "cost_per_distance": 0.5}]
    for minutes, each in enumerate(problem["customers"]):
        each["service_minutes"] = 5 * minutes
    points = [(each["x"], each["y"]) for each in (*problem["customers"], problem["depot"])]

    def cost(group):
        length = sum(math.dist(points[a], points[b]) for a, b in pairwise((-1, *group, -1)))
        return 0.5 * length + 24 * (length / 30 + 5 * sum(group) / 60)

    (route,) = measured(problem, [each["id"] for each in problem["customers"]]).routes
    assert (route.stop_costs, route.stop_risk_costs) == (approx(shapley(6, cost)), [0] * 6)


def test_where_loads_are_chosen_the_unsure_customer_bears_the_risk():
    shops = [
        {"id": name, "x": 3, "y": 4, "demand": {"mean": 40, "sd": sd}}
        for name, sd in (("steady", 0), ("erratic", 15))
    ]
    prices = {"shortage_cost": 2, "leftover_cost": 0.5}
    problem = {"depot": {"x": 0, "y": 0}, "customers": shops, "vehicles": [{"capacity": 200}]}
    plan = measured(problem | prices, ["steady", "erratic"])
    assert plan.routes[0].stop_risk_costs == approx([0, plan.detour_cost], abs=0.02)
    assert plan.routes[0].stop_costs == approx([5, 5 + plan.detour_cost], abs=0.02)
