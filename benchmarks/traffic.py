"""Speeds that change: against proved optima, against padded times, and the CPU that they take."""

import gzip
import json
import math
import time
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

import hedgeroute
from benchmarks import towns
from benchmarks.bench import Bench, judge, print_table
from benchmarks.scoring import distance_matrix, routes_of
from benchmarks.trips import arrivals, learnt_from, weekday_factors
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.traffic import Period
from hedgeroute_workers.compiled import Floats

_TOWNS = [(80, seed) for seed in range(11, 17)] + [(200, 11), (200, 12)]
_UNSURE = {"travel_cv": 0.25, "service_cv": 0.25, "traffic_cv": 0.1}
_PADS = (1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8)
_LATE, _DAYS, _WAGE = 0.05, 20_000, 25


def run(bench: Bench) -> None:
    against_optima(bench)
    factors = weekday_factors(learnt_from(bench.data, "yellow"))
    against_padding(bench, factors)
    cpu(bench, factors)


def against_optima(bench: Bench) -> None:
    rows, gaps = [], []
    for best in bench.sample(json.loads((bench.data / "traffic/solutions.json").read_text())):
        given = _read(bench.data / "traffic" / f"{best['instance_name']}.json.gz")
        seconds, plan = _timed(_as_instance(given), "expected-cost")
        assert not plan.unserved
        cost = sum(_duration(given, route.departure or 0, route.stops) for route in plan.routes)
        gaps.append(cost / best["value"] - 1)
        rows.append((best["instance_name"], f"{cost:,.1f}", f"{gaps[-1]:.2%}", f"{seconds:.0f}"))
    print_table("instance | cost | above the optimum | CPU s", rows)
    judge(f"mean gap {fmean(gaps):.3%}, at most 0.3%", fmean(gaps) <= 0.003)


def _read(path: Path) -> Any:
    with gzip.open(path) as file:
        return json.load(file)


def _as_instance(given: Any) -> Instance:
    """The depot is also the last place, which gives the ways back."""

    def square(key: str) -> list[list[float]]:
        return [[row[-1], *row[1:-1]] for row in given[key][:-1]]

    customers = [
        {"id": place, "demand": {"mean": given["demands"][place], "sd": 0}}
        | {"service_minutes": given["service_times"][place]}
        | dict(zip(("opens", "closes"), given["time_windows"][place], strict=True))
        for place in range(1, given["end_depot"])
    ]
    periods = [
        {"kind": kind, "start": zone[0], "factor": 1 / speed}
        for kind, speeds in enumerate(given["cluster_speeds"])
        for zone, speed in zip(given["speed_zones"], speeds, strict=True)
    ]
    vehicle = {"capacity": given["capacity"], "cost_per_distance": 0, "cost_per_hour": 60}
    return Instance.model_validate(
        {"depot": {"closes": given["horizon"][1]}, "customers": customers, "vehicles": [vehicle]}
        | {"distances": square("distances"), "durations": square("distances")}
        | {"traffic": periods, "leg_kinds": square("clusters")}
    )


def _duration(given: Any, start: float, stops: list[str]) -> float:
    """Driven zone by zone, with none of the product's code."""
    now, path = start, [0, *map(int, stops), given["end_depot"]]
    assert sum(given["demands"][place] for place in path) <= given["capacity"]
    for origin, place in pairwise(path):
        left, speeds = given["distances"][origin][place], given["cluster_speeds"]
        for (_, end), speed in zip(
            given["speed_zones"], speeds[given["clusters"][origin][place]], strict=True
        ):
            driven = min(max(end - now, 0) * speed, left)
            now, left = now + driven / speed, left - driven
        opens, closes = given["time_windows"][place]
        assert left < 1e-4 and now <= closes + 1e-4
        now = max(now, opens) + given["service_times"][place]
    return float(now - start)


class _Score(NamedTuple):
    cost: float
    late: float


