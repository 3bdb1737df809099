"""A day's visits once their times are settled."""

from typing import NamedTuple

from hedgeroute_workers.compiled import Floats


class Visit(NamedTuple):
    """A loading, a stop, or the day's end. Times count from midnight."""

    drive: float  # the minutes from the visit before
    opens: float  # of the window that it is planned in
    closes: float
    service: float
    arrival: float
    start: float
    breaks: list[tuple[float, float]]  # the start and minutes of each, on the way to it


class Past(NamedTuple):
    """What a vehicle has behind it today."""

    trips: tuple[tuple[int, ...], ...]  # the stops served; the last trip is under way
    visits: list[Visit]
    used: Floats  # by measure: what it has handed over since it was last filled
    ready: float  # when it is done at its last stop
    goes_on: float  # when it can leave for another
    breaks: list[tuple[float, float]]  # those taken between these two times

    @property
    def last_stop(self) -> int:
        return self.trips[-1][-1]
