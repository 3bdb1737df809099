"""The table of customers, which may be a table of orders that carries their positions."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from hedgeroute.readers.addresses import fill_addresses
from hedgeroute.readers.doubts import has_days
from hedgeroute.readers.entries import (
    Entry,
    fill,
    fill_places,
)
from hedgeroute.readers.history import (
    ROLES,
    History,
    day_columns,
    history_by_columns,
    history_by_rows,
    is_depot,
)
from hedgeroute.readers.measures import amounts, claim_measures, doubt_unused_measures, plain_unit
from hedgeroute.readers.notes import fill_notes
from hedgeroute.readers.orders import add_up, as_sold, check_returns
from hedgeroute.readers.pins import Choices, fill_pins
from hedgeroute.readers.roles import CUSTOMER_VOCABULARY, NO_COLUMNS, PLACE_ROLES
from hedgeroute.readers.schedules import fill_windows
from hedgeroute.readers.states import leave_out_rows
from hedgeroute.tabular.columns import Column, Values
from hedgeroute.tabular.lines import fill_down
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.table import Shape, Table, read_table
from hedgeroute.tabular.units import Unit
from hedgeroute.wording import counted, listed
from hedgeroute_shared import limits
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.measures import Measure, by_measure
from hedgeroute_shared.places import Customer, Forecast

CUSTOMERS = Shape(
    "customers",
    CUSTOMER_VOCABULARY,
    tuple(
        dict.fromkeys(
            [
                *ROLES,
                *(key for key in declared(Customer) if key not in NO_COLUMNS),
                *declared(Forecast),
                "opens_2",
                "closes_2",
                "note",
            ]
        )
    ),
    lambda roles: "id" in roles and bool(roles & {"x", "lat", "mean", "address", "street"}),
)


class Customers(NamedTuple):
    table: Table
    customers: list[Entry]
    depot: Entry | None
    history: History | None  # if the table holds one
    warnings: list[str]
    unit: Unit | None  # of plain forecasts
    position_unit: Unit | None


def open_customers(path: Path, reading: Reading) -> Table:
    return read_table(path, CUSTOMERS, reading)


def read_places(path: Path, reading: Reading) -> dict[str, tuple[str, dict[str, Any]]]:
    """By id: where its row is, and its position or its address. Depots' tables are read too."""
    table = open_customers(path, reading)
    if not (table.has("street") or table.has("lat")):
        table.require("address")
    leave_out_rows(table)
    if table.has("day") or not _places_without_id(table):
        fill_down(table, "id")
    entries = [
        Entry(row, {"id": label}) for row, label in zip(table.rows, table.texts("id"), strict=True)
    ]
    for key in filter(table.has, ("lat", "lon")):
        fill(entries, key, Column(table, key).degrees())
    entries = _one_each(entries)[0]
    fill_addresses(table, entries)
    table.announce()
    del reading.tables[table.source, table.kind]  # its other columns are not in doubt here
    return {"depot" if is_depot(f["id"]) else f["id"]: (table.where(row), f) for row, f in entries}


def read_customers(
    path: Path,
    has_history: bool,
    measures: list[Measure],
    cv: float | None,
    depot_id: str | None,
    has_clock: bool,
    choices: Choices,
    reading: Reading,
) -> Customers:
    table = open_customers(path, reading)
    for role in ("demand", "mean", "sd"):
        claim_measures(table, role, measures)
    lists_orders = table.has("day", "demand")
    mean_role = "demand" if not (table.has("mean") or lists_orders or has_history) else "mean"
    has_lines = mean_role == "demand" and table.has("demand")
    if not (lists_orders or has_lines):
        table.most_rows = (limits.CUSTOMERS, "customers")
    leave_out_rows(table)
    if lists_orders:
        fill_down(table, "id", "day")
    elif has_lines and table.has("id") and not _places_without_id(table):
        fill_down(table, "id")
    entries = [
        Entry(row, {"id": label}) for row, label in zip(table.rows, table.texts("id"), strict=True)
    ]
    fill_places(table, entries, Customer)
    fill_windows(table, entries, has_clock)
    fill_pins(table, entries, choices, has_days(table))
    if table.has(mean_role):
        entries = _with_forecasts(table, entries, mean_role, measures, cv)

    history, days, warnings = None, tuple[int, ...](), list[str]()
    if lists_orders:
        history = None if has_history else history_by_rows(table, measures, reading)
        entries, warnings = _one_each(entries)
    elif not has_history and (days := day_columns(table, only_dates=True)):
        history = history_by_columns(table, days, measures, reading)
    _refuse_repeats(table, entries)
    fill_addresses(table, entries)
    fill_notes(table, entries, only_last=lists_orders)
    table.announce(days)

    named = [entry for entry in entries if entry.fields["id"] == depot_id]
    depot = next(iter(named or (entry for entry in entries if is_depot(entry.fields["id"]))), None)
    customers = [entry for entry in entries if entry is not depot]
    if depot:
        if windows := depot.fields.get("windows"):
            if len(windows) > 1:
                raise InputError(f"{table.where(depot.row)}: a depot has one window; give it one")
            depot.fields.update(opens=windows[0][0], closes=windows[0][1])
        kept = ("name", *PLACE_ROLES)
        depot = Entry(depot.row, {key: value for key, value in depot.fields.items() if key in kept})
    unit = plain_unit(table, mean_role, measures)
    position_unit = Column(table, "x").unit("length") if table.has("x") else None
    return Customers(table, customers, depot, history, warnings, unit, position_unit)


