"""How far a default run is from the best of three that refine for ten times as long."""

import time
from statistics import fmean
from unittest.mock import patch

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.data import all_untuned, cvrplib, with_uncertain_demand
from benchmarks.scoring import gamma_days, on_days, routes_of
from hedgeroute_shared import layout
from hedgeroute_shared.instance import Instance

_MOST_CUSTOMERS, _SEEDS, _TRIALS = 300, 3, 50_000


def run(bench: Bench) -> None:
    instances = [with_uncertain_demand(cvrplib(bench.data, n)) for n in all_untuned(bench.data)]
    rows, means = [], []
    for instance in bench.sample([i for i in instances if len(i.customers) <= _MOST_CUSTOMERS]):
        seconds, costs, reported = zip(
            *(_run(instance, seed) for seed in range(_SEEDS)), strict=True
        )
        with patch.object(layout, "_REFINING", 10 * layout._REFINING):
            best = min(_run(instance, _SEEDS + seed)[1] for seed in range(_SEEDS))
        gaps = [cost / best - 1 for cost in costs]
        means.append((fmean(gaps), fmean(reported) / fmean(costs) - 1))
        shares = (means[-1][0], max(gaps), means[-1][1])
        rows.append((instance.name, f"{fmean(seconds):.0f}", *(f"{each:.2%}" for each in shares)))
    gap, error = map(fmean, zip(*means, strict=True))
    print_table(
        "instance | CPU s | mean gap | worst gap | reported ÷ true cost - 1",
        [*rows, ("mean", "", f"{gap:.2%}", "", f"{error:.2%}")],
    )
    judge("mean gap at most 0.15%", gap <= 0.0015)


def _run(instance: Instance, seed: int) -> tuple[float, float, float]:
    """The CPU seconds; and the chosen plan's cost, on other days and as reported."""
    started = time.process_time()
    chosen = hedgeroute.plan({"instances": [instance], "seed": seed}).instances[0].chosen
    seconds, days = time.process_time() - started, gamma_days(instance, "demand", _TRIALS)
    assert chosen and chosen.expected_cost
    return seconds, on_days(instance, routes_of(instance, chosen), days).cost, chosen.expected_cost
