"""An invented firm types no number, and drives its plans for a month. Do its intervals then hold?

Its days are driven by code apart from the product's, on times that the product's model lacks: each
pair of places has a bend of its own, and some drivers tap several stops at once.
"""

import math
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.bench import Bench, in_parallel, judge, print_table
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.served import ServedFirm
from hedgeroute.planning.local import run_locally
from hedgeroute.planning.plans import planned
from hedgeroute_shared.result import Result, Route
from hedgeroute_shared.times import format_time

_FIRST_DAY = date(2026, 3, 2)
_USUAL_START, _BATCHED = 7.5 * 60, 0.08
_RUSH = ([0, 6, 8.5, 11, 15, 17.5, 20, 24], [0.7, 0.75, 1.5, 1.0, 1.05, 1.4, 0.85, 0.7])


class Arrival(NamedTuple):
    is_inside: bool
    error: float  # minutes after the time that was promised


class World:
    """With hours, it has also typed a speed and a time for each stop, both wrong."""

    def __init__(self, folder: Path, customers: int, seed: int, has_hours: bool = False) -> None:
        self.folder, self._random = folder, (random := np.random.default_rng([seed, customers]))
        self._km = np.vstack([[0, 0], random.uniform(-7, 7, (customers, 2))])
        self._bends = random.lognormal(0, 0.08, (customers + 1, customers + 1))
        self.stays = random.lognormal(math.log(6), 0.5, customers + 1)
        self._means = random.uniform(8, 30, customers + 1)
        self._opens = random.choice([0, 480, 540, 600], customers + 1) * has_hours
        rows = [
            f"{n or 'depot'},{51 + y / 111.2:.6f},{7 + x / 70:.6f}"
            + (f",{format_time(opens if n else 420)},16:00" if has_hours else "")
            for n, ((x, y), opens) in enumerate(zip(self._km, self._opens, strict=True))
        ]
        orders = [
            f"{_FIRST_DAY - timedelta(ago)},{n},{self._amount(n)}"
            for ago in range(1, 29)
            for n in range(1, customers + 1)
        ]
        settings = ['customers = "customers.csv"', 'history = "orders.csv"', "capacity = 400"]
        for name, lines in {
            "customers.csv": ["id,lat,lon" + ",opens,closes" * has_hours, *rows],
            "orders.csv": ["date,id,quantity", *orders],
            "hedgeroute.toml": settings + ["speed = 40", "service_minutes = 4"] * has_hours,
        }.items():
            (folder / name).write_text("\n".join(lines))

    def _amount(self, place: int) -> int:
        return round(float(self._random.gamma(25, self._means[place] / 25)))

    def _noise(self, cv: float) -> float:
        return float(self._random.lognormal(-math.log1p(cv**2) / 2, math.log1p(cv**2) ** 0.5))

    def plan(self, day: date, trials: int = 1000) -> Result:
        keys = {"omegas": [2.5], "iterations": 1500, "trials": trials, "seed": day.day}
        with ServedFirm(self.folder).opened() as firm:
            return run_locally(firm.request(date=str(day), **keys))

    def drive(self, day: date, result: Result, slowness: float = 1) -> list[Arrival]:
        """Hand the plan out, drive it, and write its log."""
        Day(self.folder, day).hand_out(result)
        log = ["id,demand,status,left at"]
        arrivals = self.arrivals(result, slowness, log)
        (Day(self.folder, day).path / "log.csv").write_text("\n".join(log))
        return arrivals

    def arrivals(
        self, result: Result, slowness: float = 1, log: list[str] | None = None
    ) -> list[Arrival]:
        (instance, plan), traffic, arrivals = planned(result), slowness * self._noise(0.1), []
        for route in plan.routes:
            start = route.departure if instance.problem.has_hours else None
            arrivals += self._drive(route, start or _USUAL_START, traffic, log or [])
        return arrivals

    def _drive(self, route: Route, now: float, traffic: float, log: list[str]) -> list[Arrival]:
        before, untapped, arrivals = 0, [], []
        for at, place in enumerate(map(int, route.stops)):
            km = math.dist(self._km[before], self._km[place]) * self._bends[before, place]
            now += (
                (1.5 + 2.6 * km**0.85) * np.interp(now / 60, *_RUSH) * traffic * self._noise(0.25)
            )
            if route.arrivals and route.arrival_intervals:
                low, high = route.arrival_intervals[at]
                arrivals.append(Arrival(low <= now <= high, now - route.arrivals[at]))
            amount, before = self._amount(place), place
            now = max(now, self._opens[place]) + (self.stays[place] + 0.15 * amount) * self._noise(
                0.3
            )
            untapped.append(f"{place},{amount},delivered")
            if self._random.random() > _BATCHED or at == len(route.stops) - 1:
                log += [f"{each},{format_time(now // 1)}" for each in untapped]
                untapped = []
        return arrivals


def working_days(count: int) -> list[date]:
    return [_FIRST_DAY + timedelta(7 * (n // 5) + n % 5) for n in range(count)]


def run(bench: Bench) -> None:
    cases = [
        (size, seed, hours)
        for size in (40, 120)
        for hours in (False, True)
        for seed in (11, 12, 13)
    ]
    found = in_parallel(_after_a_month, cases := list(bench.sample(cases)))
    rows = [
        (size, seed, "yes" if hours else "no", f"{inside:.1%}", f"{error:+.1f}")
        for (size, seed, hours), (inside, error) in zip(cases, found, strict=True)
    ]
    print_table("customers | seed | hours | in the 90% interval | mean error, minutes", rows)
    inside = fmean(each[0] for each in found)
    judge(f"{inside:.1%} inside, from 86% to 94%", 0.86 <= inside <= 0.94)


def _after_a_month(customers: int, seed: int, has_hours: bool) -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        world = World(Path(folder), customers, seed, has_hours)
        days = [world.drive(day, world.plan(day)) for day in working_days(22 + 15)]
    arrivals = [each for day in days[22:] for each in day]
    return fmean(each.is_inside for each in arrivals), fmean(each.error for each in arrivals)
