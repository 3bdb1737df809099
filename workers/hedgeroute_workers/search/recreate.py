"""Recreate: put the removed customers back one at a time, each where it costs least."""

import numpy as np

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.roads import distance
from hedgeroute_workers.search.insertion import Insertion, best_insertion
from hedgeroute_workers.search.limits.detours import shift_load
from hedgeroute_workers.search.move import Move, empty_slot, put_after
from hedgeroute_workers.search.plan import NONE, UNSERVED, Plan, assign_vehicle, is_spare
from hedgeroute_workers.search.problem import FULL, Problem
from hedgeroute_workers.search.route import (
    add_order,
    can_drive,
    measure,
    price,
    room_needed,
    time_route,
)

_NEARBY = 20  # customers whose routes are always tried
_FARAWAY = 50  # other routes
_BARGAIN = 0.3  # of the cost of a trip for the customer alone


@routine
def recreate(problem: Problem, plan: Plan, move: Move, allowance: float) -> bool:
    """False, with the plan left incomplete, once the insertions cost more than `allowance`."""
    _sort_removed(problem, move)
    # A stop can make a route cheaper: by a short cut in the table, or as the place to run short.
    for position in range(move.tally[0].removed):
        allowance += move.rebates[move.removed[position]]
    for position in range(move.tally[0].removed):
        customer = move.removed[position]
        allowance -= move.rebates[customer]
        insertion = _cheapest_insertion(problem, plan, move, customer, allowance)
        if insertion.after != NONE:
            _insert(problem, plan, move, customer, insertion)
            allowance -= insertion.extra_cost
            move.rebates[customer] = max(move.rebates[customer], -insertion.extra_cost)
        elif allowance < np.inf:
            return False
        else:
            put_after(plan, move, customer, plan.nodes[plan.routes[UNSERVED].depot].previous)
    for position in range(move.tally[0].touched if len(problem.fleet) > 1 else 0):
        if plan.routes[move.touched[position]].vehicle != NONE:
            _choose_vehicle(problem, plan, move, move.touched[position])
    return True


@inlined
def _sort_removed(problem: Problem, move: Move) -> None:
    """Order them by one of SISR's keys, or by the clock, in SISR's proportions."""
    order = pick(move.rng, 15 if problem.timed else 11)
    for position in range(move.tally[0].removed):
        customer = move.removed[position]
        place = problem.places[customer]
        if order < 4:
            key = uniform(move.rng)
        elif order < 8:
            key = -problem.orders[customer].load
        elif order < 11:
            key = -place.detour if order < 10 else place.detour
        else:
            key = place.closes - place.opens if order < 13 else place.opens
        while position and move.sort_keys[position - 1] > key:
            move.sort_keys[position] = move.sort_keys[position - 1]
            move.removed[position] = move.removed[position - 1]
            position -= 1
        move.sort_keys[position], move.removed[position] = key, customer


@inlined
def _cheapest_insertion(
    problem: Problem, plan: Plan, move: Move, customer: int, allowance: float
) -> Insertion:
    """Try the routes nearby and those just ruined. Unless one is a bargain, try all the others."""
    best = Insertion(allowance, NONE, NONE, 0.0)
    tally = move.tally[0]
    tally.stamp += 1
    for rank in range(min(_NEARBY, problem.neighbours.shape[1])):
        slot = plan.nodes[problem.neighbours[customer, rank]].route
        best = _try_route(problem, plan, move, customer, slot, best)
    for position in range(tally.touched):
        best = _try_route(problem, plan, move, customer, move.touched[position], best)

    if best.extra_cost >= _BARGAIN * problem.least_rate * problem.places[customer].detour:
        best = _try_vehicles(problem, plan, move, customer, empty_slot(plan, move), best)
        # A large plan has too many routes to try for every customer, unless there is no other way.
        stranded = best.extra_cost == np.inf
        others = tally.slots if stranded else min(tally.slots, _FARAWAY)
        first = pick(move.rng, tally.slots)
        for step in range(others):
            best = _try_route(problem, plan, move, customer, (first + step) % tally.slots, best)
    return best


