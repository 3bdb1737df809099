"""Anneals with the 1-interchange moves between routes: (1,0), (0,1) and (1,1)."""

import math
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.compiled import Floats, Integers, inlined, kernel, routine
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.network.clarke_wright import Cvrp
from hedgeroute_workers.network.legs import DEPOT, distance, distances_along, nearest_customers
from hedgeroute_workers.randomness import Rng, pick, uniform

_NEIGHBOURS = 30
_BATCH = 100_000
# These temperatures are shares of the initial plan's distance for each customer.
_HOT, _COLD = 0.2, 0.002


class Solution(NamedTuple):
    """Links the customers, with the depot at each route's ends. Only `load` is by route."""

    previous: Integers
    next: Integers
    route: Integers
    load: Floats


class Best(NamedTuple):
    next: Integers
    lead: Floats  # one value: how much less it costs than the current solution


def anneal(cvrp: Cvrp, routes: list[list[int]], rng: Rng, effort: Effort) -> list[list[int]]:
    places = len(cvrp.demand)
    previous, following, route_of = np.zeros((3, places), np.int64)
    for index, stops in enumerate(routes):
        previous[stops], following[stops] = [DEPOT, *stops[:-1]], [*stops[1:], DEPOT]
        route_of[stops] = index
    loads = np.array([cvrp.demand[stops].sum() for stops in routes])
    solution = Solution(previous, following, route_of, loads)
    best = Best(following.copy(), np.zeros(1))

    neighbours = nearest_customers(cvrp.roads, 1, _NEIGHBOURS)
    scale = float(distances_along(cvrp.roads, np.arange(1, places), following[1:]).mean())
    # A call without iterations compiles the kernel, which must not use up a time limit.
    _interchange(cvrp, neighbours, solution, best, rng, scale, 0)
    for iterations, progress in effort.batches(_BATCH):
        temperature = scale * _HOT * (_COLD / _HOT) ** progress
        _interchange(cvrp, neighbours, solution, best, rng, temperature, iterations)
    return _routes((best.next if best.lead[0] > 0 else solution.next).tolist())


def _routes(following: list[int]) -> list[list[int]]:
    routes = [[first] for first in sorted(set(range(1, len(following))) - set(following[1:]))]
    for route in routes:
        while following[route[-1]] != DEPOT:
            route.append(following[route[-1]])
    return routes


@kernel
def _interchange(
    cvrp: Cvrp,
    neighbours: Integers,
    solution: Solution,
    best: Best,
    rng: Rng,
    temperature: float,
    iterations: int,
) -> None:
    previous, following, route, load = solution
    for _ in range(iterations):
        # Either may be drawn as `a`, which gives (0,1) as well as (1,0).
        a = 1 + pick(rng, len(route) - 1)
        b = neighbours[a, pick(rng, neighbours.shape[1])]
        swap = uniform(rng) < 0.5
        shifted = cvrp.demand[a] - swap * cvrp.demand[b]
        fuller = max(load[route[b]] + shifted, load[route[a]] - shifted)
        if route[a] == route[b] or max(fuller, cvrp.demand[a]) > 1 + LOAD_TOLERANCE:
            continue

        old, new = (previous[a], following[a]), (previous[b], following[b])
        change = -_insertion_cost(cvrp, old, a)
        if swap:
            change += _insertion_cost(cvrp, old, b) - _insertion_cost(cvrp, new, b)
        else:
            new = (previous[b], b) if uniform(rng) < 0.5 else (b, following[b])
        change += _insertion_cost(cvrp, new, a)
        if change >= -temperature * math.log(uniform(rng)):
            continue

        if best.lead[0] <= 0 < change:
            best.lead[0] = 0
            for place in range(len(route)):
                best.next[place] = following[place]
        best.lead[0] += change
        load[route[a]] -= shifted
        load[route[b]] += shifted
        following[old[0]], previous[old[1]] = old[1], old[0]
        route_of_b = route[b]
        if swap:
            _place(solution, old, b, route[a])
        _place(solution, new, a, route_of_b)


@inlined
def _insertion_cost(cvrp: Cvrp, gap: tuple[int, int], customer: int) -> float:
    around = distance(cvrp.roads, gap[0], customer) + distance(cvrp.roads, customer, gap[1])
    if gap[0] == gap[1]:
        return around + cvrp.route_cost
    return around - distance(cvrp.roads, gap[0], gap[1])


@routine
def _place(solution: Solution, gap: tuple[int, int], customer: int, route: int) -> None:
    solution.previous[customer], solution.next[customer] = gap
    solution.next[gap[0]] = solution.previous[gap[1]] = customer
    solution.route[customer] = route
