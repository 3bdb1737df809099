"""Amounts that may be totals of a week, a month or a year, and not one day's."""

import re
from datetime import date, timedelta
from itertools import pairwise

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.days import Days
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import hints
from hedgeroute_shared.dates import month_number
from hedgeroute_shared.findings import Fix, Where

FEWEST_PERIODS = 3
_ADVICE = "so its amounts may be totals, and a day's load many times less; export each day's orders"
_DAILY = Fix("daily", "", phrase="or give {}")


def is_long_period(label: Cell) -> bool:
    """Recognise a month, a quarter or a year: "2026-03", "202603", "März", "Jan-26", "Q1"."""
    text = cell_text(label)
    if re.fullmatch(r"20[1-4]\d([-/]?(0[1-9]|1[0-2]))?|(0?[1-9]|1[0-2])[-/.]20\d\d", text):
        return True
    named = re.fullmatch(r"(?:20\d\d\W*)?([^\W\d_]+|[QT][1-4])\W*(?:20)?(?:\d\d)?", text)
    return bool(named and (named[1][-1].isdecimal() or month_number(named[1])))


def doubt_totals(days: Days, where: Where, reading: Reading) -> None:
    """Doubt a history whose days are whole months or weeks apart."""
    if days.length < FEWEST_PERIODS or reading.settings.daily:
        return
    if period := _period_of(days, reading.settings.day):
        reading.doubt(where, "period-totals", f"has one date for each {period}, {_ADVICE}", _DAILY)
    elif all(hints("week").occur_in(re.sub(r"\d", " ", cell_text(e))) for e in days.numbers):
        reading.warn(where, "period-totals", "each week's amount is taken as one delivery", _DAILY)


def _period_of(days: Days, planned: date | None) -> str | None:
    if not (dates := days.dates):
        return "month or more" if all(map(is_long_period, days.numbers)) else None
    gaps = {(later - earlier).days for earlier, later in pairwise(dates)}
    if all(gap % 7 == 0 for gap in gaps):
        # A round that is driven each Monday has such dates too, but is planned for a Monday.
        is_other_weekday = planned and (planned - dates[0]).days % 7
        return "week" if is_other_weekday and min(gaps) == 7 else None
    are_firsts = any(
        all((d + timedelta(n)).day == 1 for d in dates if d < date.max) for n in (0, 1)
    )
    # 01/01, 01/02 and 01/03 are read as days of January, since those lie closer.
    may_be_firsts = days.doubt and {each.month for each in dates} == {1} and dates[0].day == 1
    return "month" if are_firsts or may_be_firsts or gaps <= {*range(25, 36)} else None


def doubt_headers(table: Table, role: str) -> None:
    """Doubt a column such as "Monthly demand", or dates that are headed "Week ending"."""
    if table.reading.settings.daily:
        return
    for column in table.best_columns(role):
        title = table.title(column)
        if role != "day":
            is_total = hints("period").occur_in(title) and not table.is_mapped(column)
        else:
            is_week = hints("week").occur_in(title) and looks.mostly(
                table.sample(column), looks.is_dated
            )
            is_total = is_week or title in hints("month")
        if is_total:
            table.doubt(column, "period-totals", f"names a longer time, {_ADVICE}", _DAILY)
