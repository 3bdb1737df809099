"""What the second wave gains over equal effort for every ω."""

import math
import time
from statistics import fmean
from typing import Any

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.data import UNTUNED, cvrplib, with_uncertain_demand
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import InstanceResult, Result

_RULES = ("route-failure:0.05", "route-failure:0.02")


def run(bench: Bench) -> None:
    names = bench.sample(UNTUNED)
    ratios = [_ratios(with_uncertain_demand(cvrplib(bench.data, name))) for name in names]
    means = np.nanmean(ratios, axis=0).tolist()
    print_table(
        "instance | CPU | chosen plan | the ω plans | under 5% failure | under 2% failure",
        [
            (name, f"{cpu:.2f}", *(f"{ratio:.4f}" for ratio in costs))
            for name, (cpu, *costs) in zip((*names, "mean"), (*ratios, means), strict=True)
        ],
    )
    judge("at most 0.75 of the CPU", means[0] <= 0.75)
    judge("the ω plans at most 0.5% dearer", means[2] <= 1.005)
    judge("at most 0.988 under each failure limit", max(means[3:]) <= 0.988)


def _ratios(instance: Instance) -> list[float]:
    """Of a default run to one that is not refined."""
    (plain_seconds, plain), (seconds, default) = _timed(instance, refine=False), _timed(instance)
    pairs = zip(default.instances[0].candidates, plain.instances[0].candidates, strict=True)
    return [
        seconds / plain_seconds,
        _cost(default.instances[0]) / _cost(plain.instances[0]),
        fmean((new.expected_cost or 0) / (old.expected_cost or 0) for new, old in pairs),
        *(
            _cost(_timed(instance, rule=rule)[1].instances[0])
            / _cost(hedgeroute.choose(plain, rule).instances[0])
            for rule in _RULES
        ),
    ]


def _timed(instance: Instance, **options: Any) -> tuple[float, Result]:
    started = time.process_time()
    result = hedgeroute.plan({"instances": [instance], **options})
    return time.process_time() - started, result


def _cost(result: InstanceResult) -> float:
    """NaN where the rule is not met: such a pair says nothing about cost."""
    assert result.chosen and result.chosen.expected_cost
    return result.chosen.expected_cost if result.rule_met else math.nan
