"""A grid as a table: its header found, its columns given roles, and its rows of data."""

import math
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from hedgeroute.choices import Choice
from hedgeroute.reading.cells.grid import Cell, Grid, Row, cell_text, read_grids
from hedgeroute.reading.cells.headers import Match, Vocabulary
from hedgeroute.reading.cells.numbers import decimal_marks, is_formula_error, is_number
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.totals import Essentials, filled, is_comment, is_footnote, is_total
from hedgeroute.reading.cells.units import is_row_of_units
from hedgeroute.reading.cells.words import plain
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Fix, Where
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
        self.kind, self.is_read = grid.kind, False
        self.is_accounted_for = False  # whether its unused columns have been judged
        self.width = len(header.cells)  # of the file's own columns; others may be added
        self.filters = grid.choices(reading.settings.leave_out)
        for text in reading.settings.leave_out:  # a header may itself begin like a table's name
            whole, _, value = text.partition("=")
            if Choice.parse(text).table and whole in header.cells:
                self.filters.append(Choice(None, whole, value.strip(), text))
        self.choices = grid.choices(reading.settings.columns)
        chosen = vocabulary.chosen(header.cells, self.choices).items()
        self._ignored = {at for at, its in chosen for _, role in its if role == "ignore"}
        reading.honoured.update(c.text for _, its in chosen for c, role in its if role == "ignore")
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
        """Return a role's column and mark it as used. Raise if it is missing or ambiguous."""
        self.require(role)
        if len(self.rivals(role)) > 1:
            raise self.ambiguous(role)
        return self.take(role, self.matches[role][0])

    def take(self, role: str, match: Match) -> int:
        self._taken[role, match.column] = None
        self.reading.honoured.add(match.option or "")
        return match.column

    def require(self, *roles: str) -> None:
        """Raise one error that names all of these roles that have no column."""
        if missing := [role for role in roles if role not in self.matches]:
            headers = listed([cell_text(cell) for cell in self.header.cells if cell != ""])
            wanted = " --column ".join(f"{role}=HEADER" for role in missing)
            cause = f"no column for {' or '.join(missing)} among {headers}"
            raise bad_input(self.where(), "missing-column", cause, Fix("column", example=wanted))

    def rivals(self, role: str) -> list[int]:
        """Return the columns that tie as the best match for a role."""
        matches = self.matches.get(role, [])
        return [match.column for match in matches if match.merit == matches[0].merit]

    def ambiguous(self, role: str, *others: Fix) -> InputError:
        titles = [self.title(column) for column in self.rivals(role)]
        if len(set(titles)) < len(titles):
            cause = f"two columns are headed {titles[0]!r}; rename one"
            first, *rest = self.rivals(role)
            fixes = [self.fix(role, first, "or give {}"), *(self.fix(role, c) for c in rest)]
            return bad_input(self.where(), "ambiguous-column", cause, *fixes)
        columns = [match.column for match in self.matches[role]]
        cause = f"{role} could be {' or '.join(repr(self.title(each)) for each in columns)}"
        fixes = [self.fix(role, column, None) for column in columns]
        fixes += [Fix("column", example=f"{role}=HEADER"), *others]
        return bad_input(self.where(None, columns[0]), "ambiguous-column", cause, *fixes)

    def headed(self, header: str) -> list[int]:
        return self.vocabulary.headed(header, self.header.cells)

    def title(self, column: int) -> str:
        return cell_text(self.header.cells[column])

    def title_with_unit(self, column: int) -> str:
        below = self._units.cells[column : column + 1] if self._units else []
        return f"{self.title(column)} ({cell_text(below[0])})" if any(below) else self.title(column)

    def where(self, rows: Row | Iterable[int] | None = None, column: int | None = None) -> Where:
        """Name a place in the table: by one row, or by the numbers of several."""
        numbers = (rows.number,) if isinstance(rows, Row) else tuple(rows or ())
        title = None if column is None else self.title(column)
        if column is not None and not self._has_own_header(column):
            title = f"{title} #{column + 1}".lstrip()
        return Where(self.source, numbers, title, self.kind)

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, as wide as the header: no totals, repeated headers or footnotes."""
        most, what = self.most_rows or (math.inf, "")
        width, rows = len(self.header.cells), []
        if self._units:
            self.left_out["the units"] = [self._units.number]
            cause = "taken as the units of the columns"
            self.reading.warn(self.where(self._units), "left-out", cause)
        for row in self._unread:
            if len(row.cells) != width:
                if any(cell != "" for cell in row.cells[width:]) and not is_comment(row):
                    advice = f"put quotation marks around any value that holds a {self.delimiter!r}"
                    cause = f"has more cells than the header; {advice}"
                    raise bad_input(self.where(row), "bad-file", cause)
                row = Row(row.number, (row.cells + [""] * width)[:width])
            if row.cells != self.header.cells:
                rows.append(row)
            if len(rows) > most + HEADER_WITHIN:
                cause = f"has more than the limit of {most:,} {what}; split it"
                raise bad_input(self.where(), "over-limit", cause)
        while len(rows) > 1 and is_footnote(rows[-1], rows[-2]):
            self.left_out.setdefault("a footnote", []).append(rows[-1].number)
            self.reading.note(self.where(rows.pop()), "left-out", "skipped as a footnote")
        keys, positions = self.vocabulary.keys, self.vocabulary.positions
        essentials = Essentials(self.best_columns(*keys), self.best_columns(*positions))
        totals = {index for index in range(len(rows)) if is_total(rows, index, essentials)}
        if totals:
            numbers = self.left_out["a total"] = [rows[index].number for index in sorted(totals)]
            self.reading.note(self.where(numbers), "left-out", "skipped as a total")
        return [row for index, row in enumerate(rows) if index not in totals]

    def columns_of(self, role: str) -> list[int]:
        """Return the columns that could have this role, in any measure."""
        roles = (name for name in self.matches if name.partition(".")[0] == role)
        return list(dict.fromkeys(match.column for name in roles for match in self.matches[name]))

    def best_columns(self, *roles: str) -> list[int]:
        return [self.matches[role][0].column for role in roles if self.has(role)]

    def texts(self, role: str, required: bool = True) -> list[str]:
        column = self.column(role)
        cells = (row.cells[column] for row in self.rows)
        texts = ["" if is_formula_error(cell) else cell_text(cell) for cell in cells]
        if required and "" in texts:
            row = self.rows[texts.index("")]
            cause = f"{row.cells[column] or 'is empty'}; fill it in"
            raise bad_input(self.where(row, column), "bad-value", cause)
        return texts

    def optional_texts(self, role: str) -> list[str]:
        """Return a role's texts, which are all empty if the table has no such column."""
        return self.texts(role, required=False) if self.has(role) else [""] * len(self.rows)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that any of the table's numbers prove to be in use."""
        labels = self.best_columns(*self.vocabulary.labels)
        cells = (cell for row in self.rows for at, cell in enumerate(row.cells) if at not in labels)
        return decimal_marks(cells)

    @property
    def roles(self) -> dict[int, str]:
        """Each column's role. If reading broke off, the headers' matches fill the gaps."""
        matches = {} if self.is_read else self.matches
        promised = {found[0].column: role for role, found in reversed(matches.items())}
        return promised | {column: role for role, column in reversed(self._taken)}

    @property
    def sampled_rows(self) -> list[Row]:
        """Some rows, spread over the whole table."""
        # The step is odd, so that it does not keep in time with orders of two or four lines.
        return self.rows[:: len(self.rows) // _SAMPLE | 1]

    def sample(self, column: int) -> list[Cell]:
        """Return some of a column's filled cells."""
        return [row.cells[column] for row in self.sampled_rows if row.cells[column] != ""]

    def distinct(self, column: int) -> list[Cell]:
        """Return a column's different cells, the empty one too, from all the rows."""
        return list(dict.fromkeys([row.cells[column] for row in self.rows]))

    def distinct_filled(self, column: int) -> list[Cell]:
        return [cell for cell in self.distinct(column) if cell != ""]

    def add_column(self, role: str, title: str, cells: Iterable[Cell]) -> None:
        """Give a role to cells that are worked out, such as the latitudes in pairs of numbers."""
        for row, cell in zip(self.rows, cells, strict=True):
            row.cells.append(cell)
        self.matches[role] = [Match(0, len(self.header.cells))]
        self.header.cells.append(title)

    def leave_out(self, rows: set[int], reason: str) -> None:
        """Take the rows with these numbers out of the data, and say so."""
        if rows:
            self.left_out.setdefault(reason, []).extend(sorted(rows))
            self.rows[:] = [row for row in self.rows if row.number not in rows]
            cause = f"left out {counted(len(rows), 'row')} with {reason}"
            self.reading.warn(self.where(), "left-out", cause)

    def doubt(self, column: int, code: str, may_be: str, *fixes: Fix) -> None:
        where = self.where(None, column)
        self.reading.doubt(where, code, f"column {where.column} {may_be}", *fixes)

    def fix(self, role: str, column: int, phrase: str | None = "") -> Fix:
        """Offer to give the column this role."""
        table, name = self._name_of(column)
        return Fix("column", f"{table}{role}={name}", phrase=phrase)

    def without_rows(self, column: int, cells: Iterable[Cell]) -> Fix:
        """Offer to leave out the rows that have any of these cells."""
        table, name = self._name_of(column)
        return Fix("leave_out", f"{table}{name}={'|'.join(map(cell_text, cells))}")

    def _name_of(self, column: int) -> tuple[str, str]:
        """Return what a choice must say of the table, and of the column."""
        title = self.title(column)
        if self._has_own_header(column):
            return f"{self.kind}:" * bool(Choice.parse(title).table), title
        return f"{self.kind}:", f"#{column + 1}"

    def _has_own_header(self, column: int) -> bool:
        header = self.header.cells[column]
        return header != "" and self.header.cells[: self.width].count(header) <= 1

    def on_trial(self, role: str, column: int) -> "Table":
        """Make a copy in which a column has this role, to read it without consequences."""
        trial = copy(self)
        trial.reading, trial._taken = Reading(self.reading.settings), {}
        trial.matches = {role: [Match(0, column)]}
        trial.rows = list({row.cells[column]: row for row in self.rows}.values())
        return trial

    def unused(self) -> list[int]:
        """Return the columns that have a header and have not been read."""
        cells, taken = self.header.cells, {column for _, column in self._taken}
        return [column for column, cell in enumerate(cells) if column not in taken and cell != ""]

    def unclaimed(self) -> list[int]:
        """Return the unused columns that have no role and are not ignored."""
        return [c for c in self.unused() if c not in self.roles and not self.is_ignored(c)]

    def is_ignored(self, column: int) -> bool:
        return column in self._ignored

    def is_mapped(self, column: int) -> bool:
        """Tell whether the user has given this column a role."""
        return any(m.option for each in self.matches.values() for m in each if m.column == column)

    @property
    def has_rows(self) -> bool:
        """Whether any rows of data have been read. A failed reading leaves none."""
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
        self.reading.note(self.where(), "columns", f"columns {', '.join(taken)}{unused}")


def read_table(file: Source, shape: Shape, reading: Reading) -> Table:
    """Open the table in a file, or on the one sheet of a workbook that suits the shape."""
    grids = read_grids(file, shape.kind, reading)
    tables = [(grid, table) for grid in grids if (table := table_in(grid, shape, reading))]
    if not tables:
        raise bad_input(file, "empty-table", "is empty; it needs a header and a row for each entry")
    suited = [(grid, table) for grid, table in tables if shape.suits(set(table.matches))]
    return only_sheet(file, shape.kind, suited or tables)


def only_sheet(file: Source, kind: str, tables: list[tuple[Grid, Table]]) -> Table:
    named = [table for grid, table in tables if plain(grid.sheet or "") == kind]
    if len(tables) > 1 and not named:
        sheets = " or ".join(repr(grid.sheet) for grid, _ in tables)
        fixes = [Fix("sheet", f"{kind}={grid.sheet}", phrase=None) for grid, _ in tables]
        fixes.append(Fix("sheet", example=f"{kind}=NAME"))
        raise bad_input(file, "sheet", f"the {kind} could be on sheet {sheets}", *fixes)
    table = named[0] if named else tables[0][1]
    table.reading.tables[table.source, kind] = table
    return table


def table_in(grid: Grid, shape: Shape, reading: Reading) -> Table | None:
    """Find the header, which is the first of the top rows that name the most roles."""
    top = list(islice(grid.rows, HEADER_WITHIN))
    if not top:
        return None
    choices = grid.choices(reading.settings.columns)
    matches = [shape.vocabulary.match(row.cells, shape.roles, choices) for row in top]
    # Count columns, as "name" may match the id too. In a tie, a title loses to a wider row.
    scores = [
        (len({found[0].column for found in roles.values()}), len(filled(row)) > 1)
        for row, roles in zip(top, matches, strict=True)
    ]
    at = max(_may_be_header(top), key=scores.__getitem__)
    rest: Iterator[Row] = chain(top[at + 1 :], grid.rows)
    found = shape.vocabulary.borne_out(matches[at], top[at + 1 :])
    return Table(grid._replace(rows=rest), top[at], found, shape.vocabulary, reading)


def _may_be_header(rows: list[Row]) -> Iterator[int]:
    """Pass over rows with numbers under a wider row of words, as data may say "weight" too."""
    widest = 0
    for at, cells in enumerate(map(filled, rows)):
        if not any(map(is_number, cells)):
            widest = max(widest, len(cells))
            yield at
        elif len(cells) > widest:
            yield at
