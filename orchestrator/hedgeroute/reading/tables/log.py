"""The rows of a day's log.csv, as text. What they mean depends on what the log said before."""

import re
from pathlib import Path
from typing import NamedTuple

from hedgeroute.escapes import as_written
from hedgeroute.reading.cells.grid import Row, cell_text, read_grids
from hedgeroute.reading.cells.numbers import decimal_marks
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table, table_in
from hedgeroute.reading.tables.actuals import ACTUALS
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Finding, Where

# Our own columns of amounts, each of which may name a measure, as "demand.kg" does.
AMOUNT = re.compile(r"(demand|pickup|short|delivered)(\..+)?", re.IGNORECASE)
_OURS = (
    "id",
    "status",
    "left at",
    "vehicle",
    "reason",
    "note",
    "received by",
    "conflict",
    "instance",
    "version",
)
_BY_ROLE = {
    "id": "id",
    "demand": "demand",
    "pickup": "pickup",
    "status": "status",
    "left": "left at",
}


class LogRow(NamedTuple):
    number: int
    cells: dict[str, str]  # by our title for the column, if we have one


class LogTable(NamedTuple):
    titles: list[str]
    rows: list[LogRow]
    faults: list[Finding]  # of rows that cannot be split into their cells
    decimal_mark: str | None  # if the amounts or the delimiter tell


def read_log(name: str, content: bytes) -> LogTable:
    """Read as many rows as can be read. Only a file without a header raises an error."""
    reading, rows, faults = Reading(), list[Row](), list[Finding]()
    grid = read_grids(Source(Path(name), name, content=content), "log", reading)[0]
    try:
        rows.extend(grid.rows)
    except InputError as error:
        cause = f"{error.finding.cause}. The rows below it were not read either"
        faults.append(error.finding._replace(cause=cause))
    table = table_in(grid._replace(rows=iter(rows)), ACTUALS, reading)
    if not (table and table.has("id")):
        raise bad_input(name, "missing-column", "has no column id")
    titles, read = _titles(table), []
    for row in rows[rows.index(table.header) + 1 :]:
        cells = [as_written(cell_text(each)) for each in row.cells]
        if any(cells[len(titles) :]):
            cause = f"has more cells than the header, as from an amount with a {grid.delimiter!r}"
            faults.append(bad_input(Where(name, (row.number,)), "bad-file", cause).finding)
        elif row.cells != table.header.cells:
            cells += [""] * (len(titles) - len(cells))
            read.append(LogRow(row.number, dict(zip(titles, cells, strict=False))))
    amounts = (row.cells[title] for row in read for title in titles if AMOUNT.fullmatch(title))
    marks = decimal_marks(amounts) or ({"."} if grid.delimiter == "," else set())
    return LogTable(titles, read, faults, marks.pop() if len(marks) == 1 else None)


def _titles(table: Table) -> list[str]:
    def ours(title: str) -> str:
        if amount := AMOUNT.fullmatch(title):
            return amount[1].lower() + (amount[2] or "")
        spaced = title.casefold().replace("_", " ")
        return spaced if spaced in _OURS else title

    titles = [ours(as_written(cell_text(cell))) for cell in table.header.cells]
    for role, title in _BY_ROLE.items():
        if table.has(role) and all(each.partition(".")[0] != title for each in titles):
            column = table.matches[role][0].column
            titles[column] = titles[column] if AMOUNT.fullmatch(titles[column]) else title
    return titles
