"""Times a vehicle's day on the clock, at mean demand and mean times."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats, Integers, Record, Records, kernel, records
from hedgeroute_workers.drive.step import step
from hedgeroute_workers.network.timing import CLOCK, STOP
from hedgeroute_workers.network.traffic import Traffic


class Timetable(NamedTuple):
    visits: Records
    rests: Records
    vehicle: Record
    traffic: Traffic

    @property
    def start(self) -> float:
        return float(self.visits[0].opens)

    @property
    def deadline(self) -> float:
        """Return the time after which the day's end is overtime."""
        return float(min(self.vehicle.ends, self.start + self.vehicle.max_minutes))

    @property
    def depot_visits(self) -> Integers:
        return np.flatnonzero(self.visits["kind"] != STOP)

    @property
    def minutes_late(self) -> Floats:
        return _beyond(self.visits["start"], self.visits["closes"])

    @property
    def minutes_overdue(self) -> Floats:
        starts = self.rests["start"]
        return _beyond(np.where(starts < np.inf, starts, 0), self.rests["latest"])

    @property
    def overtime(self) -> float:
        return float(_beyond(self.visits["start"][-1], self.deadline))

    @property
    def overruns(self) -> int:
        return int(np.count_nonzero([*self.minutes_late, *self.minutes_overdue, self.overtime]))

    def driven(self) -> "Timetable":
        """Return a copy with the times that follow from its start, windows and planned breaks."""
        visits, rests, clocks = self.visits.copy(), self.rests.copy(), records(1, CLOCK)
        rests["start"], rests["taken_before"] = np.inf, rests["visit"]
        _drive(self.traffic, visits, rests, clocks)
        return self._replace(visits=visits, rests=rests)


@kernel
def _drive(traffic: Traffic, visits: Records, rests: Records, clocks: Records) -> None:
    clock = clocks[0]
    clock.leaves = visits[0].opens
    for number, visit in enumerate(visits):
        step(traffic, clock, visit, number, rests)
        visit.arrival, visit.start, visit.leaves = clock.arrival, clock.start, clock.leaves


def _beyond(times: Floats, limits: Floats | float) -> Floats:
    return np.where(times > limits + 2 * TIME_TOLERANCE, times - limits, 0.0)
