from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.compiled import Floats, Integers, kernel
from hedgeroute_workers.network.legs import DEPOT, Roads, distances_along, nearest_customers

# Every pair is considered up to 1,000 customers; beyond that, each one's nearest.
_PAIRS = 1_000_000


class Cvrp(NamedTuple):
    """Has one depot, one capacity and certain demand. Costs are in units of distance."""

    roads: Roads
    demand: Floats  # by place, as a share of the capacity
    route_cost: float  # a vehicle's fixed cost


class Chains(NamedTuple):
    """Holds the routes so far. `other_end` and `load` hold at a route's two ends."""

    links: Integers  # each customer's two neighbours; on one-way roads, previous and next
    other_end: Integers
    load: Floats


def clarke_wright(cvrp: Cvrp, legs: Sequence[tuple[int, int]] = ()) -> list[list[int]]:
    """Build routes by parallel savings, and join any given `legs` before the rest."""
    places = len(cvrp.demand)
    chains = Chains(np.zeros((places, 2), np.int64), np.arange(places), cvrp.demand.copy())
    for pairs in (np.array(legs, np.int64).reshape(-1, 2), _by_saving(cvrp)):
        _merge(chains, pairs, cvrp.roads.symmetric)

    links, routes, ends = chains.links.tolist(), [], set()
    for first in range(1, places):
        starts_route = DEPOT in links[first] if cvrp.roads.symmetric else links[first][0] == DEPOT
        if starts_route and first not in ends:
            route, previous = [first], DEPOT
            while following := sum(links[route[-1]]) - previous:
                previous = route[-1]
                route.append(following)
            routes.append(route)
            ends.add(route[-1])
    return routes


def _by_saving(cvrp: Cvrp) -> Integers:
    """Return the pairs (i, j) that save anything, largest c(i,0) + c(0,j) - c(i,j) first."""
    nearest = nearest_customers(cvrp.roads, 1, _PAIRS // len(cvrp.demand) + 1)[1:]
    i, j = np.repeat(np.arange(1, len(cvrp.demand)), nearest.shape[1]), nearest.ravel()
    apart = distances_along(cvrp.roads, i, DEPOT) + distances_along(cvrp.roads, DEPOT, j)
    saving = apart + cvrp.route_cost - distances_along(cvrp.roads, i, j)
    order = np.argsort(-saving, kind="stable")
    order = order[(saving[order] >= 0) & (i != j)[order]]
    return np.column_stack([i[order], j[order]])


@kernel
def _merge(chains: Chains, pairs: Integers, reversible: bool) -> None:
    links, other_end, load = chains
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        out_of_i = 0 if reversible and links[i, 1] != DEPOT else 1
        into_j = 1 if reversible and links[j, 0] != DEPOT else 0
        at_ends = links[i, out_of_i] == DEPOT and links[j, into_j] == DEPOT and other_end[i] != j
        if at_ends and load[i] + load[j] <= 1 + LOAD_TOLERANCE:
            links[i, out_of_i], links[j, into_j] = j, i
            first, last = other_end[i], other_end[j]
            other_end[first], other_end[last] = last, first
            load[first] = load[last] = load[i] + load[j]
