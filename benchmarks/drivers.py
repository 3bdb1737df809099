"""Pins against brute force, and even days against PyVRP and on the distributor's real days."""

import time
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

import hedgeroute
from benchmarks import peer
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import from_files, means, with_uncertain_demand
from benchmarks.days import real_days
from benchmarks.scoring import Routes, distance_matrix, routes_of
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import InstanceResult
from tests.planning import brute_force, checker, fleets

# The search was tuned on none of these seeds and instances.
_SEEDS = range(1000, 1300)
_INSTANCES = (
    *("X-n115-k10", "X-n125-k30", "X-n143-k7", "X-n153-k22", "X-n167-k10", "X-n176-k26"),
    *("X-n181-k23", "X-n190-k8", "X-n204-k19", "X-n223-k34", "X-n237-k14", "X-n275-k28"),
)
# Customers, and about how many a vehicle holds. A limit on length evens these more often.
_TOWNS = [
    (count, stops) for count in (70, 100, 150, 200, 300) for stops in (count // 7, count // 4)
]
_BAND, _REAL_BAND = 0.15, 0.2
# PyVRP's limits on length, in mean lengths of the plan that has none.
_LIMITS, _SECONDS = (1.04, 1.08, 1.12, 1.16, 1.2, 1.25, 1.3, 1.4), 4


class Days(NamedTuple):
    cost: float
    spread: float
    vehicles: int

    def __str__(self) -> str:
        return f"{self.cost:,.0f} | {self.spread:.0%} | {self.vehicles}"


def run(bench: Bench) -> None:
    _pins(_SEEDS[:: 10 if bench.quick else 1])
    folder = bench.data / "cvrplib" / "untuned"
    instances = [from_files(file=folder / f"{name}.vrp") for name in bench.sample(_INSTANCES)]
    towns = [_town(count, stops) for count, stops in bench.sample(_TOWNS)]
    _against_pyvrp([*towns, *instances])
    days = bench.sample(real_days(bench.data / "distributor" / "raw"))
    _real_days(days)
    _cpu(
        {
            "certain": instances[::4],
            "uncertain": [*map(with_uncertain_demand, instances[::4])],
            "real days": days[::4],
        }
    )


def _pins(seeds: Sequence[int]) -> None:
    optimal = sum(in_parallel(_is_optimal, [(seed,) for seed in seeds]))
    print(f"With pins, {optimal} of {len(seeds)} plans are optimal, and none breaks a pin.\n")
    judge("the optimum in 99% of cases", optimal >= 0.99 * len(seeds))


def _is_optimal(seed: int) -> bool:
    """Raises if the plan breaks a pin, or any other limit."""
    random = np.random.default_rng([seed, 9])
    features = [each for each in fleets.FEATURES if random.random() < 0.4]
    problem = fleets.with_pins(fleets.random_fleet(seed, 6 + seed % 3, features, 0), seed, 0.3)
    plan = hedgeroute.plan({"instances": [problem]}).instances[0].chosen
    assert plan
    checker.check(problem, plan)
    missed, cost = brute_force.brute_force(brute_force.Costs(problem, 1), 0)
    return bool(len(plan.missed) == missed and abs(plan.expected_cost - cost) < 1e-6)


def _town(count: int, stops: int) -> Instance:
    """Spread evenly around the depot, with certain demand."""
    random = np.random.default_rng([count, stops])
    places, orders = (
        random.integers(-500, 500, (count, 2)).tolist(),
        random.integers(5, 16, count).tolist(),
    )
    customers = [
        {"id": n, "x": x, "y": y, "demand": {"mean": order, "sd": 0}}
        for n, ((x, y), order) in enumerate(zip(places, orders, strict=True))
    ]
    keys = {
        "name": f"town of {count}, {stops} a route",
        "depot": {"x": 0, "y": 0},
        "rounding": "round",
    }
    return Instance.model_validate(
        keys | {"customers": customers, "vehicles": [{"capacity": 11 * stops}]}
    )


def _planned(instance: Instance, **keys: Any) -> InstanceResult:
    request = hedgeroute.Request(instances=[instance.model_copy(update=keys)])
    return hedgeroute.plan(request).instances[0]


def days_of(instance: Instance, routes: Routes) -> Days:
    distances = distance_matrix(instance)
    lengths = np.array([distances[[0, *route], [*route, 0]].sum() for route in routes])
    return Days(lengths.sum(), np.abs(lengths / lengths.mean() - 1).max(), len(routes))


def sweep(instance: Instance) -> list[Days]:
    """PyVRP's plan without a limit, and then with each."""

    def solved(limit: float | None) -> list[Days]:
        vehicle = instance.vehicles[0].model_copy(update={"max_distance": limit})
        found = peer.solve(
            instance.model_copy(update={"vehicles": [vehicle]}), [means(instance)], _SECONDS
        )
        return [days_of(instance, found.routes)] if found.feasible else []

    (free,) = solved(None)
    return [free, *(days for each in _LIMITS for days in solved(each * free.cost / free.vehicles))]


def _against_pyvrp(instances: list[Instance]) -> None:
    rows, verdicts = [], []
    for instance, swept in zip(instances, in_parallel(sweep, zip(instances)), strict=True):
        result = _planned(instance, balance=_BAND, balance_by="distance")
        ours = days_of(instance, routes_of(instance, result.chosen))
        theirs = min((each for each in swept if each.spread <= _BAND), default=None)
        rows.append((instance.name, swept[0], ours, theirs or "not reached | | "))
        if theirs:
            verdicts.append((ours.spread <= _BAND + 1e-9, ours.cost <= theirs.cost))
    each = "cost | spread | vehicles"
    print_table(f"instance | without: {each} | ours: {each} | PyVRP: {each}", rows)
    judge("reached wherever PyVRP reaches it", all(reached for reached, _ in verdicts))
    judge("at no higher cost", all(is_cheaper for _, is_cheaper in verdicts))


def _real_days(days: Sequence[Instance]) -> None:
    rows, prices = [], []
    for day in days:
        result = _planned(day, balance=_REAL_BAND)
        assert result.chosen and result.unbalanced and result.balance_cost is not None
        prices.append(result.balance_cost / (result.unbalanced.expected_cost or 1))
        plans = (
            f"{each.spread:.0%} | {len(each.workdays or ())}"
            for each in (result.unbalanced, result.chosen)
        )
        rows.append((day.name, *plans, f"{prices[-1]:.1%}"))
    print_table("day | without: spread | vehicles | with: spread | vehicles | price", rows)
    print(f"The mean price is {fmean(prices):.1%}.\n")


def _cpu(groups: dict[str, Sequence[Instance]]) -> None:
    def seconds(instance: Instance, balance: float | None) -> float:
        started = time.process_time()
        _planned(instance, balance=balance)
        return time.process_time() - started

    for name, instances in groups.items():
        plain, even = np.sum(
            [[seconds(each, band) for band in (None, _BAND)] for each in instances], axis=0
        )
        judge(
            f"{name}: {even / plain:.2f} of the CPU without balance, at most 1.5",
            even <= 1.5 * plain,
        )
