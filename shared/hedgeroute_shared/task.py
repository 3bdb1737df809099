"""The unit of work, and what one wave of tasks hands to the next."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import BaseModel

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.result import Candidate


class Step(NamedTuple):
    """A task's place in its instance's waves.

    One that `plan`s starts from nothing. A `part` improves some neighbouring routes of a large
    plan, and `revise` takes what the parts found to one ω. To `refine` is to aim at the rule.
    """

    kind: Literal["plan", "part", "revise", "refine"] = "plan"
    omega: float | None = None  # to plan or revise for
    number: int = 0  # among those of its kind and wave
    of: int = 1
    round: int = 0  # among the waves of its kind
    rounds: int = 1
    effort: float = 1.0  # as a share of the default, or of the iterations or time that were given
    is_interim: bool = False  # whether a later task takes its place in the result
    after: tuple[int, ...] = ()  # the waves that it needs

    @property
    def is_refining(self) -> bool:
        return self.kind in ("part", "refine")

    @property
    def is_last_round(self) -> bool:
        return self.round == self.rounds - 1


class Start(NamedTuple):
    """The measured plans that a task takes over."""

    plan: Candidate
    baseline: Candidate
    others: Sequence[Candidate] = ()  # to take routes from
    # With a balance, the above are as they would be without it. These are the best plan and the
    # baseline with it.
    balanced: tuple[Candidate, Candidate] | None = None


class Part(BaseModel):
    """Some of a plan's routes, which have not been measured."""

    days: list[tuple[int, tuple[tuple[int, ...], ...], tuple[int | None, ...]]]
    """Each one's vehicle type, trips and depots, as in a Tour."""
    omega: float | None
    """Of the plan that they come from."""
    seconds: float = 0.0
    status: Literal["ok"] = "ok"


Outcome = Candidate | Part


class Task(NamedTuple):
    instance: Instance
    omega: float | None  # None for the baseline
    options: Options
    step: Step = Step()
    start: Start | None = None
    parts: Sequence[Part] = ()  # together they are one plan

    @property
    def joined(self) -> list["Tour"]:
        days = (day for part in self.parts for day in part.days)
        return [Tour(vehicle, trips, depots=depots) for vehicle, trips, depots in days]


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
