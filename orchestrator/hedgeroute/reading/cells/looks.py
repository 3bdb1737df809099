"""What a column's values look like, whatever its header says."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import datetime, time, timedelta

from hedgeroute.reading.cells.days import label_form, looks_like_date
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.numbers import readings, to_halfwidth
from hedgeroute.reading.cells.units import LOAD, UNITS, words_of
from hedgeroute.reading.cells.words import in_english, plain, terms

_CLOCK = r"(?:[01]?\d|2[0-4])(?::[0-5]\d|h[0-5]\d|(?:\.[0-5]\d)? ?(?:[ap]\.?m\b|uhr\b|uur\b))"
_HOUR = r"(?:[01]?\d|2[0-4])(?:[:.h]?[0-5]\d)? ?(?:h|[ap]\.?m\.?|uhr)?"
_TIME = re.compile(rf"(?<![\d:.]){_CLOCK}", re.IGNORECASE)
_RANGE = re.compile(rf"(?:\D+ )?({_HOUR}) ?(?:-|–|to|bis|à|a|tot) ?({_HOUR})(?:[,;/ ].*)?", re.I)
_PHONE = re.compile(r"(\+|\(?0|\(\d{3}\)|\d{3}[-. ]\d{3}[-. ])[\d ()./-]{4,}\d")


def mostly(cells: list[Cell], test: Callable[[Cell], object], share: float = 0.5) -> bool:
    passed = sum(count for cell, count in Counter(cells).items() if test(cell))
    return bool(cells) and passed >= share * len(cells)


def is_range_of_time(cell: Cell) -> bool:
    """Recognise 8-12 or "Mo-Fr 08:00-12:00", but no phone number or address with 12-14."""
    text = to_halfwidth(cell_text(cell))
    if text in terms("part_of_day"):
        return True
    if not (found := _RANGE.fullmatch(text)):
        return False
    if _TIME.search(text):
        return True
    first, last = (int(re.sub(r"\D", "", each)) for each in found.groups())
    is_bare = text == text[found.start(1) : found.end(2)]
    return is_bare and (3 <= first < last <= 24 or 300 <= first < last <= 2400)


def is_time_of_day(cell: Cell) -> bool:
    if isinstance(cell, time | timedelta):
        return True
    if isinstance(cell, datetime):
        return cell.time() != time()
    return bool(_TIME.search(to_halfwidth(cell_text(cell)))) or is_range_of_time(cell)


def is_in_seconds(cell: Cell) -> bool:
    """Recognise a round time of day given as seconds, such as 32400, or as Unix time."""
    text = cell_text(cell)
    seconds = int(text) if re.fullmatch(r"[1-9]\d{4}|1\d{9}", text) else 1
    return seconds % 900 == 0 and seconds >= 14_400


def are_timestamps(cells: list[Cell]) -> bool:
    """Recognise records' creation times, which have seconds or fall on many days."""
    texts = [cell_text(cell) for cell in cells if looks_like_date(cell)]
    has_seconds = any(re.search(r"\d:\d\d:(?!00)\d\d", text) for text in texts)
    return has_seconds or len({re.split(r"[T ]\d\d?:", text)[0] for text in texts}) > 3


def may_be_day(cell: Cell) -> bool:
    return bool(label_form(cell))


def is_unit(cell: Cell) -> bool:
    unit = UNITS.get(plain(cell))
    return bool(unit and unit.kind in LOAD) or cell in terms("packs")


def is_quantity(cell: Cell) -> bool:
    """Recognise a number that is no year, nor as long as a phone number or a postcode."""
    text = cell_text(cell)
    return bool(readings(text)) and not re.match(r"[+0]\d|\d{5}|(19|20)\d\d$", text)


def begins_with_number(cell: Cell) -> bool:
    return bool(re.match(r"\W{0,2}\d", cell_text(cell)))


def is_short_number(cell: Cell) -> bool:
    """Recognise a number of up to three digits, or with decimals, which could be an amount."""
    return bool(re.fullmatch(r"-?(0|[1-9]\d{0,2}|\d+[.,]\d+)", cell_text(cell)))


def is_dated(cell: Cell) -> bool:
    return not readings(cell_text(cell)) and looks_like_date(cell)


def names_a_load(header: str) -> bool:
    words = map(in_english, words_of(header))
    loads = ("weight", "volume", "demand", "qty")
    return any(word in loads or (is_unit(word) and word != "no") for word in words)


def is_degrees(cell: Cell) -> bool:
    return any(abs(each) <= 180 for each in readings(cell_text(cell)).values())


def is_phone(cell: Cell) -> bool:
    return bool(_PHONE.fullmatch(text := cell_text(cell))) and sum(map(str.isdigit, text)) >= 7


def is_prose(cell: Cell) -> bool:
    """Recognise a sentence or an address."""
    words = cell_text(cell).split()
    has_number = any(word[0].isdigit() for word in words)
    is_long = any(len(word) > 5 and word[0].isalpha() for word in words)
    is_phrase = len(words) >= 3 or (len(words) == 2 and has_number and is_long)
    return is_phrase and not looks_like_date(cell)