def against_padding(bench: Bench, factors: Floats) -> None:
    """A padded plan knows the day's mean speed, and leaves when it says or a little sooner."""
    rows, ratios, gaps = [], [], []
    for count, seed in bench.sample(_TOWNS):
        flat = _town(count, seed, _WAGE * (seed % 2))
        plan = _timed(
            _in_traffic(flat, factors).model_copy(update=_UNSURE), f"on-time:{1 - _LATE}"
        )[1]
        ours = _score(flat, plan, factors)
        padded = [
            (score, pad)
            for pad in _PADS
            for each in hedgeroute.plan(
                Request(instances=[_padded(flat, pad)], omegas=[0])
            ).instances
            if each.chosen and not each.chosen.unserved
            for sooner in (0, 10, 20, 30, 60)
            if (score := _score(flat, each.chosen, factors, sooner)).late <= _LATE
        ]
        theirs, pad = min(padded)
        ratios.append(ours.cost / theirs.cost)
        gaps.append(abs(ours.late - (plan.late or 0)))
        figures = f"{plan.late:.2%}", f"{ours.late:.2%}", f"{ours.cost:,.0f}", f"{theirs.cost:,.0f}"
        rows.append((f"{count}, {seed}", *figures, pad, f"{ratios[-1]:.3f}"))
    print_table("customers, seed | promised late | late | cost | padded | by | ratio", rows)
    judge(f"mean ratio {fmean(ratios):.3f}, at most 0.98", fmean(ratios) <= 0.98)
    judge(f"the promise off by {100 * max(gaps):.2f} points, at most 0.5", max(gaps) <= 0.005)


def cpu(bench: Bench, factors: Floats) -> None:
    rows, ratios = [], []
    for count, wage in bench.sample([(80, 0), (80, _WAGE), (400, 0), (400, _WAGE)]):
        flat = _town(count, 21, wage)
        seconds = [_timed(each, "expected-cost")[0] for each in (flat, _in_traffic(flat, factors))]
        ratios.append(seconds[1] / seconds[0])
        rows.append((count, wage, *(f"{each:.1f}" for each in (*seconds, ratios[-1]))))
    print_table("customers | wage | CPU s, one speed | in traffic | ratio", rows)
    judge("at most 3 times the CPU", max(ratios) <= 3)


def _town(count: int, seed: int, wage: float) -> Instance:
    town = towns.with_hour_windows(count, seed)
    town.vehicles[0].cost_per_hour = wage
    return town


def _in_traffic(town: Instance, factors: Floats) -> Instance:
    starts = np.linspace(0, 1440, len(factors), endpoint=False).tolist()
    periods = [Period(start=at, factor=f) for at, f in zip(starts, factors.tolist(), strict=True)]
    return town.model_copy(update={"traffic": periods})


def _padded(town: Instance, factor: float) -> Instance:
    return town.model_copy(update={"speed": (town.speed or 0) / factor})


def _timed(instance: Instance, rule: str) -> tuple[float, Candidate]:
    started = time.process_time()
    plan = hedgeroute.plan(Request(instances=[instance], rule=rule)).instances[0].chosen
    assert plan
    return time.process_time() - started, plan


def _score(town: Instance, plan: Candidate, factors: Floats, sooner: float = 0) -> _Score:
    """With none of the product's sampling or evaluation."""
    random, distances = np.random.default_rng(1), distance_matrix(town)
    minutes, wage = distances * 60 / (town.speed or 0), town.vehicles[0].cost_per_hour / 60

    def draws(key: str) -> Floats:
        spread = math.log1p(_UNSURE[key] ** 2)
        return random.lognormal(-spread / 2, math.sqrt(spread), _DAYS)

    traffic, cost, late = draws("traffic_cv"), 0.0, 0.0
    for route, planned in zip(routes_of(town, plan), plan.routes, strict=True):
        start = max((planned.departure or 0) - sooner, towns.SHIFT_START)
        now = np.full(_DAYS, float(start))
        for before, place in pairwise([0, *route, 0]):
            now = arrivals(factors, now, minutes[before, place] * traffic * draws("travel_cv"))
            cost += distances[before, place]
            if place:
                opens, closes = (customer := town.customers[place - 1]).hours[0]
                late += (now > closes).mean()
                now = np.maximum(now, opens) + (customer.service_minutes or 0) * draws("service_cv")
        cost += towns.FIXED_COST + wage * (now.mean() - start)
    return _Score(cost, late / len(town.customers))
