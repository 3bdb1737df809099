"""Hours that come with their dates, as minutes from one midnight."""

from datetime import datetime, time
from typing import Any

from hedgeroute.tabular.reading import Reading

_KEYS = ("opens", "closes", "release", "shift_start", "shift_end")


def put_on_one_clock(members: list[dict[str, Any]], reading: Reading) -> None:
    """Count from the start of the first day that any of them names."""
    dated = [
        (each, key) for each in members for key in _KEYS if isinstance(each.get(key), datetime)
    ]
    if not dated:
        return
    # Times with an offset are shown in that of the first, and those without are taken to be in it.
    zone = next((each[key].tzinfo for each, key in dated if each[key].tzinfo), None)
    for each, key in dated:
        each[key] = (
            each[key].astimezone(zone).replace(tzinfo=None) if each[key].tzinfo else each[key]
        )
    first, last = (pick(each[key] for each, key in dated).date() for pick in (min, max))
    for each, key in dated:
        each[key] = round((each[key] - datetime.combine(first, time())).total_seconds()) / 60
    if last > first:
        reading.warn(
            f"the hours run from {first} to {last}, and are counted from the start of {first}: "
            "25:00 is 01:00 on the day after it"
        )
