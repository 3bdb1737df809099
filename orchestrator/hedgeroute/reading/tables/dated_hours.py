"""Hours that come with their dates, as minutes from one midnight."""

from collections import Counter
from datetime import datetime, time, timezone
from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.places import Customer
from hedgeroute_shared.vehicles import VehicleType

_FIELDS = declared(Customer) | declared(VehicleType)
_KEYS = [key for key, each in _FIELDS.items() if each.kind == "time"]


def put_on_one_clock(members: list[dict[str, Any]], reading: Reading) -> None:
    """Turn dated hours into minutes from the start of the first day that any of them names."""
    dated: list[tuple[Any, Any]] = [(each, key) for each in members for key in _KEYS if key in each]
    for each in members:
        windows = _parts(each, "windows", list)
        dated += [(window, end) for window in windows for end in range(len(window))]
        dated += [(rest, key) for rest in _parts(each, "breaks", dict) for key in rest]
    dated = [(each, key) for each, key in dated if isinstance(each[key], datetime)]
    if not dated:
        return
    # One offset for all, so that a leg across a change of the clocks keeps its length. Times
    # without one are taken to be in it.
    offsets = Counter(each[key].utcoffset() for each, key in dated if each[key].tzinfo)
    zone = timezone(offsets.most_common(1)[0][0]) if offsets else None
    if len(offsets) > 1:
        cause = f"the hours have several offsets from UTC; all times are shown in {zone}"
        reading.warn(None, "clock", cause)
    for each, key in dated:
        if each[key].tzinfo:
            each[key] = each[key].astimezone(zone).replace(tzinfo=None)
    first, last = (pick(each[key] for each, key in dated).date() for pick in (min, max))
    for each, key in dated:
        each[key] = round((each[key] - datetime.combine(first, time())).total_seconds()) / 60
    if last > first:
        cause = f"the hours run from {first} to {last}, and are counted from the start of {first}"
        reading.warn(None, "clock", f"{cause}: 25:00 is 01:00 on the day after it")


def _parts(member: dict[str, Any], key: str, kind: type) -> list[Any]:
    """Return the items of this type under a key, which may hold anything until it is checked."""
    given = member.get(key)
    return [each for each in given if isinstance(each, kind)] if isinstance(given, list) else []
