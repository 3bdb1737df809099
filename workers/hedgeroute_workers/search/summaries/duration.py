from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, routine


class DurationSegment(NamedTuple):
    """Begun at time t ≤ latest, a run of stops is over at max(t + busy, ends)."""

    busy: float  # minutes of driving and service
    ends: float  # the earliest end that opening times allow
    latest: float  # minus infinity if no start keeps the hours


DURATION_SEGMENT = np.dtype([(name, "f8") for name in DurationSegment._fields])
# This has no stops. It stands for the return too, as the depot's closing is part of each shift.
NOTHING = DurationSegment(0.0, 0.0, np.inf)


@routine
def of(stored: Record) -> DurationSegment:
    return DurationSegment(stored.busy, stored.ends, stored.latest)


@routine
def store(stored: Record, segment: DurationSegment) -> None:
    stored.busy, stored.ends, stored.latest = segment


@routine
def visit(place: Record) -> DurationSegment:
    return DurationSegment(place.service, place.opens + place.service, place.closes)


@routine
def loading(depot: Record, release: float) -> DurationSegment:
    """Return the start of a trip, which leaves no earlier than its last goods are released."""
    opens = max(depot.opens, release - depot.service)
    latest = depot.closes if opens <= depot.closes + TIME_TOLERANCE else -np.inf
    return DurationSegment(depot.service, opens + depot.service, latest)


@routine
def join(first: DurationSegment, drive: float, second: DurationSegment) -> DurationSegment:
    latest = min(first.latest, second.latest - drive - first.busy)
    if first.ends + drive > second.latest + TIME_TOLERANCE:
        latest = -np.inf
    ends = max(first.ends + drive + second.busy, second.ends)
    return DurationSegment(first.busy + drive + second.busy, ends, latest)


@routine
def fits(day: DurationSegment, vehicle: Record) -> bool:
    """Return whether a vehicle can drive this whole day within its shift and working time."""
    start = min(day.latest, vehicle.ends - day.busy)
    return (  # type: ignore[no-any-return]
        start >= vehicle.starts - TIME_TOLERANCE
        and day.ends <= vehicle.ends + TIME_TOLERANCE
        and max(day.busy, day.ends - start) <= vehicle.max_minutes + TIME_TOLERANCE
    )
