from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import BaseModel, PrivateAttr

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import VisitAmounts
from hedgeroute_shared.request import Options
from hedgeroute_shared.result import Candidate, Placing

# A period is compared with one that has a vehicle fewer, one more, or lacks one of two keys.
Comparison = Literal["one_fewer", "one_more", "any_driver", "unbalanced", "placings"]


class Step(NamedTuple):
    """Gives a task's place in its instance's waves.

    A `plan` step starts from nothing. A `part` improves some neighbouring routes of a large plan,
    `revise` adapts what the parts found to one ω, and `refine` aims a plan at the rule.

    For several days, `period` plans them all for one ω, `improve` goes on from the best of those,
    and `compare` tries that under other terms. Each day then has steps of its own.
    """

    kind: Literal["plan", "part", "revise", "refine", "period", "improve", "compare"] = "plan"
    omega: float | None = None  # to plan or revise for
    number: int = 0  # among those of its kind and wave
    of: int = 1
    round: int = 0  # among the waves of its kind
    rounds: int = 1
    effort: float = 1.0  # as a share of the default, or of the iterations or time that were given
    is_interim: bool = False  # whether a later task takes its place in the result
    after: tuple[int, ...] = ()  # the waves that it needs
    day: int | None = None  # of a period, from 0
    comparison: Comparison | None = None

    @property
    def is_refining(self) -> bool:
        return self.kind in ("part", "refine", "improve")

    @property
    def is_last_round(self) -> bool:
        return self.round == self.rounds - 1


class Start(NamedTuple):
    plan: Candidate
    baseline: Candidate
    others: Sequence[Candidate] = ()  # to take routes from
    # With a balance, the above are as they would be without it. These are the best plan and the
    # baseline with it.
    balanced: tuple[Candidate, Candidate] | None = None


class Part(BaseModel):
    """Some of a plan's routes, which have not been measured."""

    days: list[tuple[int, tuple[tuple[int, ...], ...], tuple[int | None, ...]]]
    """Each day is its vehicle type, trips and depots, as in a Tour."""
    omega: float | None
    """This is the ω of the plan that the routes come from."""
    seconds: float = 0.0
    status: Literal["ok"] = "ok"


class DayPlan(BaseModel):
    day: int
    visits: dict[str, VisitAmounts]
    plan: Candidate
    _instance: Instance | None = PrivateAttr(default=None)

    def instance(self, period: Instance) -> Instance:
        """Return the day's instance. It is kept, so that the day's tasks can share its fit."""
        self._instance = self._instance or period.on_day(self.day, self.visits)
        return self._instance


class PeriodPlan(BaseModel):
    """All the days of a period, each measured."""

    total: Candidate
    days: list[DayPlan]
    """Those with any visit, in order."""
    vehicle: str | None = None
    """The type or driver of which it had one fewer, or one more."""
    placings: list[Placing] = []
    seconds: float = 0.0
    status: Literal["ok"] = "ok"

    @property
    def plans(self) -> dict[int, Candidate]:
        return {each.day: each.plan for each in self.days}


Outcome = Candidate | Part | PeriodPlan


class Task(NamedTuple):
    instance: Instance
    omega: float | None  # None for the baseline
    options: Options
    step: Step = Step()
    start: Start | None = None
    parts: Sequence[Part] = ()  # together they are one plan
    periods: Sequence[PeriodPlan] = ()  # the one to go on from, and the baseline

    @property
    def joined(self) -> list["Tour"]:
        days = (day for part in self.parts for day in part.days)
        return [Tour(vehicle, trips, depots=depots) for vehicle, trips, depots in days]


class PlannedTimes(NamedTuple):
    departures: list[float | None]  # by trip; the first is known
    service_starts: dict[int, float]  # by place
    break_starts: list[float]

    @property
    def is_rounded(self) -> bool:
        times = (*self.departures, *self.service_starts.values(), *self.break_starts)
        return not any(time and time % 1 for time in times)


class Tour(NamedTuple):
    """Holds one vehicle's day for the solvers, as indices into the vehicle types and the places."""

    vehicle: int
    trips: tuple[tuple[int, ...], ...]
    names: tuple[str | None, ...] = ()  # by trip, for routes that a user has named
    # The price of a late stop guides the choice of times, unless `times` has fixed them.
    late_price: float | None = None
    times: PlannedTimes | None = None
    number: int | None = None  # the vehicle's within its type, if it has one to keep
    slots: tuple[int, ...] = ()  # by trip: where the search holds it
    # These hold each trip's starting depot and its load by measure, as far as they are settled.
    depots: tuple[int | None, ...] = ()
    loads: tuple[tuple[float, ...] | None, ...] = ()

    @property
    def stops(self) -> list[int]:
        return [stop for trip in self.trips for stop in trip]
