"""Limits what a vehicle's day adds up to. Every file here is one limit, and is found and used.

A file has the `KEY` of the vehicle's field, the `KIND` of its violation, a `FAULT` to tell of one,
and `counts(visit)`: what one visit adds to the total.
"""

import importlib
import pkgutil
from collections.abc import Callable
from types import ModuleType

import numpy as np

from hedgeroute_shared.tolerances import DISTANCE_TOLERANCE
from hedgeroute_workers.compiled import Floats, Record, Records, inlined, kernel

LIMITS = [
    importlib.import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)
]
# Compiled code cannot loop over modules, so each limit's check calls the one before it.
Check = Callable[[Records, Record, Floats], bool]


@inlined
def _no_limit(visits: Records, vehicle: Record, totals: Floats) -> bool:
    return True


def _followed_by(earlier: Check, limit: ModuleType) -> Check:
    position, key, counts = LIMITS.index(limit), limit.KEY, limit.counts

    @inlined
    def check(visits: Records, vehicle: Record, totals: Floats) -> bool:
        totals[position] = 0.0
        for visit in visits:
            totals[position] += counts(visit)
        return earlier(visits, vehicle, totals) and not is_over(totals[position], vehicle[key])

    return check


# This returns whether a vehicle keeps all limits on these visits, and fills in `totals`.
keeps_limits: Check = _no_limit
for _limit in LIMITS:
    keeps_limits = _followed_by(keeps_limits, _limit)


@kernel
def is_over(total: float, most: float) -> bool:
    return total > most * (1 + DISTANCE_TOLERANCE)


@kernel
def _add_up(visits: Records, vehicle: Record, totals: Floats) -> None:
    keeps_limits(visits, vehicle, totals)


def totals_of(visits: Records, vehicle: Record) -> dict[ModuleType, float]:
    totals = np.zeros(len(LIMITS))
    _add_up(visits, vehicle, totals)
    return dict(zip(LIMITS, totals.tolist(), strict=True))
