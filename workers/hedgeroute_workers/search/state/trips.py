"""Chains a vehicle's trips into its day, and keeps the sums that span them."""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.search.state.plan import HEAD, NONE, TAIL, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.summaries import duration, length
from hedgeroute_workers.search.summaries.duration import NOTHING, DurationSegment
from hedgeroute_workers.search.summaries.length import Length


@inlined
def first_trip(plan: Plan, slot: int) -> int:
    while slot != NONE and plan.routes[slot].earlier != NONE:
        slot = plan.routes[slot].earlier
    return slot


@routine
def attach(plan: Plan, slot: int, vehicle: int, earlier: int, later: int) -> None:
    """Put a trip between two of a day. With NONE on both sides, it takes a vehicle of its own."""
    route = plan.routes[slot]
    route.vehicle, route.earlier, route.later = vehicle, earlier, later
    if earlier != NONE:
        plan.routes[earlier].later = slot
    if later != NONE:
        plan.routes[later].earlier = slot
    if earlier == NONE and later == NONE:
        plan.in_use[vehicle] += 1


@routine
def detach(plan: Plan, slot: int) -> None:
    """Take a trip out of its day. The last to go hands the vehicle back."""
    route = plan.routes[slot]
    if route.earlier != NONE:
        plan.routes[route.earlier].later = route.later
    if route.later != NONE:
        plan.routes[route.later].earlier = route.earlier
    if route.earlier == NONE and route.later == NONE and route.vehicle != NONE:
        plan.in_use[route.vehicle] -= 1
    route.vehicle = route.earlier = route.later = NONE


@routine
def assign_vehicle(plan: Plan, slot: int, vehicle: int) -> None:
    plan.in_use[plan.routes[slot].vehicle] -= 1
    plan.in_use[vehicle] += 1
    slot = first_trip(plan, slot)
    while slot != NONE:
        plan.routes[slot].vehicle = vehicle
        slot = plan.routes[slot].later


@inlined
def sum_day(problem: Problem, plan: Plan, slot: int) -> None:
    """Tell each trip of a day about the others, whose own sums are up to date."""
    route = plan.routes[slot]
    if problem.multi_trip or problem.timed:
        _sum_trips(problem, plan, slot)
    else:
        length.store(route, Length(1, route.stops, route.distance))


@routine
def _sum_trips(problem: Problem, plan: Plan, slot: int) -> None:
    total, segment = Length(0, 0, 0.0), NOTHING
    slot = last = first_trip(plan, slot)
    while slot != NONE:
        total = length.join(total, Length(1, plan.routes[slot].stops, plan.routes[slot].distance))
        if problem.timed:
            duration.store(plan.day_timing[slot, HEAD], segment)
            if plan.routes[slot].later != NONE:
                segment = day_until(problem, plan, slot)
        last, slot = slot, plan.routes[slot].later
    segment = NOTHING
    while last != NONE:
        length.store(plan.routes[last], total)
        if problem.timed:
            duration.store(plan.day_timing[last, TAIL], segment)
            if plan.routes[last].earlier != NONE:
                segment = day_from(problem, plan, last)
        last = plan.routes[last].earlier


@routine
def day_until(problem: Problem, plan: Plan, slot: int) -> DurationSegment:
    return duration.join(duration.of(plan.day_timing[slot, HEAD]), 0.0, _trip(problem, plan, slot))


@routine
def day_until_last_stop(problem: Problem, plan: Plan, slot: int) -> DurationSegment:
    earlier = duration.of(plan.day_timing[slot, HEAD])
    loaded = duration.join(earlier, 0.0, _loading(problem, plan, slot))
    last = plan.nodes[plan.routes[slot].depot].previous
    return duration.join(loaded, 0.0, duration.of(plan.timing[last, HEAD]))


@routine
def day_from(problem: Problem, plan: Plan, slot: int) -> DurationSegment:
    return duration.join(_trip(problem, plan, slot), 0.0, duration.of(plan.day_timing[slot, TAIL]))


@routine
def _trip(problem: Problem, plan: Plan, slot: int) -> DurationSegment:
    stops = duration.of(plan.timing[plan.routes[slot].depot, TAIL])
    return duration.join(_loading(problem, plan, slot), 0.0, stops)


@inlined
def _loading(problem: Problem, plan: Plan, slot: int) -> DurationSegment:
    route = plan.routes[slot]
    return duration.loading(problem.places[plan.nodes[route.depot].place], route.release)
