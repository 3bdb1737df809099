"""Runs the search's inner loop: change the trial plan, then keep the change or undo it."""

import math
import threading
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from hedgeroute_shared.balance import UNEVENNESS_STEP
from hedgeroute_workers.compiled import by_reference, inlined, kernel, variant
from hedgeroute_workers.randomness import uniform
from hedgeroute_workers.search.absence import price_absence
from hedgeroute_workers.search.objective import merit_and_use
from hedgeroute_workers.search.operators.recreate import recreate
from hedgeroute_workers.search.operators.repair import repair
from hedgeroute_workers.search.operators.reshape import reshape
from hedgeroute_workers.search.operators.ruin import (
    pick_centre,
    recall_unserved,
    ruin,
    take_out_ties,
)
from hedgeroute_workers.search.operators.vehicles import choose_vehicles, favour_small_vehicles
from hedgeroute_workers.search.state.changes import newly_dropped
from hedgeroute_workers.search.state.plan import UNSERVED, Plan, copy_route
from hedgeroute_workers.search.state.problem import PLAIN, Problem, is_plain
from hedgeroute_workers.search.state.route import resample
from hedgeroute_workers.search.state.workspace import Workspace, touch
from hedgeroute_workers.search.strategies.acceptance import (
    Criterion,
    accepts,
    accepts_with_balance,
    changes_left,
    extra_cost,
)

RECALLED = 8  # of the unserved, in one iteration
# A group of optional stops may be worth a route though none of them is alone.
_SKIP_FACTOR_RATE, _MOST_SKIP_FACTOR = 0.5, 50.0
# A longer route may still be cheaper, if this much more is saved by passing by the absent.
_SAVING_MAY_GROW = 0.2
MAKING_VARIANT = threading.Lock()  # Tasks start together, and would each make and load their own.


class Plans(NamedTuple):
    trial: Plan
    kept: Plan
    best: Plan


Loop = Callable[[Problem, Plans, Workspace, Criterion, int], None]


def loop_for(problem: Problem) -> Loop:
    with MAKING_VARIANT:
        return plain_loop() if is_plain(problem) else iterate


@cache
def plain_loop() -> Loop:
    return variant(iterate, "plain", "problem", PLAIN)


@kernel
def iterate(
    problem: Problem, plans: Plans, work: Workspace, criterion: Criterion, iterations: int
) -> None:
    """Run the iterations. A search's first only completes the given plan, and is always kept."""
    problem, work = by_reference(problem), by_reference(work)
    plans = Plans(by_reference(plans.trial), by_reference(plans.kept), by_reference(plans.best))
    trial, kept, tally = plans.trial, plans.kept, work.tally[0]
    for _ in range(iterations):
        is_first = tally.iterations == 0
        if is_first:
            initialise(problem, trial, work)
        else:
            _perturb(problem, trial, work)
        recall_unserved(problem, trial, work, len(problem.places) if is_first else RECALLED)

        if problem.pinned and not is_first:
            take_out_ties(problem, trial, work)
        threshold = -criterion.temperature * math.log(uniform(work.rng))
        accepted = repair(problem, trial, work, is_first)
        if accepted and problem.types > 1 and not is_first:
            favour_small_vehicles(problem, trial, work)
        if accepted:
            # Most moves fail. Where only insertions follow, that is clear part of the way through.
            allowance = math.inf
            if not (is_first or kept.routes[UNSERVED].stops or problem.types > 1):
                allowance = threshold - extra_cost(problem, trial, kept, work)
                allowance += tally.balance_price * tally.unevenness
                allowance += saving_may_grow(kept, work) if problem.passes_by else 0.0
            changes = changes_left(trial, kept, work) if problem.given_routes else 0
            accepted = changes >= 0 and recreate(problem, trial, work, allowance, changes)
        if accepted and problem.types > 1 and not tally.as_given:
            choose_vehicles(problem, trial, work)
        if problem.passes_by and (accepted or is_first):
            price_absence(problem, trial, work)
        if accepted and problem.balanced:
            accepted = accepts_with_balance(problem, trial, kept, work, threshold)
        elif accepted and not is_first:
            accepted = accepts(problem, trial, kept, work, criterion, threshold)
        accepted = accepted or is_first

        keep_or_undo(problem, plans, work, accepted)
        if accepted:
            _keep_if_best(problem, plans, work, is_first)
        tally.iterations += 1


