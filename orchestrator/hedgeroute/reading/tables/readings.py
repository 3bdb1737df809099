"""The table of readings: what a sensor or a dipstick showed in each tank or bin, and when."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime, time
from statistics import median
from typing import Any, NamedTuple

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.units import LOAD, Unit, converted, words_of
from hedgeroute.reading.tables.dates import dates_in
from hedgeroute.reading.tables.exports import KnownCustomers, find_customers
from hedgeroute.reading.tables.histories import no_id_matches
from hedgeroute.reading.tables.order_days import find_days
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.tanks import LEAST_JUMP, is_above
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
_DEPTHS = {"mm", "cm", "m", "in", "inch", "inches", "ft"}
# If no level is above 100 and sizes are usually so many times that, levels may be percentages.
_FAR_ABOVE = 2.5


class _Row(NamedTuple):
    time: time
    number: int
    level: float


def read_readings(
    file: Source, customers: list[dict[str, Any]], unit: Unit | None, is_bin: bool, reading: Reading
) -> Levels:
    """Return one reading for each day that has any, in the `unit` of the sizes."""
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

    by_day = defaultdict[tuple[str, date], list[_Row]](list)
    too_high, too_low = dict[int, str](), dict[int, str]()
    rows = zip(table.rows, ids, days, moments, values, are_shares, strict=True)
    for row, label, day, moment, value, is_share in rows:
        if value is None or day is None or label not in known.ids:
            continue
        if not (size := sizes.get(label)):
            what = "a percentage" if is_share else "a level"
            cause = f"is {what}, and {label!r} has no size; give it one among the customers"
            reading.fail(bad_input(table.where(row, column), "no-size", cause))
            sizes[label] = size = math.inf  # so that it is said once
        if is_above(level := converted(value, size if is_share else 1), size):
            too_high[row.number], level = label, size
        elif level < 0:
            too_low[row.number] = label
        if level >= 0 and size < math.inf and (is_bin or row.number not in too_high):
            by_day[label, day].append(_Row((moment or datetime.min).time(), row.number, level))
    _doubt_range(table, column, too_high, "above the size", is_used=is_bin)
    _doubt_range(table, column, too_low, "below 0", is_used=False)
    if not (by_day or too_high or too_low):
        reading.warn(table.where(), "empty-table", "has no level, so only the fills are used")

    levels: Levels = defaultdict(dict)
    for (label, day), its in by_day.items():
        kept = _one_of(its, sizes[label], is_bin)
        levels[label][day] = kept.level
        reading.rows_of_levels[label, day] = table.where([kept.number], column)
    return dict(levels)


def _one_of(rows: list[_Row], size: float, is_bin: bool) -> _Row:
    """Return a day's first reading, or its last if much has gone since, as after a leak."""
    first, last = min(rows), max(rows)
    used = (last.level - first.level) / size * (1 if is_bin else -1)
    return last if used > LEAST_JUMP else first


def _doubt_range(table: Table, column: int, ids: dict[int, str], fault: str, is_used: bool) -> None:
    """`ids` goes by the numbers of the rows that have the fault."""
    if not ids:
        return
    if not is_used:
        table.left_out[f"a level {fault}"] = list(ids)
    cause = (
        f"is {fault} for {listed([*dict.fromkeys(ids.values())], most=5)}, and is "
        f"{'taken as full' if is_used else 'not used'}; correct the reading, its unit or the size"
    )
    table.reading.doubt(table.where(ids, column), "out-of-range", cause)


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
    values, own = (column := Column(table, role)).numbers(), column.unit(*LOAD)
    plain = [e for e, has_sign in zip(values, signs, strict=True) if e and not has_sign]
    title, where = table.title_with_unit(index), table.where(None, index)
    is_percent = role == "percent" or "%" in title
    # A sheet keeps a cell that shows 45% as 0.45.
    whole = 100 if is_above(most := max(plain, default=0), 1) else 1
    may_be_percent = (
        most > 0 and not is_above(most, whole) and median(sizes or [0]) > _FAR_ABOVE * whole
    )
    if plain and not is_percent and _DEPTHS.intersection(words_of(title)[-1:]):
        cause = f"column {column.title} is a depth, from which no amount follows; give percentages"
        raise bad_input(where, "units", cause)
    if may_be_percent and not (is_percent or own or table.is_mapped(index)):
        cause = f"column {column.title} is never above {whole}, and so may be a share of the size"
        fixes = table.fix("percent", index), table.fix("level", index, "{} if it is not")
        raise bad_input(where, "percent", cause, *fixes)
    if is_percent and whole == 1 and most > 0:
        _check_fractions(table, index, plain)
    if own and unit and own.kind != unit.kind:
        cause = (
            f"column {column.title} is in {own.name}, and the sizes in {unit.name}; use one unit"
        )
        raise bad_input(where, "units", cause)
    factor = 1 / whole if is_percent else own.per(unit) if own and unit else 1
    scaled = (
        e and converted(e, 0.01 if has_sign else factor)
        for e, has_sign in zip(values, signs, strict=True)
    )
    return list(scaled), [is_percent or each for each in signs]


def _check_fractions(table: Table, index: int, values: list[float]) -> None:
    """Percentages that are never above 1 are taken as fractions, but the tanks may just be low."""
    where, advice = table.where(None, index), "write each with its % sign"
    cause = f"column {table.title(index)} is never above 1, so"
    if not (fraction := next((each for each in values if 0 < each < 1), None)):
        raise bad_input(where, "percent", f"{cause} 1 may be 1% or the whole size; {advice}")
    is_sheet = any(isinstance(row.cells[index], float) for row in table.rows)
    if not (is_sheet or table.is_mapped(index)):
        cause += f" {fraction:g} is read as {fraction:.0%}"
        table.reading.doubt(where, "percent", f"{cause}; if it is not, {advice}")


def attach_readings(customers: list[dict[str, Any]], levels: Levels) -> None:
    """Add readings to the customers'. They replace any that those have for the same days."""
    for customer in customers:
        new, given = levels.get(tidy(str(customer.get("id")))), customer.get("readings", [])
        if new and isinstance(given, list):
            days = set(map(str, new))
            kept = [e for e in given if not (isinstance(e, dict) and str(e.get("date")) in days)]
            customer["readings"] = kept + [{"date": on, "level": new[on]} for on in sorted(new)]
