"""Vans that do not go back: against PyVRP with a buffer, and on a real bakery's days."""

import time
from functools import partial
from statistics import fmean

import numpy as np

import hedgeroute
from benchmarks.bakery import real_days
from benchmarks.bench import Bench, judge, print_table
from benchmarks.buffers import with_a_buffer
from benchmarks.data import all_untuned, cvrplib, with_uncertain_demand
from benchmarks.scoring import Routes, distance_matrix, gamma_days, length_of, routes_of
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats

_TRIALS = 20_000
_PERCENTAGES = np.arange(0, 41) / 100


def run(bench: Bench) -> None:
    against_pyvrp(bench, all_untuned(bench.data))
    _on_real_days(bench)


def _priced(instance: Instance) -> Instance:
    """A full load short costs four mean round trips, and one left over costs one."""
    trip = 2 * distance_matrix(instance)[0, 1:].mean() / instance.largest_capacity(None)
    return instance.model_copy(update={"shortage_cost": 4 * trip, "leftover_cost": trip})


def _loaded_by_quantile(instance: Instance, days: Floats, routes: Routes) -> float:
    return float(
        _outcome(instance, routes, np.quantile(_totals(routes, days), 0.8, axis=1), days)[0]
    )


def _totals(routes: Routes, days: Floats) -> Floats:
    return np.array([days[np.array(route) - 1].sum(axis=0) for route in routes])


def _outcome(instance: Instance, routes: Routes, loads: object, days: Floats) -> Floats:
    """The means of the cost, of what is lost, and of what is wanted."""
    over = (
        _totals(routes, days)
        - np.minimum(np.asarray(loads), instance.largest_capacity(None))[:, None]
    )
    lost, left = (np.maximum(each, 0).sum(axis=0).mean() for each in (over, -over))
    cost = (
        length_of(instance, routes) + instance.shortage_cost * lost + instance.leftover_cost * left
    )
    return np.array([cost, lost, days.sum(axis=0).mean()])


def against_pyvrp(bench: Bench, names: list[str]) -> None:
    rows, ratios, errors = [], [], []
    for name in bench.sample(names):
        instance = _priced(with_uncertain_demand(cvrplib(bench.data, name)))
        started = time.process_time()
        plan = hedgeroute.plan({"instances": [instance]}).instances[0].chosen
        seconds, days = time.process_time() - started, gamma_days(instance, "demand", _TRIALS)
        assert plan and plan.expected_cost
        loads = [route.load_out for route in plan.routes]
        ours = _outcome(instance, routes_of(instance, plan), loads, days)[0]
        theirs = with_a_buffer(instance, seconds, partial(_loaded_by_quantile, instance, days))
        ratios.append(ours / theirs)
        errors.append(plan.expected_cost / ours - 1)
        figures = f"{ours:,.0f}", f"{theirs:,.0f}", f"{ratios[-1]:.4f}", f"{errors[-1]:+.2%}"
        rows.append((name, f"{seconds:.0f}", *figures))
    print_table(
        "instance | CPU s each | ours | PyVRP's best | ratio | promised ÷ true − 1",
        [*rows, ("mean", "", "", "", f"{fmean(ratios):.4f}", "")],
    )
    judge("mean ratio at most 0.995", fmean(ratios) <= 0.995)
    judge("none above 1", max(ratios) <= 1)
    judge("expected cost within 0.5%", max(map(abs, errors)) <= 0.005)


def _on_real_days(bench: Bench) -> None:
    rounds = real_days(bench)
    instances = [_priced(each.instance) for each in rounds]
    result = hedgeroute.plan({"instances": instances, "iterations": 5_000, "trials": 4_000})
    ours, flat, promised = [], [], []
    for past, instance, planned in zip(rounds, instances, result.instances, strict=True):
        came, plan, averages = (
            np.array([*past.past.actuals.values()]),
            planned.chosen,
            planned.baseline,
        )
        assert plan
        loads = [route.load_out for route in plan.routes]
        ours.append(_outcome(instance, routes_of(instance, plan), loads, came))
        means, routes = (
            np.array([r.mean_load for r in averages.routes]),
            routes_of(instance, averages),
        )
        flat.append([_outcome(instance, routes, means * (1 + more), came) for more in _PERCENTAGES])
        promised.append((plan.expected_cost or 0, plan.lost_share * ours[-1][2], ours[-1][2]))
    best = int(np.mean(flat, axis=0)[:, 0].argmin())
    outcomes = {
        "ours, promised": np.mean(promised, axis=0),
        "ours": np.mean(ours, axis=0),
        f"on averages, plus {_PERCENTAGES[best]:.0%}": np.mean(flat, axis=0)[best],
    }
    served = [1 - lost / wanted for _, lost, wanted in outcomes.values()]
    costs = [each[0] for each in outcomes.values()]
    print_table(
        "plans | cost a day | demand served",
        [(n, f"{c:.1f}", f"{s:.2%}") for n, c, s in zip(outcomes, costs, served, strict=True)],
    )
    print(f"- the saving: {1 - costs[1] / costs[2]:.2%}")
    judge("promised fill rate within 1 point", abs(served[0] - served[1]) <= 0.01)
