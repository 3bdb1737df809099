"""What it costs to learn demand from 200 days, against knowing its distribution."""

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.scoring import on_days, routes_of
from benchmarks.worlds import World

_CUSTOMERS = 50
# A request cannot state a correlation, so the truth is given as a history this long.
_ALL_THE_DAYS = 20_000


def run(bench: Bench) -> None:
    losses = np.array([_loss(seed) for seed in bench.sample(range(12))])
    error = losses.std(ddof=1) / len(losses) ** 0.5
    print_table(
        "instances | mean extra true cost | worst",
        [(len(losses), f"{losses.mean():.3%} ± {error:.3%}", f"{losses.max():.3%}")],
    )
    judge("within 0.15% on average", losses.mean() <= 0.0015)


def _loss(seed: int) -> float:
    world = World("common swing", _CUSTOMERS, seed)
    instances = [world.instance(200), world.instance(_ALL_THE_DAYS)]
    result = hedgeroute.plan(hedgeroute.Request(instances=instances, seed=seed))
    days = world.days(200_000)
    learnt, known = (
        on_days(each.problem, routes_of(each.problem, each.chosen), days)
        for each in result.instances
    )
    return learnt.cost / known.cost - 1
