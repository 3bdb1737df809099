"""Ten weeks of choosing whom to visit, against fixed rounds and a rule of thumb; and CPU time."""

import time
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.tank_rivals import best_fixed_rounds, best_rule_of_thumb
from benchmarks.tank_worlds import DAYS, DRY_DAY_COST, Firm, Tally, world_of
from hedgeroute_workers.warm_up import compile_period_kernels

# Seeds from 100 on were used to build and tune the method, and these were not.
_WORLDS = [(source, seed) for seed in range(3) for source in ("stations", "bakery")]
_WORLDS_UNDER_THE_RULE = [("stations", 0), ("bakery", 1)]
_RULE = "run-out:0.01"


class Run(NamedTuple):
    tally: Tally
    promised: float = 0.0  # the mean of the mornings' costs of a day ahead
    inside: float = 0.0  # the share of true levels in their interval


def run(bench: Bench) -> None:
    compile_period_kernels()
    worlds = _WORLDS[:2] if bench.quick else _WORLDS
    ruled = [each for each in _WORLDS_UNDER_THE_RULE if each in worlds]
    calls = [(*each, "expected-cost") for each in worlds] + [(*each, _RULE) for each in ruled]
    calls += [(*each, rival) for rival in _RIVALS for each in worlds]
    runs = dict(zip(calls, in_parallel(_live, [(bench.data, *e) for e in calls]), strict=True))
    ours = _compare({each: runs[*each, "expected-cost"] for each in worlds}, runs, "priced")
    careful = _compare({each: runs[*each, _RULE] for each in ruled}, runs, _RULE)
    judge("at most 0.8 of the best fixed rounds", ours[0] <= 0.8)
    judge("at most 0.97 of the tuned rule of thumb", ours[1] <= 0.97)
    judge(f"at most 2% of visits late under {_RULE}", careful[2] <= 0.02)
    judge("86% to 94% of levels in their interval", 0.86 <= ours[3] <= 0.94)
    _speed(bench.data)


def _compare(ours: dict[tuple[str, int], Run], runs: dict[Any, Run], title: str) -> list[float]:
    """Print a table, and return the means of its two ratios, late visits and levels inside."""
    rows, figures = [], []
    for world, (tally, promised, inside) in ours.items():
        rivals = [runs[*world, each].tally.unit_cost for each in _RIVALS]
        ratios = [tally.unit_cost / each for each in rivals]
        figures.append([*ratios, tally.late / tally.stops, inside, promised * DAYS / tally.cost])
        costs = (f"{each:.2f}" for each in (tally.unit_cost, *rivals))
        rows.append(["{}, {}".format(*world), tally.stops, *costs, *_shown(figures[-1])])
    means = list(map(fmean, zip(*figures, strict=True)))
    print_table(
        f"{title} | visits | ours | fixed rounds | rule of thumb | ÷ rounds | ÷ rule of thumb "
        "| late | levels in the 90% interval | cost ahead ÷ actual",
        [*rows, ["mean", *[""] * 4, *_shown(means)]],
    )
    return means


def _shown(figures: list[float]) -> list[str]:
    return list(map(format, figures, (".3f", ".3f", ".1%", ".1%", ".2f")))


_RIVALS = {"rounds": best_fixed_rounds, "thumb": best_rule_of_thumb}


def _live(data: Path, source: str, seed: int, policy: str) -> Run:
    world = world_of(data, source, seed)
    if policy in _RIVALS:
        return Run(_RIVALS[policy](world).tally)
    firm, promised, inside = Firm(world), [], list[bool]()
    keys = {} if policy == _RULE else {"run_out_cost": DRY_DAY_COST}
    while not firm.is_over:
        routes = []
        if firm.is_working_day:
            request = {"instances": [firm.instance() | keys], "rule": policy}
            (result,) = hedgeroute.plan(request).instances
            assert result.chosen and result.chosen.outlook
            routes = [list(map(int, each.stops)) for each in result.chosen.routes]
            promised.append(result.chosen.outlook.daily_cost)
            low, high = np.array([e.level.interval for e in result.demand if e.level]).T
            inside += ((low <= firm.levels) & (firm.levels <= high)).tolist()
        firm.drive(routes)
    return Run(firm.tally, fmean(promised), fmean(inside))


def _speed(data: Path) -> None:
    calls = [(data, 2_000, True), (data, 200, True), (data, 200, False)]
    large, small, plain = in_parallel(_seconds, calls)
    names = "a morning of 2,000 tanks", "a morning of 200", "a plain plan of all 200"
    rows = zip(names, (large, small, plain), strict=True)
    print_table("what | CPU s", [(name, f"{each:.1f}") for name, each in rows])
    print(f"The ratios are {large / small:.1f} and {small / plain:.2f}.\n")
    judge("at most 12 times the CPU for ten times the tanks", large <= 12 * small)
    judge("a morning in at most 3 times the CPU of a plain plan", small <= 3 * plain)


def _seconds(data: Path, count: int, chooses: bool) -> float:
    compile_period_kernels()
    instance = Firm(world_of(data, "stations", 0, count)).instance(with_stop_costs=False)
    started = time.process_time()
    hedgeroute.plan({"instances": [instance | {"run_out_cost": DRY_DAY_COST if chooses else None}]})
    return time.process_time() - started
