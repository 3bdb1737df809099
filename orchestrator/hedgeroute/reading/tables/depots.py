"""The table of depots."""

from pathlib import Path

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.tables.addresses import fill_addresses
from hedgeroute.reading.tables.entries import Entry, fill, fill_places
from hedgeroute.reading.tables.roles import PLACE_ROLES, VOCABULARY
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute_shared import limits
from hedgeroute_shared.places import Depot

_DEPOTS = Shape(
    "depots",
    VOCABULARY,
    ("id", "depot", "name", *PLACE_ROLES, "opens_beside", "closes_beside", "loading_minutes"),
    lambda roles: bool(roles & {"id", "depot"} and roles & {"x", "lat", "address", "street"}),
)


def read_depots(path: Path, reading: Reading) -> tuple[Table, list[Entry]]:
    table = read_table(path, _DEPOTS, reading)
    table.most_rows = (limits.DEPOTS, "depots")
    # A column called "depot" makes a better id than one called "name".
    if table.has("depot") and not (table.has("id") and table.matches["id"][0].rank <= 1):
        table.matches["id"] = table.matches["depot"]
    leave_out_rows(table)
    ids = table.texts("id")
    entries = [Entry(row, {"id": label}) for row, label in zip(table.rows, ids, strict=True)]
    fill_places(table, entries, Depot)
    if table.has("loading_minutes"):
        fill(entries, "service_minutes", Column(table, "loading_minutes").minutes())
    fill_addresses(table, entries)
    table.announce()
    return table, entries
