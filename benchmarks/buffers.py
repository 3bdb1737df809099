"""Against PyVRP with a safety buffer, at equal CPU time, on X instances with uncertain demand."""

import math
import time
from statistics import fmean

import numpy as np

import hedgeroute
from benchmarks import peer
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import X_INSTANCES, cvrplib, with_uncertain_demand
from benchmarks.scoring import Score, on_days, routes_of
from hedgeroute_shared.instance import Instance

# The share of the capacity held back, and the sds added to each demand.
_BUFFERS = [(held, 0.0) for held in (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4)]
_BUFFERS += [(0.0, sds) for sds in (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5)]
_FAILURE_LIMITS = (1.0, 0.05, 0.01)
_TRIALS = 20_000


def run(bench: Bench) -> None:
    rows, ratios = [], []
    for name in bench.sample(X_INSTANCES):
        instance = with_uncertain_demand(cvrplib(bench.data, name))
        seconds, ours, theirs = _compare(instance)
        costs = [(_cheapest(ours, limit), _cheapest(theirs, limit)) for limit in _FAILURE_LIMITS]
        ratios.append([our / their for our, their in costs])
        figures = (
            *(f"{cost:,.0f}" for cost in costs[0]),
            *(f"{ratio:.3f}" for ratio in ratios[-1]),
        )
        rows.append((name, f"{seconds:.0f}", *figures))
    overall, five, one = (fmean(column) for column in zip(*ratios, strict=True))
    print_table(
        "instance | CPU s each | ours | PyVRP's best | ratio | at ≤ 5% failure | at ≤ 1% failure",
        [*rows, ("mean", "", "", "", f"{overall:.3f}", f"{five:.3f}", f"{one:.3f}")],
    )
    judge("mean ratio at most 0.98", overall <= 0.98)
    judge("no ratio above 1.00", max(ratio[0] for ratio in ratios) <= 1)
    judge("mean ratio at most 0.99 at 5% failure", five <= 0.99)
    judge("mean ratio at most 0.99 at 1% failure", one <= 0.99)


def _compare(instance: Instance) -> tuple[float, list[Score], list[Score]]:
    started = time.process_time()
    planned = hedgeroute.plan(hedgeroute.Request(instances=[instance])).instances[0]
    seconds = time.process_time() - started

    mean, sd = np.array([(c.demand.mean, c.demand.sd) for c in instance.customers if c.demand]).T
    capacity = instance.largest_capacity(None)
    # A demand that the buffer makes too large for a vehicle gets one to itself.
    padded = [np.minimum((mean + sds * sd) / (1 - held), capacity) for held, sds in _BUFFERS]
    solved = in_parallel(peer.solve, [(instance, [each], seconds / len(padded)) for each in padded])

    safe = np.maximum(mean, 1e-9), np.maximum(sd, 1e-12)
    shape, scale = (safe[0] / safe[1]) ** 2, safe[1] ** 2 / safe[0]
    days = np.random.default_rng(1).gamma(shape[:, None], scale[:, None], (len(mean), _TRIALS))
    ours = [routes_of(instance, plan) for plan in (planned.chosen, *planned.candidates)]
    theirs = [solution.routes for solution in solved if solution.feasible]
    return seconds, *(
        [on_days(instance, routes, days) for routes in side] for side in (ours, theirs)
    )  # type: ignore[return-value]


def _cheapest(scores: list[Score], limit: float) -> float:
    """NaN if no plan keeps the limit, which then counts as a missed target."""
    return min((score.cost for score in scores if score.route_failure <= limit), default=math.nan)
