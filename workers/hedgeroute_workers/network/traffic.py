"""Times a leg whose speed changes while it is driven (Ichoua, Gendreau and Potvin, 2003).

A kind's progress is the driving that fits between 00:00 and a time, in minutes at a factor of 1.
A leg ends when the progress has grown by its own minutes, so leaving later never arrives sooner.
"""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hedgeroute_shared.clock import DAY
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.traffic import days_of, factors_from, repeats
from hedgeroute_workers.compiled import (
    Floats,
    Int32s,
    Record,
    Records,
    inlined,
    kernel,
    records,
    routine,
)
from hedgeroute_workers.network.legs import Roads, minutes_along
from hedgeroute_workers.network.round_trips import one_way

_PROGRESS, _TIME = range(2)  # what a conversion gives
_BUCKETS = 1024
_NEVER = 1e12  # minutes, as of a leg without a road

_KNOT = np.dtype([(name, "f8") for name in ("at", "length", "factor", "value", "slope")])
_SPAN = np.dtype([("length", "f8"), ("buckets_a_minute", "f8")])
_DETOUR = np.dtype(
    [
        ("there", "f8"),
        ("loading", "f8"),
        ("back", "f8"),
        ("setup", "f8"),
        ("kind_there", "i8"),
        ("kind_back", "i8"),
    ]
)


class Traffic(NamedTuple):
    """Holds the lookup tables of the traffic, which are empty if there are no periods."""

    knots: Records  # kinds × conversions × the starts of periods, and then some at infinity
    buckets: Int32s  # kinds × conversions × equal parts of the span: the knot that each begins in
    spans: Records  # kinds × conversions: how far the knots reach
    repeats: bool
    leg_kinds: NDArray[np.uint8]  # empty if all are 0
    detours: Records  # depots × places: the parts of a detour, at a factor of 1
    least: Floats  # by kind: the lowest factor while any vehicle can be out

    def among(self, places: list[int]) -> "Traffic":
        kinds = self.leg_kinds[np.ix_(places, places)] if len(self.leg_kinds) else self.leg_kinds
        detours = self.detours.take(places, axis=1) if len(self.detours) else self.detours
        return self._replace(leg_kinds=kinds, detours=detours)


def build_traffic(instance: Instance, roads: Roads, places: Records, fleet: Records) -> Traffic:
    count = max((each.kind + 1 for each in instance.traffic), default=0)
    steps, span = _steps(instance, count)
    knots = records((count, 2, max(map(len, steps), default=0) + 1), _KNOT)
    knots["at"] = np.inf
    buckets, spans = np.zeros((count, 2, _BUCKETS + 1), np.int32), records((count, 2), _SPAN)
    # Given routes may be eased, and then run beyond their shifts.
    out = (0, np.inf) if instance.current else (fleet["starts"].min(), fleet["ends"].max())
    least = np.ones(count)
    for kind, each in enumerate(steps):
        times, factors = np.array([*each, span]), np.array([*each.values()])
        progress = np.append(0, np.cumsum(np.diff(times) / factors))
        conversions = (times, progress, 1 / factors), (progress, times, factors)
        for to, (at, value, slope) in enumerate(conversions):
            row = knots[kind, to, : len(factors)]
            row["at"], row["length"], row["factor"] = at[:-1], np.diff(at), factors
            row["value"] = value[:-1]
            row["slope"] = slope
            spans[kind, to] = (at[-1], _BUCKETS / at[-1])
            buckets[kind, to] = np.searchsorted(at[1:-1], np.linspace(0, at[-1], _BUCKETS + 1))
        is_met = (times[1:] > out[0]) & (times[:-1] < out[1])
        least[kind] = factors[is_met].min() if out[1] <= span and is_met.any() else factors.min()
    kinds = np.array(instance.leg_kinds or np.zeros((0, 0)), np.uint8)
    np.fill_diagonal(kinds, 0)
    detours = _detours(instance, roads, places, kinds)
    return Traffic(knots, buckets, spans, repeats(instance.traffic), kinds, detours, least)


def _steps(instance: Instance, kinds: int) -> tuple[list[dict[float, float]], float]:
    """Return each kind's factor from each time on, for a day, a week, or up to the last change."""
    periods, date = instance.traffic, instance.date
    days = [days_of(date)]
    if date and repeats(periods) and any(each.days for each in periods):
        days = [days_of(date + timedelta(ahead)) for ahead in range(7)]
    steps = []
    for kind in range(kinds):
        its = {each: factors_from(periods, kind, each) for each in set(days)}
        steps.append({DAY * n + at: f for n, day in enumerate(days) for at, f in its[day].items()})
    return steps, DAY * len(days) if repeats(periods) else max(map(max, steps)) + 1


