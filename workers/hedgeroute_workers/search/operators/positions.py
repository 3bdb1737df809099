"""Lists the positions worth pricing for a customer on a route, each as the node before it."""

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.network.legs import distance
from hedgeroute_workers.randomness import uniform
from hedgeroute_workers.search.limits.check import keeps_hours
from hedgeroute_workers.search.limits.pins import may_follow
from hedgeroute_workers.search.state.changes import is_under_way
from hedgeroute_workers.search.state.plan import HEAD, NONE, TAIL, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import changed_trip
from hedgeroute_workers.search.state.route import distance_to, next_place
from hedgeroute_workers.search.state.workspace import Workspace
from hedgeroute_workers.search.summaries import duration

# These say how much of a route is tried.
DEPOT_LEGS, NEAR, EVERYWHERE = range(3)
# A position is overlooked at this rate, which keeps the greedy choice from repeating itself.
_BLINK_RATE = 0.01
# On a route with more stops, NEAR means beside so many of the customer's neighbours.
_LONG_ROUTE, _BESIDE = 20, 3
_NEIGHBOURS_SEEN = 20
_LONG_IF_MEASURED = 8  # a distance costs more where there is no table to read it from


@inlined
def list_positions(
    problem: Problem, plan: Plan, work: Workspace, customer: int, slot: int, most: float
) -> int:
    """Put the positions that add less distance than `most` in `work.positions`, and count them."""
    roads, route = problem.roads, plan.routes[slot]
    reach = work.tally[0].reach
    is_long = route.stops > (_LONG_ROUTE if len(roads.distances) else _LONG_IF_MEASURED)
    if reach == DEPOT_LEGS or (reach == NEAR and is_long):
        return _list_near(problem, plan, work, customer, slot, most)
    if problem.timed:
        return _list_in_hours(problem, plan, work, customer, slot, most)

    index, count = route.depot, 0
    odd_leg = NONE if route.end == plan.nodes[index].place else route.stops
    onward = distance(roads, customer, plan.nodes[index].place)
    for position in range(route.stops + 1):
        node = plan.nodes[index]
        there = onward if roads.symmetric else distance(roads, node.place, customer)
        onward = distance(roads, customer, plan.nodes[node.next].place)
        if position == odd_leg:
            onward = distance_to(problem, customer, route.end)
        node.added = there + onward - node.leg
        work.positions[count] = index
        count += node.added < most
        index = node.next
    return count


@inlined
def _list_in_hours(
    problem: Problem, plan: Plan, work: Workspace, customer: int, slot: int, most: float
) -> int:
    """List only the legs on which a glance at the hours of both ends leaves time for the stop."""
    route, visit = plan.routes[slot], duration.visit(problem.places[customer])
    index, count = route.depot, 0
    for position in range(route.stops + 1):
        if plan.timing[index, HEAD].ends > visit.latest + TIME_TOLERANCE:
            break
        following = plan.nodes[index].next
        is_last = position == route.stops
        if is_last or visit.ends <= plan.timing[following, TAIL].latest + TIME_TOLERANCE:
            count = _list_after(problem, plan, work, customer, index, most, count)
        index = following
    return count


@routine
def _list_near(
    problem: Problem, plan: Plan, work: Workspace, customer: int, slot: int, most: float
) -> int:
    """List the legs at the depot, where a ruin has cut the route, and at the nearest stops."""
    count = _list_beside(problem, plan, work, customer, plan.routes[slot].depot, most, 0)
    if work.tally[0].reach == DEPOT_LEGS:
        return count
    mark, found = work.marks[slot], 0
    if mark.touched and plan.nodes[mark.cut].route == slot:
        count = _list_beside(problem, plan, work, customer, mark.cut, most, count)
    for rank in range(min(_NEIGHBOURS_SEEN, problem.neighbours.shape[1])):
        neighbour = problem.neighbours[customer, rank]
        if plan.nodes[neighbour].route == slot:
            count = _list_beside(problem, plan, work, customer, neighbour, most, count)
            found += 1
            if found == _BESIDE:
                break
    return count


@inlined
def _list_beside(
    problem: Problem, plan: Plan, work: Workspace, customer: int, stop: int, most: float, count: int
) -> int:
    for index in (plan.nodes[stop].previous, stop):
        count = _list_after(problem, plan, work, customer, index, most, count)
    return count


@inlined
def _list_after(
    problem: Problem,
    plan: Plan,
    work: Workspace,
    customer: int,
    index: int,
    most: float,
    count: int,
) -> int:
    node = plan.nodes[index]
    node.added = distance(problem.roads, node.place, customer)
    node.added += (
        distance_to(problem, customer, next_place(plan.routes[node.route], node)) - node.leg
    )
    work.positions[count] = index
    return count + (node.added < most)  # type: ignore[no-any-return]


@inlined
def shortest(
    problem: Problem, plan: Plan, work: Workspace, customer: int, vehicle: int, count: int
) -> int:
    least, after = np.inf, NONE
    for position in range(count):
        index = work.positions[position]
        node = plan.nodes[index]
        if node.added < least:
            if not is_open(problem, plan, customer, index, vehicle) or (
                uniform(work.rng) < _BLINK_RATE and work.tally[0].iterations
            ):
                node.added = np.inf
            else:
                least, after = node.added, index
    return after


@inlined
def is_open(problem: Problem, plan: Plan, customer: int, after: int, vehicle: int) -> bool:
    """Return whether the leg is yet to be driven, and the customer on it keeps pins and hours."""
    if after >= len(problem.places) and is_under_way(problem, plan.nodes[after].route):
        return False
    if problem.pinned and not may_follow(problem, plan, customer, after, plan.nodes[after].next):
        return False
    return not problem.timed or _keeps_hours(problem, plan, customer, after, vehicle)


@routine
def _keeps_hours(problem: Problem, plan: Plan, customer: int, after: int, vehicle: int) -> bool:
    slot = plan.nodes[after].route
    return keeps_hours(problem, plan, changed_trip(plan, slot, vehicle, customer, after))
