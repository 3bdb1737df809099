import datetime
import math
from itertools import pairwise, product
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.clock import DAY, LONGEST_NIGHT
from hedgeroute_shared.fields import Amount, Checked, FieldError, Number, Time, Whole
from hedgeroute_shared.times import format_span, format_time

Days = Literal["weekdays", "weekend"]
DAYS: tuple[Days, Days] = ("weekdays", "weekend")
Kind = Annotated[Whole, Field(lt=limits.LEG_KINDS)]
Curve = Annotated[
    list[Annotated[list[Amount], Field(min_length=2, max_length=2)]],
    Field(min_length=1, max_length=32),
]
_MOST_FACTOR = 1_000


class Period(Checked):
    """A part of the day in which driving is slower or quicker."""

    start: Time
    factor: Number
    """The factor on driving times: 2 is twice as long."""
    end: Time | None = None
    """When the factor goes back to 1. By default it lasts until the next period starts."""
    kind: Kind = 0
    """The kind of leg that the period holds for."""
    days: Days | None = None
    """The days on which it holds. By default it holds every day."""

    @field_validator("factor")
    @classmethod
    def _check_factor(cls, factor: float) -> float:
        if not 1 / _MOST_FACTOR <= factor <= _MOST_FACTOR:
            raise ValueError(
                f"a factor of {factor:g} cannot be; give one from {1 / _MOST_FACTOR:g} to "
                f"{_MOST_FACTOR:,}, such as 1.5 for half as long again"
            )
        return factor

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        is_too_long = self.until - self.start > LONGEST_NIGHT
        if self.end is not None and self.end < self.start and is_too_long:
            span = format_span(self.start, self.end)
            raise FieldError(
                f"{span} ends before it starts; swap them, or leave the end out", "end"
            )
        return self

    @property
    def until(self) -> float:
        """Return the period's end on its start's clock, or its start if it has no end."""
        if self.end is None:
            return self.start
        return self.end + DAY if self.end <= self.start else self.end


def days_of(date: datetime.date | None) -> Days:
    """Return the sort of day. Without a date, it is a weekday."""
    return DAYS[bool(date and date.weekday() >= 5)]


def repeats(periods: list[Period]) -> bool:
    return all(each.start < DAY for each in periods)


def factors_from(periods: list[Period], kind: int, days: Days) -> dict[float, float]:
    """Map each time at which the factor changes, in order from 00:00, to the new factor."""
    its, cycle = [each for _, each in _in_order(periods, kind, days)], _cycle(periods)
    steps = {each.until % cycle: 1.0 for each in its}
    steps = dict(sorted((steps | {each.start: each.factor for each in its}).items()))
    return {0.0: steps[max(steps)] if steps and cycle == DAY else 1.0} | steps


def _cycle(periods: list[Period]) -> float:
    return DAY if repeats(periods) else math.inf


def _in_order(periods: list[Period], kind: int, days: Days) -> list[tuple[int, Period]]:
    its = (each for each in enumerate(periods) if each[1].kind == kind)
    return sorted((e for e in its if e[1].days in (None, days)), key=lambda each: each[1].start)


def check_traffic(periods: list[Period], leg_kinds: list[list[int]] | None) -> None:
    """Raise a FieldError for bad periods, with a path that starts at the instance."""
    kinds = {each.kind for each in periods}
    for kind, days in product(sorted(kinds), DAYS):
        _check_apart(_in_order(periods, kind, days), _cycle(periods))
    if leg_kinds is None and periods and 0 not in kinds:
        message = "kind 0 has no periods, and without leg_kinds every leg is of that kind"
        raise FieldError(f"{message}; give leg_kinds, or take the kinds out", "traffic")
    for at, row in enumerate(leg_kinds or ()):
        if lacking := {*row[:at], *row[at + 1 :]} - kinds:
            message = f"kind {min(lacking)} has no periods; give it one in traffic"
            raise FieldError(message, "leg_kinds", at)


def _check_apart(periods: list[tuple[int, Period]], cycle: float) -> None:
    if len(periods) > limits.PERIODS:
        message = f"kind {periods[0][1].kind} has over {limits.PERIODS} periods a day; join some"
        raise FieldError(message, "traffic")
    for number, ((_, earlier), (at, later)) in enumerate(pairwise([*periods, *periods[:1]]), 1):
        begins = later.start + (cycle if number == len(periods) else 0)
        if begins == earlier.start or begins < earlier.until:
            first, second = (
                format_time(each.start) if each.end is None else format_span(each.start, each.end)
                for each in (earlier, later)
            )
            message = f"the periods of {first} and {second} overlap; keep one, or move its start"
            raise FieldError(message, "traffic", at, "start")


def check_curve(curve: list[list[float]]) -> None:
    for at, (earlier, later) in enumerate(pairwise([[0.0, 0.0], *curve])):
        if later[0] <= earlier[0] or later[1] < earlier[1]:
            message = "does not rise from the point before it, or from [0, 0]; list them in order"
            raise FieldError(message, "travel_curve", at)
