import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, Records, inlined, kernel, records
from hedgeroute_workers.network.timing import REST

NOT_PLANNED = 2**62


@kernel
def not_owed(breaks: Records, start: float) -> int:
    """Count the breaks whose range began before the day did."""
    count = 0
    while count < len(breaks) and breaks[count].earliest < start - TIME_TOLERANCE:
        count += 1
    return count


def owed(breaks: Records, start: float) -> Records:
    """Return the breaks that a day will owe if it lasts long enough, none of them planned yet."""
    if not len(breaks):  # Most vehicles have none, and need not load the kernels.
        return records(0, REST)
    breaks = breaks[not_owed(breaks, start) :]
    rests = records(len(breaks), REST)
    fill_rests(rests, breaks, NOT_PLANNED)
    return rests


@kernel
def fill_rests(rests: Records, breaks: Records, visit: int) -> None:
    following = np.inf
    for number in range(len(breaks) - 1, -1, -1):
        rest, rule = rests[number], breaks[number]
        rest.earliest, rest.latest, rest.minutes = rule.earliest, rule.latest, rule.minutes
        rest.due, rest.visit = rule.latest, visit
        rest.leaves_room = following = min(rule.latest, following - rule.minutes)


@inlined
def start_of(rest: Record, free: float, arrival: float) -> float:
    """Start a break before setting off, or else on arrival, or else on the way."""
    earliest: float = rest.earliest
    if free >= earliest:
        return free
    return max(arrival, earliest) if arrival <= rest.leaves_room else earliest
