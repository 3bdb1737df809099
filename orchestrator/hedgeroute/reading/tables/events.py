"""The table of events: a row for each of the firm's own special days, or runs of them."""

import math
from datetime import date, timedelta
from typing import Any

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import number_days
from hedgeroute.reading.cells.grid import Cell
from hedgeroute.reading.cells.numbers import is_number
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, read_table
from hedgeroute.reading.tables.entries import Entry, Rows
from hedgeroute.reading.tables.names import Names
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.wording import listed

_EVENTS = Shape(
    "events",
    VOCABULARY,
    ("day", "first_day", "last_day", "length", "event", "id"),
    lambda roles: "event" in roles and bool(roles & {"day", "first_day"}),
)
_LONGEST = 366  # days


def read_events(file: Source, customers: list[dict[str, Any]], reading: Reading) -> Rows:
    table = read_table(file, _EVENTS, reading)
    if not table.has("day") and table.has("first_day"):
        table.matches["day"] = table.matches.pop("first_day")
    table.require("day", "event")
    # A column called "name" is the event's here.
    names, own = table.texts("event"), table.column("event")
    if matches := [match for match in table.matches.pop("id", ()) if match.column != own]:
        table.matches["id"] = matches
    labels = table.optional_texts("id")
    table.texts("day")
    cells = lasts = Column(table, "day").days()
    if table.has("last_day"):
        lasts = [
            last or first
            for first, last in zip(cells, Column(table, "last_day").days(), strict=True)
        ]

    def where(cell: Cell) -> Where:
        role, its = ("day", cells) if cell in cells else ("last_day", lasts)
        return table.where(table.rows[its.index(cell)], table.column(role))

    days = number_days([*cells, *lasts], where, reading)
    if cells and not days.dates:
        raise bad_input(where(cells[0]), "bad-value", "is no date with a year; write YYYY-MM-DD")
    if days.doubt:
        place, cause = table.where(None, table.column("day")), "may have the day or the month first"
        fixes = Fix("dates", "dmy", phrase="give {} or mdy"), Fix("dates", "mdy", phrase=None)
        reading.doubt(place, "date-order", cause, *fixes)
    is_counted = not table.has("last_day") and any(
        looks.mostly(table.sample(each), is_number, 1) for each in table.best_columns("length")
    )
    lengths = Column(table, "length").amounts() if is_counted else [None] * len(cells)
    table.announce()
    ids, entries, unmatched = [str(each.get("id")) for each in customers], [], dict[str, None]()
    known = Names(ids)
    for row, *ends, length, name, label in zip(
        table.rows, cells, lasts, lengths, names, labels, strict=True
    ):
        first, last = ((days.dates or ())[days.numbers[cell]] for cell in ends)
        count = math.ceil(length or (last - first).days + 1)
        if not 0 < count <= min(_LONGEST, (date.max - first).days):
            cause = f"lasts {count:,} days from {first}; let it last from a day to a year"
            column = table.best_columns("last_day", "length", "day")[0]
            raise bad_input(table.where(row, column), "bad-value", cause)
        found = known.find_in_any_case(label) if label else None
        if found is not None or not label:
            event = {"name": name} | ({} if found is None else {"id": ids[found]})
            dates = (first + timedelta(ahead) for ahead in range(count))
            entries += [Entry(row, {"date": str(each), **event}) for each in dates]
        else:
            unmatched[label] = None
    if unmatched and ids:
        may_be = f"has {listed([*unmatched], most=5)}, who are no customers"
        advice = "so those rows are not used; give customers' ids, or take the rows out"
        table.doubt(table.column("id"), "unknown-id", f"{may_be}, {advice}")
    return Rows(table, entries)