@inlined
def _try_route(
    problem: Problem, plan: Plan, move: Move, customer: int, slot: int, best: Insertion
) -> Insertion:
    if slot <= UNSERVED or move.marks[slot].seen == move.tally[0].stamp:
        return best
    move.marks[slot].seen = move.tally[0].stamp
    route = plan.routes[slot]
    if route.stops and room_needed(route, problem.orders[customer], problem.caution.margin) <= FULL:
        return _try_vehicles(problem, plan, move, customer, slot, best)
    return best


@routine
def _try_vehicles(
    problem: Problem, plan: Plan, move: Move, customer: int, slot: int, best: Insertion
) -> Insertion:
    route = plan.routes[slot]
    needed = room_needed(route, problem.orders[customer], problem.caution.margin)
    for vehicle in range(len(problem.fleet)):
        fits = route.stops == 0 or needed <= problem.holds[vehicle].capacity
        if fits and (
            vehicle == route.vehicle or _is_upgrade(problem, plan, route.vehicle, vehicle)
        ):
            best = best_insertion(problem, plan, move, customer, slot, vehicle, best)
    return best


@inlined
def _is_upgrade(problem: Problem, plan: Plan, present: int, vehicle: int) -> bool:
    """Whether a spare type offers more room or time. Lesser ones wait until the route is whole."""
    if not is_spare(problem, plan, vehicle):
        return False
    old, new = problem.fleet[max(present, 0)], problem.fleet[vehicle]
    return (
        present == NONE
        or new.capacity > old.capacity
        or new.starts < old.starts
        or new.ends > old.ends
        or new.max_minutes > old.max_minutes
    )


@inlined
def _insert(problem: Problem, plan: Plan, move: Move, customer: int, insertion: Insertion) -> None:
    before, node = plan.nodes[insertion.after], plan.nodes[customer]
    slot = before.route
    route = plan.routes[slot]
    put_after(plan, move, customer, insertion.after)
    shift_load(plan.loads[slot], problem.scenarios, customer, 1)
    if len(problem.fleet) > 1 or route.stops <= 2:
        assign_vehicle(plan, slot, insertion.vehicle)
        measure(problem, plan, slot)
        price(problem, plan, slot, move.scratch)
        return

    # The common case: the sums that priced the insertion are the route's new ones.
    node.leg = distance(problem.roads, customer, plan.nodes[node.next].place)
    before.leg = distance(problem.roads, before.place, customer)
    route.distance += before.added
    route.detour_distance = insertion.detour_distance
    route.cost += insertion.extra_cost
    add_order(route, problem.orders[customer])
    node.detours_with = before.detours_with
    while len(move.scratch) and node.place:
        node.detours = node.detours_with
        node = plan.nodes[node.next]
    if problem.timed:
        time_route(problem, plan, slot)


@routine
def _choose_vehicle(problem: Problem, plan: Plan, move: Move, slot: int) -> None:
    """Move a finished route to the spare type that drives it cheapest."""
    route = plan.routes[slot]
    chosen, least = route.vehicle, route.cost
    for vehicle in range(len(problem.fleet)):
        kind = problem.fleet[vehicle]
        if (
            is_spare(problem, plan, vehicle)
            and vehicle != chosen
            and kind.fixed_cost + kind.rate * route.distance < least
            and can_drive(problem, plan, slot, vehicle)
        ):
            assign_vehicle(plan, slot, vehicle)
            price(problem, plan, slot, move.scratch)
            if route.cost < least:
                chosen, least = vehicle, route.cost
    if route.vehicle != chosen:
        assign_vehicle(plan, slot, chosen)
        price(problem, plan, slot, move.scratch)