def _detours(
    instance: Instance, roads: Roads, places: Records, kinds: NDArray[np.uint8]
) -> Records:
    depots = len(instance.depots_by_id) if instance.traffic else 0
    detours = records((depots, len(places)), _DETOUR)
    for depot, row in enumerate(detours):
        row["there"] = one_way(roads, depot, False, instance.roads)[1]
        row["back"] = one_way(roads, depot, True, instance.roads)[1]
        row["loading"] = places[depot].service
        row["setup"] = roads.setups if len(roads.setups) else 0
        if len(kinds):
            row["kind_there"], row["kind_back"] = kinds[:, depot], kinds[depot]
    return detours


def at_fastest(roads: Roads, traffic: Traffic) -> Roads:
    """Return roads on which each leg takes the least time that traffic ever allows."""
    if not len(traffic.leg_kinds):
        return roads.slower_by(float(traffic.least[0])) if len(traffic.least) else roads
    everyone = np.arange(len(roads.points))
    durations = np.array([minutes_along(roads, origin, everyone) for origin in everyone])
    return roads._replace(durations=durations * traffic.least[traffic.leg_kinds])


@inlined
def has_periods(traffic: Traffic) -> bool:
    return len(traffic.spans) > 0


@inlined
def kind_of(traffic: Traffic, origin: int, destination: int) -> int:
    return int(traffic.leg_kinds[origin, destination]) if len(traffic.leg_kinds) else 0


@inlined
def _locate(traffic: Traffic, kind: int, to: int, given: float) -> tuple[int, float, float]:
    """Return a value's knot, how far past that it lies, and the whole spans before it."""
    span, laps = traffic.spans[kind, to], 0.0
    if not 0 <= given < span.length and traffic.repeats:
        laps = np.floor(given / span.length)
        given -= laps * span.length
    at = traffic.buckets[kind, to, min(max(int(given * span.buckets_a_minute), 0), _BUCKETS)]
    while given >= traffic.knots[kind, to, at + 1].at:
        at += 1
    return at, given - traffic.knots[kind, to, at].at, laps


@routine
def _convert(traffic: Traffic, kind: int, to: int, given: float) -> float:
    at, past, laps = _locate(traffic, kind, to, given)
    knot = traffic.knots[kind, to, at]
    return laps * traffic.spans[kind, 1 - to].length + knot.value + knot.slope * past  # type: ignore[no-any-return]


@inlined
def after(traffic: Traffic, kind: int, time: float, minutes: float) -> float:
    """Return when a drive of `minutes` at a factor of 1 ends, or if negative, when it began."""
    if not (has_periods(traffic) and minutes and abs(time + minutes) < _NEVER):
        return time + minutes
    at, past, laps = _locate(traffic, kind, _PROGRESS, time)
    knot = traffic.knots[kind, _PROGRESS, at]
    # Most legs end in the period that they begin in.
    if 0 <= past + minutes * knot.factor <= knot.length:
        return time + minutes * knot.factor  # type: ignore[no-any-return]
    progress = laps * traffic.spans[kind, _TIME].length + knot.value + knot.slope * past
    return _convert(traffic, kind, _TIME, progress + minutes)


@routine
def driven_between(traffic: Traffic, kind: int, first: float, last: float) -> float:
    if not (has_periods(traffic) and last < _NEVER):
        return last - first
    return _convert(traffic, kind, _PROGRESS, last) - _convert(traffic, kind, _PROGRESS, first)


@routine
def after_detours(traffic: Traffic, way: Record, time: float, count: float, pace: float) -> float:
    """Return when the vehicle is back from `count` detours. `pace` is a factor on its driving."""
    for _ in range(int(count)):
        time = after(traffic, way.kind_there, time, way.there * pace) + way.loading
        time = after(traffic, way.kind_back, time, way.back * pace) + way.setup
    return time


@kernel
def _fill_ends(traffic: Traffic, legs: Floats, ends: Floats) -> None:
    for at in range(len(ends)):
        kind = kind_of(traffic, int(legs[0, at]), int(legs[1, at]))
        ends[at] = after(traffic, kind, legs[2, at], legs[3, at])


def after_each(
    traffic: Traffic, origins: object, destinations: object, times: object, minutes: object
) -> Floats:
    """Apply `after` to legs between places. The arguments are broadcast."""
    columns = map(np.asarray, (origins, destinations, times, minutes))
    legs = np.array(np.broadcast_arrays(*columns), float)
    ends = np.empty(legs.shape[1:])
    _fill_ends(traffic, legs.reshape(4, -1), ends.reshape(-1))
    return ends
