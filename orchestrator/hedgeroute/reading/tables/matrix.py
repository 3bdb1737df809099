"""Distances or durations: a labelled square in any order, or rows of from, to and a value."""

import math
from collections.abc import Iterator
from itertools import compress, islice, repeat

import numpy as np

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import Cell, Grid, Row, cell_text, read_grids
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.numbers import is_not_known, readings
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import HEADER_WITHIN, Table, only_sheet
from hedgeroute.reading.cells.units import UNITS, Unit, unit_in
from hedgeroute.reading.tables.history import is_depot
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Where
from hedgeroute_shared.road_table import NO_ROAD_MARKS
from hedgeroute_shared.wording import counted

# A leg is the row of the file, the origin's index, the destination's index and the value.
Leg = tuple[Row, int | None, int | None, float | None]
Matrix = list[list[float | None]]

_NO_ROAD_WORDS = {"inf", "+inf", "infinity", "∞", "-", "x", "no road", "unreachable"}


class Places:
    """The matrix position of each label."""

    def __init__(self, depots: list[str], customers: list[str], depot_id: str | None) -> None:
        self.labels = [*(depots or [depot_id or "depot"]), *customers]
        self.has_depots = bool(depots)
        self._index = {label: index for index, label in enumerate(self.labels)}

    def also_call(self, label: str | None, index: int) -> None:
        if label:
            self._index.setdefault(label, index)

    def id_of(self, label: str) -> str:
        """Return the instance's id for a label, or the label itself if it is unknown."""
        if (index := self.find(label)) is None:
            return label
        return self.labels[index] if index or self.has_depots else "depot"

    def find(self, label: str) -> int | None:
        return self._index.get(label, 0 if is_depot(label) and not self.has_depots else None)


def read_matrix(
    file: Source, kind: str, places: Places, reading: Reading
) -> tuple[Matrix, Unit | None]:
    """Read the matrix for the request key `kind`. Labels of unknown places are skipped."""
    if len(places.labels) ** 2 > limits.FILE_BYTES // 4:
        cause = f"cannot hold the {kind} of {len(places.labels):,} places; use positions"
        raise bad_input(file, "over-limit", cause)
    grids = read_grids(file, kind, reading)
    tables = [(grid, table) for grid in grids if (table := _table_in(grid, kind, places, reading))]
    if not tables:
        square = "the ids of the depot and the customers along the top and down the side"
        cause = f"needs the columns from, to and {kind[:-1]}, or {square}"
        raise bad_input(file, "missing-column", cause)
    table = only_sheet(file, kind, tables)
    # A square states its unit in the corner.
    corner = table.column(kind[:-1]) if table.has("from") else _side(table)
    unit = unit_in(table.title_with_unit(corner), "time" if kind == "durations" else "length")
    if unit and kind == "durations" and unit.size != 1:
        cause = f"the durations are converted from {unit.name} to minutes"
        reading.warn(table.where(), "units", cause)

    matrix = np.full((len(places.labels),) * 2, np.nan)
    read_legs = _pairs if table.has("from") else _square
    for row, origin, destination, value in read_legs(table, kind, places, unit):
        if origin is None or destination is None or value is None:
            continue
        if matrix[origin, destination] != value and not np.isnan(matrix[origin, destination]):
            pair = f"from {places.labels[origin]!r} to {places.labels[destination]!r}"
            cause = f"a second, different value {pair}; keep one"
            raise bad_input(table.where(row), "repeated", cause)
        matrix[origin, destination] = value
    return _completed(matrix, table.where(), places, reading), unit


def _table_in(grid: Grid, kind: str, places: Places, reading: Reading) -> Table | None:
    roles, choices = ("from", "to", kind[:-1]), grid.choices(reading.settings.columns)
    for row in islice(grid.rows, HEADER_WITHIN):
        matches = VOCABULARY.match(row.cells[:HEADER_WITHIN], roles, choices)
        if "from" in matches and "to" in matches:
            return Table(grid, row, matches, VOCABULARY, reading)
        labelled = {places.find(cell_text(cell)) for cell in row.cells} - {None}
        if len(labelled) > 1:
            return Table(grid, row, {}, VOCABULARY, reading)
    return None


