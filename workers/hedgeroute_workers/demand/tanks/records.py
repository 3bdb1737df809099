"""Lays the tanks' fills and readings out as arrays. Amounts are shares of each tank's size."""

from typing import Any, NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.tanks import Seen, seen_of
from hedgeroute_workers.compiled import Flags, Floats, Integers

# Days count from so many before the date. Older fills say little about today's rates.
TODAY = 2 * 365
AHEAD = 366  # days, with the date itself
# A tank that has used this share may have been dry, and so may have wanted more.
DRY = 0.98
# Readings a day apart mostly show the sensor's noise, so only the last few are all kept.
_LATEST_READINGS, _DAYS_APART = 6, 4


class Records(NamedTuple):
    """Each array is tanks × entries, oldest first. A short row is padded at its start."""

    day: Integers
    used: Floats  # NaN in the padding
    is_fill: Flags
    starts_unknown: Flags  # whether the tank had a fill before this that is not on record

    def among(self, rows: Integers | slice, entries: slice = slice(None)) -> "Records":
        parts: list[Any] = [each[rows, entries] for each in self]
        return Records(*parts)


class Spans(NamedTuple):
    """Lists what was used between two entries of one tank, wherever that is known."""

    row: Integers
    first: Integers
    last: Integers
    used: Floats
    readings: Floats  # how many of its two ends are readings, and so are noisy

    def among(self, chosen: Flags) -> "Spans":
        parts: list[Any] = [each[chosen] for each in self]
        return Spans(*parts)


def records_of(instance: Instance) -> Records:
    assert instance.date
    first = instance.date.toordinal() - TODAY
    rows = [_thinned(seen_of(each, instance), first) for each in instance.tanks]
    shape = len(rows), max(1, *map(len, rows))
    records = Records(
        np.full(shape, TODAY), np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape, bool)
    )
    for row, seen in ((row, seen) for row, seen in enumerate(rows) if seen):
        dates, is_fill, used, is_unknown = zip(*seen, strict=True)
        days, at = [each.toordinal() - first for each in dates], (row, slice(-len(seen), None))
        records.day[row] = days[0]
        records.day[at], records.used[at], records.is_fill[at] = days, used, is_fill
        records.starts_unknown[at] = [True, *is_unknown[1:]]
    return records


def _thinned(seen: list[Seen], first: int) -> list[Seen]:
    kept, last = [], first - _DAYS_APART
    for at, each in enumerate(seen):
        day, is_late = each.date.toordinal(), len(seen) - at <= _LATEST_READINGS
        is_needed = each.is_fill or each.follows_unknown_fill or is_late
        if day >= first and (is_needed or day - last >= _DAYS_APART):
            kept.append(each)
            last = day
    return kept


def spans_of(records: Records) -> Spans:
    day, used, is_fill, starts_unknown = records
    before = np.where(is_fill, 0, used)[:, :-1]
    is_known = np.isfinite(before) & ~starts_unknown[:, 1:] & (day[:, 1:] > day[:, :-1])
    row, at = np.nonzero(is_known)
    readings = 2.0 - is_fill[row, at] - is_fill[row, at + 1]
    return Spans(row, day[row, at], day[row, at + 1], used[row, at + 1] - before[row, at], readings)
