"""When a driver's break is owed, and where on a leg it is taken."""

from itertools import pairwise

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, Records, inlined, kernel, records

NOT_PLANNED = 2**62
# A break in a timetable.
REST = np.dtype(
    [
        ("earliest", "f8"),
        ("latest", "f8"),
        ("minutes", "f8"),
        ("leaves_room", "f8"),  # the latest start that leaves the next break in time
        ("due", "f8"),  # it is taken sooner than planned if a visit would last beyond this
        ("visit", "i8"),  # it is planned on the way to this one
        ("start", "f8"),  # as last driven; infinite if it was not taken
        ("taken_before", "i8"),  # as last driven: a visit
    ]
)


@kernel
def not_owed(breaks: Records, start: float) -> int:
    """How many have a range that began before the day did."""
    count = 0
    while count < len(breaks) and breaks[count].earliest < start - TIME_TOLERANCE:
        count += 1
    return count


def owed(breaks: Records, start: float) -> Records:
    """Those that a day may come to owe, if it lasts. None is planned as yet."""
    breaks = breaks[not_owed(breaks, start) :]
    rests = records(len(breaks), REST)
    rests[["earliest", "latest", "minutes"]] = breaks
    rests["due"] = rests["leaves_room"] = rests["latest"]
    rests["visit"] = NOT_PLANNED
    for rest, following in reversed(list(pairwise(rests))):
        rest.leaves_room = min(rest.latest, following.leaves_room - rest.minutes)
    return rests


@inlined
def start_of(rest: Record, free: float, arrival: float) -> float:
    """Before setting off, or else on arrival; on the way only if neither is in its range."""
    earliest: float = rest.earliest
    if free >= earliest:
        return free
    return max(arrival, earliest) if arrival <= rest.leaves_room else earliest
