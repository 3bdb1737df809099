"""Promised against true route failure and cost of the chosen plan, on known generators."""

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.scoring import in_measures, on_days, routes_of
from benchmarks.worlds import KINDS, World

_CUSTOMERS = 60
# What is measured is the promise, which a longer search would not change.
_ITERATIONS = 10_000


def run(bench: Bench) -> None:
    seeds = bench.sample(range(20))
    settings = [(kind, *setting) for kind in KINDS for setting in ((1, 20), (1, 100), (2, 60))]
    figures = np.array([[_one(*setting, seed) for seed in seeds] for setting in settings])
    promised, true, cost_error = figures.mean(axis=1).T
    noise = figures[:, :, 2].std(axis=1, ddof=1) / len(seeds) ** 0.5
    print_table(
        "generator | measures | days | promised failure | true failure | promised ÷ true cost − 1",
        [
            (
                *settings[i],
                f"{promised[i]:.1%}",
                f"{true[i]:.1%}",
                f"{cost_error[i]:+.2%} ± {noise[i]:.2%}",
            )
            for i in range(len(settings))
        ],
    )
    judge("route failure within 2 points", np.abs(promised - true).max() <= 0.02)
    judge("expected cost within 1%", np.abs(cost_error).max() <= 0.01)


def _one(kind: str, measures: int, days: int, seed: int) -> tuple[float, float, float]:
    world = World(kind, _CUSTOMERS, seed)
    instance = world.instance(days) if measures == 1 else world.instance_in_two_measures(days)
    request = hedgeroute.Request(instances=[instance], iterations=_ITERATIONS, seed=seed)
    chosen = hedgeroute.plan(request).instances[0].chosen
    routes = routes_of(instance, chosen)
    if measures == 1:
        truth = on_days(instance, routes, world.days(50_000))
    else:
        truth = in_measures(instance, routes, world.days_in_two_measures(50_000))
    assert chosen and chosen.expected_cost and chosen.route_failure is not None
    return chosen.route_failure, truth.route_failure, chosen.expected_cost / truth.cost - 1
