import math

from hedgeroute_workers.compiled import Record, inlined, routine
from hedgeroute_workers.network.legs import distance, minutes
from hedgeroute_workers.search.state.changes import changes_by
from hedgeroute_workers.search.state.detours import shift_load
from hedgeroute_workers.search.state.plan import HEAD, NONE, TAIL, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import NOBODY
from hedgeroute_workers.search.state.trips import sum_day
from hedgeroute_workers.search.summaries import access, duration, load
from hedgeroute_workers.search.summaries.duration import NOTHING
from hedgeroute_workers.search.summaries.load import Load


@inlined
def load_with(problem: Problem, plan: Plan, slot: int, extra: int, measure: int) -> Load:
    return load.join(load.of(plan.loads[slot, measure]), load.of(problem.orders[extra, measure]))


@inlined
def end_of(kind: Record) -> int:
    """Return the depot where a day ends, or NONE if it ends at its last stop."""
    return kind.end_depot if kind.returns else NONE


@inlined
def end_before(problem: Problem, plan: Plan, kind: Record, later: int) -> int:
    """Return where a trip ends if the trip `later` follows it."""
    if later == NONE:
        return end_of(kind)
    return start_of(problem, plan, later) if problem.reloads_elsewhere else kind.depot


@routine
def start_of(problem: Problem, plan: Plan, slot: int) -> int:
    """Return the depot that a trip has been given, or else any where its vehicle can load."""
    route = plan.routes[slot]
    given: int = plan.nodes[route.depot].place
    if route.earlier == NONE:
        return problem.fleet[route.vehicle].depot  # type: ignore[no-any-return]
    if not may_reload(problem, plan, route.earlier, given):
        for depot in range(problem.depots):
            if may_reload(problem, plan, route.earlier, depot):
                return depot
    return given


@inlined
def may_reload(problem: Problem, plan: Plan, after: int, depot: int) -> bool:
    route = plan.routes[after]
    kind = problem.fleet[route.vehicle]
    if kind.bound_for != NONE and route.earlier == NONE and depot != kind.bound_for:
        return False
    return problem.network.reload_depots[kind.copy_of, depot]  # type: ignore[no-any-return]


@inlined
def next_place(route: Record, node: Record) -> int:
    return route.end if node.next == route.depot else node.next  # type: ignore[no-any-return]


@inlined
def distance_to(problem: Problem, origin: int, destination: int) -> float:
    return 0.0 if destination == NONE else distance(problem.roads, origin, destination)


@routine
def loads_needed(problem: Problem, customer: int, vehicle: int) -> int:
    loads = 1
    for measure, order in enumerate(problem.orders[customer]):
        loads = max(loads, math.ceil(order.amount / problem.capacities[vehicle, measure].capacity))
    return loads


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
        route.changes += changes_by(problem, plan, customer, slot)
        route.guests += problem.traits[customer].home != slot


@inlined
def _add_order(total: Record, order: Record) -> None:
    load.store(total, load.join(load.of(total), load.of(order)))


@routine
def update_route(problem: Problem, plan: Plan, slot: int) -> None:
    """Recompute a route's legs and summaries, and those of its day."""
    route = plan.routes[slot]
    route.distance = route.release = 0.0
    route.guests = 0
    if slot != UNSERVED:
        route.changes = 0
    access.store(route, access.of(problem.traits[NOBODY]))
    for each in range(plan.loads.shape[1]):
        plan.loads[slot, each] = problem.orders[NOBODY, each]
    if route.vehicle == NONE:
        return

    kind, node = problem.fleet[route.vehicle], plan.nodes[route.depot]
    node.place = start_of(problem, plan, slot) if problem.reloads_elsewhere else kind.depot
    route.end = end_before(problem, plan, kind, route.later)
    for _ in range(route.stops):
        node.leg, node.detours_with = distance(problem.roads, node.place, node.next), 0
        route.distance += node.leg
        add_stop(problem, plan, slot, node.next)
        node = plan.nodes[node.next]
    node.leg = distance_to(problem, node.place, route.end)
    node.detours_with = 0
    route.distance += node.leg
    if problem.timed:
        time_route(problem, plan, slot, route.depot)
    sum_day(problem, plan, slot)


@routine
def time_route(problem: Problem, plan: Plan, slot: int, changed: int) -> None:
    """Recompute the heads from a new stop on and the tails up to it, or all from the depot node.

    The depot node's head is empty, and its tail is the whole route.
    """
    route, nodes, roads = plan.routes[slot], plan.nodes, problem.roads
    pace = problem.fleet[route.vehicle].pace
    duration.store(plan.timing[route.depot, HEAD], NOTHING)
    index = changed if changed == route.depot else nodes[changed].previous
    head = duration.of(plan.timing[index, HEAD])
    while nodes[index].next != route.depot:
        node, index = nodes[index], nodes[index].next
        drive = minutes(roads, node.place, index, node.leg, pace)
        head = duration.join(head, drive, duration.visit(problem.places[index]))
        duration.store(plan.timing[index, HEAD], head)

    index = changed if changed == route.depot else nodes[changed].next
    tail = NOTHING if index == route.depot else duration.of(plan.timing[index, TAIL])
    while True:
        following, index = route.end if index == route.depot else index, nodes[index].previous
        node, drive = nodes[index], 0.0
        if following != NONE:
            drive = minutes(roads, node.place, following, node.leg, pace)
        stop = NOTHING if index == route.depot else duration.visit(problem.places[index])
        tail = duration.join(stop, drive, tail)
        duration.store(plan.timing[index, TAIL], tail)
        if index == route.depot:
            return


@routine
def resample(problem: Problem, plan: Plan, slot: int) -> None:
    sampled = plan.sampled[slot]
    for scenario in range(len(sampled)):
        sampled[scenario] = 0
    node = plan.nodes[plan.routes[slot].depot]
    for _ in range(plan.routes[slot].stops):
        node = plan.nodes[node.next]
        shift_load(sampled, problem.scenarios, node.place, 1)
