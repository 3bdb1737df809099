"""Tanks for tests to plan. Unless it is told otherwise, each holds 1,000 and uses 50 a day."""

from datetime import date, timedelta

import numpy as np

import hedgeroute
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.demand.tanks.levels import Levels

MONDAY, FRIDAY = date(2026, 11, 9), date(2026, 11, 13)


def tank(label, x, y, ago, every=15, daily=50, **more):
    """It was last filled so many days ago, and five times before that."""
    fills = {ago + every * n: daily * every * (1.02 if n % 2 else 0.98) for n in range(6)}
    return {"id": label, "x": x, "y": y, "size": 1000, "fills": fills} | more


def firm(tanks, on=MONDAY, **more):
    """Lay out each tank's `fills`, which go by how many days ago they were, as a history."""
    agos = sorted({ago for each in tanks for ago in each.get("fills", ())}, reverse=True)
    customers = [
        {key: its for key, its in each.items() if key != "fills"}
        | ({"history": list(map(each["fills"].get, agos))} if each.get("fills") else {})
        for each in tanks
    ]
    return {
        "date": str(on),
        "days": [str(on - timedelta(ago)) for ago in agos] or None,
        "level_is": "stock",
        "depot": {"x": 0, "y": 0},
        "vehicles": [{"capacity": 5000}],
        "customers": customers,
    } | more


def two_villages(**more):
    """One tank in the east is all but dry. The others there, and those in the west, can wait."""
    east = [tank("due", 50, 0, 19), tank("next door", 50, 1, 13), tank("just filled", 50, 2, 1)]
    west = [tank("far", -50, 0, 13), tank("further", -50, 1, 12)]
    return firm(east + west, **{"run_out_cost": 1000} | more)


def readings(on=MONDAY, **levels):
    """Each key is d and how many days ago, as in d2=500."""
    return [{"date": str(on - timedelta(int(k[1:]))), "level": its} for k, its in levels.items()]


def levels_of(problem):
    return Levels(Instance.model_validate(problem))


def plan_result(problem, **options):
    usual = {"iterations": 1500, "omegas": [0, 2], "refine": True, "trials": 200, "scenarios": 32}
    result = hedgeroute.plan({"instances": [problem], **usual, **options})
    assert result.status == "done", [e.reason for i in result.instances for e in i.rivals]
    return result


def plan(problem, **options):
    (instance,) = plan_result(problem, **options).instances
    return instance


def reasons(plan):
    return {s: why for e in plan.routes for s, why in zip(e.stops, e.stop_reasons, strict=True)}


def lived(use, size=1000, sensors=0, seed=0):
    """Draw tanks down by tanks × days of use, and return them with their true levels at the end."""
    random, (count, days) = np.random.default_rng(seed), use.shape
    tanks = [
        {"id": n, "x": n, "y": 1, "size": size, "fills": {}, "readings": []} for n in range(count)
    ]
    levels = random.uniform(0.3, 1, count) * size
    for day in range(days):
        for n in np.flatnonzero(levels < random.uniform(0.1, 0.3, count) * size):
            tanks[n]["fills"][days - day], levels[n] = size - levels[n], size
        levels = np.maximum(levels - use[:, day], 0)
        for n in range(sensors if days - day < 40 else 0):
            seen = float(np.clip(levels[n] + random.normal(0, 0.02 * size), 0, size))
            tanks[n]["readings"] += readings(**{f"d{days - day - 1}": seen})
    return tanks, levels
