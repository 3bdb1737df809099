"""Unsure times: whether the promise of punctuality holds, and its price against padded times."""

import math
import time
from statistics import fmean
from typing import NamedTuple

import numpy as np

import hedgeroute
from benchmarks import peer, towns
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.scoring import Routes, distance_matrix, routes_of
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, InstanceResult
from hedgeroute_workers.compiled import Floats

_TOWNS = ((80, 1), (80, 2), (80, 3), (400, 1))
_PADS = (0, 0.1, 0.2, 0.3, 0.4, 0.5)
_LATE, _DAYS = 0.02, 20_000


class _Score(NamedTuple):
    cost: float
    late: float


def run(bench: Bench) -> None:
    rows, gaps, ratios, slowdowns = [], [], [], []
    for count, seed in bench.sample(_TOWNS):
        exact = towns.with_hour_windows(count, seed)
        seconds, result = _timed(exact.model_copy(update=towns.UNSURE))
        slowdowns.append(seconds / _timed(exact, "expected-cost")[0])
        gaps.append(_widest_gap(exact, result))
        assert result.chosen and result.rule_met
        ours = _score(exact, routes_of(exact, result.chosen), _departures(result.chosen))
        padded = _best_padded(exact, seconds)
        ratios.append(ours.cost / min(padded))
        figures = f"{ours.late:.1%}", *(f"{cost:,.0f}" for cost in (ours.cost, *padded))
        rows.append(
            (
                f"{count}, {seed}",
                *figures,
                f"{ratios[-1]:.3f}",
                f"{slowdowns[-1]:.1f}",
                f"{100 * gaps[-1]:.2f}",
            )
        )
    print_table(
        "customers, seed | late | cost | ours, padded | PyVRP, padded | ratio | "
        "CPU ÷ exact | promise off, points",
        rows,
    )
    varied = towns.with_hour_windows(80, 4, demand_cv=0.4)
    gaps.append(_widest_gap(varied, _timed(varied.model_copy(update=towns.UNSURE))[1]))
    print(f"With unsure demand as well, the promise is off by {100 * gaps[-1]:.2f} points.\n")
    judge("the promise within 0.4 points", max(gaps) <= 0.004)
    judge(f"mean ratio {fmean(ratios):.3f}, at most 0.99", fmean(ratios) <= 0.99)
    judge("at most 3 times the CPU", max(slowdowns) <= 3)


def _timed(instance: Instance, rule: str = f"on-time:{1 - _LATE}") -> tuple[float, InstanceResult]:
    started = time.process_time()
    result = hedgeroute.plan(Request(instances=[instance], rule=rule)).instances[0]
    return time.process_time() - started, result


def _departures(plan: Candidate) -> list[float]:
    return [route.departure or 0 for route in plan.routes]


def _widest_gap(exact: Instance, result: InstanceResult) -> float:
    return max(
        abs((plan.late or 0) - _score(exact, routes_of(exact, plan), _departures(plan)).late)
        for plan in result.rivals
    )


def _best_padded(exact: Instance, seconds: float) -> list[float]:
    """Ours and PyVRP's. Their vehicles leave when the shift starts, which is the safest."""
    padded = [_padded(exact, 1 + pad) for pad in _PADS]
    demands = [[each.demand.mean for each in exact.customers if each.demand]]
    solved = in_parallel(peer.solve, [(each, demands, seconds / len(_PADS)) for each in padded])
    planned = hedgeroute.plan(Request(instances=padded, omegas=[0])).instances
    ours = [routes_of(exact, each.chosen) for each in planned]
    scores = (
        [_score(exact, routes, [towns.SHIFT_START] * len(routes)) for routes in side]
        for side in (ours, [each.routes for each in solved if each.feasible])
    )
    return [
        min((each.cost for each in side if each.late <= _LATE), default=math.inf) for side in scores
    ]


def _padded(instance: Instance, factor: float) -> Instance:
    customers = [
        each.model_copy(update={"service_minutes": (each.service_minutes or 0) * factor})
        for each in instance.customers
    ]
    changes = {"customers": customers, "speed": (instance.speed or 0) / factor}
    return instance.model_copy(update=changes | {"name": f"padded by {factor}"})


def _score(exact: Instance, routes: Routes, departures: list[float]) -> _Score:
    """With none of the product's sampling or evaluation. The cost is that of the planned routes."""
    random, distances = np.random.default_rng(1), distance_matrix(exact)
    minutes, capacity = distances * 60 / (exact.speed or 0), exact.largest_capacity(None)

    def factors(key: str) -> Floats:
        spread = math.log1p(towns.UNSURE[key] ** 2)
        return random.lognormal(-spread / 2, math.sqrt(spread), _DAYS)

    traffic, cost, late = factors("traffic_cv"), 0.0, 0.0
    for route, departure in zip(routes, departures, strict=True):
        cost += towns.FIXED_COST + distances[[0, *route], [*route, 0]].sum()
        now, load = np.full(_DAYS, float(departure)), np.zeros(_DAYS)
        for before, place in zip([0, *route], route, strict=False):
            customer = exact.customers[place - 1]
            now += minutes[before, place] * traffic * factors("travel_cv")
            late += (now > customer.hours[0][1]).mean()
            now = np.maximum(now, customer.hours[0][0])
            now += (customer.service_minutes or 0) * factors("service_cv")
            if customer.demand and (sd := in_measure(customer.demand.sd or 0.0, None)):
                mean, refills = in_measure(customer.demand.mean, None), load // capacity
                load += random.gamma((mean / sd) ** 2, sd**2 / mean, _DAYS)
                there_and_back = minutes[0, place] * (factors("travel_cv") + factors("travel_cv"))
                now += (load // capacity - refills) * traffic * there_and_back
    return _Score(cost, late / len(exact.customers))
