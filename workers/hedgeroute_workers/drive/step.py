"""Drives one step of a vehicle's day, from leaving one visit to leaving the next."""

from typing import NamedTuple

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, Records, inlined, routine
from hedgeroute_workers.drive import breaks
from hedgeroute_workers.network.traffic import (
    Traffic,
    after,
    after_detours,
    driven_between,
    has_periods,
)


class Way(NamedTuple):
    """Describes a leg, or the detours after a stop."""

    kind: int
    driving: float  # the minutes that traffic bears on
    other: float


@inlined
def leg_to(visit: Record, pace: float) -> Way:
    return Way(visit.leg_kind, (visit.drive - visit.setup) * pace, visit.setup * pace)


@inlined
def step(traffic: Traffic, clock: Record, visit: Record, number: int, rests: Records) -> None:
    """Drive, rest, wait, serve, and fetch more if the goods ran out, all at mean values.

    Service starts on arrival, so a refill delays the stops after it and not the stop itself.
    """
    serve(traffic, clock, visit, number, rests, 1.0, 1.0)
    refill(traffic, clock, visit, number, rests, refill_minutes(traffic, visit, clock.leaves))


@inlined
def serve(
    traffic: Traffic,
    clock: Record,
    visit: Record,
    number: int,
    rests: Records,
    pace: float,
    service_pace: float,
) -> None:
    """Drive to the visit and serve it, with factors on the leg and on the service."""
    clock.arrival, clock.start = reach(
        traffic, clock, rests, number, leg_to(visit, pace), visit.opens, visit.service, True
    )
    clock.leaves = clock.start + visit.service * service_pace


@inlined
def refill(
    traffic: Traffic, clock: Record, visit: Record, number: int, rests: Records, minutes: float
) -> None:
    """Add the visit's refills. A break in them adds only its own length, whatever the traffic."""
    if minutes or visit.held_until:
        way = Way(0, 0.0, minutes)
        _, clock.leaves = reach(
            traffic, clock, rests, number + 1, way, visit.held_until, 0.0, False
        )


@inlined
def refill_minutes(traffic: Traffic, visit: Record, leaves: float) -> float:
    if not (visit.refills and has_periods(traffic)):
        return visit.refills * visit.refill_minutes  # type: ignore[no-any-return]
    way = traffic.detours[visit.refill_depot, visit.place]
    return after_detours(traffic, way, leaves, visit.refills, visit.refill_pace) - leaves


@routine
def before_refills(traffic: Traffic, visit: Record, back: float, count: float) -> float:
    """Return when to set off on `count` refills, so as to be back at `back`."""
    if not has_periods(traffic):
        return back - count * visit.refill_minutes  # type: ignore[no-any-return]
    way, pace = traffic.detours[visit.refill_depot, visit.place], visit.refill_pace
    for _ in range(int(count)):
        back = after(traffic, way.kind_back, back - way.setup, -way.back * pace) - way.loading
        back = after(traffic, way.kind_there, back, -way.there * pace)
    return back


@inlined
def reach(
    traffic: Traffic,
    clock: Record,
    rests: Records,
    number: int,
    way: Way,
    opens: float,
    service: float,
    is_leg: bool,
) -> tuple[float, float]:
    """Return the arrival and the start of service, after the breaks before the visit `number`.

    A break is taken on the leg that it is planned on, or in a wait before that leg which has room
    for it; or sooner, if its range would otherwise pass.
    """
    free = clock.leaves
    parked = (
        after(traffic, way.kind, free, way.driving) if has_periods(traffic) else free + way.driving
    )
    arrival, paused = parked + way.other, 0.0
    while clock.rested < len(rests):
        rest = rests[clock.rested]
        start = breaks.start_of(rest, free, arrival)
        is_planned = rest.visit <= number and (is_leg or start + rest.minutes <= opens)
        if not (is_planned or max(arrival, free, opens) + service > rest.due + TIME_TOLERANCE):
            break
        rest.start, rest.taken_before, free = start, number, start + rest.minutes
        if start < parked:
            left = driven_between(traffic, way.kind, start, parked)
            parked = after(traffic, way.kind, free, left)
            arrival, paused = parked + way.other, paused + rest.minutes
        elif start < arrival:
            arrival, paused = arrival + rest.minutes, paused + rest.minutes
        clock.rested += 1
    clock.driven += arrival - paused - clock.leaves
    return arrival, max(arrival, free, opens)
