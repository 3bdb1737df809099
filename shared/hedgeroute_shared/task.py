"""The unit of work: one instance, and one ω or one plan to refine."""

from typing import NamedTuple

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.result import Candidate


class Start(NamedTuple):
    """What a task of the second wave takes over from the first."""

    plan: Candidate
    baseline: Candidate
    number: int  # among its instance's refining tasks
    # With a balance, the above are as they would be without it. These are the best plan and the
    # baseline with it.
    evened: tuple[Candidate, Candidate] | None = None


class Task(NamedTuple):
    instance: Instance
    omega: float | None  # None for the baseline
    options: Options
    start: Start | None = None


class PlannedTimes(NamedTuple):
    """A day's times as a result, a request or a table states them."""

    departures: list[float | None]  # by trip; the first is known
    service_starts: dict[int, float]  # by place
    break_starts: list[float]

    @property
    def is_rounded(self) -> bool:
        """Whether they are whole minutes, as a table gives them."""
        times = (*self.departures, *self.service_starts.values(), *self.break_starts)
        return not any(time and time % 1 for time in times)


class Tour(NamedTuple):
    """One vehicle's day as the solvers give it: indices into the vehicle types and the places."""

    vehicle: int
    trips: tuple[tuple[int, ...], ...]
    names: tuple[str | None, ...] = ()  # by trip, for routes that a user has named
    # What a late stop counts for when its times are chosen; or the times, if they have been.
    late_price: float | None = None
    times: PlannedTimes | None = None
    number: int | None = None  # the vehicle's within its type, if it has one to keep
    slots: tuple[int, ...] = ()  # by trip: where the search holds it
    # By trip, as far as they are settled: the depot that it starts from, and its load by measure.
    depots: tuple[int | None, ...] = ()
    loads: tuple[tuple[float, ...] | None, ...] = ()

    @property
    def stops(self) -> list[int]:
        return [stop for trip in self.trips for stop in trip]
