"""A customer's pins. Their headers are common words, so the values must bear them out."""

from typing import NamedTuple

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.tables.entries import Entry, fill
from hedgeroute_shared.findings import Fix


class PinTargets(NamedTuple):
    """Whether there are named vehicles, and depots, that a customer could be pinned to."""

    vehicles: bool
    depots: bool


def fill_pins(table: Table, entries: list[Entry], targets: PinTargets, has_days: bool) -> None:
    """Read the pins. In a table of several days, such columns say who drove, not who must."""
    for role in filter(table.has, ("vehicle", "depot", "position", "before")):
        match = table.matches[role][0]
        if not (match.option or (not has_days and _is_pin(table, role, match.column, targets))):
            continue
        if role in ("vehicle", "before"):
            fill(entries, role, Column(table, role).lists())
        else:
            texts = table.texts(role, required=False)
            fill(entries, role, [each.casefold() if role == "position" else each for each in texts])


def _is_pin(table: Table, role: str, column: int, targets: PinTargets) -> bool:
    cells = table.sample(column)
    values = {cell_text(row.cells[column]).casefold() for row in table.rows} - {""}
    if role == "before":
        return not looks.mostly(cells, looks.is_time_of_day)
    if role == "position":
        if values & {"first", "last"}:
            return True
        is_sparse = len(cells) < len(table.rows) - 1
        if is_sparse and len(values) in (1, 2) and not any(map(readings, values)):
            fix = table.fix("ignore", column)
            table.doubt(column, "unused-column", "has neither first nor last", fix)
        return False
    has_choice = targets.vehicles if role == "vehicle" else targets.depots
    if not has_choice and len(values) > (role == "depot"):
        cause = f"column {table.title(column)} is not used, so routes may break it"
        fix = Fix(f"{role}s", phrase=f"to pin customers, name each {role} in {{}}")
        table.reading.warn(table.where(None, column), "unused-pin", cause, fix)
    return has_choice