def _pairs(table: Table, kind: str, places: Places, unit: Unit | None) -> Iterator[Leg]:
    origins, destinations = (map(places.find, table.texts(role)) for role in ("from", "to"))
    values = _values(table, kind, table.column(kind[:-1]), unit)
    table.announce()
    return zip(table.rows, origins, destinations, values, strict=True)


def _square(table: Table, kind: str, places: Places, unit: Unit | None) -> Iterator[Leg]:
    table.is_read = True
    side = _side(table)
    for column, header in enumerate(table.header.cells):
        if column == side or places.find(cell_text(header)) is not None:
            table.take("from" if column == side else kind[:-1], Match(0, column))
    width = range(len(table.header.cells))
    origins = [places.find(cell_text(row.cells[side])) for row in table.rows]
    along_the_top = {places.find(table.title(column)) for column in width[side + 1 :]}
    # Otherwise a mistyped label would be made up for by the opposite direction, unnoticed.
    if lopsided := (along_the_top ^ set(origins)) - {None}:
        label = places.labels[min(place or 0 for place in lopsided)]
        cause = f"{label!r} must label both a row and a column"
        raise bad_input(table.where(), "missing-value", cause)
    for column in width[side + 1 :]:
        if (destination := places.find(table.title(column))) is not None:
            for row, origin in zip(table.rows, origins, strict=True):
                if origin in (destination, None):
                    row.cells[column] = ""  # people write a dash or an x on the diagonal
            values = _values(table, kind, column, unit)
            yield from zip(table.rows, origins, repeat(destination), values, strict=False)


def _side(table: Table) -> int:
    """Find the column of row labels, which is the first that holds anything."""
    width = range(len(table.header.cells))
    return next((c for c in width if any(row.cells[c] != "" for row in table.rows)), 0)


def _values(table: Table, kind: str, column: int, unit: Unit | None) -> list[float | None]:
    """Read a column of the matrix, with infinity where there is no road."""
    closed = [_is_no_road(row.cells[column]) for row in table.rows]
    for row in compress(table.rows, closed):
        row.cells[column] = ""
    cells = Column(table, column)
    values = cells.minutes(unit or UNITS["min"]) if kind == "durations" else cells.amounts()
    return [math.inf if no_road else value for no_road, value in zip(closed, values, strict=True)]


def _is_no_road(cell: Cell) -> bool:
    if isinstance(cell, str) and (is_not_known(cell) or cell.casefold() in _NO_ROAD_WORDS):
        return True
    values = [cell] if isinstance(cell, float) else readings(cell_text(cell)).values()
    return bool(values) and all(value >= min(NO_ROAD_MARKS) or value == -1 for value in values)


def _close_sentinel_pairs(matrix: np.ndarray) -> None:
    """Treat a value of all nines, far above the rest, as no road: 99999 among km, say."""
    finite = np.where(np.isfinite(matrix), matrix, 0)
    largest = finite.max()
    is_nines = largest >= 9_999 and set(f"{largest:.0f}") == {"9"}
    if is_nines and largest > 20 * finite[finite < largest].max() > 0:
        matrix[matrix == largest] = np.inf


def _completed(matrix: np.ndarray, source: Where, places: Places, reading: Reading) -> Matrix:
    np.fill_diagonal(matrix, 0)
    _close_sentinel_pairs(matrix)
    if one_way := int((np.isnan(matrix) & ~np.isnan(matrix.T)).sum()):
        cause = f"{one_way:,} pairs are given one way only, and taken as the same both ways"
        reading.note(source, "matrix", cause)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if np.isnan(matrix).any():
        origin, destination = (places.labels[index] for index in np.argwhere(np.isnan(matrix))[0])
        depot = "" if places.has_depots else ", with the depot as 'depot' or under its own id"
        cause = f"has no value between {origin!r} and {destination!r}"
        rule = f"it must cover all {len(matrix)} places, labelled by id{depot}"
        advice = "Write NA where there is no road"
        raise bad_input(source, "missing-value", f"{cause}; {rule}. {advice}")
    if closed := int(np.isinf(matrix).sum()):
        cause = f"{counted(closed, 'pair')} marked as having no road; no plan drives those"
        reading.warn(source, "matrix", cause)
    return [[None if cell == math.inf else cell for cell in row] for row in matrix.tolist()]
