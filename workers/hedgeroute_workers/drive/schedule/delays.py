"""Carries a time's uncertainty along a day by its mean and variance (Clark, 1961)."""

import math
from typing import NamedTuple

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


class RealTime(NamedTuple):
    """Describes the time that a planned one turns out to be."""

    expected: float  # on a day without detours
    variance: float  # from the legs' and services' own chance
    shared_sd: float  # from the day's traffic
    short: float  # the chance of a detour so far
    behind: float  # the minutes that such a day has lost


@inlined
def _look_up(table: int, z: float) -> float:
    position = (z - _LOWEST) * _STEPS_AN_SD
    knot = int(position)
    below: float = _TABLES[table, knot]
    above: float = _TABLES[table, knot + 1]
    return below + (position - knot) * (above - below)


@inlined
def drive(timing: Timing, real: RealTime, minutes: float) -> RealTime:
    expected, variance, shared_sd, short, behind = real
    variance += (timing.travel_cv * minutes) ** 2
    shared_sd += timing.traffic_cv * minutes
    return RealTime(expected + minutes, variance, shared_sd, short, behind)


@inlined
def pause(real: RealTime, minutes: float) -> RealTime:
    return RealTime(real.expected + minutes, real.variance, real.shared_sd, real.short, real.behind)


@inlined
def wait_until(real: RealTime, time: float) -> RealTime:
    """Apply a wait, which absorbs delay: the later of two times varies less than the unsure one."""
    whole, gap = real.variance + real.shared_sd**2, time - real.expected
    behind = max(real.behind - max(gap, 0.0), 0.0)
    if gap * gap >= _LOWEST**2 * whole:
        if gap > 0:
            return RealTime(time, 0.0, 0.0, real.short, behind)
        return real
    sd = math.sqrt(whole)
    shared_sd = real.shared_sd * _look_up(1, gap / sd)
    variance = max(whole * _look_up(3, gap / sd) - shared_sd**2, 0.0)
    return RealTime(time + sd * _look_up(2, gap / sd), variance, shared_sd, real.short, behind)


@inlined
def chance_late(real: RealTime, closes: float) -> float:
    variance = real.variance + real.shared_sd**2
    chance = _chance_beyond(closes - real.expected, variance)
    if real.short:
        after_detour = _chance_beyond(closes - real.expected - real.behind, variance)
        chance += real.short * (after_detour - chance)
    return chance


@inlined
def _chance_beyond(gap: float, variance: float) -> float:
    if gap * gap >= (_HIGHEST if gap > 0 else _LOWEST) ** 2 * variance:
        return 1.0 if gap < -1e-6 else 0.0
    return _look_up(0, gap / math.sqrt(variance))


@inlined
def serve(timing: Timing, real: RealTime, visit: Record) -> RealTime:
    expected, variance, shared_sd, short, behind = real
    variance += (timing.service_cv * visit.service) ** 2
    unplanned = visit.detours - visit.refills
    if unplanned > 0:
        lost = short * behind + unplanned * visit.refill_minutes
        short = min(short + unplanned, 1.0)
        behind = lost / short
    return RealTime(expected + visit.service, variance, shared_sd, short, behind)
