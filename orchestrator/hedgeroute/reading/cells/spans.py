"""Ranges of time in a cell: "08:00-10:00; 16:00-18:00", "8h à 12h", "2027-01-08 10:00 - 11:00"."""

import re
from functools import lru_cache

from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.moments import with_minutes
from hedgeroute.reading.cells.numbers import to_halfwidth
from hedgeroute.reading.cells.words import links, terms

_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[T ,]+"
CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?"
_DATED = rf"{_DATE}{CLOCK}(?:Z|\+\d\d:\d\d|(?<=:\d\d:\d\d)-\d\d:\d\d(?!:))?"
_TO = rf" ?(?:[-–—/]|{links('to', 'and').pattern}) ?"
_END = rf"({_DATED}|{CLOCK})"
_SPAN = re.compile(rf"(?:(?:{links('from').pattern}) )?{_END}{_TO}{_END}", re.IGNORECASE)
_BETWEEN = re.compile(rf"[\s;,/|&+]+|\b(?:{links('and').pattern})\b", re.IGNORECASE)
_WITH_A_LETTER = re.compile(r"(?<![\d:])(\d\d?) ?[hu] ?([0-5]\d)?\b", re.IGNORECASE)
_HOUR = r"(\d\d?)(?:[.:]([0-5]\d))?"
_BARE_HOURS = re.compile(rf"(?<![\d:./-]){_HOUR}({_TO}){_HOUR}(?![\d:./-]| ?[ap]\.?m)", re.I)
_EARLIEST_BARE_HOUR = 5  # "2-5" is more likely to be in the afternoon


@lru_cache(4096)
def spans_in(cell: Cell) -> list[tuple[str, str]] | None:
    """Return the two ends of each range, none for any time, or None if the cell is unclear."""
    text = to_halfwidth(cell_text(cell))
    if text in ("", "-") or text in terms("any_time"):
        return []
    text = re.sub(r"(?i) ?(uhr|uur|hrs)\b|(?<=:\d\d) ?h\b", "", with_minutes(text))
    text = _WITH_A_LETTER.sub(lambda time: f"{time[1]}:{time[2] or '00'}", text)
    text = _BARE_HOURS.sub(_as_clocks, text)
    if _BETWEEN.sub("", _SPAN.sub("", text)):
        return None
    return [_on_one_day(*span) for span in _SPAN.findall(text)]


def is_range(cell: Cell) -> bool:
    """Recognise a range, but not a time with its offset from UTC, as 2027-01-08T10:00-05:00 is."""
    if not (isinstance(cell, str) and cell.count(":") > 1 and spans_in(cell)):
        return False
    offset = re.search(r"\d([T ])(\d\d?):\d\d(:\d\d)?-(\d\d):\d\d$", cell)
    return not offset or (offset[1] == " " and not offset[3] and int(offset[4]) >= int(offset[2]))


def _as_clocks(span: re.Match[str]) -> str:
    if not _EARLIEST_BARE_HOUR <= int(span[1]) < int(span[4]) <= 24:
        return span[0]
    return f"{span[1]}:{span[2] or '00'}{span[3]}{span[4]}:{span[5] or '00'}"


def _on_one_day(first: str, last: str) -> tuple[str, str]:
    """Give an end that has no date that of its start."""
    day = re.match(_DATE, first)
    return first, day[0] + last if day and not re.match(_DATE, last) else last
