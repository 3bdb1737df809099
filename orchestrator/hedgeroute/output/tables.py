"""A table with its edits written in, as a workbook that reads as the two did together."""

import io
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import xlsxwriter

from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.edits import USUAL_SPREAD, Kind, Listed, Listing, Values
from hedgeroute.reading.tables.addresses import Address
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.places import Customer
from hedgeroute_shared.times import format_time
from hedgeroute_shared.vehicles import VehicleType

_KINDS = {key: each.kind for key, each in (declared(Customer) | declared(VehicleType)).items()}
# These keys are read together, from their own columns or else from those of the other roles.
_GROUPS = {
    ("lat", "lon"): ("lat_lon", "lon_lat"),
    ("opens", "closes", "windows"): ("opens_2", "closes_2"),
}
_ROLES = {
    "demand.mean": "mean",
    "demand.sd": "sd",
    "pickup.mean": "pickup",
    "pickup.sd": "pickup_sd",
}


class _Line(NamedTuple):
    row: Listed
    cells: list[Cell] | None  # as the table has them
    values: Values

    @property
    def edited(self) -> list[str]:
        if self.cells is None:
            return list(self.values)
        return list(self.row.edit.values) if self.row.edit else []


def with_edits(kind: Kind, listings: Mapping[str, Listing]) -> bytes:
    """Keep the table's own columns, but write anew each one in which any row has been edited."""
    table = listings[kind].table
    lines = [_Line(row, cells, _values(row, table)) for row, cells in _rows(kind, listings)]
    edited = dict.fromkeys(each for line in lines for key in line.edited for each in _group(key))
    # An address may lie in several columns, which stay as they are in the other rows.
    parts = sorted(table.best_columns(*Address._fields)) if table else []
    edited = {key: None for key in edited if key != "address" or not parts}
    replaced = {key: _columns(table, key) if table else [] for key in edited}
    gone = {at for its in replaced.values() for at in its}
    titles = {at: table.title_with_unit(at) for at in range(table.width)} if table else {}
    kept = [at for at in titles if at not in gone]
    ids = [at for at in kept if table and table.roles.get(at) == "id"]
    lacks_ids = kind != "vehicles" and not ids
    keys = [key for key in edited if any(key in each.values for each in lines)]

    sheet: list[list[Any]] = [["id"] * lacks_ids + [titles[at] for at in kept]]
    sheet[0] += [_title(table, key, replaced[key]) for key in keys]
    for line in lines:
        row, cells, values = line
        own = {at: cells[at] if cells else row.key * (at in ids) for at in kept}
        if table and parts and "address" in line.edited:
            first = [*table.best_columns("address", "street"), *parts][0]
            own |= dict.fromkeys(parts, "") | {first: values.get("address", "")}
        new = [_cell(key, values.get(key)) for key in keys]
        sheet.append([*[row.key] * lacks_ids, *own.values(), *new])
    return _workbook(kind, sheet)


def _rows(
    kind: Kind, listings: Mapping[str, Listing]
) -> Iterator[tuple[Listed, list[Cell] | None]]:
    """Yield each row with its cells in the table. A lone depot has its row among the customers."""
    listing = listings[kind]
    table = listing.table
    sharing = (each for each in listings.values() if table and each.table is table)
    by_number = {number: each.rows[key] for each in sharing for number, key in each.keys.items()}
    labels = table.texts("id") if table and kind == "customers" else None
    for at, row in enumerate(table.rows if table else ()):
        listed = by_number.get(row.number) or (listing.rows.get(labels[at]) if labels else None)
        if listed and listed.is_in_use:
            yield listed, row.cells
    yield from ((each, None) for each in listing.in_use if each.own is None or not table)


def _values(row: Listed, table: Table | None) -> Values:
    """A table that states spreads needs one for a new customer's usual amount too."""
    means = (key for key in row.values if key.startswith("demand.mean"))
    is_needed = table and table.has("sd") and row.own is None
    spreads = {
        key.replace("mean", "sd", 1): USUAL_SPREAD * row.values[key] for key in means if is_needed
    }
    return spreads | row.values


def _group(key: str) -> tuple[str, ...]:
    return next((keys for keys in _GROUPS if key in keys), (key,))


def _role(key: str) -> str:
    head = next((each for each in _ROLES if f"{key}.".startswith(f"{each}.")), None)
    return _ROLES[head] + key.removeprefix(head) if head else key.removeprefix("demand.")


def _roles(table: Table, key: str) -> set[str]:
    """Return the roles in which this key's own column may have been read."""
    others = {("vehicles", "name"): "vehicle", ("customers", "demand.mean"): "demand"}
    is_by_order = key == "demand.mean" and table.has("day")  # those amounts are a history
    return {_role(key), "" if is_by_order else others.get((table.kind, key), "")}


def _columns(table: Table, key: str) -> list[int]:
    if key.startswith("notes."):
        return [at for at in range(table.width) if table.title(at) == key.removeprefix("notes.")]
    roles = {*_roles(table, key), *_GROUPS.get(_group(key), ())}
    return sorted(at for at, role in table.roles.items() if role in roles)


def _title(table: Table | None, key: str, columns: list[int]) -> str:
    """A header stays if it is this key's alone."""
    is_own = table and len(columns) == 1 and table.roles.get(columns[0]) in _roles(table, key)
    # It may name a unit of time; and beside two ends, only "windows" is read as windows.
    is_plain = _KINDS.get(key) != "minutes" and key != "windows"
    if table and is_own and is_plain and columns[0] < table.width:
        return table.title_with_unit(columns[0])
    return _role(key).removeprefix("notes.")


def _cell(key: str, value: Any) -> Any:
    if key == "windows" and value:
        return "; ".join("-".join(_cell("opens", end) for end in each) for each in value)
    if isinstance(value, list):
        return "; ".join(map(str, value))
    is_time = _KINDS.get(key) == "time" and isinstance(value, int | float)
    return format_time(value) if is_time else value


def _workbook(name: str, lines: list[list[Any]]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet, bold = workbook.add_worksheet(name), workbook.add_format({"bold": True})
        for number, line in enumerate(lines):
            for at, cell in enumerate(line):
                if isinstance(cell, int | float) and not isinstance(cell, bool):
                    sheet.write_number(number, at, cell)
                elif cell not in (None, ""):
                    sheet.write_string(number, at, cell_text(cell), None if number else bold)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return content.getvalue()
