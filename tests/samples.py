"""Requests for tests to start from."""

import os
import shutil
from pathlib import Path

import numpy as np

import hedgeroute

ROOT = Path(__file__).parent.parent
BAKERY = ROOT / "examples" / "bakery"
BAKERY_TABLES = [
    "--customers",
    BAKERY / "customers.csv",
    "--history",
    BAKERY / "orders.csv",
    "--capacity",
    120,
]
# The build without windows opens a page in a fraction of the time.
_CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser")
CHROMIUM = next(filter(None, map(shutil.which, _CHROMIUMS)), None)
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
BROWSER_FLAGS = ["--disable-background-networking"]
QUICK = ["--iterations", 300, "--omega", "0,1,2"]


def seeds(usual):
    """How many random cases a property test tries. SEEDS asks for another number."""
    return int(os.environ.get("SEEDS", usual))


def customer(id, x, y, mean, sd=0, family="gamma", **more):
    return {"id": id, "x": x, "y": y, "demand": {"family": family, "mean": mean, "sd": sd}, **more}


def instance(customers, capacity=100, **more):
    return {
        "depot": {"x": 0, "y": 0},
        "customers": customers,
        "vehicles": [{"capacity": capacity}],
        **more,
    }


def scattered(count, seed=0, cv=0.3, family="gamma", **more):
    random = np.random.default_rng(seed)
    rows = zip(
        *random.uniform(-50, 50, (2, count)).tolist(),
        random.uniform(10, 40, count).tolist(),
        strict=True,
    )
    return instance(
        [customer(f"c{i}", x, y, mean, cv * mean, family) for i, (x, y, mean) in enumerate(rows)],
        **more,
    )


def planned(one_instance, **options):
    """The instance's result, after a short search unless the options say otherwise."""
    result = hedgeroute.plan(
        {"instances": [one_instance], "iterations": 500, "omegas": [0, 1], **options}
    )
    assert result.status == "done", [plan.reason for plan in result.instances[0].candidates]
    return result.instances[0]


def comparable(result):
    """A result's data without what may differ between two runs."""
    if isinstance(result, hedgeroute.Result):
        return comparable(result.model_dump(mode="json"))
    if isinstance(result, dict):
        return {
            key: comparable(value)
            for key, value in result.items()
            if key not in ("seconds", "critical_seconds", "job")
        }
    return [comparable(each) for each in result] if isinstance(result, list) else result


def whole_fleet():
    """Every fleet feature at once, with a plan that is plain to see.

    The van takes a and b on two trips from West, the truck ends its day at c, and d is left out.
    """

    def order(id, x, m3, **more):
        history = {"kg": [10, 12, 11, 10], "m3": [m3, m3 * 1.1, m3 * 1.05, m3]}
        return {"id": id, "lat": 50, "lon": x / 100, "history": history, **more}

    van = {"name": "van", "capacity": {"kg": 100, "m3": 4}, "count": 1, "max_trips": 2}
    truck = {"name": "truck", "capacity": {"kg": 900, "m3": 20}, "count": 1, "returns": False}
    return {
        "name": "fleet",
        "depots": [{"id": "West", "lat": 50, "lon": 0}, {"id": "East", "lat": 50, "lon": 1}],
        "vehicles": [
            van | {"shift_start": "08:00", "max_distance": 100},
            truck | {"depot": "East", "skills": ["lift"], "max_stops": 5},
        ],
        "customers": [
            order("a", 10, 3.6, banned_vehicles=["truck"], closes="09:00"),
            order("b", 20, 3, banned_vehicles=["truck"], release="10:00"),
            order("c", 90, 3, skills=["lift"]),
            order("d", 200, 3, skip_cost=5),
        ],
        "speed": 60,
    }
