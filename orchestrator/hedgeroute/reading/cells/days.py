"""The days of a history: dates in the usual spellings, or plain labels, put in order."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

from dateutil import parser

from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.numbers import to_halfwidth
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.settings import Settings
from hedgeroute_shared.dates import month_number, weekday_number
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Finding, Fix, Where

_CLOCK = r"(?:[T ,]+\d{1,2}:\d\d.*)?"
_WORD = r"[^\W\d_]{2,}(?:-feira)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})(?:[-/.](?=\d+[-/.])|(?=\d{{4}}[T ]))(\d\d?)[-/.]?(\d\d?){_CLOCK}"
)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)(?:\2 ?(\d{{4}}|\d\d))?\.?{_CLOCK}")
_MONTH_BETWEEN = re.compile(
    rf"(\d\d?)(?:\.|er|º)?(?: de)?[-/ ]?([^\W\d]{{3,}})\.?(?: de)?[-/ ]?(\d{{4}}|\d\d){_CLOCK}"
)
_MONTH_NAME = re.compile(r"(?=.*\d.*\d\d).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)
_NO_YEAR = 1904  # a leap year
_ORDERS = ("dmy", "mdy", "ymd")
# A sheet counts days from here. Only numbers that fall in this century's first half are dates.
SHEET_EPOCH, SHEET_DAYS = date(1899, 12, 30), range(36_526, 55_000)


class Days(NamedTuple):
    numbers: dict[Cell, int]  # each cell's day, counted from the oldest
    dates: list[date] | None = None  # by number, if the cells are dates with a year
    doubt: Finding | None = None  # if the dates could be others, though in the same order
    rivals: Mapping[str, list[date]] = {}  # what they could then be, by the order of their parts
    order: str | None = None  # the only one in which they can be read, if that matters

    @property
    def length(self) -> int:
        return len(set(self.numbers.values()))


def label_form(cell: Cell) -> str:
    """Reduce a day's label to its pattern, as "wk12" to "wk0", or to "" if it has none."""
    text = cell_text(cell).casefold()
    form = re.sub(r"\d+", "0", re.sub(rf"\b({_WORD})\b\.?", _weekday_as_0, text))
    return form if "0" in form else ""


def _weekday_as_0(word: re.Match[str]) -> str:
    return word[0] if weekday_number(word[1]) is None else "0"


def _without_weekday(cell: Cell) -> str:
    text = to_halfwidth(cell_text(cell))
    first = re.match(rf"({_WORD})\.?,? +(?=\d+(\D+\d+){{2}}|\d+[-/.]\d|\d+\D+\d{{4}})", text)
    # "Mar 3, 2026" begins with a month, though it is also how Tuesday begins in French.
    is_month = first and re.match(r"\d\d?(st|nd|rd|th)?,? \d{4}", text[first.end() :])
    is_weekday = first and not is_month and weekday_number(first[1]) is not None
    return text[first.end() :] if first and is_weekday else text


def looks_like_date(cell: Cell) -> bool:
    return any(_as_date(cell, order) for order in _ORDERS)


def number_days(cells: Iterable[Cell], where: Callable[[Cell], object], reading: Reading) -> Days:
    """Number the days from the oldest. Two spellings of one date get the same number."""
    distinct = list(dict.fromkeys(cells))
    if all(re.fullmatch(r"\d{5}([.,]\d+)?", cell_text(cell)) for cell in distinct):
        # A sheet's dates that have lost their format. The fraction is the time of day.
        serials = {cell: int(cell_text(cell)[:5]) for cell in distinct}
        days = _ranks({cell: SHEET_EPOCH + timedelta(serial) for cell, serial in serials.items()})
        are_dates = all(serial in SHEET_DAYS for serial in serials.values())
        return days if are_dates else Days(days.numbers)
    if distinct and all(map(_without_dashes, distinct)):
        return _ranks({cell: day for cell in distinct if (day := _without_dashes(cell))})
    if not any(isinstance(cell, date) or _is_spelt_as_date(cell) for cell in distinct):
        return Days(_number_labels(distinct))

    orders = [reading.settings.dates] if reading.settings.dates else _ORDERS
    read = {order: {cell: _as_date(cell, order) for cell in distinct} for order in orders}
    fewest = min(read.values(), key=lambda dates: list(dates.values()).count(None))
    for cell in (cell for cell, day in fewest.items() if day is None):
        cause = f"{cell_text(cell)!r} is not a date like the others; write YYYY-MM-DD"
        raise bad_input(where(cell), "bad-value", cause)

    whole = {
        order: {cell: day for cell, day in dates.items() if day}
        for order, dates in read.items()
        if None not in dates.values()
    }
    # Days that follow each other are likelier than the same day of each month.
    spans = {order: max(dates.values()) - min(dates.values()) for order, dates in whole.items()}
    likeliest = min(spans, key=spans.__getitem__)
    numbered = _ranks(whole[likeliest])
    unsure = next((c for c in distinct if len({dates[c] for dates in whole.values()}) > 1), None)
    if unsure is None:
        return numbered._replace(order=likeliest if len(whole) == 1 < len(read) else None)
    cause = f"{cell_text(unsure)!r} could be {' or '.join(whole)}"
    choices = (Fix("dates", order, phrase=None) for order in whole)
    fixes, place = (*choices, Fix("dates", phrase="say which with {}")), Where.of(where(unsure))
    assumed = Finding("note", "date-order", f"{cause}, and was read as {likeliest}", fixes, place)
    ways = {order: _ranks(dates) for order, dates in whole.items()}
    if all(each.numbers == numbered.numbers for each in ways.values()):
        rivals = {order: its.dates for order, its in ways.items() if its.dates}
        return numbered._replace(doubt=assumed, rivals=rivals)
    if reading.needs_day_order:
        raise bad_input(place, "date-order", cause, *fixes)
    reading.add(assumed)
    return numbered


