"""A table's columns as numbers and times."""

import math
import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Literal

from hedgeroute.reading.cells.grid import Cell, Row, cell_text
from hedgeroute.reading.cells.moments import as_moments, is_in_utc, with_minutes
from hedgeroute.reading.cells.numbers import (
    decimal_marks,
    is_formula_error,
    is_not_known,
    readings,
    to_halfwidth,
)
from hedgeroute.reading.cells.spans import is_range
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.units import UNITS, Kind, Unit, converted, unit_in
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.cells.words import terms
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.times import parse_time

Value = float | None  # None where a cell is empty
Values = list[Value]

_CLOCK_WITHOUT_COLON = re.compile(r"0\d{3}|\d\d?[.,][0-5]\d")
_TICKS = ("✓", "✔", "☑")
SECONDS_OR_MINUTES = Fix("times", "seconds"), Fix("times", "minutes")
_BARE_HOUR = re.compile(r"([1-9]|1\d|2[0-4])([.,]\d+)?")


def as_flag(cell: Cell) -> bool | None:
    """Read a yes or a no. A number must be 1 or 0 as it stands, since "-1" and "0.1" are not."""
    text = cell_text(cell)
    if not text.isalnum():
        return True if text in _TICKS else None
    return True if text in terms("yes") else False if text in terms("no") else None


