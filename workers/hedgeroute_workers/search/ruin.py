"""Ruin: take strings of consecutive customers out of routes that pass near one customer."""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.move import Move, take_out
from hedgeroute_workers.search.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.problem import Problem
from hedgeroute_workers.search.route import can_drive, measure, price

_MEAN_REMOVED = 11
_LONGEST_STRING = 10
_LONG_STRING_RATE = 0.2  # of strings up to three times as long, which long routes need
_SPLIT_RATE = 0.5
_GAP_GROWTH = 0.9
_MOST_SHED = 12


@routine
def ruin(problem: Problem, plan: Plan, move: Move, centre: int) -> None:
    driven = 0
    for vehicle in range(len(plan.in_use)):
        driven += plan.in_use[vehicle]
    served = len(problem.places) - 1 - plan.routes[UNSERVED].stops
    mean_stops = max(served / max(driven, 1), 1.0)
    longest = min(_LONGEST_STRING, mean_stops)
    strings = int(1 + uniform(move.rng) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    if uniform(move.rng) < _LONG_STRING_RATE:
        longest = min(3 * _LONGEST_STRING, mean_stops)

    tally = move.tally[0]
    tally.stamp += 1
    for rank in range(problem.neighbours.shape[1]):
        customer = problem.neighbours[centre, rank]
        slot = plan.nodes[customer].route
        if strings and slot > UNSERVED and move.marks[slot].seen != tally.stamp:
            move.marks[slot].seen = tally.stamp
            length = int(1 + uniform(move.rng) * min(longest, plan.routes[slot].stops))
            _remove_string(problem, plan, move, customer, length)
            strings -= 1


@routine
def _remove_string(problem: Problem, plan: Plan, move: Move, customer: int, length: int) -> None:
    """Remove `length` customers around this one. A split string leaves some in its middle."""
    route = plan.routes[plan.nodes[customer].route]
    gap = 0
    if 1 < length < route.stops and uniform(move.rng) < _SPLIT_RATE:
        gap = 1
        while length + gap < route.stops and uniform(move.rng) < _GAP_GROWTH:
            gap += 1
    gap_starts = 1 + pick(move.rng, length - 1)

    # The string may run through the depot, which joins the route's two ends.
    node = customer
    for _ in range(pick(move.rng, length + gap)):
        node = plan.nodes[node].previous
        if node == route.depot:
            node = plan.nodes[node].previous
    for step in range(length + gap):
        if node == route.depot:
            node = plan.nodes[node].next
        following = plan.nodes[node].next
        if not gap_starts <= step < gap_starts + gap:
            take_out(problem, plan, move, node)
        node = following


@inlined
def recall_unserved(problem: Problem, plan: Plan, move: Move, most: int) -> None:
    """Give another chance to those who have waited longest. They rejoin at the back."""
    waiting = plan.routes[UNSERVED]
    for _ in range(min(waiting.stops, most)):
        take_out(problem, plan, move, plan.nodes[waiting.depot].next)


@routine
def settle(problem: Problem, plan: Plan, move: Move) -> bool:
    """Measure and price the changed routes. False if one is too far from being drivable."""
    for position in range(move.tally[0].touched):
        slot = move.touched[position]
        if slot != UNSERVED:
            if not _shed(problem, plan, move, slot):
                return False
            price(problem, plan, slot, move.scratch)
    return True


@inlined
def _shed(problem: Problem, plan: Plan, move: Move, slot: int) -> bool:
    """Take a string out of a route, from anywhere, until its vehicle can drive it."""
    route, node = plan.routes[slot], NONE
    for _ in range(_MOST_SHED):
        measure(problem, plan, slot)
        if route.vehicle == NONE or can_drive(problem, plan, slot, route.vehicle):
            return True
        if node == NONE:
            node = route.depot
            for _ in range(pick(move.rng, route.stops)):
                node = plan.nodes[node].next
        if plan.nodes[node].next == route.depot:
            node = route.depot
        take_out(problem, plan, move, plan.nodes[node].next)
    return False
