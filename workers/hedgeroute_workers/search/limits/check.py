"""Checks a proposed trip in stages, from the cheapest. Operators call them in this order.

All but the last take constant time. They pass whatever can be driven, and no more than that
unless the day has breaks, split hours, traffic, refills, or a limit that has no summary.
"""

import math

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.network.legs import distance, minutes
from hedgeroute_workers.search.limits.pins import may_join, misplaced
from hedgeroute_workers.search.limits.room import has_room
from hedgeroute_workers.search.limits.walk import runs_short, time_cost
from hedgeroute_workers.search.state.plan import HEAD, NONE, TAIL, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import (
    NOBODY,
    Proposal,
    changed_trip,
    fleet_row,
    trip_in_day,
)
from hedgeroute_workers.search.state.route import end_before, load_with, loads_needed, next_place
from hedgeroute_workers.search.state.trips import day_from, day_until, day_until_last_stop
from hedgeroute_workers.search.summaries import access, duration, length, load
from hedgeroute_workers.search.summaries.duration import NOTHING, DurationSegment
from hedgeroute_workers.search.summaries.length import Length


@inlined
def can_drive(problem: Problem, plan: Plan, slot: int, vehicle: int) -> bool:
    """Run all the stages on a route as it stands."""
    proposal = changed_trip(plan, slot, vehicle, NOBODY, NONE)
    if not can_carry(problem, plan, proposal) or distance_left(problem, plan, proposal) < 0:
        return False
    if problem.timed and not keeps_hours(problem, plan, proposal):
        return False
    if problem.pinned and misplaced(problem, plan, slot) != NONE:
        return False
    if problem.has_pickups and not has_room(problem, plan, proposal):
        return False
    if problem.irregular or (problem.may_run_short and runs_short(problem, plan, proposal)):
        return time_cost(problem, plan, proposal) < math.inf
    return True


@inlined
def can_carry(problem: Problem, plan: Plan, proposal: Proposal) -> bool:
    """Check the limits on which the order of the stops has no bearing."""
    slot, customer, row = proposal.slot, proposal.customer, fleet_row(problem, plan, proposal)
    if not (problem.plain_orders or _may_load(problem, plan, proposal)):
        return False
    if problem.pinned and not may_join(problem, plan, customer, slot):
        return False
    if slot == NONE:
        holds = _carries_alone(problem, customer, proposal.vehicle)
    elif customer == NOBODY and plan.routes[slot].stops == 1:
        holds = _carries_alone(problem, plan.nodes[plan.routes[slot].depot].next, proposal.vehicle)
    elif customer != NOBODY and _has_one_capacity(problem):
        holds = True  # the shortlist has asked just this
    else:
        holds = _keeps_margin(problem, plan, proposal, row)
    return holds and length.has_room(_length(plan, proposal), problem.fleet[row])


@inlined
def _has_one_capacity(problem: Problem) -> bool:
    return problem.plain_orders and len(problem.fleet) == 1 and problem.overload == 1


@inlined
def _keeps_margin(problem: Problem, plan: Plan, proposal: Proposal, row: int) -> bool:
    for measure in range(plan.loads.shape[1]):
        total = load_with(problem, plan, proposal.slot, proposal.customer, measure)
        most = problem.capacities[row, measure].capacity
        if not problem.caution.margin and measure < problem.network.goods.measures:
            most *= problem.overload
        if not load.fits(total, most, problem.caution.margin):
            return False
    return True


@inlined
def _may_load(problem: Problem, plan: Plan, proposal: Proposal) -> bool:
    """Return whether nobody bars the vehicle, and the goods were released before it left."""
    kind, customer = problem.fleet[proposal.vehicle], proposal.customer
    barred = access.of(problem.traits[customer])
    if proposal.slot == NONE:
        return access.fits(barred, kind)
    route = plan.routes[proposal.slot]
    release = max(route.release, problem.places[customer].release)
    if route.earlier == NONE and release > kind.left_depot:
        # Only the stop that stands for its past may stay.
        return customer == NOBODY and route.stops == 1
    return access.fits(access.join(access.of(route), barred), kind)


