from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.search.limits.check import distance_left
from hedgeroute_workers.search.limits.pins import number_stops
from hedgeroute_workers.search.limits.room import has_room
from hedgeroute_workers.search.limits.walk import runs_short, time_cost
from hedgeroute_workers.search.objective import cost_of, extra_shortage, refund
from hedgeroute_workers.search.operators.positions import is_open, list_positions, shortest
from hedgeroute_workers.search.state.detours import count_detours
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import Proposal, changed_trip
from hedgeroute_workers.search.state.trips import first_trip
from hedgeroute_workers.search.state.workspace import Workspace


class Insertion(NamedTuple):
    extra_cost: float
    after: int  # a node
    vehicle: int
    detour_distance: float  # of the route with the customer in it
    # A new trip goes between `earlier` and `later`, and leaves from the depot `start`.
    earlier: int
    later: int
    start: int
    extra_time_cost: float  # the part of `extra_cost` that is the whole day's


@inlined
def none_within(most: float) -> Insertion:
    return Insertion(most, NONE, NONE, 0.0, NONE, NONE, NONE, 0.0)


@inlined
def best_insertion(
    problem: Problem, plan: Plan, work: Workspace, proposal: Proposal, best: Insertion
) -> Insertion:
    """Return the better of `best` and the customer's best position on a trip that can carry it."""
    slot, vehicle, customer = proposal.slot, proposal.vehicle, proposal.customer
    route, kind = plan.routes[slot], problem.fleet[vehicle]
    is_first = route.earlier == NONE

    # Most routes are ruled out by distance alone. More load means no fewer detours, though they
    # may come to start from the new stop.
    detour_distance = 0.0
    if vehicle == route.vehicle:
        detours = plan.nodes[plan.nodes[route.depot].previous].detours
        from_new_stop = detours * problem.detours[kind.detour_row, customer]
        detour_distance = min(route.detour_distance, from_new_stop)
    cost = cost_of(problem, vehicle, is_first, route.distance, detour_distance)
    most = distance_left(problem, plan, proposal)
    spare = best.extra_cost + route.cost - cost
    if problem.refunding and vehicle != route.vehicle:
        spare += refund(problem, plan, proposal)
    if kind.rate * most > spare:
        most = spare / kind.rate
    if vehicle != route.vehicle and most < 0:
        return best
    work.marks[slot].priced_for = vehicle
    count = list_positions(problem, plan, work, customer, slot, most)
    if problem.pinned and count:
        number_stops(problem, plan, slot)
    after = shortest(problem, plan, work, customer, vehicle, count)
    if after == NONE:
        return best

    # This is what the route costs now, less the shortage that any position adds.
    shortage = 0.0 if problem.order_matters else extra_shortage(problem, plan, proposal)
    before = route.cost - shortage
    if cost + kind.rate * plan.nodes[after].added - before >= best.extra_cost:
        return best
    if problem.scenario_count:
        count_detours(problem, plan, slot, vehicle, customer, work.scratch)
        _sum_detours(problem, plan, work, customer, slot, vehicle)
    if (
        problem.scheduled
        or problem.order_matters
        or (problem.may_run_short and runs_short(problem, plan, proposal))
    ):
        return _best_by_walking(problem, plan, work, proposal, count, before, best)
    if problem.scenario_count:
        after, detour_distance = _cheapest(problem, plan, work, customer, vehicle, count)
    driven = route.distance + plan.nodes[after].added
    extra_cost = cost_of(problem, vehicle, is_first, driven, detour_distance) - before
    if extra_cost < best.extra_cost:
        return Insertion(extra_cost, after, vehicle, detour_distance, NONE, NONE, NONE, 0.0)
    return best


@routine
def _best_by_walking(
    problem: Problem,
    plan: Plan,
    work: Workspace,
    proposal: Proposal,
    count: int,
    before: float,
    best: Insertion,
) -> Insertion:
    """Try the positions from the cheapest to drive, until that alone costs too much."""
    slot, vehicle, customer = proposal.slot, proposal.vehicle, proposal.customer
    route, first = plan.routes[slot], first_trip(plan, slot)
    chosen, its_distance = NONE, 0.0
    while True:
        after, detour_distance = _cheapest(problem, plan, work, customer, vehicle, count)
        if after == NONE:
            break
        added, plan.nodes[after].added = plan.nodes[after].added, np.inf
        driven = route.distance + added
        extra_cost = cost_of(problem, vehicle, slot == first, driven, detour_distance) - before
        if extra_cost >= best.extra_cost:
            break
        changed, of_time = changed_trip(plan, slot, vehicle, customer, after), 0.0
        if problem.has_pickups and not has_room(problem, plan, changed):
            continue
        if problem.order_matters:
            extra_cost += extra_shortage(problem, plan, changed)
        if extra_cost < best.extra_cost and (
            problem.scheduled or (problem.may_run_short and runs_short(problem, plan, changed))
        ):
            of_time = time_cost(problem, plan, changed) - plan.routes[first].time_cost
        if extra_cost + of_time < best.extra_cost:
            best = Insertion(
                extra_cost + of_time, after, vehicle, detour_distance, NONE, NONE, NONE, of_time
            )
            chosen, its_distance = after, added
    if chosen != NONE:
        plan.nodes[chosen].added = its_distance
    return best


@inlined
def _sum_detours(
    problem: Problem, plan: Plan, work: Workspace, customer: int, slot: int, vehicle: int
) -> None:
    """Set `detour_distances[n]`: the route's detour distance, were the customer to follow node n.

    Stops before the customer keep their `detours`, and those after it take their `detours_with`.
    For another vehicle type the former are not known, so they are charged to the new stop.

    It works back from the route's end, as far as any scenario runs short. Before that point the
    position makes no difference, and one figure serves for all: `detour_distances[customer]`.
    """
    route, detours = plan.routes[slot], problem.detours[problem.fleet[vehicle].detour_row]
    known = int(vehicle == route.vehicle)  # as a factor, which keeps this hot loop free of branches
    others, index = route.detour_distance * known, plan.nodes[route.depot].previous
    for _ in range(route.stops + 1):
        node, earlier = plan.nodes[index], plan.nodes[plan.nodes[index].previous]
        if not node.detours_with:
            break
        own = (node.detours_with - node.detours * known) * detours[customer]
        work.detour_distances[index] = others + own
        gained = node.detours_with - earlier.detours_with - (node.detours - earlier.detours) * known
        others += gained * detours[node.place]
        index = node.previous
    work.detour_distances[customer] = others


@inlined
def _cheapest(
    problem: Problem, plan: Plan, work: Workspace, customer: int, vehicle: int, count: int
) -> tuple[int, float]:
    """Return the best listed position once detours count, and the route's detour distance then."""
    weight = problem.caution.weight / max(problem.scenario_count, 1)
    least, after, detour_distance = np.inf, NONE, 0.0
    for position in range(count):
        index = work.positions[position]
        node = plan.nodes[index]
        total = work.detour_distances[index if node.detours_with else customer]
        if node.added + weight * total < least:
            if is_open(problem, plan, customer, index, vehicle):
                least, after, detour_distance = node.added + weight * total, index, total
            else:
                node.added = np.inf
    return after, detour_distance
