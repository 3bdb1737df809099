"""Rows of a table as the keys of a request."""

from collections.abc import Callable, Container
from typing import Any, NamedTuple

from pydantic import BaseModel

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import looks_like_date
from hedgeroute.reading.cells.grid import Row, cell_text
from hedgeroute.reading.cells.table import Table
from hedgeroute_shared.declarations import Kind, declared
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.findings import Where
from hedgeroute_shared.places import Place

# This is a millimetre. A sheet keeps digits that it does not show, and loses them in a CSV.
_DEGREE_DECIMALS = 8


class Entry(NamedTuple):
    row: Row
    fields: dict[str, Any]


class Rows(NamedTuple):
    """A table's rows, as the entries of one of a request's lists."""

    table: Table
    entries: list[Entry]

    @property
    def fields(self) -> list[dict[str, Any]]:
        return [entry.fields for entry in self.entries]

    def locate(self, path: FieldPath) -> Where:
        """Say which row and column a path inside this list came from."""
        table = self.table
        if not path or not isinstance(path[0], int):
            return table.where()
        row, keys = self.entries[path[0]].row, [key for key in path[1:] if isinstance(key, str)]
        for role in (".".join(keys[-2:]), *keys[-1:]):
            if len(table.rivals(role)) == 1:
                return table.where(row, table.column(role))
        return table.where(row)._replace(detail=f", {keys[-1]}" if keys else "")


def entries_with_ids(table: Table) -> list[Entry]:
    ids = table.texts("id")
    return [Entry(row, {"id": label}) for row, label in zip(table.rows, ids, strict=True)]


def fill(entries: list[Entry], key: str, values: list[Any]) -> None:
    for entry, value in zip(entries, values, strict=True):
        if value is not None and value != "":
            entry.fields[key] = value


def fill_declared(
    table: Table, entries: list[Entry], model: type[BaseModel], but: Container[str] = ()
) -> None:
    """Read the column of each field that the model declares, as its kind says."""
    for key, declaration in declared(model).items():
        if table.has(key) and declaration.kind != "own" and key not in but:
            fill(entries, key, reader_of(key, declaration.kind)(Column(table, key)))


def reader_of(key: str, kind: Kind) -> Callable[[Column], list[Any]]:
    if key == "service_minutes":
        return Column.service_times
    return Column.weekdays if key == "delivery_days" else _READERS[kind]


_READERS: dict[Kind, Callable[[Column], list[Any]]] = {
    "number": Column.numbers,
    "amount": Column.amounts,
    "length": Column.numbers,
    "degrees": lambda column: [each and round(each, _DEGREE_DECIMALS) for each in column.degrees()],
    "time": Column.times,
    "minutes": Column.minutes,
    "text": Column.texts,
    "list": Column.lists,
    "flag": Column.flags,
}


def fill_places(table: Table, entries: list[Entry], model: type[Place]) -> None:
    names = [match for match in table.matches.get("name", ()) if match.column != table.column("id")]
    if names:
        table.matches["name"] = names[:1]
        fill(entries, "name", table.texts("name", required=False))
    _complete_hours(table)
    # A table with both kinds of position is planned on the globe.
    fill_declared(table, entries, model, but=("x", "y") if table.has("lat", "lon") else ())


def _complete_hours(table: Table) -> None:
    """Where only one end of the hours has a clear header, accept a loose one for the other."""
    for given, other in (("opens", "closes"), ("closes", "opens")):
        if not table.has(given) or table.has(other) or not table.has(f"{other}_beside"):
            continue
        match = table.matches[f"{other}_beside"][0]
        cells = [row.cells[match.column] for row in table.rows]
        # A "due date" that holds dates without times is no closing time.
        if not any(map(looks_like_date, cells)) or any(":" in cell_text(cell) for cell in cells):
            table.matches[other] = [match]
