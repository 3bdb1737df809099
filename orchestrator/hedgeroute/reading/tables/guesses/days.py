"""Unused columns of weekdays and dates."""

import re
from statistics import median

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.cells.words import hints, plain, terms
from hedgeroute.reading.tables.guesses.column import Guess, Unused
from hedgeroute.reading.tables.order_days import dates_in, days_apart
from hedgeroute.reading.tables.ticks import weekday_columns
from hedgeroute_shared.dates import short_weekday, weekday_number

_TERMS_OF_PAYMENT = 14  # days: a "due date" that is this far off is an invoice's
_NEAR = 31  # days between the date to plan and one that may bear on it
_MOST_RHYTHMS = 6
_LIST_DAYS = "list the days of its visits under delivery_days"
_NAME_WHO_IS_OFF = "give the vehicles working_days or days_off"


def guess_weekdays(it: Unused) -> Guess | None:
    if not it.is_master or (it.says("paperwork") and not it.says("goods")):
        return None
    advice = _NAME_WHO_IS_OFF if it.kind == "vehicles" else ""
    if it.column in weekday_columns(it.table):
        return Guess("what holds on one weekday", advice=advice)
    distinct = list(dict.fromkeys(it.cells))
    is_rhythm = len(distinct) <= _MOST_RHYTHMS and any(e in terms("some_weeks") for e in distinct)
    if is_rhythm and it.varies and not it.says("for_drivers", "for_the_office"):
        return Guess("the weeks of a round", advice="leave the others out")
    named = [cell for cell in distinct if weekday_readings([cell])]
    if 2 * len(named) <= len(distinct) or not (found := weekday_readings(named)):
        is_phrase = it.varies and not it.says("for_drivers") and it.mostly(_names_a_weekday, 1)
        return Guess("weekdays", advice=advice or _LIST_DAYS) if is_phrase else None
    if all(re.fullmatch("[A-Z]{2}", cell_text(cell)) for cell in named) and len(named) < 3:
        return None  # such as the codes of countries and states
    is_off = it.says("off")
    if it.day and named == distinct:
        weekday = short_weekday(it.day)
        matters = any((weekday in days) == is_off for days in found[0].values())
    else:
        matters = it.varies
    roles = {"customers": ("delivery_days",), "vehicles": ("working_days",)}.get(it.kind, ())
    if is_off:
        return Guess("days off", ("days_off",) * bool(advice), matters, advice or _LIST_DAYS)
    return Guess("weekdays", roles, matters, advice)


def _names_a_weekday(cell: Cell) -> bool:
    """Recognise a few words about a weekday, such as "Monday morning"."""
    words = words_of(cell_text(cell))
    return len(words) <= 5 and any(len(w) > 4 and weekday_number(w) is not None for w in words)


def guess_absence(it: Unused) -> Guess | None:
    is_dated = any(re.search(r"\d[-/.]\d", cell_text(cell)) for cell in it.cells)
    if it.kind == "vehicles" and it.says("off") and is_dated and not it.says("break"):
        return Guess("days off", ("days_off",), advice=_NAME_WHO_IS_OFF)
    return None


def _holds_dates(it: Unused) -> bool:
    return it.mostly(looks.is_dated) and (not it.says("paperwork") or it.says("goods", "off"))


def guess_second_date(it: Unused) -> Guess | None:
    """Recognise dates that soon follow an order's day, unless that is known to be the delivery."""
    if it.is_master or not (it.table.has("day") and _holds_dates(it)):
        return None
    day = it.table.matches["day"][0]
    title = it.table.title(day.column)
    is_payment = it.says("due") and not hints("ordered").occur_in(title)
    if day.option or hints("goods").occur_in(title) or is_payment:
        return None
    delay = median(days_apart(it.table, day.column, it.column) or [0])
    return Guess("the day of delivery", ("day",)) if 0 < delay < _TERMS_OF_PAYMENT else None


def guess_dates(it: Unused) -> Guess | None:
    if not (it.is_master and _holds_dates(it)):
        return None
    dates = dates_in(it.table, it.column).values()
    if it.kind == "vehicles" and (it.says("off") or plain(it.title) in ("date", "day")):
        if it.says("off"):
            return Guess("days off", ("days_off",), advice=_NAME_WHO_IS_OFF)
        return Guess("a rota", is_doubt=False, advice="if it does, plan for one of its dates")
    is_named = it.says("goods", "start", "end") or it.column in it.table.columns_of("day")
    if (
        it.kind != "customers"
        or it.mostly(looks.is_time_of_day)
        or not (it.day and dates and is_named)
    ):
        return None
    is_near = abs(median((each - it.day).days for each in dates)) <= _NEAR
    advice = "leave out the rows that are not for the day"
    return Guess("a day", is_doubt=is_near and {*dates} != {it.day}, advice=advice)
