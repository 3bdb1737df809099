"""The forecasts in a table of customers: of their demand, and of their pickups."""

import math
from collections.abc import Iterator
from typing import Any

from hedgeroute.reading.cells.columns import Column, Values
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.tables.entries import Entry
from hedgeroute.reading.tables.measures import amounts, doubt_unused_measures, plain_unit
from hedgeroute.reading.tables.orders import add_up, as_sold, check_returns
from hedgeroute.reading.tables.periods import doubt_headers
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import Measure, by_measure, has_amount
from hedgeroute_shared.places import Direction
from hedgeroute_shared.wording import listed

# This maps "demand" or "pickup" to the roles of the columns with its mean and its sd.
Roles = dict[Direction, tuple[str, str]]


def forecast_roles(table: Table, mean_role: str, has_pickups: bool) -> Roles:
    roles: Roles = {"demand": (mean_role, "sd")} if table.has(mean_role) else {}
    if has_pickups:
        roles["pickup"] = "pickup", "pickup_sd" if roles or table.has("pickup_sd") else "sd"
    return roles


def with_forecasts(
    table: Table, entries: list[Entry], roles: Roles, measures: list[Measure]
) -> list[Entry]:
    """Return one entry for each customer. `settle_spreads` later fills in any missing sd."""
    has_lines = any(mean == "demand" for mean, _ in roles.values())
    each_alone = [[at] for at in range(len(entries))]
    lines = _lines_by_customer(table, entries) if has_lines else each_alone
    for first, *others in lines:
        entry = entries[first]
        # An order that must be served makes its customer one that must. A mere line has no place.
        orders = (entries[at].fields for at in (first, *others))
        is_required = any("skip_cost" not in each for each in orders if {"x", "lat"} & {*each})
        for at in others:
            entry.fields.update(entries[at].fields | entry.fields)
            if is_required:
                entry.fields.pop("skip_cost", None)
    for key, its in roles.items():
        for first, forecast in _forecasts(table, lines, *its, measures):
            entries[first].fields[key] = forecast
    return [entries[first] for first, *_ in lines]


def _forecasts(
    table: Table, lines: list[list[int]], mean_role: str, sd_role: str, measures: list[Measure]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield the index of each customer's first row, with that customer's forecast."""
    nothing: Values = [None] * len(measures)
    means, rows = amounts(table, mean_role, measures), len(table.rows)
    if mean_role == "demand" and len(set(table.texts("id"))) < rows:
        means = as_sold(table, means)
    doubt_unused_measures(table, mean_role)
    doubt_headers(table, mean_role)
    unit = plain_unit(table, mean_role, measures)
    sds = amounts(table, sd_role, measures, unit) if table.has(sd_role) else [nothing] * rows
    families, cv = table.optional_texts("family"), table.reading.settings.cv
    swings = Column(table, "swing").numbers() if table.has("swing") else [None] * rows
    check_returns(table, means, may_return=len(lines) < rows)
    for first, *others in lines:
        orders = [means[at] for at in (first, *others) if means[at] != nothing]
        mean, sd, swing = add_up(orders or [nothing], False), sds[first], swings[first]
        for at in others:
            pairs = zip(sd, sds[at], strict=True)
            sd = [a if b is None else math.hypot(a or 0, b) for a, b in pairs]
        forecast: dict[str, Any] = {"family": families[first].casefold()} if families[first] else {}
        if forecast.get("family") != "poisson" and cv is not None:
            sd = [m and m * cv if s is None else s for m, s in zip(mean, sd, strict=True)]
        for key, role, values in (("mean", mean_role, mean), ("sd", sd_role, sd)):
            if None in values and values != nothing:
                column = table.column(f"{role}.{measures[values.index(None)]}")
                where = table.where(table.rows[first], column)
                raise bad_input(where, "bad-value", "is empty; fill it in, with 0 for none")
            if values != nothing:
                forecast[key] = by_measure(measures, values)
        if forecast.keys() - {"family"}:
            yield first, forecast if swing is None else forecast | {"swing": swing}


def settle_spreads(table: Table, roles: Roles, customers: list[dict[str, Any]]) -> None:
    """Take a forecast as certain if there is no sd column and its customer has no history."""
    for key, (_, sd_role) in roles.items():
        unspread = (each for each in customers if key in each and "sd" not in each[key])
        lacking = [each for each in unspread if each[key].get("family") != "poisson"]
        certain = [each[key] for each in lacking if not has_amount(each.get(HISTORY_KEYS[key]))]
        if len(certain) < len(lacking):
            cause = f"a {key} without an sd varies as that customer's history does"
            fix = Fix("orders", phrase="give firm orders as {}")
            table.reading.warn(table.where(), "no-spread", cause, fix)
        if certain and not table.has(sd_role):
            cause = f"has no {sd_role} column, so {key} is taken as certain"
            table.reading.warn(table.where(), "no-spread", cause, Fix("cv", phrase="or give {}"))
            for each in certain:
                mean = each["mean"]
                each["sd"] = dict.fromkeys(mean, 0.0) if isinstance(mean, dict) else 0.0


def _lines_by_customer(table: Table, entries: list[Entry]) -> list[list[int]]:
    """Group the rows that share an id, unless they disagree about that customer."""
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
        cause = f"has several rows for {listed(several, most=5)} and no days, so each one's orders"
        fix = Fix("column", None, "day=HEADER", "if they are of several days, give {}")
        table.reading.warn(table.where(), "order-lines", f"{cause} are added up", fix)
    return lines
