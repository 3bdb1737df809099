"""The clock. Any run of stops reduces to a Span, so that a change is checked in constant time."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, routine


class Span(NamedTuple):
    """Begun at time t ≤ latest, a run of stops is over at max(t + busy, ends)."""

    busy: float  # minutes of driving and service
    ends: float  # the earliest end that opening times allow
    latest: float  # minus infinity if no start keeps the hours


# The return to the depot, whose closing time is part of each shift.
HOME = Span(0.0, 0.0, np.inf)


@routine
def visit(place: Record) -> Span:
    return Span(place.service, place.opens + place.service, place.closes)


@routine
def then(first: Span, drive: float, second: Span) -> Span:
    """One span, a drive of so many minutes, and another."""
    latest = min(first.latest, second.latest - drive - first.busy)
    if first.ends + drive > second.latest + TIME_TOLERANCE:
        latest = -np.inf
    return Span(
        first.busy + drive + second.busy,
        max(first.ends + drive + second.busy, second.ends),
        latest,
    )


@routine
def fits_shift(day: Span, vehicle: Record) -> bool:
    """Whether a vehicle can drive this whole route within its shift and working time."""
    start = min(day.latest, vehicle.ends - day.busy)
    return (  # type: ignore[no-any-return]
        start >= vehicle.starts - TIME_TOLERANCE
        and day.ends <= vehicle.ends + TIME_TOLERANCE
        and max(day.busy, day.ends - start) <= vehicle.max_minutes + TIME_TOLERANCE
    )


@routine
def head(timing: Record) -> Span:
    return Span(timing.head_busy, timing.head_ends, timing.head_latest)


@routine
def tail(timing: Record) -> Span:
    return Span(timing.tail_busy, timing.tail_ends, timing.tail_latest)
