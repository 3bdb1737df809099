"""A list of customers that holds the orders of other days than the one to plan."""

from datetime import date, datetime, time, timedelta
from itertools import chain
from operator import itemgetter
from typing import Any

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import as_dates
from hedgeroute.reading.cells.spans import is_range
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.tables.entries import Entry
from hedgeroute.reading.tables.order_days import doubt_day_of_ordering, is_day_of_ordering
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.findings import Fix

_MOST_DAYS_BACK = 14  # from the day to plan: a list that begins sooner is a history
_LONGEST_PAUSE = timedelta(hours=4)  # in a round that goes on past midnight


def is_list_of_one_day(table: Table) -> bool:
    """Recognise one order for each customer, whose dates are those of ordering or all the same."""
    match, day = table.matches["day"][0], table.reading.settings.day
    orders = set(zip(table.optional_texts("id"), table.optional_texts("day"), strict=True))
    if match.option or (table.has("id") and len(orders) > len({label for label, _ in orders})):
        return False
    if is_day_of_ordering(table):
        return bool(day) or match.is_translated
    # Jobs rely on an English header or "Datum" making even one day a history, and on others not.
    is_one_day = len({on for _, on in orders} - {""}) == 1
    return (
        is_one_day
        and match.is_translated
        and table.title(match.column).lower() != "datum"
        and not day
    )


def keep_orders_of(day: date, table: Table) -> bool:
    """Keep one day's rows, if the table is a list of open orders and not a history."""
    column, cells = table.column("day"), Column(table, "day").days()
    ids, filled = table.optional_texts("id"), {cell for cell in cells if cell != ""}
    if len(weekdays := weekday_readings(filled)) == 1 and filled:
        if len(set(zip(ids, cells, strict=True))) < len(ids) and table.has("id"):
            return False  # these are the weekdays of several weeks
        wanted = {cell for cell, its in weekdays[0].items() if short_weekday(day) in its}
    elif dates := as_dates(filled, table.reading):
        days, today = set(dates.values()), datetime.now(table.reading.zone).date()
        orders = {
            (label, dates[cell]) for label, cell in zip(ids, cells, strict=True) if cell != ""
        }
        is_once_each = len(orders) == len({label for label, _ in orders}) or not table.has("id")
        # A plain "Date" that goes back months says when each customer was entered.
        is_recent = (day - min(days)).days <= _MOST_DAYS_BACK
        is_once_each &= is_recent or table.matches["day"][0].rank <= 0
        is_ahead = is_recent and min(days) >= min(day, today)
        if day not in days or not (is_once_each or is_ahead):
            if today <= day <= max(days) and not table.reading.settings.orders:
                may_be = f"goes on to {max(days)}, but only the days before {day} are used"
                fix = Fix("orders", phrase="give that day's firm orders as {}")
                table.doubt(column, "other-day", may_be, fix)
            return False
        wanted = {cell for cell, its in dates.items() if its == day}
    else:
        return False
    doubt_day_of_ordering(table)
    others = (row for row, cell in zip(table.rows, cells, strict=True) if cell not in (*wanted, ""))
    table.leave_out({row.number for row in others}, f"an order for another day than {day}")
    match, kept = table.matches.pop("day")[0], table.sample(column)
    if any(map(is_range, kept)):
        table.matches.setdefault("windows", [match._replace(rank=1)])
    return True


def of_the_day(table: Table, entries: list[Entry], depot: Entry | None) -> list[Entry]:
    """Leave out those whose hours lie on other days than the one to plan."""
    spans = {each.row.number: span for each in entries if (span := _span(each.fields))}
    own = spans.pop(depot.row.number, None) if depot else None
    if not spans:
        return entries
    if not (day := table.reading.settings.day):
        first, last = min(spans.values())[0], max(spans.values())[0]
        if last - first > timedelta(1) - _LONGEST_PAUSE and not (own and own[1] >= last):
            cause = f"has hours from {first.date()} to {last.date()}, which are planned as one day"
            fix = Fix("date", phrase="give {} to plan one, or date the depot's hours to span them")
            table.reading.doubt(table.where(), "other-day", cause, fix)
        return entries
    midnight = datetime.combine(day, time())
    end = midnight + timedelta(1)
    if not any(first < end and last >= midnight for first, last in spans.values()):
        cause = f"has hours for {min(spans.values())[0].date()} and none for {day}; correct them"
        table.reading.doubt(table.where(), "other-day", cause)
        return entries
    # A round may begin on the evening before, or go on past midnight.
    start, stop = (min(midnight, own[0]), max(end, own[1])) if own else (midnight, end)
    others = set[int]()
    for number, (first, last) in sorted(spans.items(), key=itemgetter(1)):
        if last < start or first >= stop:
            others.add(number)
        elif last - first < timedelta(hours=12):
            stop = max(stop, last + _LONGEST_PAUSE)
    table.leave_out(others, f"hours on another day than {day}")
    kept = [each for each in entries if each.row.number not in others]
    for _, fields in kept:
        _begin_from(start, fields)
    return kept


def _begin_from(start: datetime, fields: dict[str, Any]) -> None:
    """An order that could have been served days ago must not make the vans leave then."""

    def not_sooner(at: object) -> object:
        return max(at, start.replace(tzinfo=at.tzinfo)) if isinstance(at, datetime) else at

    if "opens" in fields:
        fields["opens"] = not_sooner(fields["opens"])
    if windows := fields.get("windows"):
        ahead = (each for each in windows if not_sooner(each[1]) == each[1])
        fields["windows"] = [[not_sooner(first), last] for first, last in ahead]


def _span(fields: dict[str, Any]) -> tuple[datetime, datetime] | None:
    """Return the first and the last moment of hours that have their dates."""
    ends = [fields.get("opens"), fields.get("closes"), *chain(*fields.get("windows", []))]
    moments = [each.replace(tzinfo=None) for each in ends if isinstance(each, datetime)]
    if not moments:
        return None
    has_start, has_end = (key in fields or "windows" in fields for key in ("opens", "closes"))
    first = min(moments) if has_start else datetime.combine(min(moments).date(), time())
    return first, max(moments) if has_end else datetime.combine(max(moments).date(), time.max)
