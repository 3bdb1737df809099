from typing import get_args

import numpy as np

from hedgeroute_shared.balance import Work
from hedgeroute_shared.tolerances import DISTANCE_TOLERANCE
from hedgeroute_workers.compiled import Floats, Records, kernel
from hedgeroute_workers.drive.limits import distance, stops

WORKS: tuple[Work, ...] = get_args(Work)
MINUTES, DISTANCE, STOPS, LOAD = range(len(WORKS))


@kernel
def work_in(visits: Records, orders: Floats, by: int) -> float:
    """Return the day's work. To count minutes, the visits must be those of a timetable."""
    if by == MINUTES:
        return float(visits[len(visits) - 1].start - visits[0].start)
    total = 0.0
    for visit in visits:
        if by == LOAD:
            total += orders[visit.place, 0]
        else:
            total += distance.counts(visit) if by == DISTANCE else stops.counts(visit)
    return total


def commutes(fleet: Records, by: int) -> Floats:
    """Return the work that each vehicle has done before its first loading."""
    keys = {MINUTES: "commute_minutes", DISTANCE: "commute_distance"}
    return np.array(fleet[keys[by]] if by in keys else np.zeros(np.shape(fleet)))


@kernel
def beyond_band(work: float, mean: float, band: float) -> float:
    """Return how far a day's work lies outside the band around the mean, or 0."""
    excess = abs(work - mean) - band * mean
    return excess if excess > DISTANCE_TOLERANCE * mean else 0.0
