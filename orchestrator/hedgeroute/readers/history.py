"""Order history: a row for each order, or a column for each day."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from hedgeroute.figures import percent
from hedgeroute.readers.measures import amounts, claim_measures, plain_unit, warn_of_unused
from hedgeroute.readers.orders import add_up, check_returns, warn_of_returns
from hedgeroute.readers.roles import PLACE_ROLES, VOCABULARY
from hedgeroute.tabular.columns import Column, Values
from hedgeroute.tabular.days import Days, label_form, looks_like_date, number_days
from hedgeroute.tabular.grid import Cell, Row, cell_text
from hedgeroute.tabular.headers import plain
from hedgeroute.tabular.lines import fill_down
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.table import Shape, Table, read_table
from hedgeroute.tabular.text import tidy
from hedgeroute.tabular.units import Unit
from hedgeroute.wording import counted, listed
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.measures import Measure, by_measure

ROLES = (
    "id",
    "name",
    *PLACE_ROLES,
    "opens_beside",
    "closes_beside",
    "mean",
    "sd",
    "family",
    "day",
    "demand",
)
_HISTORY = Shape(
    "history",
    VOCABULARY,
    ROLES,
    lambda roles: {"day", "demand"} <= roles or {"id"} <= roles <= {"id", "name"},
)
# With more days absent than this, --missing changes the plan.
_ABSENCE_THAT_MATTERS = 0.05
_SUMMARY = re.compile(r"\b(totals?|sum|average|avg|min|max)\b", re.IGNORECASE)


class History(NamedTuple):
    source: str
    days: Days
    measures: list[Measure]
    orders: dict[str, dict[int, Values]]  # by customer, day and measure
    unit: Unit | None = None  # of a plain demand


def is_depot(label: str) -> bool:
    return label.casefold() == "depot"


def open_history(path: Path, reading: Reading) -> Table:
    return read_table(path, _HISTORY, reading)


def read_history(path: Path, measures: list[Measure], reading: Reading) -> History:
    table = open_history(path, reading)
    claim_measures(table, "demand", measures)
    if days := () if table.has("day") or table.has("demand") else day_columns(table):
        history = history_by_columns(table, days, measures, reading)
    else:
        history = history_by_rows(table, measures, reading)
    table.announce(days)
    return history


def history_by_rows(table: Table, measures: list[Measure], reading: Reading) -> History:
    fill_down(table, "id", "day")
    if not table.has("day"):
        _check_no_days(table)
    ids, given = table.texts("id"), amounts(table, "demand", measures)
    _check_not_order_numbers(table, ids)
    warn_of_unused(table, "demand")
    check_returns(table, given)
    orders = [each for each in zip(table.rows, ids, given, strict=True) if not is_depot(each[1])]
    nothing: Values = [None] * len(measures)
    if blank := [str(row.number) for row, _, amount in orders if amount == nothing]:
        reading.warn(f"{table.source}: no demand on row {listed(blank, most=5)}; taken as no order")
    gaps = [str(row.number) for row, _, amount in orders if None in amount and amount != nothing]
    if gaps and reading.missing != "zero":
        reading.warn(
            f"{table.source}: a measure is empty on row {listed(gaps, most=5)}; taken as not "
            "observed that day; if it means none, write 0"
        )

    days, numbers = _days_of(table, [row for row, *_ in orders])
    lines: dict[str, dict[int, list[Values]]] = defaultdict(lambda: defaultdict(list))
    for (row, customer, amount), day in zip(orders, numbers, strict=True):
        if amount != nothing:
            if day is None:
                where = table.where(row, table.column("day"))
                raise InputError(f"{where}: is empty; give the order's day")
            lines[customer][day].append(amount)
    totals = {
        customer: {day: add_up(of_day, reading.missing == "zero") for day, of_day in by_day.items()}
        for customer, by_day in lines.items()
    }
    return History(table.source, days, measures, totals, plain_unit(table, "demand", measures))


def _check_no_days(table: Table) -> None:
    """A column with dates, or with a label that customers share, may be the days."""
    ids = table.texts("id")
    if not table.has("demand"):
        table.column("day")  # which says that it is missing
    known = {match.column for matches in table.matches.values() for match in matches}
    for column in (c for c in table.unused() if c not in known and not table.is_ignored(c)):
        cells = [row.cells[column] for row in table.rows]
        is_shared = len(set(zip(cells, ids, strict=True))) > len(set(cells))
        if any(cells) and (is_shared or any(map(looks_like_date, cells[:5]))):
            raise InputError(
                f"{table.source}: has no column for day; give --column day=HEADER, or if these "
                f"are one day's orders, --column 'ignore={table.title(column)}'"
            )


def _days_of(table: Table, rows: list[Row]) -> tuple[Days, list[int | None]]:
    """The days, and each row's."""
    if not table.has("day"):
        table.reading.warn(
            f"{table.source}: has no column of days, so each customer's orders are added up as "
            "one day's"
        )
        return Days({"": 0}), [0] * len(rows)
    column = table.column("day")

    def where(cell: Cell) -> str:
        return table.where(next(row for row in rows if row.cells[column] == cell), column)

    cells = [row.cells[column] for row in rows]
    days = number_days((cell for cell in cells if cell != ""), where, table.reading)
    return days, [days.numbers.get(cell) for cell in cells]


