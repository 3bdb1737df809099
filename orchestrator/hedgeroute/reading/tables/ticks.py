"""Columns of yes and no: a customer's weekdays, and what it needs of a vehicle."""

from functools import lru_cache
from itertools import product
from typing import Any

from hedgeroute.reading.cells.columns import as_flag
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.cells.words import hints, plain
from hedgeroute.reading.tables.entries import Entry, Rows
from hedgeroute_shared.dates import LANGUAGES, WEEKDAYS, initials_in

_FEWEST_WEEKDAYS, _WORKING_DAYS = 3, 5


def holds_flags(table: Table, column: int) -> bool:
    return all(map(_is_flag, table.distinct(column)))


def _is_flag(cell: Cell) -> bool:
    return cell in ("", "-") or as_flag(cell) is not None


def weekday_columns(table: Table) -> dict[int, str]:
    """Find the columns that are each headed by a weekday, all in one language."""
    return _weekdays_among(tuple(map(table.title, range(table.width))))


@lru_cache(16)
def _weekdays_among(titles: tuple[str, ...]) -> dict[int, str]:
    for language, start in product(LANGUAGES, range(len(titles))):
        if (run := initials_in(titles[start : start + 7], language)) >= _WORKING_DAYS:
            return {start + at: WEEKDAYS[at][:3] for at in range(run)}
    alone = enumerate(weekday_readings([title]) for title in titles)
    named = [at for at, found in alone if found and len(found[0][titles[at]]) == 1]
    for found in weekday_readings(titles[at] for at in named):
        days = {at: its[0] for at in named if len(its := found[titles[at]]) == 1}
        if len(set(days.values())) == len(named) >= _FEWEST_WEEKDAYS:
            return days
    return {}


def claim_weekdays(table: Table, key: str = "delivery_days") -> dict[int, str]:
    """Take a ticked column for each weekday, whose X and T are then no position and no tonnes."""
    # Counting the ticked columns spares most tables the time to load the weekdays' names.
    ticked = sum(all(map(_is_flag, table.sample(column))) for column in range(table.width))
    if table.has(key) or ticked < _FEWEST_WEEKDAYS:
        return {}
    days = {c: day for c, day in weekday_columns(table).items() if not table.is_ignored(c)}
    if not all(holds_flags(table, column) for column in days):
        return {}
    others = {role: [m for m in its if m.column not in days] for role, its in table.matches.items()}
    table.matches = {role: its for role, its in others.items() if its}
    for column in days:
        table.take(key, Match(0, column))
    return days


def fill_weekdays(table: Table, entries: list[Entry], days: dict[int, str]) -> None:
    """Read a customer's delivery days from these ticked columns, or from a column Weekday."""
    if table.has("delivery_days"):
        return
    if days:
        for row, fields in entries:
            fields["delivery_days"] = [day for c, day in days.items() if as_flag(row.cells[c])]
        unticked = [row.number for row, its in entries if not its["delivery_days"]]
        if unticked and table.reading.settings.date:
            cause = "has no weekday ticked, and is visited on all; tick its days, or take it out"
            table.reading.doubt(table.where(unticked), "no-weekday", cause)
        return
    for column in table.unclaimed():
        is_named = table.title(column) in hints("weekday")
        if is_named and len(read := weekday_readings(table.distinct(column))) == 1:
            table.take("delivery_days", Match(0, column))
            for row, fields in entries:
                fields["delivery_days"] = read[0][row.cells[column]]


def need_in(header: str) -> str:
    """Give "Needs tail lift" and "has_tail_lift" one spelling."""
    return "".join(plain(word) for word in words_of(header) if word not in hints("need"))


def fill_needs(customers: Rows, vehicles: Rows) -> None:
    """Make a skill of each column of yes and no that both tables have, if a vehicle has it."""
    theirs = {need_in(vehicles.table.title(c)): c for c in vehicles.table.unclaimed()}
    for column in customers.table.unclaimed():
        title = customers.table.title(column)
        if (other := theirs.get(need_in(title))) is None or hints("active").occur_in(title):
            continue
        if not (holds_flags(customers.table, column) and holds_flags(vehicles.table, other)):
            continue
        if able := _ticked(vehicles, other):
            for fields in (*able, *_ticked(customers, column)):
                fields["skills"] = [*fields.get("skills", ()), title]
            customers.table.take("skills", Match(0, column))
            vehicles.table.take("skills", Match(0, other))
            cause = f"column {title} is a skill: who has a yes is served by a vehicle that has one"
            fix = customers.table.fix("ignore", column, "if it is not, give {}")
            customers.table.reading.warn(customers.table.where(None, column), "skill", cause, fix)


def _ticked(rows: Rows, column: int) -> list[dict[str, Any]]:
    """Return the entries with a yes. One of a customer's several rows is enough."""
    table = rows.table
    ticked = [row for row in table.rows if as_flag(row.cells[column])]
    if table.kind == "vehicles":
        return [fields for row, fields in rows.entries if row in ticked]
    ids = {cell_text(row.cells[table.column("id")]) for row in ticked}
    return [fields for fields in rows.fields if fields["id"] in ids]