def _places_without_id(table: Table) -> bool:
    """A row with a position of its own is a customer who lacks an id, and no further line."""
    roles = ("x", "lat") if table.has("x") or table.has("lat") else ("address", "street")
    positions = [match.column for role in roles for match in table.matches.get(role, ())]
    unnamed = (row for row in table.rows if row.cells[table.column("id")] == "")
    return any(row.cells[column] != "" for row in unnamed for column in positions)


def _with_forecasts(
    table: Table, entries: list[Entry], mean_role: str, measures: list[Measure], cv: float | None
) -> list[Entry]:
    nothing: Values = [None] * len(measures)
    means = amounts(table, mean_role, measures)
    if mean_role == "demand" and len({entry.fields["id"] for entry in entries}) < len(entries):
        means = as_sold(table, means)
    doubt_unused_measures(table, mean_role)
    sds = (
        amounts(table, "sd", measures, plain_unit(table, mean_role, measures))
        if table.has("sd")
        else [nothing] * len(entries)
    )
    if not table.has("sd") and cv is None:
        table.reading.warn(
            f"{table.source}: has no sd column, so demand is taken as certain; or give --cv"
        )
    families = table.texts("family", required=False) if table.has("family") else [""] * len(entries)

    swings = Column(table, "swing").numbers() if table.has("swing") else [None] * len(entries)

    lines = (
        _lines_by_customer(table, entries)
        if mean_role == "demand"
        else [[at] for at in range(len(entries))]
    )
    check_returns(table, means, may_return=len(lines) < len(entries))

    for first, *others in lines:
        entry, family, swing = entries[first], families[first], swings[first]
        orders = [means[at] for at in (first, *others) if means[at] != nothing]
        mean, sd = add_up(orders or [nothing], False), sds[first]
        # An order that must be served makes its customer one that must. A mere line has no place.
        placed = [
            entries[at].fields for at in (first, *others) if {"x", "lat"} & {*entries[at].fields}
        ]
        is_required = any("skip_cost" not in each for each in placed)
        for at in others:
            entry.fields.update(entries[at].fields | entry.fields)
            if is_required:
                entry.fields.pop("skip_cost", None)
            sd = [
                a if b is None else math.hypot(a or 0, b) for a, b in zip(sd, sds[at], strict=True)
            ]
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
    return [entries[first] for first, *_ in lines]


def _lines_by_customer(table: Table, entries: list[Entry]) -> list[list[int]]:
    """Rows with one id are that customer's orders, unless they say different things of it."""
    lines: list[list[int]] = []
    by_id: dict[str, list[int]] = {}
    for at, (_, fields) in enumerate(entries):
        earlier = by_id.get(fields["id"])
        first = entries[earlier[0]].fields if earlier else {}
        if earlier and all(first.get(key, value) == value for key, value in fields.items()):
            earlier.append(at)
        else:
            lines.append(by_id.setdefault(fields["id"], [at]) if not earlier else [at])
    if several := [label for label, rows in by_id.items() if len(rows) > 1]:
        table.reading.warn(
            f"{table.source}: has several rows for {listed(several, most=5)} and no days, so "
            "each one's orders are added up; if they are of several days, give --column day=HEADER"
        )
    return lines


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
                "give each customer its own id, or if the rows are its orders, make their other "
                "cells agree and give --column demand=HEADER"
            )