def as_dates(cells: Iterable[Cell], reading: Reading) -> dict[Cell, date]:
    """Read cells as dates with a year, or return none if any is not one. Nothing is reported."""
    quietly = Reading(Settings(dates=reading.settings.dates))
    with suppress(InputError):
        days = number_days(cells, str, quietly)
        return {cell: days.dates[at] for cell, at in days.numbers.items() if days.dates}
    return {}


def _without_dashes(cell: Cell) -> date | None:
    """Read a date such as 20260907, which is how SAP writes them."""
    text = cell_text(cell)
    try:
        return date.fromisoformat(text) if re.fullmatch(r"20\d{6}", text) else None
    except ValueError:
        return None


def _ranks(dates: dict[Cell, date]) -> Days:
    days = sorted(set(dates.values()))
    has_years = bool(days) and days[0].year != _NO_YEAR
    if days and days[0].year == days[-1].year == _NO_YEAR:
        # The history may run over a new year: it starts after the longest gap.
        start = max(range(len(days)), key=lambda at: (days[at] - days[at - 1]).days % 366)
        days = days[start:] + days[:start]
    rank = {day: index for index, day in enumerate(days)}
    return Days({cell: rank[day] for cell, day in dates.items()}, days if has_years else None)


def _number_labels(cells: list[Cell]) -> dict[Cell, int]:
    """Sort labels that differ only in their numbers. Any others keep the file's order."""
    labels = list(dict.fromkeys(cell_text(cell).casefold() for cell in cells))
    if len({re.sub(r"\d+", "0", label) for label in labels}) == 1:
        labels.sort(key=lambda label: [int(digits[:18]) for digits in re.findall(r"\d+", label)])
    rank = {label: index for index, label in enumerate(labels)}
    return {cell: rank[cell_text(cell).casefold()] for cell in cells}


def _is_spelt_as_date(cell: Cell) -> bool:
    text = _without_weekday(cell)
    has_year = (match := _YEAR_LAST.fullmatch(text)) and match[4]
    return bool(has_year or _YEAR_FIRST.fullmatch(text)) or looks_like_date(cell)


def _as_date(cell: Cell, order: str) -> date | None:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = _without_weekday(cell)
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            return date(int(match[1]), int(match[2]), int(match[3]))
        if match := _YEAR_LAST.fullmatch(text):
            return _from_parts(int(match[1]), match[2], int(match[3]), match[4], order)
        if (match := _MONTH_BETWEEN.fullmatch(text)) and (month := month_number(match[2])):
            return _from_parts(int(match[1]), ".", month, match[3], "dmy")
        if _MONTH_NAME.match(text):
            text = re.sub(r" \(\w+[-+\d:]*\)$", "", text)  # a zone, as in "(GMT+1)"
            return parser.parse(text, default=datetime(_NO_YEAR, 1, 1), ignoretz=True).date()
    except (ValueError, OverflowError):
        pass
    return None


def _from_parts(first: int, mark: str, second: int, last: str | None, order: str) -> date | None:
    if order == "ymd":
        short_iso = mark == "-" and last and len(last) == 2
        return date(2000 + first, second, int(last or 0)) if short_iso else None
    year = _NO_YEAR if last is None else int(last) + 2000 * (len(last) == 2)
    # Nobody who writes dots puts the month first.
    day, month = (first, second) if order == "dmy" or mark == "." else (second, first)
    return date(year, month, day)
