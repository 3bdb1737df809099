"""The table of events: a row for each of the firm's own special days."""

from typing import Any

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import number_days
from hedgeroute.reading.cells.grid import Cell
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
    "events", VOCABULARY, ("day", "event", "id"), lambda roles: {"day", "event"} <= roles
)


def read_events(file: Source, customers: list[dict[str, Any]], reading: Reading) -> Rows:
    table = read_table(file, _EVENTS, reading)
    table.require("day", "event")
    # A column called "name" is the event's here.
    names, own = table.texts("event"), table.column("event")
    if matches := [match for match in table.matches.pop("id", ()) if match.column != own]:
        table.matches["id"] = matches
    labels = table.optional_texts("id")
    table.texts("day")
    cells = Column(table, "day").days()

    def where(cell: Cell) -> Where:
        return table.where(table.rows[cells.index(cell)], table.column("day"))

    days = number_days(cells, where, reading)
    if cells and not days.dates:
        raise bad_input(where(cells[0]), "bad-value", "is no date with a year; write YYYY-MM-DD")
    if days.doubt:
        place, cause = table.where(None, table.column("day")), "may have the day or the month first"
        fixes = Fix("dates", "dmy", phrase="give {} or mdy"), Fix("dates", "mdy", phrase=None)
        reading.doubt(place, "date-order", cause, *fixes)
    table.announce()
    ids, entries, unmatched = [str(each.get("id")) for each in customers], [], dict[str, None]()
    known = Names(ids)
    for row, cell, name, label in zip(table.rows, cells, names, labels, strict=True):
        event = {"date": str((days.dates or ())[days.numbers[cell]]), "name": name}
        if not label:
            entries.append(Entry(row, event))
        elif (found := known.find_in_any_case(label)) is not None:
            entries.append(Entry(row, event | {"id": ids[found]}))
        else:
            unmatched[label] = None
    if unmatched and ids:
        may_be = f"has {listed([*unmatched], most=5)}, who are no customers"
        advice = "so those rows are not used; give customers' ids, or take the rows out"
        table.doubt(table.column("id"), "unknown-id", f"{may_be}, {advice}")
    return Rows(table, entries)