@inlined
def distance_left(problem: Problem, plan: Plan, proposal: Proposal) -> float:
    kind = problem.fleet[fleet_row(problem, plan, proposal)]
    return length.distance_left(_length(plan, proposal), kind)


@inlined
def keeps_hours(problem: Problem, plan: Plan, proposal: Proposal) -> bool:
    slot, kind = proposal.slot, problem.fleet[fleet_row(problem, plan, proposal)]
    if slot == NONE:
        return duration.fits(_day_with_new_trip(problem, plan, proposal), kind)
    if proposal.customer == NOBODY:
        day = day_until(problem, plan, slot)
    else:
        day = _day_until_changed_trip(problem, plan, proposal)
    if proposal.later != NONE:
        day = duration.join(day, 0.0, duration.of(plan.day_timing[slot, TAIL]))
    return duration.fits(day, kind)


@inlined
def _day_until_changed_trip(problem: Problem, plan: Plan, proposal: Proposal) -> DurationSegment:
    route = plan.routes[proposal.slot]
    node = plan.nodes[proposal.after]
    customer = proposal.customer
    release = max(route.release, problem.places[customer].release)
    day = duration.loading(problem.places[plan.nodes[route.depot].place], release)
    if route.earlier != NONE:
        day = duration.join(duration.of(plan.day_timing[proposal.slot, HEAD]), 0.0, day)
    day = duration.join(day, 0.0, duration.of(plan.timing[proposal.after, HEAD]))
    day = _then_serving(problem, proposal, day, node.place)
    following = next_place(route, node)
    if following == NONE:
        return day
    tail = NOTHING if node.next == route.depot else duration.of(plan.timing[node.next, TAIL])
    return duration.join(day, _drive(problem, proposal, customer, following), tail)


@inlined
def _day_with_new_trip(problem: Problem, plan: Plan, proposal: Proposal) -> DurationSegment:
    _, vehicle, customer, _, earlier, later, start = proposal
    day, home, end = NOTHING, 0.0, end_before(problem, plan, problem.fleet[vehicle], later)
    if earlier != NONE:
        day = day_until_last_stop(problem, plan, earlier)
        home = _drive(problem, proposal, plan.nodes[plan.routes[earlier].depot].previous, start)
    loading = duration.loading(problem.places[start], problem.places[customer].release)
    day = _then_serving(problem, proposal, duration.join(day, home, loading), start)
    if end == NONE:
        return day
    rest = NOTHING if later == NONE else day_from(problem, plan, later)
    return duration.join(day, _drive(problem, proposal, customer, end), rest)


@inlined
def _then_serving(
    problem: Problem, proposal: Proposal, day: DurationSegment, last: int
) -> DurationSegment:
    drive = _drive(problem, proposal, last, proposal.customer)
    return duration.join(day, drive, duration.visit(problem.places[proposal.customer]))


@inlined
def _drive(problem: Problem, proposal: Proposal, origin: int, destination: int) -> float:
    length, pace = (
        distance(problem.roads, origin, destination),
        problem.fleet[proposal.vehicle].pace,
    )
    return minutes(problem.roads, origin, destination, length, pace)


@inlined
def _length(plan: Plan, proposal: Proposal) -> Length:
    """Sum up the proposed day, without the distance that the customer adds."""
    added = Length(int(proposal.slot == NONE), int(proposal.customer != NOBODY), 0.0)
    slot = proposal.slot if proposal.slot != NONE else trip_in_day(proposal)
    return added if slot == NONE else length.join(added, length.of(plan.routes[slot]))


@routine
def _carries_alone(problem: Problem, customer: int, vehicle: int) -> bool:
    """Check one customer alone. It keeps no margin, as no plan could do better for it."""
    return problem.traits[customer].oversize != 0 or loads_needed(problem, customer, vehicle) == 1
