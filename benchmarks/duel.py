"""A search of ours against one run of PyVRP, on certain demand and for the same time."""

import math
import multiprocessing
import time
from statistics import fmean
from typing import NamedTuple

import hedgeroute
from benchmarks import peer
from benchmarks.bench import in_parallel, print_table
from benchmarks.data import means
from hedgeroute.planning.plans import planned
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.task import Task
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.evaluation.measures import evaluate
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.pipeline import run_task
from hedgeroute_workers.randomness import Purpose

# PyVRP can hang in a local search, so it is stopped at this multiple of its time.
_PATIENCE = 4


class Case(NamedTuple):
    instance: Instance
    seconds: float | None  # of one task, or None for the CPU time of a plan on default settings
    best_known: float | None = None


class Outcome(NamedTuple):
    """A cost is infinite if no plan was found that serves everyone and keeps every limit."""

    ours: float
    theirs: float
    seconds: float

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs


def duel(cases: list[Case]) -> list[Outcome]:
    outcomes = in_parallel(_outcome, [(case,) for case in cases])
    rows = [
        (
            case.instance.name,
            f"{outcome.seconds:.0f}",
            f"{case.best_known:,.1f}" if case.best_known else "",
            *(f"{cost:,.1f}" if cost < math.inf else "no plan" for cost in outcome[:2]),
            f"{outcome.ratio:.4f}" if outcome.theirs < math.inf else "",
        )
        for case, outcome in zip(cases, outcomes, strict=True)
    ]
    print_table(
        "instance | s each | best known | ours | PyVRP | ratio",
        [*rows, ("mean", "", "", "", "", f"{mean_ratio(outcomes):.4f}")],
    )
    return outcomes


def mean_ratio(outcomes: list[Outcome]) -> float:
    """Ours ÷ PyVRP's, over the cases in which it found a plan."""
    return fmean([each.ratio for each in outcomes if each.theirs < math.inf] or [math.nan])


def _outcome(case: Case) -> Outcome:
    instance, started = case.instance, time.process_time()
    if case.seconds:
        plan = run_task(Task(instance, 0.0, Options(time_limit=case.seconds, trials=2)))
    else:
        plan = planned(hedgeroute.plan({"instances": [instance]}))[1]
    seconds = case.seconds or time.process_time() - started
    ours = math.inf if plan.missed or plan.violations else plan.expected_cost or 0
    return Outcome(ours, _peers_cost(instance, seconds), seconds)


def _peers_cost(instance: Instance, seconds: float) -> float:
    demands = [means(instance, measure) for measure in instance.measures]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        solving = pool.apply_async(peer.solve, (instance, demands, seconds))
        try:
            solution = solving.get(_PATIENCE * seconds)
        except multiprocessing.TimeoutError:
            return math.inf
    trials = Sample(demand := fit(instance), 2, 0, Purpose.TRIALS)
    plan = evaluate(instance, build_network(instance, demand.mean), solution.tours, trials)
    return plan.expected_cost or 0 if solution.feasible and not plan.missed else math.inf
