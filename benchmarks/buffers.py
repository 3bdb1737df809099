"""Against PyVRP with a safety buffer, at equal CPU time, on X instances with uncertain demand."""

import math
import time
from functools import partial
from statistics import fmean

import numpy as np
from scipy import stats

import hedgeroute
from benchmarks import peer
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import all_untuned, cvrplib, with_uncertain_demand
from benchmarks.scoring import Routes, Score, gamma_days, on_days, routes_of
from hedgeroute_shared.instance import Instance

# The share of the capacity held back, and the sds added to each demand.
_BUFFERS = [(held, 0.0) for held in (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4)]
_BUFFERS += [(0.0, sds) for sds in (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5)]
_SEEDS, _FAILURE_LIMITS = (0, 1, 2), (0.05, 0.02)
_TRIALS = 20_000
# Who keeps a failure limit, by the ratio of costs: a plan that breaks it costs infinitely much.
_KEPT_BY = {"0.000": "only ours", "inf": "only PyVRP", "nan": "neither"}


def run(bench: Bench) -> None:
    rows, ratios = [], []
    for name in bench.sample(all_untuned(bench.data)):
        instance = with_uncertain_demand(cvrplib(bench.data, name))
        seconds, costs = _compare(instance)
        cheapest = np.mean(costs[: len(_SEEDS)], axis=0)
        ratios.append([our / their for our, their in (cheapest, *costs[len(_SEEDS) :])])
        figures = *(f"{cost:,.0f}" for cost in cheapest), *(f"{each:.3f}" for each in ratios[-1])
        rows.append((name, f"{seconds:.0f}", *(_KEPT_BY.get(each, each) for each in figures)))
    by_both = np.where(np.isin(ratios, (0, math.inf)), math.nan, ratios)
    means, errors = np.nanmean(by_both, axis=0), stats.sem(by_both, nan_policy="omit")
    widths = errors * stats.t.ppf(0.975, np.isfinite(by_both).sum(axis=0) - 1)
    intervals = (f"{mean:.3f} ± {width:.3f}" for mean, width in zip(means, widths, strict=True))
    print_table(
        "instance | CPU s each | ours | PyVRP's best | ratio | at ≤ 5% failure | at ≤ 2% failure",
        [*rows, ("mean", "", "", "", *intervals)],
    )
    judge("mean ratio at most 0.98", means[0] <= 0.98)
    judge("none above 1, within any failure limit", not (np.array(ratios) > 1).any())


def _compare(instance: Instance) -> tuple[float, list[tuple[float, float]]]:
    """Both costs for each seed, and then for each limit, which is tried on the first seed."""
    runs = [*((seed, 1.0) for seed in _SEEDS), *((_SEEDS[0], each) for each in _FAILURE_LIMITS)]
    seconds, ours, days = dict.fromkeys(_SEEDS, 0.0), [], gamma_days(instance, "demand", _TRIALS)
    for seed, limit in runs:
        rule = f"route-failure:{limit}" if limit < 1 else "expected-cost"
        started = time.process_time()
        (result,) = hedgeroute.plan({"instances": [instance], "rule": rule, "seed": seed}).instances
        seconds[seed] = max(seconds[seed], time.process_time() - started)
        ours.append(on_days(instance, routes_of(instance, result.chosen), days))
    theirs = {
        seed: [on_days(instance, routes, days) for routes in with_buffers(instance, its, seed)]
        for seed, its in seconds.items()
    }
    return fmean(seconds.values()), [
        (_cheapest([our], limit), _cheapest(theirs[seed], limit))
        for our, (seed, limit) in zip(ours, runs, strict=True)
    ]


def with_buffers(instance: Instance, seconds: float, seed: int = 0) -> list[Routes]:
    """PyVRP's plan for each buffer, in so many CPU seconds for them all."""
    mean, sd = np.array([(c.demand.mean, c.demand.sd) for c in instance.customers if c.demand]).T
    capacity = instance.largest_capacity(None)
    # A demand that the buffer makes too large for a vehicle gets one to itself.
    padded = [np.minimum((mean + sds * sd) / (1 - held), capacity) for held, sds in _BUFFERS]
    calls = [(instance, [each], seconds / len(padded)) for each in padded]
    return [
        each.routes for each in in_parallel(partial(peer.solve, seed=seed), calls) if each.feasible
    ]


def _cheapest(scores: list[Score], limit: float) -> float:
    return min((score.cost for score in scores if score.route_failure <= limit), default=math.inf)
