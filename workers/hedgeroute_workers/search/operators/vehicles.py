from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.limits.check import can_drive
from hedgeroute_workers.search.objective import objective, price, price_day
from hedgeroute_workers.search.state.changes import is_given
from hedgeroute_workers.search.state.plan import NONE, Plan, is_spare
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import end_of
from hedgeroute_workers.search.state.trips import assign_vehicle
from hedgeroute_workers.search.state.workspace import Workspace, touch

_DOWNSIZE_RATE, _KEEP_RATE = 0.25, 0.5


@inlined
def can_stand_in(problem: Problem, plan: Plan, slot: int, vehicle: int) -> bool:
    """Return whether a type is spare, and would drive the same legs of a one-trip day.

    A given route changes its vehicle only by `change_vehicle`, which counts the changes.
    """
    route = plan.routes[slot]
    old, new = problem.fleet[route.vehicle], problem.fleet[vehicle]
    return (
        is_spare(problem, plan, vehicle)
        and route.day_trips == 1
        and route.vehicle < problem.types
        and not is_given(problem, slot)
        and new.depot == old.depot
        and (new.pace == old.pace or not problem.timed)
        and end_of(new) == end_of(old)
    )


@inlined
def has_longer_day(problem: Problem, vehicle: int, other: int) -> bool:
    """Return whether a type may have time or reach for a stop that the other has not."""
    new, old = problem.fleet[vehicle], problem.fleet[other]
    return (
        new.starts < old.starts
        or new.ends > old.ends
        or new.max_minutes > old.max_minutes
        or new.max_distance > old.max_distance
        or new.breaks < old.breaks
        or problem.has_other_limits
    )


@inlined
def favour_small_vehicles(problem: Problem, plan: Plan, work: Workspace) -> None:
    """By chance, give the ruined routes the types that they now need, or bar them from others.

    For one customer, a larger vehicle is nearly always cheaper than another route. Insertion alone
    would therefore drift to a few large vehicles, and never open the small ones that may pay.
    """
    if uniform(work.rng) < _DOWNSIZE_RATE:
        choose_vehicles(problem, plan, work)
    work.tally[0].keeps_vehicles = uniform(work.rng) < _KEEP_RATE


@routine
def choose_vehicles(problem: Problem, plan: Plan, work: Workspace) -> None:
    for position in range(work.tally[0].touched):
        if plan.routes[work.touched[position]].vehicle != NONE:
            _choose_vehicle(problem, plan, work, work.touched[position])


@inlined
def _choose_vehicle(problem: Problem, plan: Plan, work: Workspace, slot: int) -> None:
    route = plan.routes[slot]
    chosen, least = route.vehicle, objective(problem, route, 0.0)
    for vehicle in range(problem.types):
        kind = problem.fleet[vehicle]
        if (
            vehicle != chosen
            and kind.fixed_cost + kind.rate * route.distance < least
            and can_stand_in(problem, plan, slot, vehicle)
            and can_drive(problem, plan, slot, vehicle)
        ):
            assign_vehicle(plan, slot, vehicle)
            price(problem, plan, slot, work.scratch)
            price_day(problem, plan, slot)
            if objective(problem, route, 0.0) < least:
                chosen, least = vehicle, objective(problem, route, 0.0)
    if route.vehicle != chosen:
        assign_vehicle(plan, slot, chosen)
        price(problem, plan, slot, work.scratch)
        price_day(problem, plan, slot)


@routine
def change_vehicle(problem: Problem, plan: Plan, work: Workspace, slot: int, vehicle: int) -> None:
    """Give a route's day this type, in a swap with another day if none is spare."""
    if not is_spare(problem, plan, vehicle):
        slots = work.tally[0].slots
        start = pick(work.rng, slots)
        for step in range(slots):
            holder = (start + step) % slots
            if plan.routes[holder].vehicle == vehicle:
                touch(plan, work, holder)
                assign_vehicle(plan, holder, plan.routes[slot].vehicle)
                break
    if is_spare(problem, plan, vehicle):
        assign_vehicle(plan, slot, vehicle)
