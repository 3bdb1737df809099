"""Ejects stops from the changed routes until their vehicles can drive them again."""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.randomness import pick
from hedgeroute_workers.search.limits.check import can_drive
from hedgeroute_workers.search.limits.pins import misplaced
from hedgeroute_workers.search.objective import price, price_day
from hedgeroute_workers.search.operators.reloads import choose_depot
from hedgeroute_workers.search.state.changes import is_served, keeps_the_past
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import update_route
from hedgeroute_workers.search.state.workspace import Workspace, take_out
from hedgeroute_workers.search.summaries import access

_MOST_EJECTED = 12


@routine
def repair(problem: Problem, plan: Plan, work: Workspace, at_all_costs: bool) -> bool:
    """Update and price the changed routes. Return False if one is too far from being drivable."""
    changed = work.touched[: work.tally[0].touched]
    for slot in changed:
        if problem.under_way and not keeps_the_past(problem, plan, slot):
            return False
    # Each step needs the one before it done for all of a day's trips.
    for slot in changed:
        update_route(problem, plan, slot)
    if problem.reloads_elsewhere and not work.tally[0].as_given:
        for slot in changed:
            choose_depot(problem, plan, slot)
    for slot in changed:
        most = plan.routes[slot].stops + 1 if at_all_costs else _MOST_EJECTED
        if not (work.tally[0].as_given or _eject(problem, plan, work, slot, most) or at_all_costs):
            return False
    for slot in changed:
        if slot != UNSERVED:
            price(problem, plan, slot, work.scratch)
    for slot in changed:
        price_day(problem, plan, slot)
    return True


@inlined
def _eject(problem: Problem, plan: Plan, work: Workspace, slot: int, most: int) -> bool:
    """Take stops out of a route until it can be driven: the barred and misplaced, then any."""
    route, node = plan.routes[slot], NONE
    for _ in range(most):
        if route.vehicle == NONE or can_drive(problem, plan, slot, route.vehicle):
            return True
        kind, head = problem.fleet[route.vehicle], route.depot
        if is_served(problem, plan.nodes[head].next):
            head = plan.nodes[head].next
            if route.stops == 1:
                return False
        culprit = misplaced(problem, plan, slot) if problem.pinned else NONE
        if not access.fits(access.of(route), kind):
            node = head
            while access.fits(access.of(problem.traits[plan.nodes[node].next]), kind):
                node = plan.nodes[node].next
        elif culprit != NONE:
            node = plan.nodes[culprit].previous
        elif node == NONE:
            node = head
            for _ in range(pick(work.rng, route.stops)):
                node = plan.nodes[node].next
        if plan.nodes[node].next == route.depot:
            node = head
        take_out(problem, plan, work, plan.nodes[node].next)
        update_route(problem, plan, slot)
    return False
