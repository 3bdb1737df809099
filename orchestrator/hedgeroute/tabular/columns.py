"""A table's columns as numbers and times."""

import math
import re
from datetime import datetime, time, timedelta

from hedgeroute.tabular.grid import Row, cell_text
from hedgeroute.tabular.moments import as_moments
from hedgeroute.tabular.numbers import decimal_marks, is_not_known, narrow, readings
from hedgeroute.tabular.table import Table
from hedgeroute.tabular.units import Kind, Unit, converted, unit_in
from hedgeroute.wording import listed
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.times import parse_time

Values = list[float | None]  # None where a cell is empty

_CLOCK_WITHOUT_COLON = re.compile(r"0\d{3}|\d\d?[.,][0-5]\d")
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr", "oui"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "non"), False),
}
_BARE_HOUR = re.compile(r"([1-9]|1\d|2[0-4])([.,]\d+)?")


class Column:
    """One column, given by its role or its position."""

    def __init__(self, table: Table, which: str | int) -> None:
        self._table = table
        self._index = table.column(which) if isinstance(which, str) else which
        self._marks = decimal_marks(row.cells[self._index] for row in table.rows)
        self.title = table.title(self._index)

    def unit(self, *kinds: Kind) -> Unit | None:
        return unit_in(self._table.title_with_unit(self._index), *kinds)

    def numbers(self) -> Values:
        self._warn_of_unknown("empty")
        return [self._number(row) for row in self._table.rows]

    def orders(self) -> Values:
        """A return is negative, and an amount that is marked as not known is NaN."""
        self._warn_of_unknown("not observed")
        rows = self._table.rows
        return [
            math.nan if is_not_known(row.cells[self._index]) else self._number(row) for row in rows
        ]

    def degrees(self) -> Values:
        """They have no thousands, so 43.373 is not ambiguous."""
        self._warn_of_unknown("empty")
        return [self._number(row, small=True) for row in self._table.rows]

    def amounts(self) -> Values:
        return self._not_negative(self.numbers())

    def minutes(self, unit: Unit | None = None) -> Values:
        """Lengths of time: "HH:MM", a sheet's own times, or numbers in the header's unit."""
        self._warn_of_unknown("empty")
        if not unit and (unit := self.unit("time")) and unit.size != 1:
            self._table.reading.note(f"{self._table.source}: {self.title} is converted to minutes")
        return self._not_negative([self._minutes(row, unit) for row in self._table.rows])

    def times(self) -> list[float | datetime | None]:
        """Times of day, with their dates if they have any.

        "0800", "8.30", and "8" among "HH:MM" are not minutes after midnight.
        """
        self._warn_of_unknown("empty")
        rows, unit = self._table.rows, self.unit("time")
        texts = [narrow(cell_text(row.cells[self._index])) for row in rows]
        has_clock = any(":" in text for text in texts)
        for row, text in zip(rows, texts, strict=True):
            if _CLOCK_WITHOUT_COLON.fullmatch(text) or (has_clock and _BARE_HOUR.fullmatch(text)):
                raise self._error(row, f"{text!r} is no clear time; write HH:MM")
        moments = as_moments(
            [row.cells[self._index] for row in rows],
            self._table.where(self._table.header, self._index),
            self._table.reading,
        )
        plain = [
            None if moment else self._minutes(row, unit)
            for row, moment in zip(rows, moments, strict=True)
        ]
        return [
            moment or value
            for moment, value in zip(moments, self._not_negative(plain), strict=True)
        ]

    def flags(self) -> list[bool | None]:
        """Yes or no."""
        texts = [cell_text(row.cells[self._index]) for row in self._table.rows]
        for row, text in zip(self._table.rows, texts, strict=True):
            if text and text.casefold() not in _FLAGS:
                raise self._error(row, f"{text!r} is neither yes nor no; write one of them")
        return [_FLAGS.get(text.casefold()) for text in texts]

    def lists(self) -> list[list[str] | None]:
        """Names that are set apart by semicolons or bars; or, in a cell without those, commas."""
        texts = (cell_text(row.cells[self._index]) for row in self._table.rows)
        parts = (re.split("[;|]" if re.search("[;|]", text) else ",", text) for text in texts)
        return [[name.strip() for name in names if name.strip()] or None for names in parts]

    def warn(self, remark: str) -> None:
        self._table.reading.warn(f"{self._table.source}: column {self.title} {remark}")

    def _warn_of_unknown(self, meaning: str) -> None:
        if rows := [row for row in self._table.rows if is_not_known(row.cells[self._index])]:
            self._table.reading.warn(
                f"{self._table.source}, row {listed([str(row.number) for row in rows], most=5)}, "
                f"column {self.title}: {rows[0].cells[self._index]} is taken as {meaning}"
            )

    def _error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self._table.where(row, self._index)}: {message}")

    def _not_negative(self, values: Values) -> Values:
        for row, value in zip(self._table.rows, values, strict=True):
            if value is not None and value < 0:
                raise self._error(row, f"{value:g} is negative; it must be 0 or more")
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
        if isinstance(cell, str) and ":" in narrow(cell) and not is_not_known(cell):
            try:
                return parse_time(narrow(cell))
            except ValueError as error:
                raise self._error(row, str(error)) from None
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
        if mark := table.reading.decimal:
            found = {mark: found[mark]} if mark in found else {}
        if not found:
            fix = "write the number alone" + (f", with {mark!r} as --decimal says" if mark else "")
            raise self._error(row, f"{text!r} is not a number; {fix}")
        if small or len(set(found.values())) == 1:
            return min(found.values(), key=abs)

        marks = self._marks or table.decimal_marks
        if not marks and table.delimiter == "," and "." in text:
            marks = {"."}
        if len(marks) != 1:
            fix = "give the decimal mark with --decimal point or --decimal comma"
            raise self._error(row, f"{text!r} could be {found['.']:g} or {found[',']:g}; {fix}")
        return found[next(iter(marks))]
