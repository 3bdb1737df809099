"""A grid as a table: its header found, its columns given roles, and its rows of data."""

import math
import shlex
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from hedgeroute.reading.cells.grid import Cell, Grid, Row, cell_text, read_grids
from hedgeroute.reading.cells.headers import Match, Vocabulary, plain
from hedgeroute.reading.cells.numbers import decimal_marks, is_formula_error
from hedgeroute.reading.cells.reading import Doubt, Reading
from hedgeroute.reading.cells.totals import Essentials, filled, is_comment, is_footnote, is_total
from hedgeroute.reading.cells.units import is_row_of_units
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.wording import counted, listed

HEADER_WITHIN = 50
_SAMPLE = 1_000


class Shape(NamedTuple):
    """What a kind of table is made of."""

    kind: str
    vocabulary: Vocabulary
    roles: tuple[str, ...]
    # Whether a sheet with these roles is likely to be this table.
    suits: Callable[[set[str]], bool] = bool


class Table:
    def __init__(
        self,
        grid: Grid,
        header: Row,
        matches: dict[str, list[Match]],
        vocabulary: Vocabulary,
        reading: Reading,
    ) -> None:
        self.source, self.header, self.matches = grid.source, header, matches
        self.kind, self.is_read = "", False
        self.left_out: dict[str, list[int]] = {}  # the numbers of rows, by the reason
        self.totals: dict[str, float] = {}  # by header
        self.delimiter, self.reading = grid.delimiter, reading
        self.vocabulary = vocabulary
        self._taken: dict[tuple[str, int], None] = {}  # roles with their columns
        self.most_rows: tuple[int, str] | None = None  # the limit, and of what
        self._units: Row | None = None  # a row of them under the header
        first = list(islice(grid.rows, 1))
        if matches and first and is_row_of_units(list(map(cell_text, first[0].cells))):
            self._units = first.pop()
        self._unread: Iterator[Row] = chain(first, grid.rows)

    def has(self, *roles: str) -> bool:
        return all(role in self.matches for role in roles)

    def column(self, role: str) -> int:
        """A role's column. Raises InputError if there is none, or no telling which."""
        self.require(role)
        if len(self.rivals(role)) > 1:
            raise self.ambiguous(role)
        return self.take(role, self.matches[role][0])

    def take(self, role: str, match: Match) -> int:
        self._taken[role, match.column] = None
        self.reading.honoured.add(match.option or "")
        return match.column

    def require(self, *roles: str) -> None:
        """Name all that are missing at once."""
        if missing := [role for role in roles if role not in self.matches]:
            headers = listed([cell_text(cell) for cell in self.header.cells if cell != ""])
            options = " ".join(f"--column {role}=HEADER" for role in missing)
            what = " or ".join(missing)
            raise InputError(f"{self.source}: no column for {what} among {headers}; give {options}")

    def rivals(self, role: str) -> list[int]:
        """The columns that name a role best, and equally well."""
        matches = self.matches.get(role, [])
        return [match.column for match in matches if match.rank == matches[0].rank]

    def ambiguous(self, role: str) -> InputError:
        if len({self.title(column) for column in self.rivals(role)}) < len(self.rivals(role)):
            title = self.title(self.rivals(role)[0])
            return InputError(f"{self.source}: two columns are headed {title!r}; rename one")
        rivals = " or ".join(repr(self.title(match.column)) for match in self.matches[role])
        return InputError(f"{self.source}: {role} could be {rivals}; give --column {role}=HEADER")

    def title(self, column: int) -> str:
        return cell_text(self.header.cells[column])

    def title_with_unit(self, column: int) -> str:
        below = self._units.cells[column : column + 1] if self._units else []
        return f"{self.title(column)} ({cell_text(below[0])})" if any(below) else self.title(column)

    def where(self, row: Row, column: int | None = None) -> str:
        place = f"{self.source}, row {row.number}"
        return place if column is None else f"{place}, column {self.title(column) or column + 1}"

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, as wide as the header: no totals, repeated headers or footnotes."""
        most, what = self.most_rows or (math.inf, "")
        width, rows = len(self.header.cells), []
        if self._units:
            self.left_out["the units"] = [self._units.number]
            self.reading.warn(f"{self.where(self._units)}: taken as the units of the columns")
        for row in self._unread:
            if len(row.cells) != width:
                if any(cell != "" for cell in row.cells[width:]) and not is_comment(row):
                    raise InputError(
                        f"{self.where(row)}: has more cells than the header; put quotation marks "
                        f"around any value that holds a {self.delimiter!r}"
                    )
                row = Row(row.number, (row.cells + [""] * width)[:width])
            if row.cells != self.header.cells:
                rows.append(row)
            if len(rows) > most + HEADER_WITHIN:
                raise InputError(
                    f"{self.source}: has more than the limit of {most:,} {what}; split it"
                )
        while len(rows) > 1 and is_footnote(rows[-1], rows[-2]):
            self.left_out.setdefault("a footnote", []).append(rows[-1].number)
            self.reading.note(f"{self.where(rows.pop())}: skipped as a footnote")
        essentials = Essentials(
            self._best_columns(*self.vocabulary.keys),
            self._best_columns(*self.vocabulary.positions),
        )
        totals = {index for index in range(len(rows)) if is_total(rows, index, essentials)}
        if totals:
            self.left_out["a total"] = [rows[index].number for index in sorted(totals)]
            numbers = listed(list(map(str, self.left_out["a total"])), most=5)
            self.reading.note(f"{self.source}, row {numbers}: skipped as a total")
        return [row for index, row in enumerate(rows) if index not in totals]

    def columns_of(self, role: str) -> list[int]:
        """Those that could be this role, in any measure."""
        roles = (name for name in self.matches if name.partition(".")[0] == role)
        return list(dict.fromkeys(match.column for name in roles for match in self.matches[name]))

    def _best_columns(self, *roles: str) -> list[int]:
        return [self.matches[role][0].column for role in roles if self.has(role)]

    def texts(self, role: str, required: bool = True) -> list[str]:
        column = self.column(role)
        cells = (row.cells[column] for row in self.rows)
        texts = ["" if is_formula_error(cell) else cell_text(cell) for cell in cells]
        if required and "" in texts:
            row = self.rows[texts.index("")]
            raise InputError(
                f"{self.where(row, column)}: {row.cells[column] or 'is empty'}; fill it in"
            )
        return texts

    @cached_property
    def decimal_marks(self) -> set[str]:
        """Those that any of its numbers prove."""
        labels = self._best_columns(*self.vocabulary.labels)
        return decimal_marks(
            cell
            for row in self.rows
            for column, cell in enumerate(row.cells)
            if column not in labels
        )

    @property
    def roles(self) -> dict[int, str]:
        """By column. Where reading broke off, also those that the headers promised."""
        promised = (
            {} if self.is_read else {m[0].column: r for r, m in reversed(self.matches.items())}
        )
        return promised | {column: role for role, column in reversed(self._taken)}

    def sample(self, column: int) -> list[Cell]:
        """Its filled cells, in rows from all over the table."""
        # An odd step, so that it does not keep in time with orders of two or four lines.
        rows = self.rows[:: len(self.rows) // _SAMPLE | 1]
        return [row.cells[column] for row in rows if row.cells[column] != ""]

    def leave_out(self, rows: set[int], reason: str) -> None:
        """Take the rows with these numbers out of the data, and say so."""
        if rows:
            self.left_out.setdefault(reason, []).extend(sorted(rows))
            self.rows[:] = [row for row in self.rows if row.number not in rows]
            self.reading.warn(f"{self.source}: left out {counted(len(rows), 'row')} with {reason}")

    def doubt(self, column: int, may_be: str, option: str) -> None:
        title = self.title(column)
        text = f"{self.source}: column {title} {may_be}; give {option}"
        self.reading.doubt(Doubt(text, self.source, title, self.kind))

    def option(self, role: str, column: int) -> str:
        """The --column that gives it this role, as it would be typed."""
        return f"--column {shlex.quote(f'{role}={self.title(column)}')}"

    def unused(self) -> list[int]:
        """The columns that have a header, and have not been read."""
        cells, taken = self.header.cells, {column for _, column in self._taken}
        return [column for column, cell in enumerate(cells) if column not in taken and cell != ""]

    def unclaimed(self) -> list[int]:
        """The unused columns that have no role, and are not ignored."""
        return [c for c in self.unused() if c not in self.roles and not self.is_ignored(c)]

    @cached_property
    def _ignored(self) -> set[int]:
        return self.vocabulary.ignored(self.header.cells, self.reading)

    def is_ignored(self, column: int) -> bool:
        return column in self._ignored

    def is_mapped(self, column: int) -> bool:
        """Whether the user has given it a role."""
        return any(m.option for each in self.matches.values() for m in each if m.column == column)

    @property
    def has_rows(self) -> bool:
        """False also if they could not be read."""
        return bool(vars(self).get("rows"))

    def announce(self, days: tuple[int, ...] = ()) -> None:
        """Say which column was taken for what."""
        taken = [f"{role} = {self.title(column)}" for role, column in self._taken]
        self.is_read = True
        if days:
            taken.append(f"{len(days)} days = {self.title(days[0])} to {self.title(days[-1])}")
            self._taken |= dict.fromkeys(("demand", column) for column in days)
        rest = [self.title(column) for column in self.unused()]
        unused = f"; not used: {listed(rest, most=8)}" if rest else ""
        self.reading.note(f"{self.source}: columns {', '.join(taken)}{unused}")


def read_table(path: Path, shape: Shape, reading: Reading) -> Table:
    """The table in a file; in a workbook, on the one sheet that suits the shape."""
    grids = read_grids(path, shape.kind, reading)
    tables = [(grid, table) for grid in grids if (table := table_in(grid, shape, reading))]
    if not tables:
        raise InputError(f"{path}: is empty; it needs a header and a row for each entry")
    suited = [(grid, table) for grid, table in tables if shape.suits(set(table.matches))]
    return only_sheet(path, shape.kind, suited or tables)


def only_sheet(path: Path, kind: str, tables: list[tuple[Grid, Table]]) -> Table:
    named = [table for grid, table in tables if plain(grid.sheet or "") == kind]
    if len(tables) > 1 and not named:
        sheets = " or ".join(repr(grid.sheet) for grid, _ in tables)
        raise InputError(f"{path}: the {kind} could be on sheet {sheets}; give --sheet {kind}=NAME")
    table = named[0] if named else tables[0][1]
    table.kind, table.reading.tables[table.source, kind] = kind, table
    return table


def table_in(grid: Grid, shape: Shape, reading: Reading) -> Table | None:
    """The header is the first of the rows near the top that name the most roles."""
    top = list(islice(grid.rows, HEADER_WITHIN))
    if not top:
        return None
    matches = [shape.vocabulary.match(row.cells, shape.roles, reading) for row in top]
    # Counted by column, as "name" alone might be an id too; then a title loses to a wider row.
    scores = [
        (len({found[0].column for found in roles.values()}), len(filled(row)) > 1)
        for row, roles in zip(top, matches, strict=True)
    ]
    at = scores.index(max(scores))
    rest: Iterator[Row] = chain(top[at + 1 :], grid.rows)
    return Table(grid._replace(rows=rest), top[at], matches[at], shape.vocabulary, reading)
