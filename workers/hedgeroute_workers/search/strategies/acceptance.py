"""Acceptance: whether the trial plan replaces the kept one. Serving more always comes first."""

from typing import NamedTuple

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.search.objective import priced
from hedgeroute_workers.search.state.plan import UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import Move


class Criterion(NamedTuple):
    temperature: float  # in units of cost
    insistent: bool  # whether the unserved take turns, whatever that costs


@inlined
def extra_cost(problem: Problem, trial: Plan, kept: Plan, move: Move) -> float:
    """How much more the trial plan costs, with its changes and its risk at their prices."""
    extra = 0.0
    for position in range(move.tally[0].touched):
        new, old = trial.routes[move.touched[position]], kept.routes[move.touched[position]]
        extra += new.cost - old.cost + (new.time_cost - old.time_cost)
        extra += move.tally[0].change_price * (new.changes - old.changes)
        extra += priced(problem, new.risk - old.risk)
    return extra


@routine
def changes_left(trial: Plan, kept: Plan, move: Move) -> int:
    """How many more the trial plan may make. It may always have as many as the kept one."""
    left: int = max(move.tally[0].most_changes - move.tally[0].changes, 0)
    for slot in move.touched[: move.tally[0].touched]:
        left -= trial.routes[slot].changes - kept.routes[slot].changes
    return left


@inlined
def accepts(
    problem: Problem, trial: Plan, kept: Plan, move: Move, criterion: Criterion, threshold: float
) -> bool:
    """`threshold` is the extra cost that annealing will bear this time."""
    newly_unserved: int = trial.routes[UNSERVED].stops - kept.routes[UNSERVED].stops
    if criterion.insistent and newly_unserved >= 0:
        # SISR's fleet minimisation: those who are hard to place gather absences and so get in,
        # until only easy ones are out.
        relief = _absences(kept, move, 1) - _absences(trial, move, 0)
        if relief:
            return relief > 0
    if newly_unserved:
        return newly_unserved < 0
    return extra_cost(problem, trial, kept, move) < threshold


@routine
def _absences(plan: Plan, move: Move, more: int) -> int:
    """Add to the absences of a plan's unserved customers, and sum them."""
    total, node = 0, plan.routes[UNSERVED].depot
    for _ in range(plan.routes[UNSERVED].stops):
        node = plan.nodes[node].next
        move.absences[node] += more
        total += move.absences[node]
    return total
