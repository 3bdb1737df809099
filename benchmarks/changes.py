"""Changing a plan: what replanning saves and takes, and what a few moves from old routes give."""

import json
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from scipy import special

import hedgeroute
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.commands import timed
from benchmarks.data import UNTUNED, cvrplib, means, with_uncertain_demand
from benchmarks.scoring import on_days, routes_of
from hedgeroute.planning.replan import replan_request
from hedgeroute_shared.current import Current, Delivery, GivenRoute
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.result import Result
from hedgeroute_workers.compiled import Floats

_SWING, _OWN_CV = 0.15, 0.2
_TOWNS, _DAYS, _AFTERNOONS = (1, 2, 3, 4), 24, 2_000
_SHARES = (0.05, 0.1, 0.25)


def run(bench: Bench) -> None:
    _savings(bench)
    _speed()
    _from_sweeps(bench)


def _orders(random: np.random.Generator, usual: Floats, swings: Floats) -> Floats:
    """Customers × days."""
    own = random.gamma(_OWN_CV**-2, _OWN_CV**2, (len(usual), len(swings)))
    return usual[:, None] * own * (1 + _SWING * swings)


def _town(count: int, seed: int) -> tuple[dict[str, Any], Floats]:
    random = np.random.default_rng([seed, count])
    usual, places = random.uniform(10, 40, count), random.uniform(-50, 50, (count, 2)).tolist()
    history = _orders(random, usual, random.standard_normal(200)).tolist()
    customers = [
        {"id": f"c{n}", "x": x, "y": y, "history": days}
        for n, ((x, y), days) in enumerate(zip(places, history, strict=True))
    ]
    town = {"depot": {"x": 0, "y": 0}, "customers": customers, "vehicles": [{"capacity": 250}]}
    return {"instances": [town]}, usual


def _first_halves(result: Result) -> list[str]:
    plan = result.instances[0].chosen
    assert plan
    halves = (route.stops[: (len(route.stops) + n % 2) // 2] for n, route in enumerate(plan.routes))
    return [stop for half in halves for stop in half]


def _one_day(result: Result, usual: Floats, seed: int, day: int) -> tuple[float, float]:
    """The true costs of carrying on and of the replan, over many afternoons of this morning."""
    random, problem = np.random.default_rng([seed, day]), result.instances[0].problem
    swing = special.ndtri((day + (seed - 0.5) / len(_TOWNS)) / _DAYS)
    orders = _orders(random, usual, np.full(_AFTERNOONS, swing))
    rows = {stop: int(stop[1:]) for stop in _first_halves(result)}
    orders[list(rows.values())] = orders[list(rows.values()), :1]
    progress = [Delivery(id=stop, demand=float(orders[row, 0])) for stop, row in rows.items()]
    replanned = hedgeroute.plan(replan_request(result, Replan(progress=progress)))
    before, after = (
        on_days(problem, routes_of(problem, each.instances[0].chosen), orders).cost
        for each in (result, replanned)
    )
    return before, after


def _savings(bench: Bench) -> None:
    calls = []
    for seed in bench.sample(_TOWNS):
        request, usual = _town(60, seed)
        result = hedgeroute.plan(request)
        calls += [(result, usual, seed, day) for day in range(_DAYS)]
    costs = np.array(in_parallel(_one_day, calls)).reshape(-1, _DAYS, 2)
    groups = {"all": costs, "the busiest eighth": costs[:, -_DAYS // 8 :]}
    saved = {name: 1 - each[..., 1].sum() / each[..., 0].sum() for name, each in groups.items()}
    print_table(
        "days | count | carrying on | replanned | saving",
        [
            (
                name,
                each[..., 0].size,
                *(f"{x:,.0f}" for x in each.mean((0, 1))),
                f"{saved[name]:.1%}",
            )
            for name, each in groups.items()
        ],
    )
    judge("0.5% cheaper over all days", saved["all"] >= 0.005)
    judge("3% cheaper on the busiest eighth", saved["the busiest eighth"] >= 0.03)


def _speed() -> None:
    request, usual = _town(100, 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "day.json").write_text(json.dumps(request))
        planning = min(
            timed("plan", folder / "day.json", "--out", folder).seconds for _ in range(3)
        )
        served = _first_halves(Result.model_validate_json((folder / "result.json").read_text()))
        rows = "".join(f"{stop},{1.2 * usual[int(stop[1:])]:.1f}\n" for stop in served)
        (folder / "progress.csv").write_text(f"id,demand\n{rows}")
        replan = "replan", folder / "result.json", "--progress", folder / "progress.csv"
        replanning = min(timed(*replan, "--out", folder / "new").seconds for _ in range(3))
    print(f"100 customers: planned in {planning:.1f} s, replanned in {replanning:.1f} s.\n")
    judge("a replan in half the time", replanning <= planning / 2)


def _sweep(instance: Instance) -> list[GivenRoute]:
    """Full vehicles by angle around the depot, each driven to the nearest stop next."""
    depot, *points = np.array([place.point for place in instance.places])
    angles = np.arctan2(*(np.array(points) - depot).T)
    groups, load, demands = list[list[int]](), np.inf, means(instance)
    for customer in np.argsort(angles).tolist():
        if (load := load + demands[customer]) > instance.largest_capacity(None):
            groups.append([])
            load = demands[customer]
        groups[-1].append(customer)
    routes = []
    for group in groups:
        here, stops = depot, []
        while group:
            nearest = group.pop(int(np.argmin([np.hypot(*(points[n] - here)) for n in group])))
            here = points[nearest]
            stops.append(instance.customers[nearest].id)
        routes.append(GivenRoute(stops=stops))
    return routes


def _costs_from_sweep(instance: Instance, most: int | None) -> tuple[float, float]:
    changing = instance.model_copy(
        update={"current": Current(routes=_sweep(instance), max_changes=most)}
    )
    result = hedgeroute.plan(hedgeroute.Request(instances=[changing], omegas=[0])).instances[0]
    assert result.chosen
    return result.baseline.expected_cost or 0, result.chosen.expected_cost or 0


def _from_sweeps(bench: Bench) -> None:
    rows, shares = [], []
    for name in bench.sample(UNTUNED):
        instance = with_uncertain_demand(cvrplib(bench.data, name))
        limits = [0, *(int(share * len(instance.customers)) for share in _SHARES), None]
        costs = in_parallel(_costs_from_sweep, [(instance, most) for most in limits])
        given, lowest = costs[-1]
        shares.append([(given - cost) / (given - lowest) for _, cost in costs[:-1]])
        rows.append((name, f"{1 - lowest / given:.1%}", *(f"{x:.0%}" for x in shares[-1])))
    overall = (f"{fmean(column):.0%}" for column in zip(*shares, strict=True))
    print_table(
        "instance | full saving | none moved | 5% moved | 10% moved | 25% moved",
        [*rows, ("mean", "", *overall)],
    )
