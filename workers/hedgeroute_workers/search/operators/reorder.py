"""Applies 2-opt and or-opt within a route, so that a balance is never met by a needless detour."""

from hedgeroute_shared.tolerances import DISTANCE_TOLERANCE
from hedgeroute_workers.compiled import Integers, inlined, routine
from hedgeroute_workers.network.legs import distance
from hedgeroute_workers.search.limits.check import can_drive
from hedgeroute_workers.search.limits.walk import work_of_day
from hedgeroute_workers.search.objective import objective, price, price_day
from hedgeroute_workers.search.state.changes import is_under_way
from hedgeroute_workers.search.state.plan import Plan, join
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import distance_to, update_route
from hedgeroute_workers.search.state.trips import first_trip
from hedgeroute_workers.search.state.workspace import Workspace

_LONGEST_MOVED = 3


@routine
def reorder(problem: Problem, plan: Plan, work: Workspace, slot: int) -> bool:
    """Shorten a route until no move makes it cheaper, and return whether any did."""
    has_changed = False
    while _improve(problem, plan, work, slot):
        has_changed = True
    return has_changed


@inlined
def _improve(problem: Problem, plan: Plan, work: Workspace, slot: int) -> bool:
    """Try reversing each run of stops in place, and moving short runs to every other position."""
    route, path, roads = plan.routes[slot], work.positions, problem.roads
    stops, node = route.stops, route.depot
    for position in range(stops + 1):
        path[position], node = plan.nodes[node].place, plan.nodes[node].next
    path[stops + 1] = route.end
    fixed, least = int(is_under_way(problem, slot)), -DISTANCE_TOLERANCE * route.distance
    for first in range(fixed + 1, stops + 1):
        head, reversal = path[first], 0.0  # what the run gains in length by being reversed
        way_in = distance(roads, path[first - 1], head)
        for last in range(first, stops + 1):
            tail = path[last]
            if last > first and not roads.symmetric:
                reversal += distance(roads, tail, path[last - 1]) - plan.nodes[path[last - 1]].leg
            cut = way_in + plan.nodes[tail].leg
            way_out = distance_to(problem, head, path[last + 1])
            added = distance(roads, path[first - 1], tail) + way_out
            most = least if last - first + 1 < stops or not problem.timed else -least
            is_shorter = last > first and added + reversal - cut < most
            if is_shorter and _try(problem, plan, work, slot, first, last, first - 1, True):
                return True
            if last - first >= _LONGEST_MOVED:
                continue
            saved = cut - distance_to(problem, path[first - 1], path[last + 1])
            for after in range(fixed, stops + 1):
                if first - 1 <= after <= last:
                    continue
                origin, onward = path[after], path[after + 1]
                gain = saved + distance_to(problem, origin, onward)
                added = distance(roads, origin, head) + distance_to(problem, tail, onward)
                if added - gain < least and _try(
                    problem, plan, work, slot, first, last, after, False
                ):
                    return True
                if last > first:
                    added = distance(roads, origin, tail) + distance_to(problem, head, onward)
                    if added + reversal - gain < least and _try(
                        problem, plan, work, slot, first, last, after, True
                    ):
                        return True
    return False


@routine
def _try(
    problem: Problem,
    plan: Plan,
    work: Workspace,
    slot: int,
    first: int,
    last: int,
    after: int,
    reverse: bool,
) -> bool:
    """Move a run of the path. Keep that if it is cheaper, or as cheap with less work."""
    route, path = plan.routes[slot], work.positions
    day = first_trip(plan, slot)
    before, its_work = _cost(problem, plan, slot), plan.routes[day].work
    _link(plan, slot, path, first, last, after, reverse)
    update_route(problem, plan, slot)
    if can_drive(problem, plan, slot, route.vehicle):
        price(problem, plan, slot, work.scratch)
        price_day(problem, plan, day)
        gain, noise = before - _cost(problem, plan, slot), DISTANCE_TOLERANCE * before
        if gain >= -noise:
            plan.routes[day].work = work_of_day(problem, plan, day)
            if gain > noise or plan.routes[day].work < its_work * (1 - DISTANCE_TOLERANCE):
                return True
    _link(plan, slot, path, first, last, first - 1, False)
    update_route(problem, plan, slot)
    price(problem, plan, slot, work.scratch)
    price_day(problem, plan, day)
    plan.routes[day].work = its_work
    return False


@inlined
def _cost(problem: Problem, plan: Plan, slot: int) -> float:
    day = first_trip(plan, slot)
    time_cost = 0.0 if day == slot else plan.routes[day].time_cost
    return objective(problem, plan.routes[slot], 0.0) + time_cost


@routine
def _link(
    plan: Plan, slot: int, path: Integers, first: int, last: int, after: int, reverse: bool
) -> None:
    node = depot = plan.routes[slot].depot
    for position in range(plan.routes[slot].stops + 1):
        if position and not first <= position <= last:
            join(plan.nodes, node, path[position])
            node = path[position]
        for step in range(last - first + 1 if position == after else 0):
            stop = path[last - step if reverse else first + step]
            join(plan.nodes, node, stop)
            node = stop
    join(plan.nodes, node, depot)
