"""Six customers, every way of serving them, and a recourse written apart from the product's."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from pytest import approx

from tests.planning import checker
from tests.planning.fleets import FEATURES, random_fleet
from tests.samples import planned

MIXTURES = [
    ("trips", "releases", "hours"),
    ("trips", "open", "max_distance", "costs"),
    ("depots", "bans", "optional", "costs"),
    ("measures", "skills", "max_stops", "trips"),
    FEATURES,
]


class Costs:
    """A day's expected cost, on simulated days of normal demand."""

    def __init__(self, problem, days):
        self.problem, self.orders = problem, {}
        random = np.random.default_rng(0)
        for stop in checker.numbers(problem).values():
            demand = checker.place(problem, stop)["demand"]
            mean, sd = ([*checker.by_measure(demand[key]).values()] for key in ("mean", "sd"))
            self.orders[stop] = np.maximum(mean + random.normal(size=(days, 1)) * sd, 1e-12)
        self.after = cache(self.after)

    def after(self, kind, trip):
        """What is left on board on each day, and the mean distance of the detours so far."""
        vehicle = self.problem["vehicles"][kind]
        full = np.array([*checker.by_measure(vehicle["capacity"]).values()], float)
        if not trip:
            return full, 0
        (left, distance), owed = self.after(kind, trip[:-1]), self.orders[trip[-1]]
        depot = checker.home(self.problem, vehicle)
        while True:
            share = np.minimum((left / owed).min(axis=1, keepdims=True), 1)
            short = share < 1 - 1e-9
            left = np.where(short, full, left - owed)
            if not short.any():
                return left, distance
            owed = np.where(short, owed * (1 - share), 1e-30)
            left = np.maximum(left, 1e-12)
            distance += short.mean() * checker.length(self.problem, [depot, trip[-1], depot])

    def of_day(self, kind, trips):
        vehicle = self.problem["vehicles"][kind]
        paths = checker.paths(self.problem, vehicle, trips)
        distance = sum(checker.length(self.problem, path) for path in paths)
        distance += sum(self.after(kind, trip)[1] for trip in trips)
        return vehicle.get("fixed_cost", 0) + vehicle.get("cost_per_distance", 1) * distance


def cheapest_day(costs, kind, group, margin):
    vehicle, best = costs.problem["vehicles"][kind], math.inf
    cuts = [
        (0, *inner, len(group))
        for reloads in range(vehicle.get("max_trips", 1))
        for inner in combinations(range(1, len(group)), reloads)
    ]
    for order in permutations(group):
        for trips in ([order[a:b] for a, b in pairwise(each)] for each in cuts):
            cost = costs.of_day(kind, trips)
            if cost < best and not checker.broken_limit(costs.problem, vehicle, trips, margin):
                best = cost
    return best


def brute_force(costs, margin):
    """The fewest customers missed, and the lowest cost with that."""
    problem, day = costs.problem, cache(lambda *key: cheapest_day(costs, *key, margin))

    @cache
    def best(rest, spare):
        if not rest:
            return 0, 0
        missed, cost = best(rest[1:], spare)
        skip = checker.place(problem, rest[0]).get("skip_cost")
        options = [(missed + (skip is None), cost + (skip or 0))]
        for kind in (kind for kind, count in enumerate(spare) if count):
            fewer = tuple(count - (each == kind) for each, count in enumerate(spare))
            for others in (c for n in range(len(rest)) for c in combinations(rest[1:], n)):
                if (driven := day(kind, (rest[0], *others))) < math.inf:
                    missed, cost = best(tuple(s for s in rest[1:] if s not in others), fewer)
                    options.append((missed, cost + driven))
        return min(options)

    counts = tuple(vehicle.get("count", 6) for vehicle in problem["vehicles"])
    return best(tuple(checker.numbers(problem).values()), counts)


def true_cost(costs, plan):
    number, days = checker.numbers(costs.problem), defaultdict(list)
    for route in plan.routes:
        trip = tuple(number[stop] for stop in route.stops)
        days[int(route.vehicle[-1]), route.vehicle_number].append(trip)
    skipped = sum(each.skip_cost or 0 for each in plan.unserved)
    return skipped + sum(costs.of_day(kind, trips) for (kind, _), trips in days.items())


@pytest.mark.parametrize(("seed", "cv"), [(0, 0), (1, 0.25)])
@pytest.mark.parametrize("features", [*((each,) for each in FEATURES), *MIXTURES], ids="+".join)
def test_six_customers(features, seed, cv):
    problem = random_fleet(seed, 6, features, cv)
    plan = planned(problem, method="weighted", omegas=[1], iterations=None).candidates[0]
    checker.check(problem, plan)

    costs = Costs(problem, 4000 if cv else 1)
    missed, lowest = brute_force(costs, margin=0)
    assert len(plan.missed) == missed
    assert true_cost(costs, plan) == approx(lowest, rel=0.005 if cv else 1e-9)
    assert plan.expected_cost == approx(true_cost(costs, plan), rel=0.02 if cv else 1e-9)
