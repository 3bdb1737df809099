"""The schedule: split hours, breaks, and what a day's time and lateness cost.

It has no summary that joins, so it is asked last, about the few days that pass every other limit.
"""

from typing import NamedTuple

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.drive.schedule.labels import Query
from hedgeroute_workers.drive.schedule.start import COARSE_STEP, best_start
from hedgeroute_workers.network.legs import distance, minutes
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem


class Addition(NamedTuple):
    """A customer who is imagined in a day: after a node, or else on a trip before this one."""

    customer: int
    after: int
    before_trip: int


NO_ADDITION = Addition(NONE, NONE, NONE)


@routine
def time_cost(problem: Problem, plan: Plan, first: int, vehicle: int, addition: Addition) -> float:
    """Of the day that starts with this trip, which may be NONE. Infinite if it cannot be driven."""
    kind, customer = problem.fleet[vehicle], addition.customer
    per_scenario = min(problem.caution.weight, 1.0) / max(problem.scenario_count, 1)
    count, slot = 0, first
    while True:
        if customer != NONE and addition.after == NONE and slot == addition.before_trip:
            count = _load(problem, count, kind.depot, problem.places[customer].release)
            count = _add(problem, count, customer, kind.depot, 0.0)
        if slot == NONE:
            break
        route = plan.routes[slot]
        is_host = addition.after != NONE and plan.nodes[addition.after].route == slot
        release = max(route.release, problem.places[customer].release) if is_host else route.release
        count = _load(problem, count, kind.depot, release)
        index, so_far, is_past = route.depot, 0, False
        for _ in range(route.stops + 1):
            node = plan.nodes[index]
            if index != route.depot:
                detours = node.detours_with if is_past else node.detours
                count = _add(problem, count, index, kind.depot, (detours - so_far) * per_scenario)
                so_far = detours
            if index == addition.after:
                count = _add(
                    problem,
                    count,
                    customer,
                    kind.depot,
                    (node.detours_with - so_far) * per_scenario,
                )
                so_far, is_past = node.detours_with, True
            index = node.next
        slot = route.later

    end = problem.timing.visits[_load(problem, count, kind.depot, 0.0) - 1]
    end.drive, end.service = end.drive * kind.returns, 0.0
    day = Query(count + 1, vehicle, kind.minute_cost, problem.late_price, False)
    return best_start(problem.timing, kind, day, COARSE_STEP).cost


@inlined
def _load(problem: Problem, count: int, depot: int, release: float) -> int:
    visit = problem.timing.visits[count]
    _add(problem, count, depot, depot, 0.0)
    visit.is_stop, visit.not_before = False, release - visit.service
    return count + 1


@inlined
def _add(problem: Problem, count: int, place: int, depot: int, detours: float) -> int:
    visits, roads = problem.timing.visits, problem.roads
    visit, before = visits[count], visits[count - 1].place if count else place
    visit.place, visit.is_stop, visit.not_before = place, True, 0.0
    visit.drive = minutes(roads, before, place, distance(roads, before, place))
    visit.service = problem.places[place].service
    visit.detours, visit.detour_minutes = detours, problem.detour_minutes[depot, place]
    return count + 1
