"""Changes too large for ruin and recreate to find one customer at a time.

A route's direction, the split of customers between long routes, and the choice of vehicle all
have deep local optima. Each change here jumps out of one; the ruin that follows mends the seams.
"""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.move import Move, empty_slot, touch
from hedgeroute_workers.search.plan import NONE, UNSERVED, Plan, assign_vehicle, is_spare, join
from hedgeroute_workers.search.problem import Problem
from hedgeroute_workers.search.route import reload

_NEAR = 10
_VEHICLE_CHANGE_RATE = 0.3  # with a mixed fleet
_TURN_RATE, _SPLIT_RATE = 0.15, 0.1  # the rest link two customers who are near each other


@routine
def reshape(problem: Problem, plan: Plan, move: Move, centre: int) -> None:
    near = problem.neighbours[centre, pick(move.rng, min(_NEAR, problem.neighbours.shape[1]))]
    slot, other = plan.nodes[centre].route, plan.nodes[near].route
    if slot == UNSERVED or other == UNSERVED:
        return
    touch(move, slot)

    choice, vehicle = uniform(move.rng), pick(move.rng, len(problem.fleet))
    if len(problem.fleet) > 1 and uniform(move.rng) < _VEHICLE_CHANGE_RATE:
        _change_vehicle(problem, plan, move, slot, vehicle)
    elif choice < _TURN_RATE:
        _reverse_between(plan, plan.routes[slot].depot, plan.routes[slot].depot)
    elif choice < _TURN_RATE + _SPLIT_RATE:
        if is_spare(problem, plan, vehicle):
            other = empty_slot(plan, move)
            assign_vehicle(plan, other, vehicle)
            _exchange_tails(problem, plan, move, centre, plan.routes[other].depot)
            _maybe_turn(problem, plan, move, other, 0.5)
    elif other == slot:
        _reverse_between(plan, centre, near if choice < 0.8 else plan.routes[slot].depot)
    else:
        # Turning a route round first lets a head join a head, or a tail a tail.
        _maybe_turn(problem, plan, move, other, 0.5)
        _exchange_tails(problem, plan, move, centre, plan.nodes[near].previous)
        _maybe_turn(problem, plan, move, slot, 0.25)
        _maybe_turn(problem, plan, move, other, 0.25)


@routine
def _maybe_turn(problem: Problem, plan: Plan, move: Move, slot: int, chance: float) -> None:
    """Turn a whole route round, unless there are hours to keep, which that would mostly break."""
    if not problem.timed and uniform(move.rng) < chance:
        _reverse_between(plan, plan.routes[slot].depot, plan.routes[slot].depot)


@routine
def _reverse_between(plan: Plan, first: int, last: int) -> None:
    """Make two nodes of a route neighbours (2-opt). The depot twice turns the whole route."""
    nodes = plan.nodes
    depot = plan.routes[nodes[first].route].depot
    node = nodes[first].next
    while node != last and node != depot:
        node = nodes[node].next
    if node != last:
        first, last = last, first
    # With `last` a customer, it is turned too and so comes to follow `first`.
    beyond = depot if last == depot else nodes[last].next
    node, behind = nodes[first].next, beyond
    while node != beyond:
        following = nodes[node].next
        join(nodes, node, behind)
        node, behind = following, node
    join(nodes, first, behind)


@routine
def _exchange_tails(problem: Problem, plan: Plan, move: Move, first: int, second: int) -> None:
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
        touch(move, slot)
        reload(problem, plan, slot)
        if plan.routes[slot].stops == 0:
            assign_vehicle(plan, slot, NONE)


@inlined
def _change_vehicle(problem: Problem, plan: Plan, move: Move, slot: int, vehicle: int) -> None:
    """Give a route this type, in a swap with another route if none is spare."""
    if not is_spare(problem, plan, vehicle):
        slots = move.tally[0].slots
        start = pick(move.rng, slots)
        for step in range(slots):
            holder = (start + step) % slots
            if plan.routes[holder].vehicle == vehicle:
                touch(move, holder)
                assign_vehicle(plan, holder, plan.routes[slot].vehicle)
                break
    if is_spare(problem, plan, vehicle):
        assign_vehicle(plan, slot, vehicle)
