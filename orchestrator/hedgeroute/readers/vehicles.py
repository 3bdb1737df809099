"""The table of vehicle types."""

from pathlib import Path

from hedgeroute.readers.entries import Entry, fill, fill_times
from hedgeroute.readers.roles import VOCABULARY
from hedgeroute.tabular.columns import Column
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.table import Shape, Table, read_table
from hedgeroute_shared import limits

_AMOUNTS = ("capacity", "count", "fixed_cost", "cost_per_distance")
_TIMES = ("shift_start", "shift_end")
_VEHICLES = Shape(
    "vehicles",
    VOCABULARY,
    ("vehicle", *_AMOUNTS, *_TIMES, "max_minutes"),
    lambda roles: "capacity" in roles,
)


def read_vehicles(path: Path, reading: Reading) -> tuple[Table, list[Entry]]:
    table = read_table(path, _VEHICLES, reading)
    table.most_rows = (limits.VEHICLE_TYPES, "vehicle types")
    entries = [Entry(row, {}) for row in table.rows]
    if table.has("vehicle"):
        fill(entries, "name", table.texts("vehicle", required=False))
    for role in _AMOUNTS:
        if table.has(role) or role == "capacity":
            fill(entries, role, Column(table, role).numbers())
    for role in filter(table.has, _TIMES):
        fill_times(table, entries, role, reading)
    if table.has("max_minutes"):
        fill(entries, "max_minutes", Column(table, "max_minutes").minutes())
    table.announce()
    return table, entries