@inlined
def saving_may_grow(kept: Plan, work: Workspace) -> float:
    saved = 0.0
    for slot in work.touched[: work.tally[0].touched]:
        saved += kept.routes[slot].saved
    return _SAVING_MAY_GROW * saved


@inlined
def initialise(problem: Problem, plan: Plan, work: Workspace) -> None:
    for slot in range(1, work.tally[0].slots):
        touch(plan, work, slot)
        resample(problem, plan, slot)
    touch(plan, work, UNSERVED)


@inlined
def _perturb(problem: Problem, plan: Plan, work: Workspace) -> None:
    if problem.optional:
        work.tally[0].skip_factor = draw_skip_factor(work)
    perturb_near(problem, plan, work, pick_centre(problem, work))


@inlined
def draw_skip_factor(work: Workspace) -> float:
    is_raised = uniform(work.rng) < _SKIP_FACTOR_RATE
    skip_factor: float = _MOST_SKIP_FACTOR ** uniform(work.rng)
    return skip_factor if is_raised else 1.0


@inlined
def perturb_near(problem: Problem, plan: Plan, work: Workspace, centre: int) -> None:
    if plan.routes[UNSERVED].stops and uniform(work.rng) < 0.5:
        centre = plan.nodes[plan.routes[UNSERVED].depot].next
    reshaping = uniform(work.rng) < problem.ruins.reshape_rate
    if reshaping:
        reshape(problem, plan, work, centre)
    if not reshaping or uniform(work.rng) < problem.ruins.ruin_after_reshape_rate:
        ruin(problem, plan, work, centre)


@inlined
def keep_or_undo(problem: Problem, plans: Plans, work: Workspace, keep: bool) -> None:
    tally = work.tally[0]
    source, target = (plans.trial, plans.kept) if keep else (plans.kept, plans.trial)
    for position in range(tally.touched):
        slot = work.touched[position]
        if keep:
            new, old = source.routes[slot], target.routes[slot]
            gains, loses = merit_and_use(problem, new), merit_and_use(problem, old)
            tally.above_best += gains[0] - loses[0]
            tally.used += gains[1] - loses[1]
            tally.changes += new.changes - old.changes
            work.marks[slot].changed_since_best = True
        copy_route(source, target, slot, problem.timed)
        work.marks[slot].touched = False
    # Those who are skipped are on no route.
    if problem.optional:
        for customer in work.removed[: tally.removed]:
            target.nodes[customer].route = source.nodes[customer].route
    tally.touched = tally.removed = 0
    tally.missed = plans.kept.routes[UNSERVED].stops


@inlined
def _keep_if_best(problem: Problem, plans: Plans, work: Workspace, is_first: bool) -> None:
    tally = work.tally[0]
    missed = plans.kept.routes[UNSERVED].stops - plans.best.routes[UNSERVED].stops
    excess = max(tally.used - problem.limit[0].total, 0.0)
    uneven = math.ceil(tally.unevenness / UNEVENNESS_STEP)
    dropped = newly_dropped(problem, plans.kept, plans.best)
    best = 0, 0, tally.best_excess, tally.best_unevenness, 0.0
    is_better = (dropped, missed, excess, uneven, tally.above_best) < best
    if is_first or (is_better and tally.changes <= problem.max_changes):
        tally.above_best, tally.best_excess, tally.best_unevenness = 0.0, excess, uneven
        copy_to_best(plans, work)


@inlined
def copy_to_best(plans: Plans, work: Workspace) -> None:
    for slot in range(work.tally[0].slots):
        if work.marks[slot].changed_since_best:
            work.marks[slot].changed_since_best = False
            copy_route(plans.kept, plans.best, slot, False)
