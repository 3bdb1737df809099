"""A vehicle's day so far: its real loads and detours, at mean times from its planned departure."""

import math
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.current.routes import GivenDay
from hedgeroute_workers.drive.simulation import hand_out
from hedgeroute_workers.network.legs import minutes_along
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.visits import Past, Visit


class Progress(NamedTuple):
    """By place, for the stops that have been served."""

    demand: dict[int, Floats]
    left: dict[int, float]
    now: float | None


def trace(network: Network, day: GivenDay, progress: Progress) -> tuple[Past, int]:
    """Also gives how many of its type's breaks are behind it, or were never owed."""
    kind = network.fleet[day.tour.vehicle]
    clock = _PastClock(network, day, progress.now)
    for trip, loaded_for in zip(day.done, day.tour.trips, strict=False):
        capacity = network.capacities[day.tour.vehicle]
        detours, used = hand_out([progress.demand[stop] for stop in trip], capacity)
        clock.visit(kind.depot, float(network.places["release"][list(loaded_for)].max()))
        for stop, count in zip(trip, detours, strict=True):
            clock.visit(stop)
            clock.time += count * float(network.detour_minutes[kind.depot, stop])
            ready = clock.time
            clock.stay_until(progress.left.get(stop, 0))
    clock.stay_until(progress.now or 0)
    past = Past(day.done, clock.visits, used, ready, clock.time, clock.rested)
    return past, kind.breaks - len(clock.owed)


class _PastClock:
    def __init__(self, network: Network, day: GivenDay, now: float | None) -> None:
        kind = network.fleet[day.tour.vehicle]
        self._network, self._place = network, kind.depot
        self._now = math.inf if now is None else now
        self.time = float(kind.starts)
        if day.departure is not None:
            self.time = max(self.time, day.departure - float(network.places[kind.depot].service))
        self.visits: list[Visit] = []
        self.rested: list[tuple[float, float]] = []

        rules = network.timing.breaks[day.tour.vehicle, : kind.breaks].tolist()
        rules = [rule for rule in rules if rule[0] >= self.time - TIME_TOLERANCE]
        # Each break when it was planned; one that was not, as late as may be.
        self.owed = [
            (day.breaks[number] if number < len(day.breaks) else latest, minutes)
            for number, (_, latest, minutes) in enumerate(rules)
        ]

    def visit(self, place: int, release: float = 0.0) -> None:
        drive = float(minutes_along(self._network.roads, [self._place], [place])[0])
        service, arrival = float(self._network.places[place].service), self.time + drive
        windows = self._network.timing.windows[place]
        windows = windows[windows[:, 0] < np.inf]
        still_open = windows[windows[:, 1] >= arrival - TIME_TOLERANCE]
        opens, closes = (still_open[0] if len(still_open) else windows[-1]).tolist()
        # It has been served, so a door that opens later was opened early.
        opens = max(opens if opens <= self._now else 0.0, release - service)

        while self.owed and self.owed[0][0] <= max(arrival, opens, self.time) + TIME_TOLERANCE:
            start, minutes = self._rest()
            arrival += minutes * (start < arrival)
        start = max(arrival, opens, self.time)
        self.visits.append(Visit(drive, opens, closes, service, arrival, start, self.rested))
        self.time, self._place, self.rested = start + service, place, []

    def stay_until(self, time: float) -> None:
        while self.owed and self.owed[0][0] < time:
            self._rest()
        self.time = max(self.time, time)

    def _rest(self) -> tuple[float, float]:
        due, minutes = self.owed.pop(0)
        self.rested.append((max(self.time, due), minutes))
        self.time = max(self.time, due) + minutes
        return self.rested[-1]
