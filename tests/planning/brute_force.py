"""Every way of serving a few customers, with a recourse written apart from the product's."""

import math
from collections import defaultdict
from functools import cache, partial
from itertools import combinations, permutations

import numpy as np

from tests.planning import checker


class Costs:
    """A day's expected cost, on simulated days of normal demand."""

    def __init__(self, problem, days):
        self.problem, self.orders = problem, {}
        random = np.random.default_rng(0)
        for stop in checker.numbers(problem).values():
            demand = checker.place(problem, stop)["demand"]
            mean, sd = ([*checker.by_measure(demand[key]).values()] for key in ("mean", "sd"))
            self.orders[stop] = np.maximum(mean + random.normal(size=(days, 1)) * sd, 1e-12)
        self.after, self.length = cache(self.after), cache(partial(checker.length, problem))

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

    def of_day(self, kind, trips, goes_on=False):
        """If it `goes_on`, that is of its first trips, and no more than the whole day costs."""
        vehicle = self.problem["vehicles"][kind]
        paths = checker.paths(self.problem, vehicle, [*trips, ()] if goes_on else trips)
        distance = sum(self.length(tuple(path)) for path in paths[: len(trips)])
        distance += sum(self.after(kind, trip)[1] for trip in trips)
        return vehicle.get("fixed_cost", 0) + vehicle.get("cost_per_distance", 1) * distance


def cheapest_day(costs, kind, group, margin):
    problem, vehicle = costs.problem, costs.problem["vehicles"][kind]
    ids, best = [checker.place(problem, stop)["id"] for stop in group], math.inf
    if len(group) > vehicle.get("max_stops", math.inf):
        return best

    @cache
    def trips_of(stops):
        if not checker.holds(problem, vehicle, stops, margin):
            return []
        return [t for t in permutations(stops) if checker.keeps_pins(problem, vehicle, [t], ids)]

    def extend(trips, rest):
        nonlocal best
        is_last = len(trips) + 1 == vehicle.get("max_trips", 1)
        for size in range(len(rest) if is_last else 1, len(rest) + 1):
            for stops in combinations(rest, size):
                left = tuple(stop for stop in rest if stop not in stops)
                for day in ([*trips, trip] for trip in trips_of(stops)):
                    if costs.of_day(kind, day, goes_on=bool(left)) >= best:
                        continue
                    if left:
                        extend(day, left)
                    elif not checker.broken_limit(problem, vehicle, day, margin):
                        best = costs.of_day(kind, day)

    extend([], group)
    return best


def brute_force(costs, margin):
    """The fewest customers missed, and the lowest cost with that."""
    problem, day = costs.problem, cache(lambda *key: cheapest_day(costs, *key, margin))
    number = checker.numbers(problem)
    tied = {stop: set() for stop in number.values()}
    for stop in tied:
        for later in checker.place(problem, stop).get("before", ()):
            tied[stop].add(number[later])
            tied[number[later]].add(stop)

    def left_out(stops):
        skips = [checker.place(problem, stop).get("skip_cost") for stop in stops]
        return skips.count(None), sum(filter(None, skips))

    def plus(first, second):
        return first[0] + second[0], first[1] + second[1]

    @cache
    def best(rest, spare):
        if not rest:
            return 0, 0
        options = [plus(best(rest[1:], spare), left_out(rest[:1]))]
        for kind in (kind for kind, count in enumerate(spare) if count):
            fewer = tuple(count - (each == kind) for each, count in enumerate(spare))
            for others in (c for n in range(len(rest)) for c in combinations(rest[1:], n)):
                if (driven := day(kind, group := (rest[0], *others))) < math.inf:
                    # Whoever is tied to this day, and is not on it, can be on no other.
                    barred = {s for stop in group for s in tied[stop] if s in rest} - {*group}
                    ahead = tuple(s for s in rest if s not in group and s not in barred)
                    options.append(plus(best(ahead, fewer), plus(left_out(barred), (0, driven))))
        return min(options)

    counts = tuple(vehicle.get("count", len(number)) for vehicle in problem["vehicles"])
    return best(tuple(number.values()), counts)


def true_cost(costs, plan):
    number, days = checker.numbers(costs.problem), defaultdict(list)
    for route in plan.routes:
        trip = tuple(number[stop] for stop in route.stops)
        days[int(route.vehicle[-1]), route.vehicle_number].append(trip)
    skipped = sum(each.skip_cost or 0 for each in plan.unserved)
    return skipped + sum(costs.of_day(kind, trips) for (kind, _), trips in days.items())
