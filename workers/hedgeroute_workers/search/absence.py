"""Works out what a route saves on average by passing by those who want nothing.

A leg is driven if both its ends have ordered and nobody between them has (Jaillet, 1988). Stops are
still inserted where they add the least to the full route, and this decides whether that is kept.
"""

from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_workers.compiled import Record, inlined, routine
from hedgeroute_workers.network.legs import distance, minutes
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import Workspace

_NEGLIGIBLE = 0.003  # a chance of passing by a whole run of stops


@routine
def price_absence(problem: Problem, plan: Plan, work: Workspace) -> None:
    for slot in work.touched[: work.tally[0].touched]:
        route = plan.routes[slot]
        route.saved = 0.0 if route.vehicle == NONE else _saved(problem, plan, route)


@inlined
def _saved(problem: Problem, plan: Plan, route: Record) -> float:
    """Add up each shortcut's gain on the way along the route, times the chance that it is taken."""
    kind, saved, origin = problem.fleet[route.vehicle], 0.0, plan.nodes[route.depot]
    for _ in range(route.stops):
        node = plan.nodes[origin.next]
        chance = problem.places[origin.place].chance
        along = _cost(problem, kind, origin.place, node.place)
        while chance > _NEGLIGIBLE:
            chance *= 1 - problem.places[node.place].chance
            is_last = node.next == route.depot
            following = route.end if is_last else node.next
            along += _cost(problem, kind, node.place, following)
            direct = _cost(problem, kind, origin.place, following)
            if direct < NO_ROAD:
                stays = 1.0 if is_last else problem.places[following].chance
                saved += chance * stays * (along - direct)
            if is_last:
                break
            node = plan.nodes[following]
        origin = plan.nodes[origin.next]
    return saved


@inlined
def _cost(problem: Problem, kind: Record, origin: int, destination: int) -> float:
    if destination == NONE:
        return 0.0
    length = distance(problem.roads, origin, destination)
    if length >= NO_ROAD:
        return length
    cost: float = kind.rate * length
    if kind.minute_cost:
        cost += kind.minute_cost * minutes(problem.roads, origin, destination, length, kind.pace)
    return cost
