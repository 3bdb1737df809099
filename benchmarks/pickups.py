"""Deliveries with pickups: against the best known and PyVRP; and the promise, if unsure."""

from statistics import fmean

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.data import from_files, rows_of
from benchmarks.duel import Case, duel, mean_ratio
from benchmarks.scoring import gamma_days, routes_of
from hedgeroute_shared.instance import Instance

_SECONDS_A_CUSTOMER = 0.1
_TRIALS = 50_000


def run(bench: Bench) -> None:
    folder = bench.data / "pickups"
    known = bench.sample(rows_of(folder / "best-known.csv"))
    paths = [folder / f"{row['instance']}.vrpspd" for row in known]
    best = [float(row["best_known"]) * float(row["divide_distances_by"]) for row in known]
    certain = [from_files(file=path) for path in paths]
    outcomes = duel(
        [
            Case(each, _SECONDS_A_CUSTOMER * len(each.customers), its)
            for each, its in zip(certain, best, strict=True)
        ]
    )
    gap = fmean(each.ours / its - 1 for each, its in zip(outcomes, best, strict=True))
    judge(f"{gap:.2%} above the best known on average, at most 0.3%", gap <= 0.003)
    judge("no worse than PyVRP on average", mean_ratio(outcomes) <= 1)
    rows = [
        (path.stem, rule, *_failures(from_files(file=path, cv=0.25), rule))
        for path in paths
        for rule in ("expected-cost", "route-failure:0.05")
    ]
    print_table(
        "instance | rule | promised failure | true failure",
        [(*row[:2], f"{row[2]:.2%}", f"{row[3]:.2%}") for row in rows],
    )
    worst = max(abs(promised - true) for *_, promised, true in rows)
    judge(f"promised route failure within {100 * worst:.2f} points, at most 1", worst <= 0.01)


def _failures(instance: Instance, rule: str) -> tuple[float, float]:
    """With as many vehicles as are wanted. A longer search would not change the promise."""
    instance.vehicles[0].count = None
    request = {"instances": [instance], "rule": rule, "iterations": 5_000}
    plan = hedgeroute.plan(request).instances[0].chosen
    assert plan and plan.route_failure is not None
    given, taken = (gamma_days(instance, key, _TRIALS) for key in ("demand", "pickup"))
    failures = []
    for route, stops in zip(plan.routes, routes_of(instance, plan), strict=True):
        rows, load = np.array(stops) - 1, route.load_out or 0
        fullest = load + (taken[rows] - given[rows]).cumsum(axis=0).max(axis=0)
        fails = (given[rows].sum(axis=0) > load) | (fullest > instance.largest_capacity(None))
        failures.append(fails.mean())
    return plan.route_failure, fmean(failures)
