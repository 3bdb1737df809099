"""Against PyVRP with a safety buffer, at equal CPU time, on X instances with uncertain demand."""

import math
import time
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import stats

import hedgeroute
from benchmarks import peer
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import all_untuned, cvrplib, with_uncertain_demand
from benchmarks.scoring import Routes, Score, gamma_days, on_days, routes_of
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats


class Buffer(NamedTuple):
    held: float = 0.0  # the share of the capacity that is held back
    sds: float = 0.0  # added to each demand


# The first nine suit the lowest cost, and the second a limit on failures.
_SMALL = [*map(Buffer, (0, 0.05, 0.1, 0.15, 0.2)), *(Buffer(sds=e) for e in (0.25, 0.5, 0.75, 1))]
_LARGE = [*map(Buffer, (0.15, 0.2, 0.25, 0.3, 0.4)), *(Buffer(sds=e) for e in (0.75, 1, 1.5, 2))]
_LARGEST = Buffer(held=0.5), Buffer(sds=2.5)  # for a limit that none of those keeps
# PyVRP tries them in this share of its time, and goes on from its best plan for the rest.
_TRYING_SHARE = 0.5
_SEEDS, _FAILURE_LIMITS = (0, 1, 2), (0.05, 0.02)
_TRIALS = 20_000
# Who keeps a failure limit, by the ratio of costs: a plan that breaks it costs infinitely much.
_KEPT_BY = {"0.000": "only ours", "inf": "only PyVRP", "nan": "neither"}


def run(bench: Bench) -> None:
    rows, ratios, names = [], [], bench.sample(all_untuned(bench.data))
    calls = [(with_uncertain_demand(cvrplib(bench.data, name)),) for name in names]
    for name, (seconds, costs) in zip(names, in_parallel(_compare, calls), strict=True):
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
    judge("mean ratio at most 0.99", means[0] <= 0.99)
    judge("none above 1, within any failure limit", not (np.array(ratios) > 1).any())


def _compare(instance: Instance) -> tuple[float, list[tuple[float, float]]]:
    """Both costs for each seed, and then for each limit, which is tried on the first seed."""
    runs = [*((seed, 1.0) for seed in _SEEDS), *((_SEEDS[0], each) for each in _FAILURE_LIMITS)]
    seconds, costs, days = [], [], gamma_days(instance, "demand", _TRIALS)
    for seed, limit in runs:
        rule = f"route-failure:{limit}" if limit < 1 else "expected-cost"
        started = time.process_time()
        (result,) = hedgeroute.plan({"instances": [instance], "rule": rule, "seed": seed}).instances
        seconds.append(time.process_time() - started)
        ours = on_days(instance, routes_of(instance, result.chosen), days)
        costs.append((_within(ours, limit), _peers_best(instance, seconds[-1], seed, limit, days)))
    return fmean(seconds), costs


def _peers_best(instance: Instance, seconds: float, seed: int, limit: float, days: Floats) -> float:
    def cost_of(routes: Routes) -> float:
        return _within(turned(routes, lambda ways: on_days(instance, ways, days)), limit)

    return with_a_buffer(instance, seconds, cost_of, _SMALL if limit == 1 else _LARGE, seed)


def with_a_buffer(
    instance: Instance,
    seconds: float,
    cost_of: Callable[[Routes], float],
    buffers: Sequence[Buffer] = tuple({*_SMALL, *_LARGE}),
    seed: int = 0,
) -> float:
    """Return the lowest cost that PyVRP reaches in so many CPU seconds, by this measure."""

    def attempt(buffer: Buffer, share: float, start: Routes | None = None) -> tuple[float, Routes]:
        found = peer.solve(instance, [_padded(instance, buffer)], seconds * share, seed, start)
        return cost_of(found.routes) if found.feasible else math.inf, found.routes

    (cost, routes), best = min((attempt(e, _TRYING_SHARE / len(buffers)), e) for e in buffers)
    if cost < math.inf:
        return min(cost, attempt(best, 1 - _TRYING_SHARE, routes)[0])
    return min(attempt(each, (1 - _TRYING_SHARE) / len(_LARGEST))[0] for each in _LARGEST)


def turned(routes: Routes, score: Callable[[Routes], Score]) -> Score:
    """Drive each route the way in which it costs less, which PyVRP cannot know."""
    return score([min(each, each[::-1], key=lambda way: score([way]).cost) for each in routes])


def _padded(instance: Instance, buffer: Buffer) -> list[float]:
    """A demand that the buffer makes too large for a vehicle gets one to itself."""
    mean, sd = np.array([(c.demand.mean, c.demand.sd) for c in instance.customers if c.demand]).T
    padded = (mean + buffer.sds * sd) / (1 - buffer.held)
    return list(np.minimum(padded, instance.largest_capacity(None)))


def _within(score: Score, limit: float) -> float:
    return score.cost if score.route_failure <= limit else math.inf
