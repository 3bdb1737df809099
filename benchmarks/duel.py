"""One task of ours against one run of PyVRP, on certain demand and for the same time."""

import math
from statistics import fmean

from benchmarks import peer
from benchmarks.bench import in_parallel, print_table
from benchmarks.data import means
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.task import Task
from hedgeroute_workers.pipeline import run_task


def duel(cases: list[tuple[Instance, float, float | None]]) -> list[float]:
    """Each case is an instance, its seconds and its best known cost. Gives ours ÷ PyVRP's."""
    calls = [(instance, seconds, ours) for instance, seconds, _ in cases for ours in (True, False)]
    costs = in_parallel(_cost, calls)
    ratios = [ours / theirs for ours, theirs in zip(costs[::2], costs[1::2], strict=True)]
    rows = [
        (
            instance.name,
            f"{seconds:g}",
            f"{best:,.1f}" if best else "",
            f"{ours:,.1f}",
            f"{theirs:,.1f}",
            f"{ratio:.4f}",
        )
        for (instance, seconds, best), ours, theirs, ratio in zip(
            cases, costs[::2], costs[1::2], ratios, strict=True
        )
    ]
    print_table(
        "instance | s each | best known | ours | PyVRP | ratio",
        [*rows, ("mean", "", "", "", "", f"{fmean(ratios):.4f}")],
    )
    return ratios


def _cost(instance: Instance, seconds: float, ours: bool) -> float:
    if ours:
        plan = run_task(Task(instance, 0.0, Options(time_limit=seconds, trials=2)))
        return math.inf if plan.unserved else plan.expected_cost or 0.0
    solution = peer.solve(instance, means(instance), seconds)
    return solution.cost if solution.feasible else math.nan
