"""The table of customers, which may be a table of orders that carries their positions."""

from pathlib import Path
from typing import NamedTuple

from hedgeroute.readers.entries import Entry, fill, fill_places
from hedgeroute.readers.history import (
    PLACE_ROLES,
    ROLES,
    History,
    day_columns,
    history_by_columns,
    history_by_rows,
    is_depot,
)
from hedgeroute.readers.roles import VOCABULARY
from hedgeroute.tabular.columns import Column
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.table import Shape, Table, read_table
from hedgeroute.wording import counted, listed
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError

_CUSTOMERS = Shape(
    "customers",
    VOCABULARY,
    ROLES,
    lambda roles: "id" in roles and bool(roles & {"x", "lat", "mean"}),
)


class Customers(NamedTuple):
    table: Table
    customers: list[Entry]
    depot: Entry | None
    history: History | None  # if the table holds one
    warnings: list[str]


def read_customers(path: Path, has_history: bool, cv: float | None, reading: Reading) -> Customers:
    table = read_table(path, _CUSTOMERS, reading)
    lists_orders = table.has("day", "demand")
    if not lists_orders:
        table.most_rows = (limits.CUSTOMERS, "customers")
    entries = [
        Entry(row, {"id": label}) for row, label in zip(table.rows, table.texts("id"), strict=True)
    ]
    fill_places(table, entries, reading)
    mean_role = "demand" if not (table.has("mean") or lists_orders or has_history) else "mean"
    if table.has(mean_role):
        _add_forecasts(table, entries, mean_role, cv, reading)

    history, days, warnings = None, tuple[int, ...](), list[str]()
    if lists_orders:
        history = None if has_history else history_by_rows(table, reading)
        entries, warnings = _one_each(entries)
    elif not has_history and (days := day_columns(table, only_dates=True)):
        history = history_by_columns(table, days, reading)
    _refuse_repeats(table, entries)
    table.announce(days)

    depot = next((entry for entry in entries if is_depot(entry.fields["id"])), None)
    customers = [entry for entry in entries if entry is not depot]
    if depot:
        depot = Entry(
            depot.row, {k: v for k, v in depot.fields.items() if k not in ("id", "demand")}
        )
    return Customers(table, customers, depot, history, warnings)


def _add_forecasts(
    table: Table, entries: list[Entry], mean_role: str, cv: float | None, reading: Reading
) -> None:
    forecasts = [Entry(entry.row, {}) for entry in entries]
    fill(forecasts, "mean", Column(table, mean_role).amounts())
    if table.has("sd"):
        fill(forecasts, "sd", Column(table, "sd").amounts())
    elif cv is None:
        reading.warn(
            f"{table.source}: has no sd column, so demand is taken as certain; or give --cv"
        )
    if table.has("family"):
        fill(
            forecasts, "family", [text.casefold() for text in table.texts("family", required=False)]
        )

    for entry, (_, forecast) in zip(entries, forecasts, strict=True):
        if (
            "mean" in forecast
            and forecast.get("family") != "poisson"
            and (cv is not None or not table.has("sd"))
        ):
            forecast.setdefault("sd", forecast["mean"] * (cv or 0))
        if forecast.keys() - {"family"}:
            entry.fields["demand"] = forecast


def _one_each(orders: list[Entry]) -> tuple[list[Entry], list[str]]:
    """One entry for each customer of a table of orders. Of values that differ, the last counts."""
    merged: dict[str, Entry] = {}
    moved: dict[str, None] = {}
    for row, fields in orders:
        earlier = merged[fields["id"]].fields if fields["id"] in merged else {}
        if any(
            key in earlier and fields.get(key, earlier[key]) != earlier[key] for key in PLACE_ROLES
        ):
            moved[fields["id"]] = None
        merged[fields["id"]] = Entry(row, earlier | fields)
    warning = (
        f"The position or hours differ between the orders of {counted(len(moved), 'customer')} "
        f"({listed(list(moved), most=5)}); the last row's are used."
    )
    return list(merged.values()), [warning] if moved else []


def _refuse_repeats(table: Table, entries: list[Entry]) -> None:
    first_rows: dict[str, int] = {}
    for row, fields in entries:
        label = "depot" if is_depot(fields["id"]) else fields["id"]
        if first_rows.setdefault(label, row.number) != row.number:
            raise InputError(
                f"{table.where(row)}: the id {label!r} is repeated from row {first_rows[label]}; "
                "give each customer its own id, or for a table of orders give "
                "--column day=HEADER --column demand=HEADER"
            )
