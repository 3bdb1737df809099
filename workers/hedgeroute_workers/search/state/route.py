"""One route's sums: whether it keeps the limits, and what it costs."""

import math

from hedgeroute_workers.compiled import Int32s, Record, inlined, routine
from hedgeroute_workers.network.legs import DEPOT, distance, minutes
from hedgeroute_workers.search.limits.schedule import NO_ADDITION, time_cost
from hedgeroute_workers.search.objective import risk_of
from hedgeroute_workers.search.state.changes import is_change
from hedgeroute_workers.search.state.detours import count_detours, shift_load
from hedgeroute_workers.search.state.plan import HEAD, NONE, TAIL, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.trips import day_until, first_trip, sum_day
from hedgeroute_workers.search.summaries import access, duration, length, load
from hedgeroute_workers.search.summaries.duration import NOTHING

# In place of an extra customer: a depot orders nothing and bars nobody.
NOBODY = DEPOT


@inlined
def has_room(problem: Problem, plan: Plan, slot: int, extra: int, vehicle: int) -> bool:
    """Whether a type keeps the margin in every measure, with one more order."""
    for measure in range(plan.loads.shape[1]):
        if not fits_in(
            problem, plan, slot, extra, measure, problem.capacities[vehicle, measure].capacity
        ):
            return False
    return True


@inlined
def fits_in(
    problem: Problem, plan: Plan, slot: int, extra: int, measure: int, capacity: float
) -> bool:
    total = load.join(load.of(plan.loads[slot, measure]), load.of(problem.orders[extra, measure]))
    return load.fits(total, capacity, problem.caution.margin)


@routine
def loads_needed(problem: Problem, customer: int, vehicle: int) -> int:
    """How often a vehicle must be filled for a customer's mean order."""
    loads = 1
    for measure in range(problem.orders.shape[1]):
        share = (
            problem.orders[customer, measure].amount / problem.capacities[vehicle, measure].capacity
        )
        loads = max(loads, math.ceil(share))
    return loads


@routine
def carries_alone(problem: Problem, customer: int, vehicle: int) -> bool:
    """No margin is kept for one customer alone, as no plan could do better by it."""
    return problem.traits[customer].oversize != 0 or loads_needed(problem, customer, vehicle) == 1


@inlined
def can_drive(problem: Problem, plan: Plan, slot: int, vehicle: int) -> bool:
    """Whether a type keeps the limits of a measured route, and of the day that it is part of."""
    route, kind = plan.routes[slot], problem.fleet[vehicle]
    if route.earlier == NONE and route.release > kind.left_depot:
        return False
    if route.stops == 1:
        carries = carries_alone(problem, plan.nodes[route.depot].next, vehicle)
    else:
        carries = has_room(problem, plan, slot, NOBODY, vehicle)
    if not (
        carries and access.fits(access.of(route), kind) and length.fits(length.of(route), kind)
    ):
        return False
    if problem.timed:
        rest = duration.of(plan.day_timing[slot, TAIL])
        if not duration.fits(duration.join(day_until(problem, plan, slot), 0.0, rest), kind):
            return False
    if problem.irregular:
        return time_cost(problem, plan, first_trip(plan, slot), vehicle, NO_ADDITION) < math.inf
    return True


@inlined
def cost_of(
    problem: Problem, vehicle: int, is_first: bool, driven: float, detour_distance: float
) -> float:
    """The objective for one trip; `detour_distance` is summed over the scenarios."""
    detours = problem.caution.weight * detour_distance / max(problem.scenario_count, 1)
    kind = problem.fleet[vehicle]
    return kind.fixed_cost * is_first + kind.rate * (driven + detours)  # type: ignore[no-any-return]


@routine
def certain_detour_cost(problem: Problem, vehicle: int, place: int) -> float:
    """What `cost_of` misses for a customer whose mean alone is more than the vehicle holds.

    Eq. 10 weighs only the detours beyond the nominal scenario's; those are paid in full.
    """
    kind, detours = problem.fleet[vehicle], loads_needed(problem, place, vehicle) - 1
    unpaid = 1 - problem.caution.weight if problem.scenario_count else 1.0
    return unpaid * detours * problem.detours[kind.depot, place] * kind.rate  # type: ignore[no-any-return]


