"""Insertion pricing: what it costs to add one customer to a route, at the best position."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import uniform
from hedgeroute_workers.roads import distance, minutes
from hedgeroute_workers.search.day import first_trip
from hedgeroute_workers.search.limits import clock, length
from hedgeroute_workers.search.limits.changes import is_under_way
from hedgeroute_workers.search.limits.clock import NOTHING
from hedgeroute_workers.search.limits.detours import count_detours
from hedgeroute_workers.search.limits.schedule import Addition, time_cost
from hedgeroute_workers.search.move import Move
from hedgeroute_workers.search.plan import HEAD, NONE, TAIL, Plan
from hedgeroute_workers.search.problem import Problem
from hedgeroute_workers.search.route import cost_of

# The chance of overlooking a position, which keeps the greedy choice from repeating itself.
_BLINK_RATE = 0.01


class Insertion(NamedTuple):
    extra_cost: float
    after: int  # a node
    vehicle: int
    detour_distance: float  # of the route with the customer in it
    # For a new trip: those that it goes between.
    earlier: int
    later: int
    extra_time_cost: float  # the part of `extra_cost` that is the whole day's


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
    route, kind = plan.routes[slot], problem.fleet[vehicle]
    is_first = route.earlier == NONE

    # Most routes are ruled out by distance alone. More load means no fewer detours, though they
    # may come to start from the new stop.
    detour_distance = 0.0
    if vehicle == route.vehicle:
        detours = plan.nodes[plan.nodes[route.depot].previous].detours
        detour_distance = min(
            route.detour_distance, detours * problem.detours[kind.depot, customer]
        )
    cost = cost_of(problem, vehicle, is_first, route.distance, detour_distance)
    most = length.distance_left(length.of(route), kind)
    if kind.rate * most > best.extra_cost + route.cost - cost:
        most = (best.extra_cost + route.cost - cost) / kind.rate
    if vehicle != route.vehicle and most < 0:
        return best
    move.marks[slot].priced_for = vehicle
    after = _shortest_way(problem, plan, move, customer, slot, vehicle, most)
    if after == NONE:
        return best

    if problem.scenario_count:
        count_detours(problem, plan, slot, vehicle, customer, move.scratch)
    if problem.scheduled:
        return _best_on_schedule(problem, plan, customer, slot, vehicle, most, best)
    if problem.scenario_count:
        after, detour_distance = _cheapest_with_detours(
            problem, plan, customer, slot, vehicle, most
        )
    driven = route.distance + plan.nodes[after].added
    extra_cost = cost_of(problem, vehicle, is_first, driven, detour_distance) - route.cost
    if extra_cost < best.extra_cost:
        return Insertion(extra_cost, after, vehicle, detour_distance, NONE, NONE, 0.0)
    return best


@routine
def _best_on_schedule(
    problem: Problem,
    plan: Plan,
    customer: int,
    slot: int,
    vehicle: int,
    most: float,
    best: Insertion,
) -> Insertion:
    """Try the positions from the cheapest to drive, until that alone costs too much."""
    route, first = plan.routes[slot], first_trip(plan, slot)
    chosen, its_distance = NONE, 0.0
    while True:
        after, detour_distance = _cheapest_with_detours(
            problem, plan, customer, slot, vehicle, most
        )
        if after == NONE:
            break
        added, plan.nodes[after].added = plan.nodes[after].added, np.inf
        driven = route.distance + added
        extra_cost = cost_of(problem, vehicle, slot == first, driven, detour_distance) - route.cost
        if extra_cost >= best.extra_cost:
            break
        of_time = time_cost(problem, plan, first, vehicle, Addition(customer, after, NONE))
        of_time -= plan.routes[first].time_cost
        if extra_cost + of_time < best.extra_cost:
            best = Insertion(
                extra_cost + of_time, after, vehicle, detour_distance, NONE, NONE, of_time
            )
            chosen, its_distance = after, added
    if chosen != NONE:
        plan.nodes[chosen].added = its_distance
    return best


@inlined
def _shortest_way(
    problem: Problem, plan: Plan, move: Move, customer: int, slot: int, vehicle: int, most: float
) -> int:
    """Set each node's `added`. Give the node with the least, below `most`, that keeps the hours."""
    roads, route = problem.roads, plan.routes[slot]
    index, least, after = route.depot, most, NONE
    free_leg = NONE if route.returns else route.stops
    driven_leg = 0 if is_under_way(problem, slot) else NONE
    onward = distance(roads, customer, plan.nodes[index].place)
    for position in range(route.stops + 1):
        node = plan.nodes[index]
        there = onward if roads.symmetric else distance(roads, node.place, customer)
        onward = distance(roads, customer, plan.nodes[node.next].place)
        node.added = there if position == free_leg else there + onward - node.leg
        if node.added < least:
            if (
                position == driven_leg
                or (problem.timed and not _in_time(problem, plan, customer, index, vehicle))
                or (uniform(move.rng) < _BLINK_RATE and move.tally[0].iterations)
            ):
                node.added = np.inf
            else:
                least, after = node.added, index
        index = node.next
    return after