class Column:
    """One column of a table, chosen by its role or its index."""

    def __init__(self, table: Table, which: str | int) -> None:
        self._table = table
        self._index = table.column(which) if isinstance(which, str) else which
        self.title = table.title(self._index)

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(row.cells[self._index] for row in self._table.rows)

    def unit(self, *kinds: Kind) -> Unit | None:
        return unit_in(self._table.title_with_unit(self._index), *kinds)

    def numbers(self) -> Values:
        self._warn_of_unknown("empty")
        return [self._number(row) for row in self._table.rows]

    def orders(self) -> Values:
        """Read ordered amounts. A return is negative, and one marked as not known is NaN."""
        self._warn_of_unknown("not observed")
        rows = self._table.rows
        return [
            math.nan if is_not_known(row.cells[self._index]) else self._number(row) for row in rows
        ]

    def degrees(self) -> Values:
        """Read numbers that have no thousands, so that 43.373 is not ambiguous."""
        self._warn_of_unknown("empty")
        return [self._number(row, small=True) for row in self._table.rows]

    def amounts(self) -> Values:
        return self._not_negative(self.numbers())

    def minutes(self, unit: Unit | None = None, may_be_negative: bool = False) -> Values:
        """Read durations from "HH:MM", a sheet's own times, or numbers in the header's unit."""
        self._warn_of_unknown("empty")
        if not unit and (unit := self.unit("time")) and unit.size != 1:
            cause = f"{self.title} is converted to minutes"
            self._table.reading.note(self._table.where(), "units", cause)
        values = [self._minutes(row, unit) for row in self._table.rows]
        return values if may_be_negative else self._not_negative(values)

    def service_times(self) -> Values:
        """Read the minutes at each stop. Exports often give seconds, and do not say so."""
        values, said = self.minutes(), self._table.reading.settings.times
        given = [each for each in values if each]
        is_long = bool(given) and all(each >= 120 and each % 60 == 0 for each in given)
        are_numbers = all(readings(cell_text(cell)) for cell in self._table.sample(self._index))
        if not is_long or self.unit("time") or not are_numbers:
            return values
        if not said:
            may_be = f"was read as minutes, but {given[0]:g} may be seconds"
            self._table.doubt(self._index, "time-unit", may_be, *SECONDS_OR_MINUTES)
        return [each and each / 60 for each in values] if said == "seconds" else values

    def times(self) -> list[float | datetime | None]:
        """Read times of day, with their dates if they have any, in the user's time zone."""
        self._warn_of_unknown("empty")
        rows = self._table.rows
        if ranged := next((row for row in rows if is_range(row.cells[self._index])), None):
            cause = f"{ranged.cells[self._index]!r} is a range; give each end a column of its own"
            raise bad_input(self._table.where(ranged, self._index), "bad-value", cause)
        moments = self.moments([row.cells[self._index] for row in rows])
        clocks = [row for row, moment in zip(rows, moments, strict=True) if not moment]
        texts = [with_minutes(to_halfwidth(cell_text(row.cells[self._index]))) for row in clocks]
        read = self._reader_of_times(texts)
        plain = iter(map(read, clocks, texts))
        values = self._not_negative([None if moment else next(plain) for moment in moments])
        return [moment or value for moment, value in zip(moments, values, strict=True)]

    def days(self) -> list[Cell]:
        """Return the cells, with each zoned timestamp as its date in the user's time zone."""
        cells = [row.cells[self._index] for row in self._table.rows]
        sample = self._table.sample(self._index)
        if not (self._table.reading.zone or any(map(is_in_utc, sample[:50]))):
            return cells
        pairs = zip(self.moments(cells), cells, strict=True)
        return [at.date() if at and at.tzinfo else cell for at, cell in pairs]

    def moments(self, cells: list[Cell]) -> list[datetime | None]:
        """Read cells of this column as dates with times, or as None if they have no date."""
        table = self._table
        distinct, zone = list(dict.fromkeys(cells)), table.reading.zone
        moments = as_moments(distinct, table.where(table.header, self._index), table.reading)
        if not zone and any(map(is_in_utc, distinct)):
            fix = Fix("timezone", example="Area/City")
            table.doubt(self._index, "timezone", "is in UTC, which may not be your time", fix)
        local = (at.astimezone(zone) if zone and at and at.tzinfo else at for at in moments)
        by_cell = dict(zip(distinct, local, strict=True))
        return [by_cell[cell] for cell in cells]

    def _reader_of_times(self, texts: list[str]) -> Callable[[Row, str], Value]:
        """Plain numbers are minutes after midnight, unless the header or the user says not."""
        unit, said = self.unit("time"), self._table.reading.settings.times
        has_clock = any(":" in text for text in texts)
        if not (unit or said or has_clock):
            numbers = [min(readings(text).values(), default=0) for text in texts]
            said = self._judge_times([number for number in numbers if number > 0])

        def read(row: Row, text: str) -> Value:
            if said == "hhmm" and (clock := re.fullmatch(r"(\d\d?)[.,]?([0-5]\d)|0", text)):
                return float(int(clock[1] or 0) * 60 + int(clock[2] or 0))
            is_bare_hour = has_clock and _BARE_HOUR.fullmatch(text)
            is_unclear = not said and (is_bare_hour or _CLOCK_WITHOUT_COLON.fullmatch(text))
            cell = row.cells[self._index]
            is_words = isinstance(cell, str) and not (readings(text) or is_not_known(cell))
            if text and ":" not in text and (said == "hhmm" or is_words or is_unclear):
                fix = Fix("times", phrase="or give {}")
                return self._fail(row, f"{text!r} is no clear time; write HH:MM", fix)
            return self._minutes(row, unit or UNITS.get(said or ""))

        return read

    def _judge_times(self, numbers: list[float]) -> Literal["seconds"] | None:
        table, most = self._table, max(numbers, default=0)
        if numbers and all(3_600 <= each <= 172_800 and each % 60 == 0 for each in numbers):
            may_be = f"has times such as {most:g}, which are read as seconds after midnight"
            table.doubt(self._index, "time-unit", may_be, *SECONDS_OR_MINUTES)
            return "seconds"
        is_clock = all(each % 100 in (0, 15, 30, 45) and each <= 2_400 for each in numbers)
        odd = [each for each in numbers if each % 30 or each > 1_440]
        if 0 < most <= 24:
            likely, example = "hours", most
        elif is_clock and odd and min(numbers) >= 100:
            likely, example = "hhmm", odd[0]
        elif most > 2_880:
            likely, example = "seconds", most
        else:
            return None
        may_be = f"was read as minutes after midnight, but {example:g} may be a clock time"
        table.doubt(self._index, "time-unit", may_be, Fix("times", likely), Fix("times", "minutes"))
        return None

    def flags(self) -> list[bool | None]:
        texts = [cell_text(row.cells[self._index]) for row in self._table.rows]
        for row, text in zip(self._table.rows, texts, strict=True):
            if text and as_flag(text) is None:
                self._fail(row, f"{text!r} is neither yes nor no; write one of them")
        return list(map(as_flag, texts))

    def texts(self) -> list[str]:
        cells = (row.cells[self._index] for row in self._table.rows)
        return ["" if is_formula_error(cell) else cell_text(cell) for cell in cells]

    def lists(self) -> list[list[str] | None]:
        """Split each cell at semicolons or bars, or at commas if it has neither."""
        texts = (cell_text(row.cells[self._index]) for row in self._table.rows)
        parts = (re.split("[;|]" if re.search("[;|]", text) else ",", text) for text in texts)
        return [[name.strip() for name in names if name.strip()] or None for names in parts]

    def weekdays(self) -> list[list[str] | None]:
        """Read each cell's weekdays. What is none is left as it is, for validation to name."""
        cells = [row.cells[self._index] for row in self._table.rows]
        if not (found := weekday_readings(cell for cell in cells if cell != "")):
            return self.lists()
        for row, cell in zip(self._table.rows, cells, strict=True):
            meanings = {"; ".join(each.get(cell, ())): None for each in found}
            if len(meanings) > 1:
                self._fail(row, f"{cell!r} could be {' or '.join(meanings)}; write it in full")
        return [found[0].get(cell) for cell in cells]

    def _warn_of_unknown(self, meaning: str) -> None:
        if rows := [row for row in self._table.rows if is_not_known(row.cells[self._index])]:
            where = self._table.where((row.number for row in rows), self._index)
            cause = f"{rows[0].cells[self._index]} is taken as {meaning}"
            self._table.reading.warn(where, "unknown-value", cause)

    def _fail(self, row: Row, cause: str, *fixes: Fix) -> Value:
        """Refuse a cell. Where errors are gathered, it counts as empty."""
        where = self._table.where(row, self._index)
        self._table.reading.fail(bad_input(where, "bad-value", cause, *fixes))
        return None

    def _not_negative(self, values: Values) -> Values:
        for row, value in zip(self._table.rows, values, strict=True):
            if value is not None and value < 0:
                self._fail(row, f"{value:g} is negative; it must be 0 or more")
        return values

    def _minutes(self, row: Row, unit: Unit | None) -> float | None:
        cell = row.cells[self._index]
        if isinstance(cell, timedelta):
            return round(cell.total_seconds()) / 60
        if isinstance(cell, time | datetime):
            # A sheet holds 25:30 as a time on its calendar's first day.
            days = cell.day if isinstance(cell, datetime) and cell.year == 1900 else 0
            seconds = round(cell.second + cell.microsecond / 1e6)
            return days * 1440 + cell.hour * 60 + cell.minute + seconds / 60
        text = with_minutes(to_halfwidth(cell)) if isinstance(cell, str) else ""
        if ":" in text and not is_not_known(cell):
            try:
                return parse_time(text)
            except ValueError as error:
                return self._fail(row, str(error))
        value = self._number(row)
        return value and converted(value, unit.size if unit else 1)

    def _number(self, row: Row, small: bool = False) -> float | None:
        cell, table = row.cells[self._index], self._table
        if cell == "" or is_not_known(cell):
            return None
        if isinstance(cell, float) and math.isfinite(cell):
            return cell
        text = cell_text(cell)
        found = readings(text)
        if mark := table.reading.settings.decimal:
            found = {mark: found[mark]} if mark in found else {}
        if not found:
            advice = f", with {mark!r} as its decimal mark" if mark else ""
            return self._fail(row, f"{text!r} is not a number; write the number alone{advice}")
        if small or len(set(found.values())) == 1:
            return min(found.values(), key=abs)

        marks = self._marks or table.decimal_marks
        if not marks and table.delimiter == "," and "." in text:
            marks = {"."}
        if len(marks) != 1:
            fixes = Fix("decimal", "point"), Fix("decimal", "comma")
            return self._fail(row, f"{text!r} could be {found['.']:g} or {found[',']:g}", *fixes)
        return found[next(iter(marks))]
