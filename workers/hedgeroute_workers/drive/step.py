"""A vehicle's clock on many days at once: slow roads, long services, breaks and detours."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.network.timing import Timing
from hedgeroute_workers.network.visits import Visit
from hedgeroute_workers.randomness import Purpose, stream

# Each customer's stream has one for each of these.
STOP, LOADING, HOME, DETOUR = range(4)


class Pace:
    """The factors on mean times, by day. Without a seed, every time is its mean."""

    def __init__(self, timing: Timing, days: int, seed: int | None) -> None:
        self.days, self._timing, self._seed = days, timing, seed
        self._traffic = self._factors(timing.traffic_cv, 0)

    def travel(self, *keys: int) -> Floats | float:
        return self._traffic * self._factors(self._timing.travel_cv, 1, *keys)

    def service(self, *keys: int) -> Floats | float:
        return self._factors(self._timing.service_cv, 2, *keys)

    def _factors(self, cv: float, *keys: int) -> Floats | float:
        if not cv or self._seed is None:
            return 1.0
        spread = float(np.log1p(cv**2))
        return stream(self._seed, Purpose.TIMES, *keys).lognormal(
            -spread / 2, spread**0.5, self.days
        )


class Reached(NamedTuple):
    arrival: Floats
    start: Floats


class Clock:
    def __init__(self, day: Timetable, pace: Pace) -> None:
        self.now, self._pace, self._rests = np.full(pace.days, day.start), pace, day.rests
        self._rested = np.zeros((len(day.rests), pace.days), bool)
        self._behind, self._resumes = day.behind, day.resumes

    def reach(self, number: int, visit: Visit, *keys: int) -> Reached:
        """Drive to the day's visit of this number, rest, and wait for it to open.

        A break is taken where it was planned; or sooner, if its range would otherwise pass.
        """
        if number < self._behind:
            self.now = np.full(self._pace.days, visit.start)
            return Reached(np.full(self._pace.days, visit.arrival), self.now)
        if number == self._behind:
            self.now = np.full(self._pace.days, self._resumes)
        free, arrival = self.now, self.now + visit.drive * self._pace.travel(*keys)
        for rest, rested in zip(self._rests, self._rested, strict=True):
            over = np.maximum(np.maximum(arrival, free), visit.opens) + visit.service
            is_due = ~rested & ((number == rest.visit) | (over > rest.latest + TIME_TOLERANCE))
            on_arrival = np.where(
                arrival <= rest.latest, np.maximum(arrival, rest.earliest), rest.earliest
            )
            at = np.where(free >= rest.earliest, free, on_arrival)
            arrival = arrival + rest.minutes * (is_due & (at < arrival))
            free = np.where(is_due, at + rest.minutes, free)
            rested |= is_due
        self.now = np.maximum(np.maximum(arrival, free) if self._rests else arrival, visit.opens)
        return Reached(arrival, self.now)

    def serve(self, visit: Visit, *keys: int) -> None:
        self.now = self.now + visit.service * self._pace.service(*keys)

    def go_and_refill(self, detours: Floats, driving: float, loading: float, place: int) -> None:
        ways = (self._pace.travel(place, DETOUR, leg) for leg in range(2))
        minutes = driving * sum(ways) / 2 + loading * self._pace.service(place, DETOUR)
        self.now = self.now + detours * minutes