@inlined
def _in_time(problem: Problem, plan: Plan, customer: int, after: int, vehicle: int) -> bool:
    node, visit = plan.nodes[after], clock.visit(problem.places[customer])
    # A glance at the two neighbours rules out most positions.
    if plan.timing[after, HEAD].ends > visit.latest + TIME_TOLERANCE:
        return False
    is_last = node.next >= len(problem.places)
    if not is_last and visit.ends > plan.timing[node.next, TAIL].latest + TIME_TOLERANCE:
        return False
    return _day_fits(problem, plan, customer, after, vehicle)


@routine
def _day_fits(problem: Problem, plan: Plan, customer: int, after: int, vehicle: int) -> bool:
    roads, kind, node = problem.roads, problem.fleet[vehicle], plan.nodes[after]
    route, following = plan.routes[node.route], plan.nodes[node.next].place
    there = minutes(roads, node.place, customer, distance(roads, node.place, customer))
    onward = minutes(roads, customer, following, distance(roads, customer, following))
    tail = clock.of(plan.timing[node.next, TAIL])
    if node.next == route.depot:
        tail, onward = NOTHING, onward * route.returns

    release = max(route.release, problem.places[customer].release)
    day = clock.loading(problem.places[kind.depot], release)
    if route.earlier != NONE:
        day = clock.join(clock.of(plan.day_timing[node.route, HEAD]), 0.0, day)
    day = clock.join(day, 0.0, clock.of(plan.timing[after, HEAD]))
    day = clock.join(clock.join(day, there, clock.visit(problem.places[customer])), onward, tail)
    if route.later != NONE:
        day = clock.join(day, 0.0, clock.of(plan.day_timing[node.route, TAIL]))
    return clock.fits(day, kind)


@inlined
def _cheapest_with_detours(
    problem: Problem, plan: Plan, customer: int, slot: int, vehicle: int, most: float
) -> tuple[int, float]:
    """The best position once detours count, and the route's detour distance then.

    Stops before the position keep their `detours`, and those after it take their `detours_with`.
    For another vehicle type the former are not known, so they are charged to the new stop.
    """
    route, detours = plan.routes[slot], problem.detours[problem.fleet[vehicle].depot]
    known = vehicle == route.vehicle
    weight = problem.caution.weight / max(problem.scenario_count, 1)
    others = route.detour_distance * known
    least, after, detour_distance = np.inf, NONE, 0.0
    index = plan.nodes[route.depot].previous
    for _ in range(route.stops + 1):
        node, earlier = plan.nodes[index], plan.nodes[plan.nodes[index].previous]
        total = others + (node.detours_with - node.detours * known) * detours[customer]
        if (
            node.added + weight * total < least
            and node.added < most
            and (not problem.timed or _in_time(problem, plan, customer, index, vehicle))
        ):
            least, after, detour_distance = node.added + weight * total, index, total
        gained = node.detours_with - earlier.detours_with - (node.detours - earlier.detours) * known
        others += gained * detours[node.place]
        index = node.previous
    return after, detour_distance
