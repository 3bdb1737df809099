"""Ruin: take strings of consecutive customers out of routes that pass near one customer."""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.state.changes import is_served, keeps_the_past
from hedgeroute_workers.search.state.plan import NONE, SKIPPED, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import can_drive, measure, price, price_day
from hedgeroute_workers.search.state.workspace import Move, take_out
from hedgeroute_workers.search.summaries import access

_LARGE_PLAN = 2_000  # customers
_ITERATIONS_AN_AREA = 64
_MEAN_REMOVED = 11
_LONGEST_STRING = 10
_LONG_STRING_RATE = 0.2  # of strings up to three times as long, which long routes need
_SPLIT_RATE = 0.5
_GAP_GROWTH = 0.9
_MOST_SHED = 12
_ROUTES_SAMPLED = 32
_MOST_RECALLED = 20  # of the optional stops that are left out


@inlined
def pick_centre(problem: Problem, move: Move) -> int:
    """Any customer. A large plan outgrows the processor's cache, so it is worked area by area."""
    customers, tally = len(problem.places) - problem.depots, move.tally[0]
    if customers <= _LARGE_PLAN or tally.iterations % _ITERATIONS_AN_AREA == 1:
        tally.focus = problem.depots + pick(move.rng, customers)
        return tally.focus  # type: ignore[no-any-return]
    return problem.neighbours[tally.focus, pick(move.rng, problem.neighbours.shape[1])]  # type: ignore[no-any-return]


@routine
def ruin(problem: Problem, plan: Plan, move: Move, centre: int) -> None:
    mean_stops = _mean_stops(plan, move)
    longest = min(_LONGEST_STRING, mean_stops)
    strings = int(1 + uniform(move.rng) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    if uniform(move.rng) < _LONG_STRING_RATE:
        longest = min(3 * _LONGEST_STRING, mean_stops)

    tally = move.tally[0]
    tally.stamp += 1
    recalls = 1 + pick(move.rng, _MOST_RECALLED) if problem.optional else 0
    for rank in range(problem.neighbours.shape[1]):
        customer = problem.neighbours[centre, rank]
        slot = plan.nodes[customer].route
        if recalls and slot == SKIPPED:
            take_out(problem, plan, move, customer)
            recalls -= 1
        elif strings and slot > UNSERVED and move.marks[slot].seen != tally.stamp:
            move.marks[slot].seen = tally.stamp
            length = int(1 + uniform(move.rng) * min(longest, plan.routes[slot].stops))
            _remove_string(problem, plan, move, customer, length)
            strings -= 1
        if not (strings or recalls):
            return


@inlined
def _mean_stops(plan: Plan, move: Move) -> float:
    """Of the routes; in a large plan, of some of them."""
    routes = stops = 0
    for slot in range(1, move.tally[0].slots, 1 + move.tally[0].slots // _ROUTES_SAMPLED):
        routes += plan.routes[slot].stops > 0
        stops += plan.routes[slot].stops
    return max(stops / max(routes, 1), 1.0)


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
        if not (gap_starts <= step < gap_starts + gap or is_served(problem, node)):
            take_out(problem, plan, move, node)
        node = following


@inlined
def recall_unserved(problem: Problem, plan: Plan, move: Move, most: int) -> None:
    """Give another chance to those who have waited longest. They rejoin at the back."""
    waiting = plan.routes[UNSERVED]
    for _ in range(min(waiting.stops, most)):
        take_out(problem, plan, move, plan.nodes[waiting.depot].next)


@routine
def settle(problem: Problem, plan: Plan, move: Move, at_all_costs: bool) -> bool:
    """Measure and price the changed routes. False if one is too far from being drivable."""
    changed = move.touched[: move.tally[0].touched]
    for slot in changed:
        if not keeps_the_past(problem, plan, slot):
            return False
    # Each step needs the one before it done for all of a day's trips.
    for slot in changed:
        measure(problem, plan, slot)
    for slot in changed:
        most = plan.routes[slot].stops + 1 if at_all_costs else _MOST_SHED
        if not (move.tally[0].as_given or _shed(problem, plan, move, slot, most) or at_all_costs):
            return False
    for slot in changed:
        if slot != UNSERVED:
            price(problem, plan, slot, move.scratch)
    for slot in changed:
        price_day(problem, plan, slot)
    return True


@inlined
def _shed(problem: Problem, plan: Plan, move: Move, slot: int, most: int) -> bool:
    """Take stops out of a route until its vehicle can drive it: the barred, then any string."""
    route, node = plan.routes[slot], NONE
    for _ in range(most):
        if route.vehicle == NONE or can_drive(problem, plan, slot, route.vehicle):
            return True
        kind, head = problem.fleet[route.vehicle], route.depot
        if is_served(problem, plan.nodes[head].next):
            head = plan.nodes[head].next
            if route.stops == 1:
                return False
        if not access.fits(access.of(route), kind):
            node = head
            while access.fits(access.of(problem.traits[plan.nodes[node].next]), kind):
                node = plan.nodes[node].next
        elif node == NONE:
            node = head
            for _ in range(pick(move.rng, route.stops)):
                node = plan.nodes[node].next
        if plan.nodes[node].next == route.depot:
            node = head
        take_out(problem, plan, move, plan.nodes[node].next)
        measure(problem, plan, slot)
    return False
