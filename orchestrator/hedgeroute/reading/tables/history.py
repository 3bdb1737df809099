"""Order history: a row for each order, or a column for each day."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import NamedTuple

from hedgeroute.reading.cells.columns import Column, Values
from hedgeroute.reading.cells.days import Days, label_form, looks_like_date, number_days
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.lines import fill_down
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.units import Unit
from hedgeroute.reading.tables.directions import find_directions
from hedgeroute.reading.tables.exports import (
    KnownCustomers,
    doubt_readings,
    doubt_stock,
    find_amounts,
    find_customers,
)
from hedgeroute.reading.tables.measures import (
    both_ways,
    claim_orders,
    directions_in,
    doubt_other_direction,
    doubt_unused_measures,
    plain_unit,
)
from hedgeroute.reading.tables.order_days import (
    dated_columns,
    doubt_day_of_ordering,
    fill_days,
    find_days,
)
from hedgeroute.reading.tables.orders import (
    add_up,
    as_sold,
    check_returns,
    highest,
    warn_of_returns,
)
from hedgeroute.reading.tables.periods import FEWEST_PERIODS, doubt_headers, is_long_period
from hedgeroute.reading.tables.roles import LINE_ROLES, PLACE_ROLES, VOCABULARY
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.measures import Measure
from hedgeroute_shared.places import Direction

_OF_PLACE = ("id", "name", *PLACE_ROLES, "opens_beside", "closes_beside")
OF_DAY = ("day", "shipped", "booked")
ROLES = (*_OF_PLACE, "mean", "sd", "family", *OF_DAY, "demand", "pickup", "direction", *LINE_ROLES)
HISTORY = Shape(
    "history",
    VOCABULARY,
    (*ROLES, "level"),
    lambda roles: (
        bool(roles & {"demand", "pickup"} and roles & {*OF_DAY})
        or {"id"} <= roles <= {"id", "name", "order_number"}
    ),
)
_SUMMARY = re.compile(r"\b(totals?|sum|average|avg|min|max)\b", re.IGNORECASE)


Orders = dict[str, dict[int, Values]]  # by customer, day and measure


class History(NamedTuple):
    source: str
    days: Days
    measures: list[Measure]
    orders: dict[Direction, Orders]
    unit: Unit | None = None  # of a plain demand
    numbering: str | None = None  # the header of its order numbers, if all its orders have one

    def renamed(self, new_id: Callable[[str], str | None]) -> "History":
        """Give the customers new ids, and drop those for whom `new_id` returns None."""
        orders = {
            direction: {new: days for old, days in its.items() if (new := new_id(old))}
            for direction, its in self.orders.items()
        }
        return self._replace(orders=orders)


def is_depot(label: str) -> bool:
    return label.casefold() == "depot"


def is_our_log(table: Table) -> bool:
    return {"left at", "received by", "version"} <= set(table.header.cells)


class Export(NamedTuple):
    """A table of orders whose columns have been found, and whose rows are yet to be read."""

    table: Table
    day_columns: tuple[int, ...]
    only_day: str | None  # of all its orders, if it has no column of days


def open_export(
    file: Source,
    measures: list[Measure],
    known: KnownCustomers,
    reading: Reading,
    day: str | None = None,
    kind: str = "history",
) -> Export:
    table = read_table(file, HISTORY._replace(kind=kind), reading)
    if is_our_log(table):
        day = day or "today"  # its vehicles and its version repeat as labels of days would
    directions = claim_orders(table, measures)
    find_customers(table, known)
    find_amounts(table)
    days = () if table.has("day") or directions else day_columns(table)
    # One header such as "Name 1" makes no day of a list of dated lines.
    if len(days) > 1 or (days and not dated_columns(table)):
        return Export(table, days, day)
    find_days(table)
    if table.has("level") and (table.matches["level"][0].option or not table.has("demand")):
        table.matches["demand"] = table.matches["level"]
    return Export(table, (), day)


def read_export(export: Export, measures: list[Measure], known: KnownCustomers) -> History:
    table, days, only_day = export
    leave_out_rows(table)
    if days:
        history = history_by_columns(table, days, measures)
    else:
        history = history_by_rows(table, measures, known, only_day)
    table.announce(days)
    return history


def read_days_orders(
    file: Source, measures: list[Measure], known: KnownCustomers, reading: Reading
) -> History:
    """Read a table of firm orders, which needs no column of days."""
    export = open_export(file, measures, known, reading, "today", "orders")
    return read_export(export, measures, known)


def history_by_rows(
    table: Table,
    measures: list[Measure],
    known: KnownCustomers | None = None,
    only_day: str | None = None,
) -> History:
    find_directions(table, may_guess=False)
    directions, reading = directions_in(table), table.reading
    empty_is_zero = reading.settings.missing == "zero"
    table.require("id", *(() if directions else ("demand",) if only_day else ("day", "demand")))
    fill_days(table)
    fill_down(table, "id", "day")
    if not (table.has("day") or only_day):
        _check_no_days(table)
    ids, unit = table.texts("id"), plain_unit(table, directions[0], measures)
    given = as_sold(table, both_ways(table, directions, measures, unit if directions[1:] else None))
    _check_not_order_numbers(table, ids)
    if known and known.ids:
        ids = known.as_ids(ids)
        unmatched = [r.number for r, id in zip(table.rows, ids, strict=True) if id not in known.ids]
        table.left_out |= {"no customer's id": unmatched} if unmatched else {}
    doubt_unused_measures(table, "demand")
    if table.kind == "history":
        doubt_other_direction(table, directions)
        doubt_headers(table, "day")
    elif table.kind == "orders" and table.has("day"):
        doubt_day_of_ordering(table)
    check_returns(table, given)
    days, numbers = _days_of(table, ids, only_day)
    orders = [each for each in zip(table.rows, ids, given, strict=True) if not is_depot(each[1])]
    nothing: Values = [None] * (len(measures) * len(directions))
    blank = [row.number for row, _, amount in orders if amount == nothing]
    if blank and len(blank) == len(orders) and table.kind == "history":
        column = table.columns_of(directions[0])[0]
        cause = f"column {table.title(column)} is empty on every row; fill in the amounts"
        fix = Fix("column", example="demand=HEADER", phrase="or give {}")
        raise bad_input(table.where(None, column), "empty-table", cause, fix)
    if blank:
        reading.warn(table.where(blank), "empty-cell", "has no demand; taken as no order")
    gaps = [row.number for row, _, amount in orders if None in amount and amount != nothing]
    if gaps and not empty_is_zero:
        cause = "a measure is empty; taken as not observed that day; if it means none, write 0"
        reading.warn(table.where(gaps), "empty-cell", cause)

    lines: dict[str, dict[int, list[Values]]] = defaultdict(lambda: defaultdict(list))
    for (row, customer, amount), day in zip(orders, numbers, strict=True):
        if amount != nothing:
            if day is None:
                where = table.where(row, table.column("day"))
                raise bad_input(where, "bad-value", "is empty; give the order's day")
            lines[customer][day].append(amount)
    is_level = table.has("level") and table.rivals("level") == table.rivals("demand")
    if not is_level and table.has("demand"):
        doubt_readings(table, lines)
    if table.has("demand") and table.kind == "history":
        doubt_stock(table, lines, is_level)
    if is_level and any(len(its) > 1 for by_day in lines.values() for its in by_day.values()):
        cause = "of several readings of a level in a day, the highest counts"
        reading.warn(table.where(), "level", cause)
    total = highest if is_level else partial(add_up, empty_is_zero=empty_is_zero)
    count = len(measures)
    totals = {
        direction: {
            customer: {day: total(its)[at * count :][:count] for day, its in by_day.items()}
            for customer, by_day in lines.items()
        }
        for at, direction in enumerate(directions)
    }
    return History(table.source, days, measures, totals, unit)


def _check_no_days(table: Table) -> None:
    """Raise if a column of dates, or of labels that customers share, may be the days."""
    ids, free = table.texts("id"), table.unclaimed()

    def may_be_days(column: int) -> bool:
        cells = [row.cells[column] for row in table.rows]
        is_shared = len(set(zip(cells, ids, strict=True))) > len(set(cells))
        return any(cells) and (is_shared or any(map(looks_like_date, cells[:5])))

    for column in dated_columns(table) or filter(may_be_days, free):
        as_day = table.fix("day", column, "give --column day=HEADER, such as {}")
        ignore = table.fix("ignore", column, "if these are one day's orders, {}")
        where = table.where(None, column)
        raise bad_input(where, "missing-column", "has no column for day", as_day, ignore)


def _days_of(table: Table, ids: list[str], only_day: str | None) -> tuple[Days, list[int | None]]:
    """Return the table's days, and the number of the day of each row but the depot's."""
    kept = [not is_depot(label) for label in ids]
    if not table.has("day"):
        if only_day:
            return number_days([only_day], lambda _: table.where(), table.reading), [0] * sum(kept)
        cause = "has no column of days, so each customer's orders are added up as one day's"
        table.reading.warn(table.where(), "no-days", cause)
        return Days({"": 0}), [0] * sum(kept)
    column = table.column("day")
    rows = list(compress(table.rows, kept))
    cells = list(compress(Column(table, column).days(), kept))

    def where(cell: Cell) -> Where:
        return table.where(rows[cells.index(cell)], column)

    days = number_days((cell for cell in cells if cell != ""), where, table.reading)
    return days, [days.numbers.get(cell) for cell in cells]


def _check_not_order_numbers(table: Table, ids: list[str]) -> None:
    """Refuse a column called "id" that may number the orders and not the customers."""
    chosen, *rivals = table.matches["id"]
    if rivals and not chosen.option and len(set(ids)) == len(ids):
        others = [row.cells[rivals[0].column] for row in table.rows]
        if len(set(others)) < len(others):
            raise table.ambiguous("id")


def day_columns(table: Table, only_dates: bool = False) -> tuple[int, ...]:
    """Find the free columns headed by dates, or else by weekdays or numbered labels."""
    known = {match.column for matches in table.matches.values() for match in matches}
    free = {
        column: cell
        for column, cell in enumerate(table.header.cells)
        if column not in known and not _SUMMARY.search(cell_text(cell))
    }
    if any(map(looks_like_date, free.values())):
        # An impossible date starts with a digit too, and is refused later.
        return tuple(
            c for c, cell in free.items() if looks_like_date(cell) or cell_text(cell)[:1].isdigit()
        )
    if only_dates:
        return ()
    periods = tuple(column for column, cell in free.items() if is_long_period(cell))
    if len(periods) >= FEWEST_PERIODS:
        return periods
    # Take the largest group of headers written alike: "wk1" and "wk2", but not "Zone 2026".
    forms = {column: label_form(cell) for column, cell in free.items()}
    commonest = Counter(filter(None, forms.values())).most_common(1)
    if not commonest:
        return ()
    alike = tuple(column for column, form in forms.items() if form == commonest[0][0])
    # A lone "Mar" or "Sex" is a weekday in some language, but hardly here.
    return alike if alike[1:] or re.search(r"\d|day", table.title(alike[0])) else ()


def history_by_columns(table: Table, columns: tuple[int, ...], measures: list[Measure]) -> History:
    if len(measures) > 1:
        wanted = ", ".join(["day", "id", *(f"demand.{measure}" for measure in measures)])
        cause = "a column for each day holds one measure, and the vehicles have several"
        advice = f"give a row for each order, with {wanted}"
        raise bad_input(table.where(), "missing-column", f"{cause}; {advice}")
    ids = table.texts("id")
    orders: dict[str, dict[int, list[Values]]] = {}
    for row, customer in zip(table.rows, ids, strict=True):
        if customer in orders:
            cause = f"{customer!r} is repeated; give each customer one row"
            both = "day=HEADER --column demand=HEADER"
            fix = Fix("column", None, both, "or for a row an order give {}")
            raise bad_input(table.where(row), "repeated", cause, fix)
        orders[customer] = {}
    headers = [table.header.cells[column] for column in columns]
    days = number_days(headers, lambda _: table.where(table.header), table.reading)
    given = [Column(table, column).orders() for column in columns]
    warn_of_returns(table, [list(row) for row in zip(*given, strict=True)])
    for of_day, header in zip(given, headers, strict=True):
        for customer, amount in zip(ids, of_day, strict=True):
            if amount is not None:
                orders[customer].setdefault(days.numbers[header], []).append([amount])
    totals = {
        customer: {day: add_up(lines, False) for day, lines in seen.items()}
        for customer, seen in orders.items()
        if not is_depot(customer)
    }
    return History(table.source, days, measures, {"demand": totals})
