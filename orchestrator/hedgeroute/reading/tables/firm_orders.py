"""The day's firm orders, in a table that is laid out like a history of one day."""

from collections.abc import Mapping
from typing import Any

from hedgeroute.escapes import without_formula
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.units import UNITS, converted
from hedgeroute.reading.tables.histories import (
    as_pickups,
    factor_to,
    no_id_matches,
    remark_on_lookalikes,
    tables_in,
)
from hedgeroute.reading.tables.history import History
from hedgeroute.source import Source
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.measures import by_measure
from hedgeroute_shared.wording import counted, listed


def orders_in(day: Source) -> Source | None:
    """Find the table of firm orders that a folder keeps for one of its days."""
    return next((each for each in tables_in(day) if each.path.stem == "orders"), None)


def firm_orders(
    read: History, instance: Mapping[str, Any], reading: Reading
) -> list[dict[str, Any]]:
    """Make the instance's orders, in the unit of its loads.

    A round of pickups alone may head its amounts as it likes.
    """
    customers, measures = instance["customers"], read.measures
    ids = {tidy(str(each.get("id"))): each.get("id") for each in customers}
    ids = {without_formula(label): its for label, its in ids.items()} | ids  # as we write them
    delivers = any(each.get("demand") or each.get("history") for each in customers)
    collects = any(each.get("pickup") or each.get("pickup_history") for each in customers)
    if collects and not delivers and len(read.orders) == 1:
        read = as_pickups(read)
    day = _day_of(read, instance.get("date"), reading)
    factor = factor_to(UNITS.get(instance.get("load_unit") or ""), read)
    if day is None:
        return []
    orders: dict[str, dict[str, Any]] = {}
    for direction, its in read.orders.items():
        for label, by_day in its.items():
            if day in by_day and None not in by_day[day]:
                amounts = (converted(each or 0.0, factor) for each in by_day[day])
                orders.setdefault(label, {})[direction] = by_measure(measures, amounts)
    where = Where(read.source, (), "id", "orders")
    unread = {e for its in read.orders.values() for e in its if None in its[e].get(day, ())}
    if instance.get("orders_complete") and (lost := unread - orders.keys()):
        cause = f"has no amount for {listed(sorted(lost), most=5)}, who would get nothing"
        reading.doubt(where, "empty-cell", f"{cause}; write the amount, or 0")
    if unmatched := [label for label in orders if label not in ids]:
        reading.strangers += unmatched
        known = "the customers" + " on the map" * bool(reading.settings.skip_unplaced)
        cause = (
            f"has orders of {listed(unmatched, most=5)}, who are not among {known} and so "
            "get nothing; add them there, or correct the ids"
        )
        if instance.get("orders_complete") and len(unmatched) == len(orders):
            raise no_id_matches(where, unmatched, [*ids])
        reading.doubt(where, "unknown-id", cause)
        remark_on_lookalikes(unmatched, [label for label in ids if label not in orders], reading)
    return [{"id": ids[label], **its} for label, its in orders.items() if label in ids]


def _day_of(read: History, planned: object, reading: Reading) -> int | None:
    dates, where = list(read.days.dates or ()), Where(read.source, table="orders")
    try:
        day = parse_date(str(planned)) if planned and dates else None
    except ValueError:
        return 0  # validation names the fault
    # Of the ways to read a date such as 01/04/2027, the one that gives the day planned is meant.
    dates = next((each for each in (dates, *read.days.rivals.values()) if day in each), dates)
    phrase = "if all its rows are for the day planned, give {} for its dates"
    fix = Fix("column", example="ignore=HEADER", phrase=phrase)
    is_unclear = day not in dates if day else read.days.length > 1
    if is_unclear and not reading.is_for_a_day:
        return None
    if day and is_unclear:
        found = listed(dates[::-1], most=3)
        raise bad_input(where, "other-day", f"has no orders for {day}, but for {found}", fix)
    if is_unclear:
        raise bad_input(where, "other-day", "holds several days", Fix("date"), fix)
    if others := max(len(dates) - 1, 0):
        days = {(label, at) for its in read.orders.values() for label in its for at in its[label]}
        orders = counted(sum(dates[at] != day for _, at in days), "order")
        cause = f"left out {orders} for {counted(others, 'other day')}"
        reading.warn(where, "other-day", cause)
    return dates.index(day) if day else 0
