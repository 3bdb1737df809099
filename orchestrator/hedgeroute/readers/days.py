"""The days of a history: dates in the usual spellings, or plain labels, put in order."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime

from dateutil import parser

from hedgeroute.readers.grid import Cell, cell_text
from hedgeroute.readers.reading import Reading
from hedgeroute_shared.errors import InputError

_CLOCK = r"(?:[T ,]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d)\.?{_CLOCK}")
_MONTH_NAME = re.compile(r"(?=.*\d.*\d\d).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)


def looks_like_date(cell: Cell) -> bool:
    return any(_as_date(cell, order) for order in ("dmy", "mdy"))


def number_days(
    cells: Iterable[Cell], where: Callable[[Cell], str], reading: Reading
) -> dict[Cell, int]:
    """Each cell's day, counted from the oldest. Two spellings of one date are one day."""
    distinct = list(dict.fromkeys(cells))
    if not any(isinstance(cell, date) or _is_spelt_as_date(cell) for cell in distinct):
        return _number_labels(distinct)

    orders = [reading.dates] if reading.dates else ["dmy", "mdy"]
    read = {order: {cell: _as_date(cell, order) for cell in distinct} for order in orders}
    fewest = min(read.values(), key=lambda dates: list(dates.values()).count(None))
    for cell in (cell for cell, day in fewest.items() if day is None):
        raise InputError(
            f"{where(cell)}: {cell_text(cell)!r} is not a date like the others; write YYYY-MM-DD"
        )

    whole = {
        order: {cell: day for cell, day in dates.items() if day}
        for order, dates in read.items()
        if None not in dates.values()
    }
    # Days that follow each other are likelier than the same day of each month.
    likeliest = min(
        whole, key=lambda order: max(whole[order].values()) - min(whole[order].values())
    )
    numbered = _ranks(whole[likeliest])
    if any(_ranks(dates) != numbered for dates in whole.values()):
        cell = next(cell for cell in distinct if whole["dmy"][cell] != whole["mdy"][cell])
        doubt = f"{where(cell)}: {cell_text(cell)!r} could have the day or the month first"
        if reading.needs_day_order:
            raise InputError(f"{doubt}; give --dates dmy or --dates mdy")
        reading.warn(f"{doubt}, and was read as {likeliest}; give --dates dmy or --dates mdy")
    return numbered


def _ranks(dates: dict[Cell, date]) -> dict[Cell, int]:
    rank = {day: index for index, day in enumerate(sorted(set(dates.values())))}
    return {cell: rank[day] for cell, day in dates.items()}


def _number_labels(cells: list[Cell]) -> dict[Cell, int]:
    """Labels that differ only in their numbers go by those; any others keep the file's order."""
    labels = list(dict.fromkeys(cell_text(cell).casefold() for cell in cells))
    if len({re.sub(r"\d+", "0", label) for label in labels}) == 1:
        labels.sort(key=lambda label: [int(digits[:18]) for digits in re.findall(r"\d+", label)])
    rank = {label: index for index, label in enumerate(labels)}
    return {cell: rank[cell_text(cell).casefold()] for cell in cells}


def _is_spelt_as_date(cell: Cell) -> bool:
    text = cell_text(cell)
    return bool(_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)) or looks_like_date(cell)


def _as_date(cell: Cell, order: str) -> date | None:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = cell_text(cell)
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            return date(int(match[1]), int(match[2]), int(match[3]))
        if match := _YEAR_LAST.fullmatch(text):
            first, second, year = int(match[1]), int(match[3]), int(match[4])
            # Nobody who writes dots puts the month first.
            day, month = (first, second) if order == "dmy" or match[2] == "." else (second, first)
            return date(year + 2000 * (year < 100), month, day)
        if _MONTH_NAME.match(text):
            return parser.parse(text, default=datetime(2000, 1, 1), ignoretz=True).date()
    except (ValueError, OverflowError):
        pass
    return None
