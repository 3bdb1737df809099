"""Acceptance: whether a changed plan replaces the kept one. Serving more always comes first."""

from typing import NamedTuple

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.search.move import Move
from hedgeroute_workers.search.plan import UNSERVED, Plan


class Mood(NamedTuple):
    temperature: float  # in units of cost
    # While some are unserved, take turns at who, whatever it costs: those who are hard to place
    # gather absences and get in, until only easy ones are out (SISR's fleet minimisation).
    insistent: bool


@inlined
def accepts(trial: Plan, kept: Plan, move: Move, affordable: bool, mood: Mood) -> bool:
    newly_unserved = trial.routes[UNSERVED].stops - kept.routes[UNSERVED].stops
    if mood.insistent and kept.routes[UNSERVED].stops:
        relief = _absences(kept, move, 1) - _absences(trial, move, 0)
        if newly_unserved < 0 or relief:
            return newly_unserved < 0 or relief > 0  # type: ignore[no-any-return]
    if newly_unserved:
        return newly_unserved < 0  # type: ignore[no-any-return]
    return affordable


@routine
def _absences(plan: Plan, move: Move, more: int) -> int:
    total, node = 0, plan.routes[UNSERVED].depot
    for _ in range(plan.routes[UNSERVED].stops):
        node = plan.nodes[node].next
        move.absences[node] += more
        total += move.absences[node]
    return total
