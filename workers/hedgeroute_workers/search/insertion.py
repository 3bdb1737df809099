"""Insertion pricing: what it costs to add one customer to a route, at the best position."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import inlined
from hedgeroute_workers.randomness import uniform
from hedgeroute_workers.roads import distance, minutes
from hedgeroute_workers.search.limits.clock import HOME, fits_shift, head, tail, then, visit
from hedgeroute_workers.search.limits.detours import count_detours
from hedgeroute_workers.search.move import Move
from hedgeroute_workers.search.plan import NONE, Plan
from hedgeroute_workers.search.problem import Problem
from hedgeroute_workers.search.route import certain_detour_cost, cost_of, loading

# The chance of overlooking a position, which keeps the greedy choice from repeating itself.
_BLINK_RATE = 0.01


class Insertion(NamedTuple):
    extra_cost: float
    after: int  # a node
    vehicle: int
    detour_distance: float  # of the route with the customer in it


@inlined
def best_insertion(
    problem: Problem,
    plan: Plan,
    move: Move,
    customer: int,
    slot: int,
    vehicle: int,
    best: Insertion,
) -> Insertion:
    """The better of `best` and the best position on this route, driven by this vehicle type."""
    route = plan.routes[slot]
    added, after = _shortest_way(problem, plan, move, customer, slot, vehicle)
    if after == NONE:
        return best

    # Most routes are ruled out by distance alone. More load means no fewer detours, though they
    # may come to start from the new stop.
    detour_distance = 0.0
    if vehicle == route.vehicle:
        detours = plan.nodes[plan.nodes[route.depot].previous].detours
        detour_distance = min(route.detour_distance, detours * problem.places[customer].detour)
    cost = cost_of(problem, vehicle, route.distance + added, detour_distance)
    if route.stops == 0:
        cost += certain_detour_cost(problem, vehicle, customer)
    if len(move.scratch) and cost - route.cost < best.extra_cost:
        cost -= cost_of(problem, vehicle, added, detour_distance)
        count_detours(problem, plan, slot, vehicle, customer, move.scratch)
        after, detour_distance = _cheapest_with_detours(problem, plan, customer, slot, vehicle)
        cost += cost_of(problem, vehicle, plan.nodes[after].added, detour_distance)
    if cost - route.cost < best.extra_cost:
        return Insertion(cost - route.cost, after, vehicle, detour_distance)
    return best


@inlined
def _shortest_way(
    problem: Problem, plan: Plan, move: Move, customer: int, slot: int, vehicle: int
) -> tuple[float, int]:
    """Set each node's `added`, infinite where the hours forbid it, and give the least."""
    roads, index = problem.roads, plan.routes[slot].depot
    least, after = np.inf, NONE
    onward = distance(roads, customer, plan.nodes[index].place)
    for _ in range(plan.routes[slot].stops + 1):
        node = plan.nodes[index]
        there = onward if roads.symmetric else distance(roads, node.place, customer)
        onward = distance(roads, customer, plan.nodes[node.next].place)
        node.added = there + onward - node.leg
        if problem.timed and not _in_time(problem, plan, customer, index, vehicle, there, onward):
            node.added = np.inf
        if node.added < least:
            if plan.routes[slot].stops and uniform(move.rng) < _BLINK_RATE:
                node.added = np.inf
            else:
                least, after = node.added, index
        index = node.next
    return least, after


@inlined
def _in_time(
    problem: Problem,
    plan: Plan,
    customer: int,
    after: int,
    vehicle: int,
    there: float,
    onward: float,
) -> bool:
    node = plan.nodes[after]
    before = head(plan.timing[after]) if node.place else loading(problem)
    there = minutes(problem.roads, node.place, customer, there)
    onward = minutes(problem.roads, customer, plan.nodes[node.next].place, onward)
    rest = tail(plan.timing[node.next]) if plan.nodes[node.next].place else HOME
    day = then(then(before, there, visit(problem.places[customer])), onward, rest)
    return fits_shift(day, problem.fleet[vehicle])


@inlined
def _cheapest_with_detours(
    problem: Problem, plan: Plan, customer: int, slot: int, vehicle: int
) -> tuple[int, float]:
    """The best position once detours count, and the route's detour distance then.

    Stops before the position keep their `detours`, and those after it take their `detours_with`.
    For another vehicle type the former are not known, so they are charged to the new stop.
    """
    route = plan.routes[slot]
    known = vehicle == route.vehicle
    weight = problem.caution.weight / problem.scenarios.shape[1]
    others = route.detour_distance * known
    least, after, detour_distance = np.inf, NONE, 0.0
    index = plan.nodes[route.depot].previous
    for _ in range(route.stops + 1):
        node, earlier = plan.nodes[index], plan.nodes[plan.nodes[index].previous]
        total = (
            others + (node.detours_with - node.detours * known) * problem.places[customer].detour
        )
        if node.added + weight * total < least:
            least, after, detour_distance = node.added + weight * total, index, total
        gained = node.detours_with - earlier.detours_with - (node.detours - earlier.detours) * known
        others += gained * problem.places[node.place].detour
        index = node.previous
    return after, detour_distance
