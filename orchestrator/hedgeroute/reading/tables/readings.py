"""The table of readings: what a sensor or a dipstick showed in each tank or bin, and when."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from statistics import median
from typing import Any

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.units import LOAD, Unit, converted
from hedgeroute.reading.tables.dates import dates_in
from hedgeroute.reading.tables.exports import KnownCustomers, find_customers
from hedgeroute.reading.tables.histories import no_id_matches
from hedgeroute.reading.tables.order_days import find_days
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.tanks import is_above
from hedgeroute_shared.wording import listed

Levels = dict[str, dict[date, float]]  # by id and day

# In this table, words that would be vague in an export of orders can only mean the level.
_ALSO = {
    "level": "reading, stock, stock level, contents, volume, litres, liters, quantity, value",
    "id": "tank, tank id, bin, bin id, site, site id",
    "day": "read at, reading date, measured at, time",
}
READINGS = Shape(
    "readings",
    replace(
        VOCABULARY,
        names={**VOCABULARY.names, **{k: (*VOCABULARY.names[k], e) for k, e in _ALSO.items()}},
    ),
    ("id", "day", "level", "percent"),
    lambda roles: "day" in roles and bool(roles & {"level", "percent"}),
)
_PERCENT = re.compile(r"\s*%$")
# If no level is above 100 and sizes are usually so many times that, levels may be percentages.
_FAR_ABOVE = 2.5


def read_readings(
    file: Source, customers: list[dict[str, Any]], unit: Unit | None, reading: Reading
) -> Levels:
    """Return each day's first reading, in the `unit` of the sizes."""
    table, known = read_table(file, READINGS, reading), KnownCustomers(customers)
    leave_out_rows(table)
    find_customers(table, known)
    find_days(table)
    is_mapped = table.has("percent") and table.matches["percent"][0].option
    role = "percent" if is_mapped or (table.has("percent") and not table.has("level")) else "level"
    table.require("id", "day", role)
    ids, sizes = known.as_ids(table.texts("id")), sizes_of(customers)
    if unknown := sorted({*ids} - known.ids):
        _report_unknown(table, unknown, known, is_all=len(unknown) == len({*ids}))
    table.texts("day")
    days, column = dates_in(table, "day"), table.column(role)
    moments = Column(table, "day").moments([row.cells[table.column("day")] for row in table.rows])
    values, are_shares = _values(table, role, [sizes[each] for each in ids if each in sizes], unit)
    table.announce()

    levels: Levels = defaultdict(dict)
    too_high, rows = list[int](), zip(table.rows, ids, days, values, are_shares, strict=True)
    times = ((each or datetime.min).time() for each in moments)
    for _, (row, label, day, value, is_share) in sorted(
        zip(times, rows, strict=True), key=lambda e: e[0]
    ):
        if value is None or day is None or label not in known.ids:
            continue
        if not (size := sizes.get(label)):
            what = "a percentage" if is_share else "a level"
            cause = f"is {what}, and {label!r} has no size; give it one among the customers"
            reading.fail(bad_input(table.where(row, column), "no-size", cause))
            sizes[label] = float("inf")  # so that it is said once
        elif is_above(level := converted(value, size if is_share else 1), size):
            too_high.append(row.number)
        elif day not in levels[label] and size < float("inf"):
            levels[label][day] = level
            reading.rows_of_levels[label, day] = table.where(row, column)
    if too_high:
        table.left_out["a level above the size"] = sorted(too_high)
        cause = "is above the size, and is not used; correct the reading, its unit or the size"
        reading.doubt(table.where(sorted(too_high), column), "above-size", cause)
    elif not levels:
        reading.warn(table.where(), "empty-table", "has no level, so only the fills are used")
    return dict(levels)


def sizes_of(customers: list[dict[str, Any]]) -> dict[str, float]:
    sizes = ((tidy(str(each.get("id"))), each.get("size")) for each in customers)
    return {label: size for label, size in sizes if isinstance(size, int | float)}


def _report_unknown(table: Table, unknown: list[str], known: KnownCustomers, is_all: bool) -> None:
    if is_all:
        raise no_id_matches(table.where(), unknown, sorted(known.ids))
    may_be = f"has {listed(unknown, most=5)}, who are no customers, so those rows are not used"
    table.doubt(table.column("id"), "unknown-id", f"{may_be}; write the ids alike")


def _values(
    table: Table, role: str, sizes: list[float], unit: Unit | None
) -> tuple[list[float | None], list[bool]]:
    """Return each row's level, and whether that is a share of the size."""
    index = table.column(role)
    signs = [bool(_PERCENT.search(cell_text(row.cells[index]))) for row in table.rows]
    for row in (row for row, has_sign in zip(table.rows, signs, strict=True) if has_sign):
        row.cells[index] = _PERCENT.sub("", cell_text(row.cells[index]))
    values, own = (column := Column(table, role)).amounts(), column.unit(*LOAD)
    most = max(
        (e or 0 for e, has_sign in zip(values, signs, strict=True) if not has_sign), default=0
    )
    is_percent = role == "percent" or "%" in table.title_with_unit(index)
    # A sheet keeps a cell that shows 45% as 0.45.
    whole = 100 if is_above(most, 1) else 1
    may_be_percent = (
        most and not is_above(most, whole) and median(sizes or [0]) > _FAR_ABOVE * whole
    )
    if may_be_percent and not (is_percent or own or table.is_mapped(index)):
        cause = f"column {column.title} is never above {whole}, and so may be a share of the size"
        fixes = table.fix("percent", index), table.fix("level", index, "or if it is not, {}")
        raise bad_input(table.where(None, index), "percent", cause, *fixes)
    if own and unit and own.kind != unit.kind:
        cause = f"is in {own.name}, and the sizes in {unit.name}; give both in one unit"
        raise bad_input(table.where(None, index), "units", cause)
    factor = 1 / whole if is_percent else own.per(unit) if own and unit else 1
    scaled = (
        e and converted(e, 0.01 if has_sign else factor)
        for e, has_sign in zip(values, signs, strict=True)
    )
    return list(scaled), [is_percent or each for each in signs]


def attach_readings(customers: list[dict[str, Any]], levels: Levels) -> None:
    """Add readings to the customers'. They replace any that those have for the same days."""
    for customer in customers:
        new, given = levels.get(tidy(str(customer.get("id")))), customer.get("readings", [])
        if new and isinstance(given, list):
            days = set(map(str, new))
            kept = [e for e in given if not (isinstance(e, dict) and str(e.get("date")) in days)]
            customer["readings"] = kept + [{"date": on, "level": new[on]} for on in sorted(new)]
