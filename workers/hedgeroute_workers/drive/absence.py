"""Lets a vehicle pass by the customers who want nothing, on many days at once."""

from collections.abc import Callable, Container
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Flags, Floats, Integers, Records
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.drive.visits import reached_from
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import STOP

PASSED_BY = -1


class Approach(NamedTuple):
    """Says how one visit is reached on each day."""

    ways: Records  # the visit, once for each place that the vehicle may come from
    taken: Integers  # by day: one of those, or PASSED_BY
    is_early: Flags  # by day: whether the vehicle has passed anyone by


class Absence:
    """Follows one vehicle's day. Its visits must be approached in order."""

    def __init__(
        self,
        network: Network,
        tour: Tour,
        day: Timetable,
        demand_of: Callable[[int], Floats],
        days: int,
        seen: Container[int],
    ) -> None:
        """`seen` are the places at which the vehicle is known to have been."""
        self._network, self._vehicle, self._visits = network, tour.vehicle, day.visits
        self._last, self._is_early = np.zeros(days, np.int64), np.zeros(days, bool)
        self._fixed = len(day.visits)  # so many of the first visits are made as they stand
        self.is_made: Flags = np.broadcast_to(True, (len(day.visits), days))
        self.distance_saved, self.minutes_saved = np.zeros((2, days))  # of driving
        if network.skips_absent:
            past = network.pasts.get(tour.vehicle)
            self._fixed = len(past.visits) if past else 0
            self.is_made = self._find_made(day, demand_of, seen)

    def _find_made(
        self, day: Timetable, demand_of: Callable[[int], Floats], seen: Container[int]
    ) -> Flags:
        """A trip without an order is not loaded, and a vehicle without any stays at home."""
        made = self.is_made.copy()
        for number, (place, kind) in enumerate(day.visits[["place", "kind"]].tolist()):
            if kind == STOP and number >= self._fixed and place not in seen:
                made[number] = demand_of(place).any(axis=0)
        loadings = day.depot_visits
        for first, end in pairwise(loadings):
            made[first] = made[first + 1 : end].any(axis=0)
        made[0] = made[-1] = made[loadings[:-1]].any(axis=0)
        return made

    def approach(self, number: int) -> Approach:
        visit = self._visits[number : number + 1]
        if number < self._fixed:
            self._last[:] = number
            return Approach(visit, np.zeros_like(self._last), self._is_early)
        is_made = self.is_made[number]
        is_origin = np.bincount(self._last, minlength=1) > 0
        earlier, taken = np.flatnonzero(is_origin), (is_origin.cumsum() - 1)[self._last]
        ways = reached_from(self._network, self._vehicle, self._visits[: number + 1], earlier)
        if visit[0].kind == STOP:
            ways["service"] = self._network.places[visit[0].place].whole_service
        self.distance_saved += visit[0].distance - ways["distance"][taken] * is_made
        self.minutes_saved += visit[0].drive - ways["drive"][taken] * is_made
        self._last[is_made], self._is_early[~is_made] = number, True
        return Approach(ways, np.where(is_made, taken, PASSED_BY), self._is_early)
