"""A grid as a table: its header found, its columns given roles, and its cells read as values."""

import math
import re
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from hedgeroute.readers.grid import Cell, Grid, Row, cell_text, read_grids
from hedgeroute.readers.headers import Match, match_roles, plain
from hedgeroute.readers.numbers import decimal_marks, readings
from hedgeroute.readers.reading import Reading
from hedgeroute.wording import listed
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.times import parse_time

HEADER_WITHIN = 50
_TOTAL = re.compile(r"\b((grand|sub)-?)?(totals?|sum|summe|gesamt|totale|totaal|ukupno)\b", re.I)
_TIME_UNITS = ((r"[\W_](h|hrs?|hours?)\W?$", 60), (r"[\W_](s|secs?|seconds)\W?$", 1 / 60))


class Shape(NamedTuple):
    """What a kind of table is made of. The first role is the one that every row has."""

    kind: str
    roles: tuple[str, ...]
    # Whether a sheet with these roles is likely to be this table.
    suits: Callable[[set[str]], bool] = bool


class Table:
    def __init__(
        self, grid: Grid, header: Row, matches: dict[str, list[Match]], reading: Reading
    ) -> None:
        self.source, self.header, self.matches = grid.source, header, matches
        self._grid, self._reading = grid, reading
        self._taken: dict[str, int] = {}
        self.most_rows: tuple[int, str] | None = None  # the limit, and of what

    def has(self, *roles: str) -> bool:
        return all(role in self.matches for role in roles)

    def column(self, role: str) -> int:
        """A role's column. Raises InputError if there is none, or no telling which."""
        if role not in self.matches:
            headers = listed([cell_text(cell) for cell in self.header.cells if cell != ""])
            raise InputError(
                f"{self.source}: no column for {role} among {headers}; give --column {role}=HEADER"
            )
        best, *others = self.matches[role]
        if others and others[0].rank == best.rank:
            raise self.ambiguous(role)
        self._taken[role] = best.column
        self._reading.honoured.add(best.option or "")
        return best.column

    def ambiguous(self, role: str) -> InputError:
        rivals = " or ".join(repr(self.title(match.column)) for match in self.matches[role])
        return InputError(f"{self.source}: {role} could be {rivals}; give --column {role}=HEADER")

    def title(self, column: int) -> str:
        return cell_text(self.header.cells[column])

    def where(self, row: Row, column: int | None = None) -> str:
        place = f"{self.source}, row {row.number}"
        return place if column is None else f"{place}, column {self.title(column) or column + 1}"

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, as wide as the header: no totals, repeated headers or footnotes."""
        most, what = self.most_rows or (math.inf, "")
        width, rows = len(self.header.cells), []
        for row in self._grid.rows:
            if len(row.cells) != width:
                if any(cell != "" for cell in row.cells[width:]) and not _is_comment(row):
                    raise InputError(
                        f"{self.where(row)}: has more cells than the header; put quotation marks "
                        f"around any value that holds a {self._grid.delimiter!r}"
                    )
                row = Row(row.number, (row.cells + [""] * width)[:width])
            if row.cells != self.header.cells:
                rows.append(row)
            if len(rows) > most + HEADER_WITHIN:
                raise InputError(
                    f"{self.source}: has more than the limit of {most:,} {what}; split it"
                )
        while len(rows) > 1 and _is_footnote(rows[-1], rows[-2]):
            self._reading.note(f"{self.where(rows.pop())}: skipped as a footnote")
        return [row for index, row in enumerate(rows) if not self._is_total(rows, index)]

    def _is_total(self, rows: list[Row], index: int) -> bool:
        """A customer may be called Total, so the row must also add up or lack its values."""
        cells = rows[index].cells
        label = next((cell for cell in cells if cell != ""), "")
        labelled = isinstance(label, str) and _TOTAL.search(label)
        if not labelled and index < len(rows) - 1:
            return False
        keys = [self.matches[role][0].column for role in ("id", "day", "vehicle") if self.has(role)]
        essentials = [self.matches[role][0].column for role in ("lat", "x") if self.has(role)]
        # Without a position, "Total" is a total, but "Total Express" is a customer with a fault.
        exact = labelled and labelled[0].lower() == str(label).lower().removeprefix(
            "grand "
        ).rstrip(":")
        gaps = any(cells[column] == "" for column in keys + essentials * bool(exact))
        if labelled and gaps:
            found = True
        else:
            unnamed = bool(keys) and all(cells[column] == "" for column in keys)
            found = bool(labelled or unnamed) and any(
                _adds_up(rows[:index], column, cell) for column, cell in enumerate(cells)
            )
        if found:
            self._reading.note(f"{self.where(rows[index])}: skipped as a total")
        return found

    def texts(self, role: str, required: bool = True) -> list[str]:
        column = self.column(role)
        for row in self.rows if required else ():
            if row.cells[column] == "":
                raise InputError(
                    f"{self.where(row, column)}: is empty; fill it in or delete the row"
                )
        return [cell_text(row.cells[column]) for row in self.rows]

    def numbers(self, column: int, small: bool = False) -> list[float | None]:
        """A column's numbers, None where empty. `small` ones, like degrees, have no thousands."""
        marks = decimal_marks(row.cells[column] for row in self.rows)
        return [self._number(row, column, marks, small) for row in self.rows]

    def amounts(self, column: int) -> list[float | None]:
        return self.not_negative(column, self.numbers(column))

    def not_negative(self, column: int, values: list[float | None]) -> list[float | None]:
        for row, value in zip(self.rows, values, strict=True):
            if value is not None and value < 0:
                raise InputError(
                    f"{self.where(row, column)}: {value:g} is negative; it must be 0 or more"
                )
        return values

    def minutes(self, column: int) -> list[float | None]:
        """Times of day or lengths of time: "HH:MM", a sheet's own times, or plain minutes."""
        marks = decimal_marks(row.cells[column] for row in self.rows)
        title = self.title(column)
        unit = next((size for name, size in _TIME_UNITS if re.search(name, title, re.I)), 1)
        return [self._minutes(row, column, marks, unit) for row in self.rows]

    def times(self, column: int) -> list[float | None]:
        """Times of day. "0800", and "8.30" among "HH:MM", are not minutes after midnight."""
        texts = [cell_text(row.cells[column]) for row in self.rows]
        has_clock = any(":" in text for text in texts)
        for row, text in zip(self.rows, texts, strict=True):
            if re.fullmatch(r"0\d{3}|\d\d?[.,][0-5]\d", text) or (
                has_clock and re.fullmatch(r"(1?[1-9]|10|2[0-4])([.,]\d+)?", text)
            ):
                raise InputError(
                    f"{self.where(row, column)}: {text!r} is no clear time; write HH:MM"
                )
        return self.minutes(column)

    def _minutes(self, row: Row, column: int, marks: set[str], unit: float) -> float | None:
        cell = row.cells[column]
        if isinstance(cell, timedelta):
            return round(cell.total_seconds()) / 60
        if isinstance(cell, time | datetime):
            # A sheet holds 25:30 as a time on its calendar's first day.
            days = cell.day if isinstance(cell, datetime) and cell.year == 1900 else 0
            seconds = round(cell.second + cell.microsecond / 1e6)
            return days * 1440 + cell.hour * 60 + cell.minute + seconds / 60
        if isinstance(cell, str) and ":" in cell:
            try:
                return parse_time(cell)
            except ValueError as error:
                raise InputError(f"{self.where(row, column)}: {error}") from None
        value = self._number(row, column, marks, small=False)
        return value and value * unit

    def _number(self, row: Row, column: int, marks: set[str], small: bool) -> float | None:
        cell = row.cells[column]
        if cell == "" or (isinstance(cell, float) and math.isfinite(cell)):
            return None if isinstance(cell, str) else float(cell)  # type: ignore[arg-type]
        found = readings(cell) if isinstance(cell, str) else {}
        if mark := self._reading.decimal:
            found = {mark: found[mark]} if mark in found else {}
        if not found:
            fix = f"--decimal is {mark!r}" if mark else "write digits alone, or leave it empty"
            raise InputError(
                f"{self.where(row, column)}: {cell_text(cell)!r} is not a number; {fix}"
            )
        if small or len(set(found.values())) == 1:
            return min(found.values(), key=abs)

        marks = marks or self._marks_elsewhere
        if not marks and self._grid.delimiter == "," and "." in cell_text(cell):
            marks = {"."}
        if len(marks) != 1:
            raise InputError(
                f"{self.where(row, column)}: {cell!r} could be {found['.']:g} or {found[',']:g}; "
                "give the decimal mark with --decimal point or --decimal comma"
            )
        return found[next(iter(marks))]

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        labels = {
            match.column for role in ("id", "name", "day") for match in self.matches.get(role, ())
        }
        return decimal_marks(
            cell
            for row in self.rows
            for column, cell in enumerate(row.cells)
            if column not in labels
        )

    def announce(self, days: tuple[int, ...] = ()) -> None:
        """Say which column was taken for what."""
        taken = [f"{role} = {self.title(column)}" for role, column in self._taken.items()]
        if days:
            taken.append(f"{len(days)} days = {self.title(days[0])} to {self.title(days[-1])}")
        used = {*self._taken.values(), *days}
        rest = [
            self.title(c)
            for c, cell in enumerate(self.header.cells)
            if c not in used and cell != ""
        ]
        unused = f"; not used: {listed(rest, most=8)}" if rest else ""
        self._reading.note(f"{self.source}: columns {', '.join(taken)}{unused}")


