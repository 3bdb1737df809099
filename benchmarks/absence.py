"""Firms whose customers often want nothing: our promises, and our cost against PyVRP's buffers."""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.buffers import turned, with_a_buffer
from benchmarks.scoring import Routes, Score, distance_matrix, routes_of
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats

_SHARES_ABSENT = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_SEEDS = (100, 101, 102)  # the search was tuned on 0, 1 and 2
_DAYS_KNOWN, _TRIALS = 250, 20_000


class Firm(NamedTuple):
    instance: Instance  # with a history, which is all that either side knows
    days: Floats  # customers × fresh days


def run(bench: Bench) -> None:
    shares = bench.sample(_SHARES_ABSENT)
    found = np.array([[_compare(generated(absent, seed)) for seed in _SEEDS] for absent in shares])
    means, worst = found.mean(axis=1), np.abs(found).max(axis=1)
    rows = [_row(f"{absent:.0%}", *its) for absent, *its in zip(shares, means, worst, strict=True)]
    print_table(
        "absent | promised against true cost | worst | the same for route failure, in points | "
        "worst | our true cost ÷ PyVRP's best | worst",
        [*rows, _row("all", means.mean(axis=0), worst.max(axis=0))],
    )
    judge("the promised cost within 1%", np.abs(means[:, 0]).max() <= 0.01)
    judge("the promised route failure within 1.5 points", np.abs(means[:, 1]).max() <= 0.015)
    judge("at most 0.99 of PyVRP's best buffer", means[:, 2].mean() <= 0.99)


def _row(title: str, mean: Floats, worst: Floats) -> tuple[str, ...]:
    costs = f"{mean[0]:+.2%}", f"{worst[0]:.2%}"
    failures = f"{100 * mean[1]:+.1f}", f"{100 * worst[1]:.1f}"
    return title, *costs, *failures, f"{mean[2]:.3f}", f"{worst[2]:.3f}"


def generated(absent: float, seed: int) -> Firm:
    """Make 60 to 120 customers, half in villages, with 10 to 16 stops to a full vehicle."""
    random = np.random.default_rng([seed, round(100 * absent)])
    count, stops = int(random.integers(60, 121)), random.uniform(10, 16)
    points, villages = random.uniform(-30, 30, (count, 2)), random.uniform(-30, 30, (5, 2))
    points[::2] = (villages[random.integers(5, size=count)] + random.normal(0, 3, (count, 2)))[::2]
    means, cvs = random.lognormal(2.5, 0.5, (count, 1)), random.uniform(0.15, 0.5, (count, 1))
    chances = 1 - random.beta(8 * absent, 8 * (1 - absent), (count, 1))
    shape = count, _DAYS_KNOWN + _TRIALS
    days = random.gamma(cvs**-2, means * cvs**2, shape) * (random.random(shape) < chances)
    customers = [
        {"id": at, "x": x, "y": y, "history": history}
        for at, ((x, y), history) in enumerate(
            zip(points.tolist(), days[:, :_DAYS_KNOWN].tolist(), strict=True)
        )
    ]
    depot = dict(zip("xy", random.uniform(-15, 15, 2).tolist(), strict=True))
    vehicles = [{"capacity": round(stops * float((means * chances).mean()))}]
    keys = {"depot": depot, "customers": customers, "vehicles": vehicles, "skip_absent": True}
    return Firm(Instance.model_validate(keys), days[:, _DAYS_KNOWN:])


def _compare(firm: Firm) -> tuple[float, float, float]:
    """Return our promise's error in cost and in route failure, and our cost ÷ PyVRP's best."""
    started = time.process_time()
    plan = hedgeroute.plan({"instances": [firm.instance]}).instances[0].chosen
    seconds = time.process_time() - started
    assert plan and plan.expected_cost and plan.route_failure is not None
    ours = _passing_by(firm, routes_of(firm.instance, plan))
    keys = firm.instance.model_dump()
    for each in keys["customers"]:
        history = each.pop("history")
        each["demand"] = {"mean": float(np.mean(history)), "sd": float(np.std(history))}
    known, score = Instance.model_validate(keys), partial(_passing_by, firm)
    theirs = with_a_buffer(known, seconds, lambda routes: turned(routes, score).cost)
    error = plan.expected_cost / ours.cost - 1
    return error, plan.route_failure - ours.route_failure, ours.cost / theirs


def _passing_by(firm: Firm, routes: Routes) -> Score:
    """Drive straight to the next stop that has an order, and refill whenever the goods run out."""
    distances, capacity = distance_matrix(firm.instance), firm.instance.largest_capacity(None)
    cost = failures = 0.0
    for route in routes:
        last, load, refills = np.zeros(_TRIALS, int), np.zeros(_TRIALS), np.zeros(_TRIALS)
        for stop in route:
            orders = firm.days[stop - 1]
            cost += (distances[last, stop] * (orders > 0)).mean()
            last, load = np.where(orders > 0, stop, last), load + orders
            before, refills = refills, np.maximum(np.ceil(load / capacity - 1e-9) - 1, 0)
            cost += (refills - before).mean() * (distances[stop, 0] + distances[0, stop])
        cost, failures = cost + distances[last, 0].mean(), failures + (refills > 0).mean()
    return Score(cost, failures / len(routes))
