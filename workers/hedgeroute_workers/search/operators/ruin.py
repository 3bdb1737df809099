"""Removes strings of consecutive customers from the routes that pass near one customer."""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.state.changes import is_served
from hedgeroute_workers.search.state.plan import NONE, SKIPPED, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import NEIGHBOURS, Problem
from hedgeroute_workers.search.state.ties import IMPLIED
from hedgeroute_workers.search.state.workspace import Workspace, take_out

_LARGE_PLAN = 2_000  # customers
_ITERATIONS_AN_AREA = 64
_LONG_STRING, _LONG_STRING_RATE = 30, 0.2  # Long routes need some strings of up to this length.
_SPLIT_RATE = 0.5
_GAP_GROWTH = 0.9
_TIES_RATE = 0.5
_ROUTES_SAMPLED = 32
_MOST_RECALLED = 20  # of the optional stops that are left out


@inlined
def pick_centre(problem: Problem, work: Workspace) -> int:
    """Pick a customer. A large plan outgrows the processor's cache, so it goes area by area."""
    customers, tally = len(problem.places) - problem.depots, work.tally[0]
    is_due = customers <= _LARGE_PLAN or tally.iterations % _ITERATIONS_AN_AREA == 1
    if is_due and not tally.stays_in_focus:
        tally.focus = problem.depots + pick(work.rng, customers)
        return tally.focus  # type: ignore[no-any-return]
    near = min(tally.stays_in_focus or NEIGHBOURS, problem.neighbours.shape[1])
    return problem.neighbours[tally.focus, pick(work.rng, near)]  # type: ignore[no-any-return]


@routine
def ruin(problem: Problem, plan: Plan, work: Workspace, centre: int) -> None:
    mean_stops = _mean_stops(plan, work)
    longest = min(problem.ruins.longest_string, mean_stops)
    strings = int(1 + uniform(work.rng) * (4 * problem.ruins.mean_removed / (1 + longest) - 1))
    if uniform(work.rng) < _LONG_STRING_RATE:
        longest = min(_LONG_STRING, mean_stops)

    tally = work.tally[0]
    tally.stamp += 1
    recalls = 1 + pick(work.rng, _MOST_RECALLED) if problem.optional else 0
    for rank in range(problem.neighbours.shape[1]):
        customer = problem.neighbours[centre, rank]
        slot = plan.nodes[customer].route
        if recalls and slot == SKIPPED:
            take_out(problem, plan, work, customer)
            recalls -= 1
        elif strings and slot > UNSERVED and work.marks[slot].seen != tally.stamp:
            work.marks[slot].seen = tally.stamp
            length = int(1 + uniform(work.rng) * min(longest, plan.routes[slot].stops))
            _remove_string(problem, plan, work, customer, length)
            strings -= 1
        if not (strings or recalls):
            return


@inlined
def _mean_stops(plan: Plan, work: Workspace) -> float:
    routes = stops = 0
    for slot in range(1, work.tally[0].slots, 1 + work.tally[0].slots // _ROUTES_SAMPLED):
        routes += plan.routes[slot].stops > 0
        stops += plan.routes[slot].stops
    return max(stops / max(routes, 1), 1.0)


@routine
def _remove_string(
    problem: Problem, plan: Plan, work: Workspace, customer: int, length: int
) -> None:
    """Remove `length` customers around this one. A split string leaves some in its middle."""
    route = plan.routes[plan.nodes[customer].route]
    gap = 0
    if 1 < length < route.stops and uniform(work.rng) < _SPLIT_RATE:
        gap = 1
        while length + gap < route.stops and uniform(work.rng) < _GAP_GROWTH:
            gap += 1
    gap_starts = 1 + pick(work.rng, length - 1)

    # The string may run through the depot, which joins the route's two ends.
    node = customer
    for _ in range(pick(work.rng, length + gap)):
        node = plan.nodes[node].previous
        if node == route.depot:
            node = plan.nodes[node].previous
    for step in range(length + gap):
        if node == route.depot:
            node = plan.nodes[node].next
        following = plan.nodes[node].next
        if not (gap_starts <= step < gap_starts + gap or is_served(problem, node)):
            take_out(problem, plan, work, node)
        node = following


@inlined
def recall_unserved(problem: Problem, plan: Plan, work: Workspace, most: int) -> None:
    """Give another chance to those who have waited longest. They rejoin at the back."""
    waiting = plan.routes[UNSERVED]
    for _ in range(min(waiting.stops, most)):
        take_out(problem, plan, work, plan.nodes[waiting.depot].next)


@routine
def take_out_ties(problem: Problem, plan: Plan, work: Workspace) -> None:
    """Also remove customers tied to the removed ones, as they can only change trips together."""
    for position in range(work.tally[0].removed):
        bounds = problem.ties.bounds[work.removed[position]]
        ties = range(bounds[0], bounds[IMPLIED])
        if len(ties) and uniform(work.rng) < _TIES_RATE:
            for tie in ties:
                other = problem.ties.others[tie]
                if plan.nodes[other].route != NONE and not is_served(problem, other):
                    take_out(problem, plan, work, other)
