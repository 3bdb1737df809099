"""Makes changes that are too large for ruin and recreate to find one customer at a time.

A route's direction, the split of customers between long routes, and the choice of vehicle all
have deep local optima. Each change here jumps out of one; the ruin that follows mends the seams.
"""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.operators.vehicles import change_vehicle
from hedgeroute_workers.search.state.changes import is_given, is_under_way
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan, is_spare, join
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import resample
from hedgeroute_workers.search.state.trips import attach, detach, first_trip
from hedgeroute_workers.search.state.workspace import (
    Workspace,
    drop_if_empty,
    empty_slot,
    take_out,
    touch,
)

_NEAR = 10
# These apply with a mixed fleet, with several trips a day, and with optional stops.
_VEHICLE_CHANGE_RATE, _TRIP_MOVE_RATE, _CLOSE_RATE = 0.3, 0.3, 0.02
_REVERSAL_RATE, _SPLIT_RATE = 0.15, 0.1  # the rest link two customers who are near each other


@routine
def reshape(problem: Problem, plan: Plan, work: Workspace, centre: int) -> None:
    near = problem.neighbours[centre, pick(work.rng, min(_NEAR, problem.neighbours.shape[1]))]
    slot, other = plan.nodes[centre].route, plan.nodes[near].route
    if slot <= UNSERVED:
        return
    touch(plan, work, slot)

    choice, vehicle = uniform(work.rng), pick(work.rng, problem.types)
    if problem.types > 1 and uniform(work.rng) < _VEHICLE_CHANGE_RATE:
        change_vehicle(problem, plan, work, slot, vehicle)
    elif problem.multi_trip and uniform(work.rng) < _TRIP_MOVE_RATE:
        _move_trip(problem, plan, work, slot, vehicle)
    elif problem.optional and uniform(work.rng) < _CLOSE_RATE:
        for _ in range(plan.routes[slot].stops - is_under_way(problem, slot)):
            take_out(problem, plan, work, plan.nodes[plan.routes[slot].depot].previous)
    elif choice < _REVERSAL_RATE:
        _reverse_route(problem, plan, slot)
    elif choice < _REVERSAL_RATE + _SPLIT_RATE:
        _split(problem, plan, work, centre, vehicle)
    elif other == slot:
        _reverse_between(plan, centre, near if choice < 0.8 else plan.routes[slot].depot)
    elif other > UNSERVED:
        # Reversing a route first lets a head join a head, or a tail a tail.
        _maybe_reverse(problem, plan, work, other, 0.5)
        _exchange_tails(problem, plan, work, centre, plan.nodes[near].previous)
        _maybe_reverse(problem, plan, work, slot, 0.25)
        _maybe_reverse(problem, plan, work, other, 0.25)


@inlined
def _split(problem: Problem, plan: Plan, work: Workspace, last: int, vehicle: int) -> None:
    """End a route at this stop. The rest becomes its vehicle's next trip, or a spare one's."""
    slot, new = plan.nodes[last].route, empty_slot(problem, plan, work)
    route = plan.routes[slot]
    touch(plan, work, new)
    reloads = route.day_trips < problem.fleet[route.vehicle].max_trips
    if reloads and (not is_spare(problem, plan, vehicle) or uniform(work.rng) < 0.5):
        attach(plan, new, route.vehicle, slot, route.later)
    elif is_spare(problem, plan, vehicle):
        attach(plan, new, vehicle, NONE, NONE)
    else:
        return
    _exchange_tails(problem, plan, work, last, plan.routes[new].depot)
    _maybe_reverse(problem, plan, work, new, 0.5)


@inlined
def _move_trip(problem: Problem, plan: Plan, work: Workspace, slot: int, vehicle: int) -> None:
    """Swap a trip with any other, or put it beside that one, or on a spare vehicle."""
    other = pick(work.rng, work.tally[0].slots)
    host, choice = plan.routes[other], uniform(work.rng)
    if other == slot or host.vehicle == NONE:
        if is_spare(problem, plan, vehicle):
            attach(plan, _detach_trip(problem, plan, work, slot), vehicle, NONE, NONE)
    elif choice < 0.4 or host.day_trips >= problem.fleet[host.vehicle].max_trips:
        _exchange_tails(problem, plan, work, plan.routes[slot].depot, host.depot)
    else:
        touch(plan, work, other)
        if first_trip(plan, other) == first_trip(plan, slot):
            detach(plan, slot)
        else:
            slot = _detach_trip(problem, plan, work, slot)
        earlier, later = (other, host.later) if choice < 0.7 else (host.earlier, other)
        attach(plan, slot, host.vehicle, earlier, later)


@routine
def _detach_trip(problem: Problem, plan: Plan, work: Workspace, slot: int) -> int:
    """Take a trip off its vehicle, and return its slot. A given route's slot stays behind."""
    if not is_given(problem, slot):
        detach(plan, slot)
        return slot
    new = empty_slot(problem, plan, work)
    _exchange_tails(problem, plan, work, plan.routes[slot].depot, plan.routes[new].depot)
    return new


@routine
def _maybe_reverse(problem: Problem, plan: Plan, work: Workspace, slot: int, chance: float) -> None:
    """Reverse a whole route by chance, unless there are hours, which that would mostly break."""
    if not problem.timed and uniform(work.rng) < chance:
        _reverse_route(problem, plan, slot)


@inlined
def _reverse_route(problem: Problem, plan: Plan, slot: int) -> None:
    depot = plan.routes[slot].depot
    _reverse_between(plan, plan.nodes[depot].next if is_under_way(problem, slot) else depot, depot)


@routine
def _reverse_between(plan: Plan, first: int, last: int) -> None:
    """Make two nodes of a route neighbours (2-opt). The depot twice reverses the whole route."""
    nodes = plan.nodes
    depot = plan.routes[nodes[first].route].depot
    node = nodes[first].next
    while node != last and node != depot:
        node = nodes[node].next
    if node != last:
        first, last = last, first
    # The stops after `first`, up to and including `last`, are reversed. The depot stays put.
    beyond = depot if last == depot else nodes[last].next
    node, behind = nodes[first].next, beyond
    while node != beyond:
        following = nodes[node].next
        join(nodes, node, behind)
        node, behind = following, node
    join(nodes, first, behind)


@routine
def _exchange_tails(problem: Problem, plan: Plan, work: Workspace, first: int, second: int) -> None:
    """Swap what follows these nodes on their two routes (2-opt*)."""
    nodes = plan.nodes
    slots = (nodes[first].route, nodes[second].route)
    depots = (plan.routes[slots[0]].depot, plan.routes[slots[1]].depot)
    cuts, tails = (first, second), (nodes[first].next, nodes[second].next)
    for side in range(2):
        last, node = cuts[side], tails[1 - side]
        while node != depots[1 - side]:
            join(nodes, last, node)
            nodes[node].route = slots[side]
            plan.routes[slots[side]].stops += 1
            plan.routes[slots[1 - side]].stops -= 1
            last, node = node, nodes[node].next
        join(nodes, last, depots[side])
    for slot in slots:
        touch(plan, work, slot)
        resample(problem, plan, slot)
        drop_if_empty(problem, plan, slot)
