"""A route's sums: taking them again after a change, and the cost and feasibility they give."""

import math

from hedgeroute_workers.compiled import Int32s, Record, inlined, routine
from hedgeroute_workers.roads import DEPOT, distance, minutes
from hedgeroute_workers.search.limits.clock import HOME, Span, fits_shift, head, then, visit
from hedgeroute_workers.search.limits.detours import count_detours, shift_load
from hedgeroute_workers.search.plan import NONE, Plan
from hedgeroute_workers.search.problem import Problem


@routine
def room_needed(route: Record, extra: Record, margin: float) -> float:
    """The capacity that a route with an extra order needs: its mean load, and `margin` sds."""
    variance = route.own_variance + extra.own_variance + (route.shared_sd + extra.shared_sd) ** 2
    return route.load + extra.load + margin * math.sqrt(variance)  # type: ignore[no-any-return]


@routine
def add_order(route: Record, order: Record) -> None:
    route.load += order.load
    route.own_variance += order.own_variance
    route.shared_sd += order.shared_sd


@inlined
def can_drive(problem: Problem, plan: Plan, slot: int, vehicle: int) -> bool:
    """Whether a vehicle type keeps a route's margin and hours. One customer alone always fits."""
    route = plan.routes[slot]
    needed = room_needed(route, problem.orders[DEPOT], problem.caution.margin)
    if route.stops > 1 and needed > problem.holds[vehicle].capacity:
        return False
    return not problem.timed or fits_shift(head(plan.timing[route.depot]), problem.fleet[vehicle])


@inlined
def cost_of(problem: Problem, vehicle: int, length: float, detour_distance: float) -> float:
    """The objective for one route; `detour_distance` is summed over the scenarios."""
    detours = problem.caution.weight * detour_distance / max(problem.scenarios.shape[1], 1)
    kind = problem.fleet[vehicle]
    return kind.fixed_cost + kind.rate * (length + detours)  # type: ignore[no-any-return]


@inlined
def certain_detour_cost(problem: Problem, vehicle: int, place: int) -> float:
    """What `cost_of` misses for a customer whose mean alone is more than the vehicle holds.

    Eq. 10 weighs only the detours beyond the nominal scenario's; those are paid in full.
    """
    trips = math.ceil(problem.orders[place].load / problem.holds[vehicle].capacity)
    unpaid = 1 - problem.caution.weight if problem.scenarios.shape[1] else 1.0
    return unpaid * max(trips - 1, 0) * problem.places[place].detour * problem.fleet[vehicle].rate  # type: ignore[no-any-return]


@routine
def measure(problem: Problem, plan: Plan, slot: int) -> None:
    """Take a route's legs, load and timing again."""
    route = plan.routes[slot]
    route.distance = route.load = route.own_variance = route.shared_sd = 0.0
    node = plan.nodes[route.depot]
    for _ in range(route.stops + 1):
        following = plan.nodes[node.next]
        node.leg = distance(problem.roads, node.place, following.place)
        route.distance += node.leg
        add_order(route, problem.orders[node.place])
        node = following
    if problem.timed:
        time_route(problem, plan, slot)


@routine
def time_route(problem: Problem, plan: Plan, slot: int) -> None:
    """Take each node's head and tail Span. The depot node's head is the whole route."""
    depot = plan.routes[slot].depot
    forward, backward = depot, depot
    before, after = loading(problem), HOME
    for _ in range(plan.routes[slot].stops + 1):
        timing = plan.timing[backward]
        timing.tail_busy, timing.tail_ends, timing.tail_latest = after
        later, backward = backward, plan.nodes[backward].previous
        node = plan.nodes[backward]
        drive = minutes(problem.roads, node.place, plan.nodes[later].place, node.leg)
        after = then(visit(problem.places[node.place]), drive, after)

        node = plan.nodes[forward]
        forward = node.next
        place = plan.nodes[forward].place
        stop = HOME if forward == depot else visit(problem.places[place])
        before = then(before, minutes(problem.roads, node.place, place, node.leg), stop)
        timing = plan.timing[forward]
        timing.head_busy, timing.head_ends, timing.head_latest = before


@inlined
def loading(problem: Problem) -> Span:
    return visit(problem.places[DEPOT])


@routine
def reload(problem: Problem, plan: Plan, slot: int) -> None:
    """Sum a route's load in each scenario from nothing."""
    load = plan.loads[slot]
    for scenario in range(len(load)):
        load[scenario] = 0
    node = plan.nodes[plan.routes[slot].depot]
    for _ in range(plan.routes[slot].stops):
        node = plan.nodes[node.next]
        shift_load(load, problem.scenarios, node.place, 1)


@routine
def price(problem: Problem, plan: Plan, slot: int, scratch: Int32s) -> None:
    """Count a measured route's detours, and set its cost."""
    route = plan.routes[slot]
    route.cost = route.detour_distance = 0.0
    if route.vehicle == NONE:
        return
    node = plan.nodes[route.depot]
    if len(scratch):
        count_detours(problem, plan, slot, route.vehicle, DEPOT, scratch)
        so_far = 0
        for _ in range(route.stops):
            node = plan.nodes[node.next]
            node.detours = node.detours_with
            route.detour_distance += (node.detours - so_far) * problem.places[node.place].detour
            so_far = node.detours
    route.cost = cost_of(problem, route.vehicle, route.distance, route.detour_distance)
    if route.stops == 1:
        route.cost += certain_detour_cost(problem, route.vehicle, plan.nodes[route.depot].next)
