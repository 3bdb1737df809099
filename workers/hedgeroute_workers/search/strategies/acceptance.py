"""Decides whether the trial plan replaces the kept one. Serving more always comes first."""

import math
from typing import NamedTuple

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.search.absence import price_absence
from hedgeroute_workers.search.limits.balance import unevenness, update_work
from hedgeroute_workers.search.objective import objective
from hedgeroute_workers.search.operators.reorder import reorder
from hedgeroute_workers.search.state.changes import newly_dropped
from hedgeroute_workers.search.state.plan import UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import Workspace


class Criterion(NamedTuple):
    temperature: float  # in units of cost
    rotates_unserved: bool  # whether the unserved take turns, whatever that costs


@inlined
def extra_cost(problem: Problem, trial: Plan, kept: Plan, work: Workspace) -> float:
    extra, price = 0.0, work.tally[0].change_price
    for slot in work.touched[: work.tally[0].touched]:
        new, old = trial.routes[slot], kept.routes[slot]
        extra += objective(problem, new, price) - objective(problem, old, price)
    return extra


@routine
def changes_left(trial: Plan, kept: Plan, work: Workspace) -> int:
    """Return how many more changes the trial plan may make. It may always match the kept one."""
    left: int = max(work.tally[0].most_changes - work.tally[0].changes, 0)
    for slot in work.touched[: work.tally[0].touched]:
        left -= trial.routes[slot].changes - kept.routes[slot].changes
    return left


@inlined
def accepts(
    problem: Problem,
    trial: Plan,
    kept: Plan,
    work: Workspace,
    criterion: Criterion,
    threshold: float,
) -> bool:
    """Apply the annealing criterion. `threshold` is the extra cost that it will bear this time."""
    newly_unserved: int = trial.routes[UNSERVED].stops - kept.routes[UNSERVED].stops
    if criterion.rotates_unserved and newly_unserved >= 0:
        # As in SISR's fleet minimisation, customers who are hard to place gather absences and so
        # get in, until only easy ones are out.
        relief = count_absences(kept, work, 1) - count_absences(trial, work, 0)
        if relief:
            return relief > 0
    dropped = newly_dropped(problem, trial, kept)
    if dropped:
        return dropped < 0
    if newly_unserved:
        return newly_unserved < 0
    return extra_cost(problem, trial, kept, work) < threshold


@routine
def accepts_with_balance(
    problem: Problem, trial: Plan, kept: Plan, work: Workspace, threshold: float
) -> bool:
    """Decide with a price on unevenness. A plan that passes is reordered, and must pass again."""
    tally = work.tally[0]
    update_work(problem, trial, work)
    found = unevenness(problem, trial, work)
    for is_in_order in (False, True):
        bearable = threshold - tally.balance_price * (found - tally.unevenness)
        if not tally.iterations:
            break
        if found == math.inf or not accepts(
            problem, trial, kept, work, Criterion(0.0, False), bearable
        ):
            return False
        if is_in_order or not reorder_changed(problem, trial, kept, work):
            break
        if problem.passes_by:
            price_absence(problem, trial, work)
        found = unevenness(problem, trial, work)
    tally.unevenness = found
    return True


@inlined
def reorder_changed(problem: Problem, trial: Plan, kept: Plan, work: Workspace) -> bool:
    has_changed = False
    for slot in work.touched[: work.tally[0].touched]:
        new, old = trial.routes[slot], kept.routes[slot]
        is_new = (new.distance, new.work) != (old.distance, old.work)
        if new.stops > 1 and slot != UNSERVED and is_new:
            has_changed |= reorder(problem, trial, work, slot)
    return has_changed


@routine
def count_absences(plan: Plan, work: Workspace, more: int) -> int:
    """Add to the absences of a plan's unserved customers, and sum them."""
    total, node = 0, plan.routes[UNSERVED].depot
    for _ in range(plan.routes[UNSERVED].stops):
        node = plan.nodes[node].next
        work.absences[node] += more
        total += work.absences[node]
    return total
