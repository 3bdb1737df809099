"""The table of customers, which may be a table of orders that carries their positions."""

from pathlib import Path
from typing import Any, NamedTuple

from hedgeroute.readers.entries import (
    Entry,
    fill,
    fill_lists,
    fill_places,
    fill_times,
    warn_of_limits,
)
from hedgeroute.readers.history import (
    PLACE_ROLES,
    ROLES,
    History,
    day_columns,
    history_by_columns,
    history_by_rows,
    is_depot,
)
from hedgeroute.readers.measures import amounts, claim_measures, warn_of_unused
from hedgeroute.readers.roles import VOCABULARY
from hedgeroute.tabular.columns import Column, Values
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.table import Shape, Table, read_table
from hedgeroute.wording import counted, listed
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.measures import Measure, by_measure

_CUSTOMERS = Shape(
    "customers",
    VOCABULARY,
    (*ROLES, "skills", "banned_vehicles", "release", "skip_cost", "swing"),
    lambda roles: "id" in roles and bool(roles & {"x", "lat", "mean"}),
)


class Customers(NamedTuple):
    table: Table
    customers: list[Entry]
    depot: Entry | None
    history: History | None  # if the table holds one
    warnings: list[str]


def open_customers(path: Path, reading: Reading) -> Table:
    return read_table(path, _CUSTOMERS, reading)


def read_customers(
    path: Path, has_history: bool, measures: list[Measure], cv: float | None, reading: Reading
) -> Customers:
    table = open_customers(path, reading)
    for role in ("demand", "mean", "sd"):
        claim_measures(table, role, measures)
    lists_orders = table.has("day", "demand")
    if not lists_orders:
        table.most_rows = (limits.CUSTOMERS, "customers")
    entries = [
        Entry(row, {"id": label}) for row, label in zip(table.rows, table.texts("id"), strict=True)
    ]
    fill_places(table, entries, reading)
    fill_lists(table, entries, "skills", "banned_vehicles")
    if table.has("release"):
        fill_times(table, entries, "release", reading)
    if table.has("skip_cost"):
        fill(entries, "skip_cost", Column(table, "skip_cost").amounts())
    mean_role = "demand" if not (table.has("mean") or lists_orders or has_history) else "mean"
    if table.has(mean_role):
        _add_forecasts(table, entries, mean_role, measures, cv)

    history, days, warnings = None, tuple[int, ...](), list[str]()
    if lists_orders:
        history = None if has_history else history_by_rows(table, measures, reading)
        entries, warnings = _one_each(entries)
    elif not has_history and (days := day_columns(table, only_dates=True)):
        history = history_by_columns(table, days, measures, reading)
    _refuse_repeats(table, entries)
    table.announce(days)
    warn_of_limits(table)

    depot = next((entry for entry in entries if is_depot(entry.fields["id"])), None)
    customers = [entry for entry in entries if entry is not depot]
    if depot:
        kept = ("name", *PLACE_ROLES)
        depot = Entry(depot.row, {key: value for key, value in depot.fields.items() if key in kept})
    return Customers(table, customers, depot, history, warnings)


def _add_forecasts(
    table: Table, entries: list[Entry], mean_role: str, measures: list[Measure], cv: float | None
) -> None:
    nothing: Values = [None] * len(measures)
    means = amounts(table, mean_role, measures)
    warn_of_unused(table, mean_role)
    sds = amounts(table, "sd", measures) if table.has("sd") else [nothing] * len(entries)
    if not table.has("sd") and cv is None:
        table.reading.warn(
            f"{table.source}: has no sd column, so demand is taken as certain; or give --cv"
        )
    families = table.texts("family", required=False) if table.has("family") else [""] * len(entries)

    swings = Column(table, "swing").numbers() if table.has("swing") else [None] * len(entries)

    for entry, mean, sd, family, swing in zip(entries, means, sds, families, swings, strict=True):
        forecast: dict[str, Any] = {"family": family.casefold()} if family else {}
        if forecast.get("family") != "poisson" and (cv is not None or not table.has("sd")):
            sd = [m and m * (cv or 0) if s is None else s for m, s in zip(mean, sd, strict=True)]
        for key, values in ((mean_role, mean), ("sd", sd)):
            if None in values and values != nothing:
                column = table.column(f"{key}.{measures[values.index(None)]}")
                raise InputError(
                    f"{table.where(entry.row, column)}: is empty; fill it in, with 0 for none"
                )
            if values != nothing:
                forecast["sd" if key == "sd" else "mean"] = by_measure(measures, values)
        if forecast.keys() - {"family"}:
            entry.fields["demand"] = forecast if swing is None else forecast | {"swing": swing}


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
