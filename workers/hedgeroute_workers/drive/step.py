"""One step of a vehicle's day: from leaving one visit to leaving the next."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, Records, inlined
from hedgeroute_workers.drive import breaks

CLOCK = np.dtype(
    [
        ("arrival", "f8"),  # at the latest visit
        ("start", "f8"),  # of its service
        ("leaves", "f8"),
        ("rested", "i8"),  # the breaks taken so far
    ]
)


class Minutes(NamedTuple):
    """What the parts of a step take: their means, a sample, or what was seen."""

    drive: float
    service: float
    refills: float


@inlined
def step(clock: Record, visit: Record, number: int, rests: Records, minutes: Minutes) -> None:
    """Drive, rest, wait for the door to open, serve, and fetch more if the goods ran out.

    Service starts on arrival, so a refill delays the stops after it and not the stop itself.
    """
    clock.arrival, clock.start = _reach(
        clock, rests, number, minutes.drive, visit.opens, visit.service, True
    )
    clock.leaves = clock.start + minutes.service
    if minutes.refills or visit.held_until:
        _, clock.leaves = _reach(
            clock, rests, number + 1, minutes.refills, visit.held_until, 0.0, False
        )


@inlined
def _reach(
    clock: Record,
    rests: Records,
    number: int,
    drive: float,
    opens: float,
    service: float,
    is_leg: bool,
) -> tuple[float, float]:
    """The arrival and the start of service, with the breaks that fall before the visit `number`.

    A break is taken on the leg that it is planned on, or in a wait before that leg which has room
    for it; or sooner, if its range would otherwise pass.
    """
    free = clock.leaves
    arrival = free + drive
    while clock.rested < len(rests):
        rest = rests[clock.rested]
        start = breaks.start_of(rest, free, arrival)
        is_planned = rest.visit <= number and (is_leg or start + rest.minutes <= opens)
        if not (is_planned or max(arrival, free, opens) + service > rest.due + TIME_TOLERANCE):
            break
        if start < arrival:
            arrival += rest.minutes
        rest.start, rest.taken_before, free = start, number, start + rest.minutes
        clock.rested += 1
    return arrival, max(arrival, free, opens)
