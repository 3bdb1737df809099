"""The table of events: a row for each of the firm's own special days."""

from pathlib import Path
from typing import Any

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import number_days
from hedgeroute.reading.cells.grid import Cell
from hedgeroute.reading.cells.reading import Doubt, Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.tables.entries import Entry
from hedgeroute.reading.tables.names import Names
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.wording import listed

_EVENTS = Shape(
    "events", VOCABULARY, ("day", "event", "id"), lambda roles: {"day", "event"} <= roles
)


def read_events(
    path: Path, customers: list[dict[str, Any]], reading: Reading
) -> tuple[Table, list[Entry]]:
    table = read_table(path, _EVENTS, reading)
    table.require("day", "event")
    # A column called "name" is the event's here.
    names, own = table.texts("event"), table.column("event")
    if matches := [match for match in table.matches.pop("id", ()) if match.column != own]:
        table.matches["id"] = matches
    labels = table.texts("id", required=False) if matches else [""] * len(names)
    table.texts("day")
    cells = Column(table, "day").days()

    def where(cell: Cell) -> str:
        return table.where(table.rows[cells.index(cell)], table.column("day"))

    days = number_days(cells, where, reading)
    if cells and not days.dates:
        raise InputError(f"{where(cells[0])}: is no date with a year; write YYYY-MM-DD")
    if days.doubt:
        text = f"{table.source}: may have the day or the month first; give --dates dmy or mdy"
        reading.doubt(Doubt(text, table.source, table.title(table.column("day")), table.kind))
    table.announce()
    ids, entries, strangers = [str(each.get("id")) for each in customers], [], dict[str, None]()
    known = Names(ids)
    for row, cell, name, label in zip(table.rows, cells, names, labels, strict=True):
        event = {"date": str((days.dates or ())[days.numbers[cell]]), "name": name}
        if not label:
            entries.append(Entry(row, event))
        elif (found := known.find_in_any_case(label)) is not None:
            entries.append(Entry(row, event | {"id": ids[found]}))
        else:
            strangers[label] = None
    if strangers and ids:
        may_be = (
            f"has {listed([*strangers], most=5)}, who are no customers, so those rows are not used"
        )
        table.doubt(table.column("id"), may_be, "customers' ids, or take the rows out")
    return table, entries
