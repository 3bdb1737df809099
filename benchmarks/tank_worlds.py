"""Tanks that are drawn down by real daily amounts, and what a firm would know of them."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import rows_of
from hedgeroute_workers.compiled import Floats

STOP_COST, DRY_DAY_COST = 5.0, 100.0
PAST_DAYS, DAYS = 364, 70
_SENSOR_SHARE, _SENSOR_SD, _SENSOR_GAPS = 0.3, 0.02, 0.1
_SIDE, _DAILY_USE = 60.0, 50.0
_CAPACITIES = (10_000.0, 20_000.0)  # for even and odd seeds: about 8 and 16 stops
_FILES = {"stations": "stations/orders.csv.gz", "bakery": "bakery/orders.csv"}


class World(NamedTuple):
    """Day 0 is a Monday, and the ten weeks begin on day PAST_DAYS."""

    first: date
    points: Floats  # the depot's, and then each tank's
    sizes: Floats
    use: Floats  # tanks × days
    errors: Floats  # the same: of each morning's reading, or NaN where there is none
    capacity: float

    @property
    def distances(self) -> Floats:
        return np.hypot(*(self.points[:, None] - self.points).transpose(2, 0, 1))  # type: ignore[no-any-return]


@cache
def _series(data: Path, source: str) -> tuple[date, Floats]:
    by_id = defaultdict[str, dict[date, float]](dict)
    for row in rows_of(data / _FILES[source]):
        day, label, amount = row.values()
        by_id[label][date.fromisoformat(day)] = float(amount)
    first, last = (pick(pick(its) for its in by_id.values()) for pick in (min, max))
    days = [first + timedelta(each) for each in range((last - first).days + 1)]
    return first, np.array([[its.get(day, 0.0) for day in days] for its in by_id.values()])


def world_of(data: Path, source: str, seed: int, count: int = 100) -> World:
    """Take each series from the same weeks of several years, until there are so many tanks."""
    random, (first, series) = np.random.default_rng(seed), _series(data, source)
    length = PAST_DAYS + DAYS
    start = -first.weekday() % 7 + 7 * int(random.integers(52))
    starts = range(start, series.shape[1] - length + 1, 364)
    rows = np.vstack([series[:, each : each + length] for each in starts])
    # A shop that had not yet opened, or had closed for good, has no tank.
    rows = rows[(rows[:, :28].sum(axis=1) > 0) & (rows[:, -28:].sum(axis=1) > 0)]
    use = rows[np.resize(random.permutation(len(rows)), count)]
    daily = _DAILY_USE * random.lognormal(0, 0.4, count)
    use *= (daily / use.mean(axis=1))[:, None]
    sizes = np.round(daily * random.uniform(14, 45, count), -1)
    errors = random.normal(0, _SENSOR_SD, use.shape) * sizes[:, None]
    errors[random.random(use.shape) < _SENSOR_GAPS] = np.nan
    errors[random.permutation(count) >= _SENSOR_SHARE * count] = np.nan
    points = np.vstack([[0, 0], random.uniform(-_SIDE / 2, _SIDE / 2, (count, 2))])
    return World(first + timedelta(start), points, sizes, use, errors, _CAPACITIES[seed % 2])


class Tally(NamedTuple):
    km: float = 0.0
    stops: int = 0
    late: int = 0  # visits
    dry_days: int = 0
    delivered: float = 0.0

    @property
    def cost(self) -> float:
        return self.km + STOP_COST * self.stops + DRY_DAY_COST * self.dry_days

    @property
    def unit_cost(self) -> float:
        """The cost for each 1,000 units delivered."""
        return 1_000 * self.cost / self.delivered


class Firm:
    """Keeps the true levels, and the fills and readings that are all a planner gets to see."""

    def __init__(self, world: World) -> None:
        """Live through the past year, in which each tank was filled when about 70% had gone."""
        self.world, self.day, self.tally = world, 0, Tally()
        random = np.random.default_rng(0)
        self.levels = world.sizes * random.uniform(0.3, 1, len(world.sizes))
        self.fills, self.readings = np.full((2, *world.use.shape), np.nan)
        calls_at = random.uniform(0.2, 0.45, world.use.shape)
        self._read()
        while self.day < PAST_DAYS:
            is_low = self.levels < calls_at[:, self.day] * world.sizes
            self.drive([[tank] for tank in np.flatnonzero(is_low & self.is_working_day).tolist()])
        self.tally = Tally()

    @property
    def is_working_day(self) -> bool:
        return self.day % 7 < 5

    @property
    def is_over(self) -> bool:
        return self.day == PAST_DAYS + DAYS

    def _read(self) -> None:
        seen = self.levels + self.world.errors[:, self.day]
        self.readings[:, self.day] = seen.clip(0, self.world.sizes).round()

    def drive(self, routes: list[list[int]]) -> None:
        """Drive a day's routes, with a way back to the depot for whoever runs short."""
        world, (km, stops, late, dry_days, delivered) = self.world, self.tally
        for route in routes:
            amounts, path = (
                (world.sizes - self.levels)[route],
                world.points[[0, *np.add(route, 1), 0]],
            )
            loads = np.ceil(np.cumsum(amounts) / world.capacity - 1e-9).clip(1)
            km += np.hypot(*np.diff(path, axis=0).T).sum()
            km += 2 * (np.diff(loads, prepend=1) * np.hypot(*path[1:-1].T)).sum()
            stops, late = stops + len(route), late + int((self.levels[route] <= 0).sum())
            delivered += amounts.sum()
            self.fills[route, self.day], self.levels[route] = amounts.round(), world.sizes[route]
        self.levels = np.maximum(self.levels - world.use[:, self.day], 0)
        self.tally = Tally(km, stops, late, dry_days + int((self.levels <= 0).sum()), delivered)
        self.day += 1
        if not self.is_over:
            self._read()

    def instance(self, with_stop_costs: bool = True) -> dict[str, Any]:
        """Return this morning as a request has it. A stop's cost is in its two legs."""
        world, days = self.world, np.flatnonzero(np.isfinite(self.fills).any(axis=0))
        dates = [world.first + timedelta(day) for day in range(self.day + 1)]
        tanks = zip(world.points[1:].tolist(), world.sizes, self.fills, self.readings, strict=True)
        customers = [
            {"id": number, "x": x, "y": y, "size": float(size)}
            | {"history": [None if np.isnan(each) else each for each in fills[days].tolist()]}
            | {
                "readings": [
                    {"date": on, "level": e}
                    for on, e in zip(dates, seen.tolist(), strict=False)
                    if e >= 0
                ]
            }
            for number, ((x, y), size, fills, seen) in enumerate(tanks)
        ]
        ends = STOP_COST / 2 * (np.arange(len(world.points)) > 0)
        return {
            "date": dates[-1],
            "days": [dates[day] for day in days],
            "level_is": "stock",
            "distances": (world.distances + ends + ends[:, None]).tolist()
            if with_stop_costs
            else None,
            "depot": {"x": 0, "y": 0},
            "customers": customers,
            "vehicles": [{"capacity": world.capacity, "working_days": "Mon-Fri"}],
        }
