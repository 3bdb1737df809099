"""Certain demand on the X instances: the search alone, against PyVRP."""

from statistics import fmean

from benchmarks.bench import Bench, judge
from benchmarks.data import X_INSTANCES, best_known, cvrplib
from benchmarks.duel import duel

_SECONDS = 10


def run(bench: Bench) -> None:
    names = bench.sample(X_INSTANCES)
    ratios = duel(
        [(cvrplib(bench.data, name), _SECONDS, best_known(bench.data, name)) for name in names]
    )
    judge("no worse than PyVRP on average", fmean(ratios) <= 1)
