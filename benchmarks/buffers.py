"""Against PyVRP with a safety buffer, at equal CPU time, on X instances with uncertain demand."""

import math
import time
from statistics import fmean

import numpy as np

import hedgeroute
from benchmarks import peer
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import UNTUNED, cvrplib, with_uncertain_demand
from benchmarks.scoring import Routes, Score, gamma_days, on_days, routes_of
from hedgeroute_shared.instance import Instance

# The share of the capacity held back, and the sds added to each demand.
_BUFFERS = [(held, 0.0) for held in (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4)]
_BUFFERS += [(0.0, sds) for sds in (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5)]
_FAILURE_LIMITS = (1.0, 0.05, 0.02)
_TRIALS = 20_000


def run(bench: Bench) -> None:
    rows, ratios = [], []
    for name in bench.sample(UNTUNED):
        instance = with_uncertain_demand(cvrplib(bench.data, name))
        seconds, costs = _compare(instance)
        ratios.append([our / their for our, their in costs])
        figures = (
            *(f"{cost:,.0f}" for cost in costs[0]),
            *(f"{ratio:.3f}" for ratio in ratios[-1]),
        )
        rows.append((name, f"{seconds:.0f}", *figures))
    overall, five, two = (fmean(column) for column in zip(*ratios, strict=True))
    print_table(
        "instance | CPU s each | ours | PyVRP's best | ratio | at ≤ 5% failure | at ≤ 2% failure",
        [*rows, ("mean", "", "", "", f"{overall:.3f}", f"{five:.3f}", f"{two:.3f}")],
    )
    judge("mean ratio at most 0.98", overall <= 0.98)
    judge("none above 1, within any failure limit", all(r <= 1 for row in ratios for r in row))


def _compare(instance: Instance) -> tuple[float, list[tuple[float, float]]]:
    """PyVRP gets the CPU time of the longest of our runs. Gives both costs for each limit."""
    seconds, chosen = 0.0, []
    for limit in _FAILURE_LIMITS:
        rule = f"route-failure:{limit}" if limit < 1 else "expected-cost"
        started = time.process_time()
        chosen.append(hedgeroute.plan({"instances": [instance], "rule": rule}).instances[0].chosen)
        seconds = max(seconds, time.process_time() - started)

    days = gamma_days(instance, "demand", _TRIALS)
    ours = [on_days(instance, routes_of(instance, plan), days) for plan in chosen]
    theirs = [on_days(instance, routes, days) for routes in with_buffers(instance, seconds)]
    return seconds, [
        (_cheapest([our], limit), _cheapest(theirs, limit))
        for our, limit in zip(ours, _FAILURE_LIMITS, strict=True)
    ]


def with_buffers(instance: Instance, seconds: float) -> list[Routes]:
    """PyVRP's plan for each buffer, in so many CPU seconds for them all."""
    mean, sd = np.array([(c.demand.mean, c.demand.sd) for c in instance.customers if c.demand]).T
    capacity = instance.largest_capacity(None)
    # A demand that the buffer makes too large for a vehicle gets one to itself.
    padded = [np.minimum((mean + sds * sd) / (1 - held), capacity) for held, sds in _BUFFERS]
    solved = in_parallel(peer.solve, [(instance, [each], seconds / len(padded)) for each in padded])
    return [each.routes for each in solved if each.feasible]


def _cheapest(scores: list[Score], limit: float) -> float:
    """NaN if no plan keeps the limit, which then counts as a missed target."""
    return min((score.cost for score in scores if score.route_failure <= limit), default=math.nan)
