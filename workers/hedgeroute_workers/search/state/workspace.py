"""Tracks one iteration: who is out of the plan, and which routes have changed."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import (
    Floats,
    Int32s,
    Integers,
    Records,
    aligned_zeros,
    inlined,
    records,
    routine,
)
from hedgeroute_workers.randomness import Rng
from hedgeroute_workers.search.state.changes import changes_by
from hedgeroute_workers.search.state.detours import shift_load
from hedgeroute_workers.search.state.plan import NONE, SKIPPED, UNSERVED, Plan, join
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import update_route
from hedgeroute_workers.search.state.trips import detach, first_trip

TALLY = np.dtype(
    [
        ("iterations", "i8"),
        ("removed", "i8"),
        ("touched", "i8"),
        ("slots", "i8"),  # only the slots below this have ever held a route
        ("focus", "i8"),  # in a large plan, the customer around whom it is ruined for now
        ("stays_in_focus", "i8"),  # if not 0, the search keeps to so many of that one's neighbours
        ("stamp", "i8"),  # a route has been seen in this pass if its mark equals this
        ("above_best", "f8"),  # the kept plan's merit minus the best plan's
        ("used", "f8"),  # how much of the problem's limit the kept plan uses
        ("best_excess", "f8"),  # how far the best plan is over that limit, or 0
        ("reach", "i8"),  # how much of each route an insertion tries
        ("keeps_vehicles", "i8"),  # whether no insertion may give a route another type for now
        ("skip_factor", "f8"),  # an optional stop is served if that costs less than so many skips
        ("changes", "i8"),  # of the kept plan
        ("missed", "i8"),  # by the kept plan, of those who must be served
        ("most_changes", "i8"),  # that the kept plan may have; the best one keeps max_changes
        ("change_price", "f8"),  # what one counts for now, with its cost
        ("unevenness", "f8"),  # how far the kept plan's days lie outside the band, in mean days
        ("best_unevenness", "i8"),  # the best plan's, in steps
        ("balance_price", "f8"),  # of a unit of unevenness
        ("as_given", "i8"),  # whether routes stay as they are, even if they break limits
    ]
)
MARK = np.dtype(
    [
        ("touched", "i8"),
        ("seen", "i8"),
        ("cut", "i8"),  # the node before the stop that was last taken out of it
        ("priced_for", "i8"),  # the vehicle type that its nodes' scratch was last filled for
        ("changed_since_best", "i8"),
    ]
)


class Workspace(NamedTuple):
    rng: Rng
    tally: Records  # one row
    removed: Integers
    sort_keys: Floats  # beside `removed`
    touched: Integers  # route slots
    marks: Records  # by route slot
    absences: Integers  # by customer: the iterations that it has spent unserved
    best_savings: Floats  # by customer: the most that inserting it has ever lowered a route's cost
    # The rest is scratch for the insertion that is being priced.
    shortlist: Integers  # of route slots
    positions: Integers
    detour_distances: Floats  # by node: its route's, with the customer after it
    scratch: Int32s


def new_workspace(problem: Problem, plan: Plan, rng: Rng) -> Workspace:
    nodes, slots = len(plan.nodes), len(plan.routes)
    tally = records(1, TALLY)
    used = np.flatnonzero(plan.routes["vehicle"] != NONE)
    tally["slots"] = 1 + used.max(initial=problem.given_routes)
    tally["most_changes"], tally["change_price"] = problem.max_changes, problem.change_cost
    return Workspace(
        rng=rng,
        tally=tally,
        removed=np.zeros(nodes, np.int64),
        sort_keys=np.zeros(nodes),
        touched=np.zeros(slots, np.int64),
        marks=records(slots, MARK),
        absences=np.zeros(nodes, np.int64),
        best_savings=np.zeros(nodes),
        shortlist=np.zeros(slots + 1, np.int64),
        positions=np.zeros(nodes, np.int64),
        detour_distances=np.zeros(nodes),
        scratch=aligned_zeros(1, plan.sampled.shape[1] + problem.scenario_count)[0],
    )


@inlined
def touch(plan: Plan, work: Workspace, slot: int) -> None:
    """Note that a route is about to change, so that its day alone is kept or undone."""
    if not work.marks[slot].touched:
        tally, slot = work.tally[0], first_trip(plan, slot)
        while slot != NONE:
            work.marks[slot].touched = True
            work.touched[tally.touched] = slot
            tally.touched += 1
            slot = plan.routes[slot].later


@routine
def take_out(problem: Problem, plan: Plan, work: Workspace, customer: int) -> None:
    """Unlink a customer, or recall one that was skipped. Its route's sums are then stale."""
    node, tally = plan.nodes[customer], work.tally[0]
    slot, node.route = node.route, NONE
    work.removed[tally.removed] = customer
    tally.removed += 1
    touch(plan, work, max(slot, UNSERVED))
    if problem.optional and slot == SKIPPED:
        plan.routes[UNSERVED].cost -= problem.places[customer].skip_cost
        plan.routes[UNSERVED].changes -= changes_by(problem, plan, customer, SKIPPED)
        return
    join(plan.nodes, node.previous, node.next)
    plan.routes[slot].stops -= 1
    work.marks[slot].cut = node.previous
    if slot != UNSERVED:
        shift_load(plan.sampled[slot], problem.scenarios, customer, -1)
        drop_if_empty(problem, plan, slot)


@inlined
def drop_if_empty(problem: Problem, plan: Plan, slot: int) -> None:
    route = plan.routes[slot]
    if route.stops == 0:
        # The trip before it may now be the last, which need not return.
        neighbour = route.earlier if route.earlier != NONE else route.later
        detach(plan, slot)
        if neighbour != NONE:
            update_route(problem, plan, neighbour)


@inlined
def skip(problem: Problem, plan: Plan, work: Workspace, customer: int) -> None:
    touch(plan, work, UNSERVED)
    plan.nodes[customer].route = SKIPPED
    plan.routes[UNSERVED].cost += problem.places[customer].skip_cost
    plan.routes[UNSERVED].changes += changes_by(problem, plan, customer, SKIPPED)


@inlined
def put_after(plan: Plan, work: Workspace, customer: int, node: int) -> None:
    slot = plan.nodes[node].route
    touch(plan, work, slot)
    join(plan.nodes, customer, plan.nodes[node].next)
    join(plan.nodes, node, customer)
    plan.nodes[customer].route = slot
    plan.routes[slot].stops += 1


@inlined
def empty_slot(problem: Problem, plan: Plan, work: Workspace) -> int:
    """Return an empty slot, but never a given route's, which is kept for its own vehicle."""
    slot = problem.given_routes + 1
    while plan.routes[slot].stops:
        slot += 1
    work.tally[0].slots = max(work.tally[0].slots, slot + 1)
    return slot