def read_table(path: Path, shape: Shape, reading: Reading) -> Table:
    """The table in a file; in a workbook, on the one sheet that suits the shape."""
    grids = read_grids(path, shape.kind, reading)
    tables = [(grid, table) for grid in grids if (table := _table_in(grid, shape, reading))]
    if not tables:
        raise InputError(f"{path}: is empty; it needs a header and a row for each entry")
    suited = [(grid, table) for grid, table in tables if shape.suits(set(table.matches))]
    return only_sheet(path, shape.kind, suited or tables)


def only_sheet(path: Path, kind: str, tables: list[tuple[Grid, Table]]) -> Table:
    named = [table for grid, table in tables if plain(grid.sheet or "") == kind]
    if len(tables) > 1 and not named:
        sheets = " or ".join(repr(grid.sheet) for grid, _ in tables)
        raise InputError(f"{path}: the {kind} could be on sheet {sheets}; give --sheet {kind}=NAME")
    return named[0] if named else tables[0][1]


def _table_in(grid: Grid, shape: Shape, reading: Reading) -> Table | None:
    """The header is the first of the rows near the top that name the most roles."""
    top = list(islice(grid.rows, HEADER_WITHIN))
    if not top:
        return None
    matches = [match_roles(row.cells, shape.roles, reading) for row in top]
    # Counted by column, as "name" alone might be an id too; then a title loses to a wider row.
    scores = [
        (len({found[0].column for found in roles.values()}), _filled(row) > 1)
        for row, roles in zip(top, matches, strict=True)
    ]
    at = scores.index(max(scores))
    rest: Iterator[Row] = chain(top[at + 1 :], grid.rows)
    return Table(grid._replace(rows=rest), top[at], matches[at], reading)


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _is_comment(row: Row) -> bool:
    return cell_text(row.cells[0]).startswith("# ")


def _is_footnote(row: Row, above: Row) -> bool:
    """A sentence on its own, set apart from the table."""
    text = " ".join(cell_text(cell) for cell in row.cells if cell != "")
    apart = row.number > above.number + 1 and len(row.cells) > 1
    return _is_comment(row) or (apart and _filled(row) == 1 and " " in text)


def _adds_up(rows: list[Row], column: int, total: Cell) -> bool:
    def value(cell: Cell, mark: str) -> float:
        return cell if isinstance(cell, float) else readings(cell_text(cell)).get(mark, 0.0)

    return any(
        value(total, mark)
        and math.isclose(
            value(total, mark), sum(value(row.cells[column], mark) for row in rows), rel_tol=1e-3
        )
        for mark in ".,"
    )
