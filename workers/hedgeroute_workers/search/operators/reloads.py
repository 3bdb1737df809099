import math

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.network.legs import distance, minutes
from hedgeroute_workers.search.limits.check import can_drive
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import may_reload, update_route


@routine
def choose_depot(problem: Problem, plan: Plan, slot: int) -> None:
    """Start a trip from the cheapest depot with which its day can be driven, if there is one."""
    route = plan.routes[slot]
    if route.earlier == NONE:
        return
    node = plan.nodes[route.depot]
    best = node.place
    least = _cost(problem, plan, slot, best) if _can_drive(problem, plan, slot) else math.inf
    for depot in range(problem.depots):
        cost = _cost(problem, plan, slot, depot)
        if cost < least and may_reload(problem, plan, route.earlier, depot):
            _start_from(problem, plan, slot, depot)
            if _can_drive(problem, plan, slot):
                best, least = depot, cost
    if node.place != best:
        _start_from(problem, plan, slot, best)


@inlined
def _cost(problem: Problem, plan: Plan, slot: int, depot: int) -> float:
    route, roads = plan.routes[slot], problem.roads
    last = plan.nodes[plan.routes[route.earlier].depot].previous
    first = plan.nodes[route.depot].next
    there, back = distance(roads, last, depot), distance(roads, depot, first)
    kind = problem.fleet[route.vehicle]
    time = minutes(roads, last, depot, there, kind.pace)
    time += minutes(roads, depot, first, back, kind.pace)
    loading = problem.places[depot].service
    return float(kind.rate * (there + back) + kind.minute_cost * (time + loading))


@routine
def _can_drive(problem: Problem, plan: Plan, slot: int) -> bool:
    return can_drive(problem, plan, slot, plan.routes[slot].vehicle)


@routine
def _start_from(problem: Problem, plan: Plan, slot: int, depot: int) -> None:
    plan.nodes[plan.routes[slot].depot].place = depot
    update_route(problem, plan, plan.routes[slot].earlier)
    update_route(problem, plan, slot)
