"""Who is at work when: the weekdays, days off, dates and states in a table of vehicles.

Their headers are common words, so a column is read only if its values fit.
"""

import re
from datetime import date

from hedgeroute.reading.cells.columns import Column, as_flag
from hedgeroute.reading.cells.days import as_dates, looks_like_date, number_days
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.cells.words import hints, links, terms
from hedgeroute.reading.tables.entries import Entry, fill
from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.wording import listed

_NEAR = 31  # days between the date to plan and a rota that is meant for it
_NOTHING = ("", "-")


def is_off(state: Cell) -> bool:
    """Tell whether a state, such as "In repair" or "Sick", keeps a vehicle at home."""
    return state in terms("out_of_use") or state in hints("off")


def fill_rota(table: Table, entries: list[Entry], ticked: dict[int, str]) -> None:
    """`ticked` are the columns of yes and no that are each headed by a weekday."""
    for row, fields in entries if ticked else ():
        fields["working_days"] = [day for at, day in ticked.items() if as_flag(row.cells[at])]
        if not fields["working_days"]:
            fields["count"] = 0
    for role in filter(table.has, ("working_days", "days_off", "date")):
        match = table.matches[role][0]
        if not (match.option or holds_rota(table, match.column, role)):
            del table.matches[role]
    if table.has("working_days"):
        fill(entries, "working_days", Column(table, "working_days").weekdays())
    if table.has("days_off"):
        _fill_days_off(table, entries)
    if table.has("date"):
        cells = Column(table, "date").days()
        dates = _dates(table, "date", [cell for cell in cells if cell != ""])
        fill(entries, "date", [dates.get(cell, cell) for cell in cells])
    _keep_at_home(table, entries)


def holds_rota(table: Table, column: int, role: str) -> bool:
    cells = [cell for cell in table.distinct(column) if cell not in _NOTHING]
    if role == "working_days":
        return len(weekday_readings(cells)) == 1
    if role == "days_off":
        ends = [end for cell in cells if not weekday_readings([cell]) for end in _ends(cell)]
        return not ends or bool(as_dates(ends, table.reading))
    if not (dates := as_dates(cells, table.reading)):
        return False
    # One row for each vehicle may as well say when it was bought, or last serviced.
    columns, day = table.best_columns("driver", "vehicle"), table.reading.settings.day
    names = {tuple(row.cells[each] for each in columns) for row in table.rows}
    is_near = day and all(abs((each - day).days) <= _NEAR for each in dates.values())
    return bool(is_near or (columns and len(names) < len(table.rows)))


def _ranges(cell: Cell) -> list[list[Cell]]:
    """Split a cell into its dates and ranges. Each has one end or two."""
    if looks_like_date(cell):
        return [[cell]]
    until = rf"\.\.+|–|\s(?:-|{links('to').pattern})\s|(?<=\d{{4}}-\d\d-\d\d)[/-]|(?<=[./]\d{{4}})-"
    # A comma before a year alone is part of its date, as in "Dec 24, 2026".
    parts = re.split(r"[;|\n]|,(?! ?\d{4}(?![-/.\d]))", cell_text(cell))
    ranges = (re.split(until, part, maxsplit=1, flags=re.IGNORECASE) for part in parts)
    return [[end.strip() for end in ends] for ends in ranges if ends[0].strip()]


def _ends(cell: Cell) -> list[Cell]:
    return [end for ends in _ranges(cell) for end in ends]


def _fill_days_off(table: Table, entries: list[Entry]) -> None:
    column = table.column("days_off")
    cells = [cell for cell in table.distinct(column) if cell not in _NOTHING]
    weekly = {cell: found[0][cell] for cell in cells if (found := weekday_readings([cell]))}
    dates = _dates(table, "days_off", [e for c in cells if c not in weekly for e in _ends(c)])
    for row, fields in (each for each in entries if each.row.cells[column] in cells):
        if (cell := row.cells[column]) not in weekly:
            fields["days_off"] = [[dates.get(end, end) for end in its] for its in _ranges(cell)]
            continue
        usual = fields.get("working_days") or [name[:3] for name in WEEKDAYS]
        fields["working_days"] = [day for day in usual if day not in weekly[cell]]
        if not fields["working_days"]:
            fields["count"] = 0


def _dates(table: Table, role: str, cells: list[Cell]) -> dict[Cell, date]:
    """Read cells as dates. If they are none, validation names the first."""
    days = number_days(cells, lambda _: table.where(None, table.column(role)), table.reading)
    if days.doubt:
        table.reading.add(days.doubt._replace(level="doubt"))
    return {cell: days.dates[at] for cell, at in days.numbers.items() if days.dates}


def _keep_at_home(table: Table, entries: list[Entry]) -> None:
    """Give a count of 0 to those whose state says so, unless the user has said to keep them."""
    for match in (each for each in table.matches.get("status", ()) if not each.option):
        idle = [each for each in entries if is_off(each.row.cells[match.column])]
        for _, fields in idle:
            fields["count"] = 0
        day = table.reading.settings.day
        called_in = {name.casefold() for name in table.reading.settings.call_in or ()}
        names = [
            f"{fields.get('driver') or fields.get('name', f'row {row.number}')} "
            f"({cell_text(row.cells[match.column])})"
            for row, fields in idle
            if fields.get("date", day) == day
            and called_in.isdisjoint(str(fields.get(key)).casefold() for key in ("driver", "name"))
        ]
        if names:
            table.reading.remark("not-at-work", f"Not available: {listed(names, most=8)}.")
