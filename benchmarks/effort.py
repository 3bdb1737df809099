"""How far a default run is from the best of three that refine for ten times as long."""

import time
from statistics import fmean
from unittest.mock import patch

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import all_untuned, cvrplib, with_uncertain_demand
from benchmarks.scoring import gamma_days, on_days, routes_of
from hedgeroute_shared import layout
from hedgeroute_shared.instance import Instance

_MOST_CUSTOMERS, _SEEDS, _TRIALS = 300, 3, 50_000


def run(bench: Bench) -> None:
    instances = [with_uncertain_demand(cvrplib(bench.data, n)) for n in all_untuned(bench.data)]
    instances = [*bench.sample([i for i in instances if len(i.customers) <= _MOST_CUSTOMERS])]
    calls = [(each, seed) for each in instances for seed in range(2 * _SEEDS)]
    runs, rows, means = np.reshape(in_parallel(_run, calls), (-1, 2, _SEEDS, 3)), [], []
    for instance, (usual, longer) in zip(instances, runs, strict=True):
        seconds, costs, reported = usual.T
        gaps = costs / longer[:, 1].min() - 1
        means.append((fmean(gaps), fmean(reported) / fmean(costs) - 1))
        shares = (means[-1][0], max(gaps), means[-1][1])
        rows.append((instance.name, f"{fmean(seconds):.1f}", *(f"{each:.2%}" for each in shares)))
    gap, error = map(fmean, zip(*means, strict=True))
    print_table(
        "instance | CPU s | mean gap | worst gap | reported ÷ true cost - 1",
        [*rows, ("mean", "", f"{gap:.2%}", "", f"{error:.2%}")],
    )
    judge("mean gap at most 0.15%", gap <= 0.0015)
    larger = [e[0] for e, i in zip(means, instances, strict=True) if len(i.customers) >= 200]
    judge(f"from 200 customers on ({fmean(larger):.2%}), at most 0.2%", fmean(larger) <= 0.002)


def _run(instance: Instance, seed: int) -> tuple[float, float, float]:
    """The CPU seconds; and the chosen plan's cost, on other days and as reported.

    The seeds after the usual ones refine for ten times as long.
    """
    started, effort = time.process_time(), layout._REFINING * (1 if seed < _SEEDS else 10)
    with patch.object(layout, "_REFINING", effort):
        chosen = hedgeroute.plan({"instances": [instance], "seed": seed}).instances[0].chosen
    seconds, days = time.process_time() - started, gamma_days(instance, "demand", _TRIALS)
    assert chosen and chosen.expected_cost
    return seconds, on_days(instance, routes_of(instance, chosen), days).cost, chosen.expected_cost