def _check_not_order_numbers(table: Table, ids: list[str]) -> None:
    """In a list of orders, a column called "id" may number the orders and not the customers."""
    chosen, *rivals = table.matches["id"]
    if rivals and not chosen.option and len(set(ids)) == len(ids):
        others = [row.cells[rivals[0].column] for row in table.rows]
        if len(set(others)) < len(others):
            raise table.ambiguous("id")


def day_columns(table: Table, only_dates: bool = False) -> tuple[int, ...]:
    """The columns without a role whose headers are dates; or else weekdays or numbered labels."""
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
    # Of the headers, the largest group that is written alike: "wk1" and "wk2", but not "Zone 2026".
    forms = {column: label_form(cell) for column, cell in free.items()}
    commonest = Counter(filter(None, forms.values())).most_common(1)
    if only_dates or not commonest:
        return ()
    return tuple(column for column, form in forms.items() if form == commonest[0][0])


def history_by_columns(
    table: Table, columns: tuple[int, ...], measures: list[Measure], reading: Reading
) -> History:
    if len(measures) > 1:
        wanted = [f"demand.{measure}" for measure in measures]
        raise InputError(
            f"{table.source}: a column for each day holds one measure, and the vehicles have "
            f"several; give a row for each order, with {', '.join(['day', 'id', *wanted])}"
        )
    ids = table.texts("id")
    orders: dict[str, dict[int, list[Values]]] = {}
    for row, customer in zip(table.rows, ids, strict=True):
        if customer in orders:
            raise InputError(
                f"{table.where(row)}: {customer!r} is repeated; give each customer one row, or for "
                "a row an order give --column day=HEADER --column demand=HEADER"
            )
        orders[customer] = {}
    headers = [table.header.cells[column] for column in columns]
    days = number_days(headers, lambda _: table.where(table.header), reading)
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
    return History(table.source, days, measures, totals)


def attach_history(
    customers: list[dict[str, Any]], history: History, reading: Reading
) -> list[str]:
    """Give each customer its list of days, and return the warnings that the match calls for."""
    if len(customers) * history.days.length > limits.SAMPLE_CELLS:
        raise InputError(
            f"{history.source}: customers × days is over {limits.SAMPLE_CELLS:,}; drop old days"
        )
    ids = [tidy(str(customer.get("id"))) for customer in customers]
    known = set(ids)
    strangers = sorted(label for label in history.orders if label not in known)
    if strangers and len(strangers) == len(history.orders):
        raise InputError(
            f"{history.source}: none of its ids ({listed(strangers, most=3)}) is a customer's "
            f"({listed(ids, most=3)}); write them alike, or give --column id=HEADER"
        )

    absent = [0.0 if reading.missing == "zero" else None] * len(history.measures)
    observed = matched = 0
    for customer, label in zip(customers, ids, strict=True):
        if label in history.orders:
            if customer.get("history"):
                raise InputError(
                    f"{history.source}: {label!r} has a history in the request too; keep one"
                )
            days = [history.orders[label].get(day, absent) for day in range(history.days.length)]
            series = ([day[at] for day in days] for at in range(len(history.measures)))
            customer["history"] = by_measure(history.measures, series)
            observed, matched = observed + len(history.orders[label]), matched + 1

    warnings = _stranger_warnings(
        strangers, [label for label in ids if label not in history.orders]
    )
    absence = 1 - observed / (matched * history.days.length) if matched * history.days.length else 0
    if reading.missing is None and absence > _ABSENCE_THAT_MATTERS:
        warnings.append(
            f"Customers have no entry on {percent(absence)} of the history's days. Those count "
            "as unobserved, which is right if every customer listed takes a delivery tomorrow. "
            "If some will take nothing, give --missing zero."
        )
    return warnings


def _stranger_warnings(strangers: list[str], without_history: list[str]) -> list[str]:
    if not strangers:
        return []
    warnings = [
        f"The history has {counted(len(strangers), 'id')} matching no customer "
        f"({listed(strangers, most=5)}); their orders are not used."
    ]

    def loosely(label: str) -> str:
        return plain(label.removesuffix(".0")).lstrip("0")

    lookalikes = {loosely(label): label for label in without_history}
    if pairs := [
        f"{s!r} and {lookalikes[loosely(s)]!r}" for s in strangers if loosely(s) in lookalikes
    ]:
        warnings.append(
            f"These ids look alike but differ, so they were not matched: {listed(pairs, most=5)}."
        )
    return warnings
