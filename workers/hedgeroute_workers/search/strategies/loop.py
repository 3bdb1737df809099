"""The search's inner loop: change the trial plan, then keep the change or undo it."""

import math
from typing import NamedTuple

from hedgeroute_workers.compiled import by_reference, inlined, kernel
from hedgeroute_workers.randomness import uniform
from hedgeroute_workers.search.objective import merit_and_use
from hedgeroute_workers.search.operators.recreate import recreate
from hedgeroute_workers.search.operators.reshape import reshape
from hedgeroute_workers.search.operators.ruin import pick_centre, recall_unserved, ruin, settle
from hedgeroute_workers.search.operators.vehicles import choose_vehicles
from hedgeroute_workers.search.state.plan import UNSERVED, Plan, copy_route
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import resample
from hedgeroute_workers.search.state.workspace import Move, touch
from hedgeroute_workers.search.strategies.acceptance import (
    Criterion,
    accepts,
    changes_left,
    extra_cost,
)

_RESHAPE_RATE = 0.3
_RUIN_AFTER_RESHAPE_RATE = 0.5
_RECALLED = 8  # of the unserved, in one iteration
# A group of optional stops may be worth a route though none of them is alone.
_EAGER_RATE, _MOST_EAGER = 0.5, 50.0


class Plans(NamedTuple):
    trial: Plan
    kept: Plan
    best: Plan


@kernel
def iterate(
    problem: Problem, plans: Plans, move: Move, criterion: Criterion, iterations: int
) -> None:
    """A search's first iteration completes the trial plan as it was given, and is always kept."""
    problem, move = by_reference(problem), by_reference(move)
    plans = Plans(by_reference(plans.trial), by_reference(plans.kept), by_reference(plans.best))
    trial, kept, tally = plans.trial, plans.kept, move.tally[0]
    for _ in range(iterations):
        is_first = tally.iterations == 0
        if is_first:
            _take_up(problem, trial, move)
        else:
            _disturb(problem, trial, move)
        recall_unserved(problem, trial, move, len(problem.places) if is_first else _RECALLED)

        threshold = -criterion.temperature * math.log(uniform(move.rng))
        accepted = settle(problem, trial, move, is_first)
        if accepted:
            # Most moves fail. Where only insertions follow, that is clear part of the way through.
            allowance = math.inf
            if not (is_first or kept.routes[UNSERVED].stops or problem.types > 1):
                allowance = threshold - extra_cost(problem, trial, kept, move)
            changes = changes_left(trial, kept, move) if problem.given_routes else 0
            accepted = changes >= 0 and recreate(problem, trial, move, allowance, changes)
        if accepted and problem.types > 1 and not tally.as_given:
            choose_vehicles(problem, trial, move)
        accepted = is_first or (
            accepted and accepts(problem, trial, kept, move, criterion, threshold)
        )

        _keep_or_undo(problem, plans, move, accepted)
        if accepted:
            _keep_if_best(problem, plans, move, is_first)
        tally.iterations += 1


@inlined
def _take_up(problem: Problem, plan: Plan, move: Move) -> None:
    for slot in range(1, move.tally[0].slots):
        touch(plan, move, slot)
        resample(problem, plan, slot)
    touch(plan, move, UNSERVED)


@inlined
def _disturb(problem: Problem, plan: Plan, move: Move) -> None:
    if problem.optional:
        is_eager = uniform(move.rng) < _EAGER_RATE
        move.tally[0].eagerness = _MOST_EAGER ** (uniform(move.rng) * is_eager)
    centre = pick_centre(problem, move)
    if plan.routes[UNSERVED].stops and uniform(move.rng) < 0.5:
        centre = plan.nodes[plan.routes[UNSERVED].depot].next
    reshaping = uniform(move.rng) < _RESHAPE_RATE
    if reshaping:
        reshape(problem, plan, move, centre)
    if not reshaping or uniform(move.rng) < _RUIN_AFTER_RESHAPE_RATE:
        ruin(problem, plan, move, centre)


@inlined
def _keep_or_undo(problem: Problem, plans: Plans, move: Move, keep: bool) -> None:
    tally = move.tally[0]
    source, target = (plans.trial, plans.kept) if keep else (plans.kept, plans.trial)
    for position in range(tally.touched):
        slot = move.touched[position]
        if keep:
            new, old = source.routes[slot], target.routes[slot]
            gains, loses = merit_and_use(problem, new), merit_and_use(problem, old)
            tally.above_best += gains[0] - loses[0]
            tally.used += gains[1] - loses[1]
            tally.changes += new.changes - old.changes
            move.marks[slot].changed_since_best = True
        copy_route(source, target, slot, problem.timed)
        move.marks[slot].touched = False
    # Those who are skipped are on no route.
    for position in range(tally.removed if problem.optional else 0):
        customer = move.removed[position]
        target.nodes[customer].route = source.nodes[customer].route
    tally.touched = tally.removed = 0


@inlined
def _keep_if_best(problem: Problem, plans: Plans, move: Move, is_first: bool) -> None:
    tally = move.tally[0]
    missed = plans.kept.routes[UNSERVED].stops - plans.best.routes[UNSERVED].stops
    excess = max(tally.used - problem.limit[0].total, 0.0)
    is_better = (missed, excess, tally.above_best) < (0, tally.best_excess, 0.0)
    if is_first or (is_better and tally.changes <= problem.max_changes):
        tally.above_best, tally.best_excess = 0.0, excess
        for slot in range(tally.slots):
            if move.marks[slot].changed_since_best:
                move.marks[slot].changed_since_best = False
                copy_route(plans.kept, plans.best, slot, False)
