"""Carries a time's uncertainty along a day by its mean and variance (Clark, 1961)."""

import math

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Record, inlined
from hedgeroute_workers.network.timing import Timing

_LOWEST, _HIGHEST, _STEPS_AN_SD = -4.0, 6.0, 8
_Z = np.arange(_LOWEST, _HIGHEST + 0.2, 1 / _STEPS_AN_SD)
# Sums of a few lognormal times are about as skewed as a gamma of this shape.
_SHAPE = 25
_BEYOND = special.gammaincc(_SHAPE, _SHAPE + _Z * math.sqrt(_SHAPE))
# These give the mean and the variance of the part of a standard normal that lies above z.
_ABOVE = special.ndtr(-_Z)
_DENSITY = np.exp(-(_Z**2) / 2) / math.sqrt(2 * math.pi)
_EXCESS = _DENSITY - _Z * _ABOVE
_EXCESS_VARIANCE = (1 + _Z**2) * _ABOVE - _Z * _DENSITY - _EXCESS**2
_TABLES = np.round(np.array([_BEYOND, _ABOVE, _EXCESS, _EXCESS_VARIANCE]), 9)


@inlined
def _look_up(table: int, z: float) -> float:
    position = (z - _LOWEST) * _STEPS_AN_SD
    knot = int(position)
    below: float = _TABLES[table, knot]
    above: float = _TABLES[table, knot + 1]
    return below + (position - knot) * (above - below)


@inlined
def drive(timing: Timing, label: Record, minutes: float) -> None:
    label.expected += minutes
    label.variance += (timing.travel_cv * minutes) ** 2
    label.shared_sd += timing.traffic_cv * minutes


@inlined
def wait_until(label: Record, time: float) -> None:
    """Apply a wait, which absorbs delay: the later of two times varies less than the unsure one."""
    variance, gap = label.variance + label.shared_sd**2, time - label.expected
    label.behind = max(label.behind - max(gap, 0.0), 0.0)
    if gap * gap >= _LOWEST**2 * variance:
        if gap > 0:
            label.expected, label.variance, label.shared_sd = time, 0.0, 0.0
        return
    sd = math.sqrt(variance)
    label.expected = time + sd * _look_up(2, gap / sd)
    label.shared_sd *= _look_up(1, gap / sd)
    label.variance = max(variance * _look_up(3, gap / sd) - label.shared_sd**2, 0.0)


@inlined
def chance_late(label: Record, closes: float) -> float:
    variance = label.variance + label.shared_sd**2
    chance = _chance_beyond(closes - label.expected, variance)
    if label.short:
        after_detour = _chance_beyond(closes - label.expected - label.behind, variance)
        chance += label.short * (after_detour - chance)
    return chance


@inlined
def _chance_beyond(gap: float, variance: float) -> float:
    if gap * gap >= (_HIGHEST if gap > 0 else _LOWEST) ** 2 * variance:
        return 1.0 if gap < -1e-6 else 0.0
    return _look_up(0, gap / math.sqrt(variance))


@inlined
def serve(timing: Timing, label: Record, visit: Record) -> None:
    label.expected += visit.service
    label.variance += (timing.service_cv * visit.service) ** 2
    unplanned = visit.detours - visit.refills
    if unplanned > 0:
        lost = label.short * label.behind + unplanned * visit.refill_minutes
        label.short = min(label.short + unplanned, 1.0)
        label.behind = lost / label.short
