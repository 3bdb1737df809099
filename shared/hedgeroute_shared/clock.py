"""Puts an instance's times on one clock, on which 25:00 is one o'clock the next night."""

import math
from collections.abc import Iterable
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from hedgeroute_shared.current import Current
from hedgeroute_shared.declarations import Path
from hedgeroute_shared.fields import FieldError
from hedgeroute_shared.places import Customer, Place
from hedgeroute_shared.times import format_span, format_time
from hedgeroute_shared.vehicles import VehicleType

DAY = 1440
# Hours such as 10:00 to 09:00 are likelier to be swapped than to last nearly a day.
LONGEST_NIGHT, _MORNING = 18 * 60, 6 * 60
# A shift that starts this late and has no end is taken to last this long.
_EVENING, _OPEN_SHIFT = 18 * 60, 12 * 60


def settle_clock(
    places: Iterable[tuple[str, Place, Path]],
    fleet: list[tuple[VehicleType, Place]],
    customers: list[Customer],
    current: Current | None,
) -> list[str]:
    """Move the times that belong to the next day, and return whose they are. It is idempotent.

    Each place comes with its id and its path, and each vehicle type with its depot.
    """
    moved: dict[str, None] = {}
    for label, place, path in places:
        if _run_past_midnight(place, "opens", "closes", path):
            moved[label] = None
    for index, (vehicle, depot) in enumerate(fleet):
        if _run_past_midnight(vehicle, "shift_start", "shift_end", ("vehicles", index)):
            moved[vehicle.name] = None
        if _move_into(vehicle, "shift_start", "shift_end", depot.opens or 0, depot.closes):
            moved[vehicle.name] = None
        if _settle_breaks(vehicle, depot, ("vehicles", index, "breaks")):
            moved[vehicle.name] = None

    start, end = _working_day(fleet)
    for index, customer in enumerate(customers):
        if _settle_windows(customer, start, end, ("customers", index, "windows")):
            moved[customer.id] = None
        if _move_into(customer, "opens", "closes", start, end):
            moved[customer.id] = None
        if _move_into(customer, "release", "release", start, end):
            moved[customer.id] = None
    if current and current.now is not None:
        _move_into(current, "now", "now", start, end)
    for each in (current and current.progress) or ():
        each.left = each.left if each.left is None else on_the_days_clock(each.left, fleet)
    return list(moved)


def on_the_days_clock(time: float, fleet: list[tuple[VehicleType, Place]]) -> float:
    """Place a driver's reported time. One that is hours before any shift is of the next day."""
    return time + DAY if time < _working_day(fleet)[0] - _MORNING else time


def _settle_windows(customer: Customer, start: float, end: float | None, path: Path) -> bool:
    if not customer.windows:
        return False
    windows = [SimpleNamespace(opens=first, closes=last) for first, last in customer.windows]
    moved = [_run_past_midnight(each, "opens", "closes", path) for each in windows]
    moved += [_move_into(each, "opens", "closes", start, end) for each in windows]
    customer.windows = sorted([each.opens, each.closes] for each in windows)
    for earlier, later in pairwise(customer.windows):
        if later[0] < earlier[1]:
            raise FieldError(
                f"{format_span(*earlier)} and {format_span(*later)} overlap; join them", *path
            )
    return any(moved)


def _settle_breaks(vehicle: VehicleType, depot: Place, path: Path) -> bool:
    start = max(vehicle.shift_start or 0, depot.opens or 0)
    end = vehicle.shift_end if vehicle.shift_end is not None else depot.closes
    moved = False
    for index, rest in enumerate(vehicle.breaks):
        moved |= _run_past_midnight(rest, "earliest", "latest", (*path, index))
        moved |= _move_into(rest, "earliest", "latest", start, end)
        if rest.earliest < start or (end is not None and rest.latest > end):
            shift = f"from {format_time(start)}" if end is None else format_span(start, end)
            message = f"{format_span(rest.earliest, rest.latest)} is outside the shift ({shift})"
            raise FieldError(f"{message}; move it inside, or remove it", *path, index)
    vehicle.breaks.sort(key=lambda rest: rest.earliest)
    for earlier, later in pairwise(vehicle.breaks):
        if later.latest < max(earlier.latest, earlier.earliest + earlier.minutes):
            raise FieldError(
                "one break must be able to end before the next must start; move one", *path
            )
    return moved


def _run_past_midnight(member: Any, start: str, end: str, path: Path) -> bool:
    earlier, later = getattr(member, start), getattr(member, end)
    if earlier is None or later is None or later >= earlier:
        return False
    if later + DAY < earlier or (later > _MORNING and later + DAY - earlier > LONGEST_NIGHT):
        raise FieldError(
            f"{end} ({format_time(later)}) is before {start} ({format_time(earlier)}); "
            f"swap them, or for the next day write {format_time(later + DAY)}",
            *path,
            end,
        )
    setattr(member, end, later + DAY)
    return True


def _working_day(fleet: list[tuple[VehicleType, Place]]) -> tuple[float, float | None]:
    starts, ends = [], []
    for vehicle, depot in fleet:
        starts.append(max(vehicle.shift_start or 0, depot.opens or 0))
        given = (vehicle.shift_end, depot.closes)
        ends.append(min((end for end in given if end is not None), default=math.inf))
    return min(starts), None if math.inf in ends else max(ends)


def _move_into(member: Any, first: str, last: str, start: float, end: float | None) -> bool:
    """Move hours by a day, if they miss the working day as they stand and would then meet it."""
    opens, closes = getattr(member, first), getattr(member, last)
    if end is None and start >= _EVENING:
        end = start + _OPEN_SHIFT
    if end is None or (opens is None and closes is None):
        return False
    if (opens if closes is None else closes) < start and (opens or 0) + DAY < end and start < DAY:
        setattr(member, first, None if opens is None else opens + DAY)
        setattr(member, last, None if closes is None else closes + DAY)
        return True
    # An example is a shop open from 22:00 to 06:00, on a round that starts at 04:00.
    if opens and closes and end <= opens < DAY and closes - DAY > start:
        setattr(member, first, 0.0)
        setattr(member, last, closes - DAY)
        return True
    return False