@inlined
def add_stop(problem: Problem, plan: Plan, slot: int, customer: int) -> None:
    """Add a customer to those of a route's sums that do not depend on the order of its stops."""
    route = plan.routes[slot]
    _add_order(plan.loads[slot, 0], problem.orders[customer, 0])
    if not problem.plain_orders:
        for measure in range(1, plan.loads.shape[1]):
            _add_order(plan.loads[slot, measure], problem.orders[customer, measure])
        access.store(route, access.join(access.of(route), access.of(problem.traits[customer])))
        route.release = max(route.release, problem.places[customer].release)
        route.changes += is_change(problem, customer, slot)


@inlined
def _add_order(total: Record, order: Record) -> None:
    load.store(total, load.join(load.of(total), load.of(order)))


@routine
def update_route(problem: Problem, plan: Plan, slot: int) -> None:
    """Take a route's legs and its summaries again, and its day's."""
    route = plan.routes[slot]
    route.distance = route.release = 0.0
    route.changes *= slot == UNSERVED
    access.store(route, access.of(problem.traits[NOBODY]))
    for each in range(plan.loads.shape[1]):
        plan.loads[slot, each] = problem.orders[NOBODY, each]
    if route.vehicle == NONE:
        return

    kind, node = problem.fleet[route.vehicle], plan.nodes[route.depot]
    node.place, route.returns = kind.depot, kind.returns != 0 or route.later != NONE
    for _ in range(route.stops):
        node.leg, node.detours_with = distance(problem.roads, node.place, node.next), 0
        route.distance += node.leg
        add_stop(problem, plan, slot, node.next)
        node = plan.nodes[node.next]
    node.leg = distance(problem.roads, node.place, kind.depot) * route.returns
    node.detours_with = 0
    route.distance += node.leg
    if problem.timed:
        time_route(problem, plan, slot)
    sum_day(problem, plan, slot)


@routine
def time_route(problem: Problem, plan: Plan, slot: int) -> None:
    """Take each node's head and tail Span. The depot node's tail is the whole route."""
    route = plan.routes[slot]
    forward = backward = route.depot
    head = tail = NOTHING
    for step in range(route.stops + 1):
        duration.store(plan.timing[forward, HEAD], head)
        node = plan.nodes[forward]
        forward, place = node.next, plan.nodes[node.next].place
        drive = minutes(problem.roads, node.place, place, node.leg)
        head = duration.join(head, drive, duration.visit(problem.places[place]))

        place, backward = plan.nodes[backward].place, plan.nodes[backward].previous
        node = plan.nodes[backward]
        drive = (
            minutes(problem.roads, node.place, place, node.leg) if step or route.returns else 0.0
        )
        stop = NOTHING if backward == route.depot else duration.visit(problem.places[node.place])
        tail = duration.join(stop, drive, tail)
        duration.store(plan.timing[backward, TAIL], tail)


@routine
def resample(problem: Problem, plan: Plan, slot: int) -> None:
    """Sum a route's load in each scenario from nothing."""
    sampled = plan.sampled[slot]
    for scenario in range(len(sampled)):
        sampled[scenario] = 0
    node = plan.nodes[plan.routes[slot].depot]
    for _ in range(plan.routes[slot].stops):
        node = plan.nodes[node.next]
        shift_load(sampled, problem.scenarios, node.place, 1)


@routine
def price(problem: Problem, plan: Plan, slot: int, scratch: Int32s) -> None:
    """Count a measured route's detours, and set its cost and its risk."""
    route = plan.routes[slot]
    route.cost = route.time_cost = route.detour_distance = route.risk = 0.0
    if route.vehicle == NONE:
        return
    route.risk = risk_of(problem, plan, slot, NOBODY, route.vehicle)
    node = plan.nodes[route.depot]
    if problem.scenario_count:
        count_detours(problem, plan, slot, route.vehicle, NOBODY, scratch)
        detours, so_far = problem.detours[node.place], 0
        for _ in range(route.stops):
            node = plan.nodes[node.next]
            node.detours = node.detours_with
            route.detour_distance += (node.detours - so_far) * detours[node.place]
            so_far = node.detours
    is_first = route.earlier == NONE
    route.cost = cost_of(problem, route.vehicle, is_first, route.distance, route.detour_distance)
    if route.stops == 1:
        route.cost += certain_detour_cost(problem, route.vehicle, plan.nodes[route.depot].next)


@inlined
def price_day(problem: Problem, plan: Plan, slot: int) -> None:
    """Set the cost of a day's time on its first trip, once all its trips have been priced."""
    route = plan.routes[slot]
    if problem.scheduled and route.vehicle != NONE and route.earlier == NONE:
        route.time_cost = time_cost(problem, plan, slot, route.vehicle, NO_ADDITION)
