"""One iteration's bookkeeping: who is out of the plan, and which routes have changed."""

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
from hedgeroute_workers.search.limits.detours import shift_load
from hedgeroute_workers.search.plan import NONE, UNSERVED, Plan, assign_vehicle, join
from hedgeroute_workers.search.problem import Problem

TALLY = np.dtype(
    [
        ("removed", "i8"),
        ("touched", "i8"),
        ("slots", "i8"),  # no route has yet been in a slot from this one on
        ("stamp", "i8"),  # counts up, so that the marks of routes seen need no clearing
        ("above_best", "f8"),  # the kept plan's cost minus the best plan's
    ]
)
MARK = np.dtype([("touched", "i8"), ("seen", "i8"), ("changed_since_best", "i8")])


class Move(NamedTuple):
    rng: Rng
    tally: Records  # one row
    removed: Integers
    sort_keys: Floats  # beside `removed`
    touched: Integers  # route slots
    marks: Records  # by route slot
    absences: Integers  # by customer: the iterations that it has spent unserved
    rebates: Floats  # by customer: the most that inserting it has ever lowered a route's cost
    scratch: Int32s


def new_move(plan: Plan, rng: Rng) -> Move:
    nodes, slots = len(plan.nodes), len(plan.routes)
    tally = records(1, TALLY)
    tally["slots"] = 1 + plan.in_use.sum()
    return Move(
        rng=rng,
        tally=tally,
        removed=np.zeros(nodes, np.int64),
        sort_keys=np.zeros(nodes),
        touched=np.zeros(slots, np.int64),
        marks=records(slots, MARK),
        absences=np.zeros(nodes, np.int64),
        rebates=np.zeros(nodes),
        scratch=aligned_zeros(1, plan.loads.shape[1])[0],
    )


@inlined
def touch(move: Move, slot: int) -> None:
    """Note that a route has changed, so that it alone is kept or undone."""
    tally = move.tally[0]
    if not move.marks[slot].touched:
        move.marks[slot].touched = True
        move.touched[tally.touched] = slot
        tally.touched += 1


@routine
def take_out(problem: Problem, plan: Plan, move: Move, customer: int) -> None:
    """Unlink a customer. Its route is left to be measured and priced."""
    node, tally = plan.nodes[customer], move.tally[0]
    slot = node.route
    touch(move, slot)
    join(plan.nodes, node.previous, node.next)
    node.route = NONE
    move.removed[tally.removed] = customer
    tally.removed += 1
    plan.routes[slot].stops -= 1
    if slot != UNSERVED:
        shift_load(plan.loads[slot], problem.scenarios, customer, -1)
    if plan.routes[slot].stops == 0:
        assign_vehicle(plan, slot, NONE)


@inlined
def put_after(plan: Plan, move: Move, customer: int, node: int) -> None:
    slot = plan.nodes[node].route
    touch(move, slot)
    join(plan.nodes, customer, plan.nodes[node].next)
    join(plan.nodes, node, customer)
    plan.nodes[customer].route = slot
    plan.routes[slot].stops += 1


@inlined
def empty_slot(plan: Plan, move: Move) -> int:
    slot = 1
    while plan.routes[slot].stops:
        slot += 1
    move.tally[0].slots = max(move.tally[0].slots, slot + 1)
    return slot
