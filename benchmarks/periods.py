"""Periods against the published solutions of Cordeau's periodic instances, and their CPU time."""

import time
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

import hedgeroute
from benchmarks import scoring
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import periodic, published_days, with_uncertain_demand
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import VisitAmounts
from hedgeroute_shared.result import InstanceResult
from hedgeroute_workers.warm_up import compile_period_kernels

_TRUE_DAYS = 100_000
_SIZES = (100, 1000)


class Run(NamedTuple):
    cost: float
    route_failure: float
    true_cost: float
    true_route_failure: float
    broken: int  # limits
    seconds: float


def run(bench: Bench) -> None:
    compile_period_kernels()
    files = bench.sample(sorted((bench.data / "periodic").glob("*.txt")))
    _certain(list(files))
    _uncertain(list(files))
    _growth()


def _certain(files: list[Path]) -> None:
    pairs = in_parallel(_both, [(each, False) for each in files])
    published = [float(each.with_suffix(".res").read_text().split()[0]) for each in files]
    gaps = [ours.true_cost / best - 1 for (ours, _), best in zip(pairs, published, strict=True)]
    print_table(
        "certain demand | published | ours | above | broken limits | CPU s | ÷ days one by one",
        [
            (
                *(file.stem, f"{best:.2f}", f"{ours.true_cost:.2f}", f"{gap:.2%}", ours.broken),
                *(f"{ours.seconds:.0f}", f"{ours.seconds / days.seconds:.2f}"),
            )
            for file, best, gap, (ours, days) in zip(files, published, gaps, pairs, strict=True)
        ],
    )
    print(f"Above the published solutions: mean {fmean(gaps):.2%}, worst {max(gaps):.2%}.")
    judge("a mean of at most 0.3% above the published solutions", fmean(gaps) <= 0.003)
    judge("none more than 2% above", max(gaps) <= 0.02)
    _judge_both(pairs)


def _uncertain(files: list[Path]) -> None:
    pairs = in_parallel(_both, [(each, True) for each in files])
    rows = [
        (
            ours.true_cost / days.true_cost,
            ours.cost / ours.true_cost - 1,
            100 * (ours.route_failure - ours.true_route_failure),
        )
        for ours, days in pairs
    ]
    print_table(
        "uncertain demand | true cost | ÷ the published days | promised cost, off by "
        "| route failure | promised, off by points | CPU s | ÷ days one by one",
        [
            (
                *(file.stem, f"{ours.true_cost:.1f}", f"{ratio:.4f}", f"{off:+.2%}"),
                *(f"{ours.true_route_failure:.1%}", f"{points:+.2f}"),
                *(f"{ours.seconds:.0f}", f"{ours.seconds / days.seconds:.2f}"),
            )
            for file, (ours, days), (ratio, off, points) in zip(files, pairs, rows, strict=True)
        ],
    )
    ratios, costs, failures = np.abs(rows).T
    print(f"Cost ÷ that of the published days: mean {ratios.mean():.4f}, worst {ratios.max():.4f}.")
    judge("none above 1.01 of the published days", ratios.max() <= 1.01)
    judge("every promised cost within 0.5%", costs.max() <= 0.005)
    judge("every promised route failure within 1 point", failures.max() <= 1)
    _judge_both(pairs)


def _judge_both(pairs: list[tuple[Run, Run]]) -> None:
    ours, days = (sum(each.seconds for each in side) for side in zip(*pairs, strict=True))
    print(f"CPU ÷ that of the days one by one, in all: {ours / days:.2f}.\n", flush=True)
    judge("no broken limit", not any(each.broken for each, _ in pairs))
    judge("at most 3 times the CPU of the days one by one", ours <= 3 * days)


def _both(file: Path, is_uncertain: bool) -> tuple[Run, Run]:
    """Plan the period, and then the published solution's days one by one."""
    compile_period_kernels()
    period = with_uncertain_demand(periodic(file)) if is_uncertain else periodic(file)
    days = [
        period.on_day(day, dict.fromkeys(ids, VisitAmounts()))
        for day, ids in published_days(file.with_suffix(".res")).items()
    ]
    return _run(period, [period]), _run(period, days)


def _run(period: Instance, instances: list[Instance]) -> Run:
    started = time.process_time()
    days = [day for each in instances for day in hedgeroute.plan({"instances": [each]}).instances]
    seconds, plans = time.process_time() - started, [day.chosen for day in days if day.chosen]
    scores, routes = list(map(_score, days)), [len(each.routes) for each in plans]
    return Run(
        cost=sum(each.expected_cost or 0 for each in plans),
        route_failure=fmean((each.route_failure or 0 for each in plans), routes),
        true_cost=sum(each.cost for each in scores),
        true_route_failure=fmean((each.route_failure for each in scores), routes),
        broken=_broken_limits(period, days),
        seconds=seconds,
    )


def _score(day: InstanceResult) -> scoring.Score:
    routes = scoring.routes_of(day.problem, day.chosen)
    if not any(each.demand and each.demand.sd for each in day.problem.customers):
        return scoring.Score(scoring.length_of(day.problem, routes), 0.0)
    demands = scoring.gamma_days(day.problem, "demand", _TRUE_DAYS)
    return scoring.on_days(day.problem, routes, demands)


def _broken_limits(period: Instance, days: list[InstanceResult]) -> int:
    """Count them from the file's own figures: vehicles, loads, durations and patterns."""
    vehicle, places, broken = period.vehicles[0], period.place_numbers(), 0
    visited = defaultdict[str, list[int]](list)
    for day in days:
        assert day.chosen
        assert day.problem.date
        broken += len(day.chosen.routes) > (vehicle.count or np.inf)
        for route in day.chosen.routes:
            its: list[Any] = [period.places[places[stop]] for stop in route.stops]
            broken += sum(each.demand.mean for each in its) > period.largest_capacity(None) + 1e-6
            minutes = scoring.length_of(period, [[places[stop] for stop in route.stops]])
            minutes += sum(each.service_minutes or 0 for each in its)
            broken += minutes > (vehicle.max_minutes or np.inf) + 1e-6
            for stop in route.stops:
                visited[stop].append((day.problem.date - period.date_of(0)).days + 1)
    return broken + sum(visited[each.id] not in each.patterns for each in period.customers)


def _growth() -> None:
    seconds = in_parallel(_seconds_for, [(each,) for each in _SIZES])
    print_table(
        "customers | CPU s", [(n, f"{s:.0f}") for n, s in zip(_SIZES, seconds, strict=True)]
    )
    print(f"Ten times the customers take {seconds[1] / seconds[0]:.1f} times the CPU.\n")
    judge("at most 12 times the CPU for ten times the customers", seconds[1] <= 12 * seconds[0])


def _seconds_for(count: int) -> float:
    """Plan a week in which each customer has one, two, three or five visits of uncertain size."""
    compile_period_kernels()
    random = np.random.default_rng(count)
    customers = [
        {"id": n, "x": x, "y": y, "demand": {"mean": mean, "sd": 0}, "visits": (1, 2, 3, 5)[n % 4]}
        for n, (x, y, mean) in enumerate(random.uniform((-50, -50, 5), (50, 50, 25), (count, 3)))
    ]
    fields = {"depot": {"x": 0, "y": 0}, "vehicles": [{"capacity": 150}], "customers": customers}
    week = Instance.model_validate(fields | {"date": "2027-01-04", "period": 5})
    started = time.process_time()
    hedgeroute.plan({"instances": [with_uncertain_demand(week)]})
    return time.process_time() - started
