import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo
from functools import cache

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl")  # in which weekdays and months are read
_EVERY_DAY = ("daily", "all", "any", "täglich")


def parse_iso_date(text: str) -> date:
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip(), re.ASCII):
        raise ValueError(f"{text[:40]!r} is not a date; write YYYY-MM-DD")
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text!r} is no day of the calendar; write YYYY-MM-DD") from None


def parse_date(text: str, zone: tzinfo | None = None) -> date:
    """Read a date. A weekday means the next one after today, in this zone or else the machine's."""
    word, today = text.strip().casefold(), datetime.now(zone).date()
    ahead = {"today": 0, "tomorrow": 1}
    for number, name in enumerate(WEEKDAYS):
        ahead[name.casefold()] = ahead[name[:3].casefold()] = (number - today.weekday() - 1) % 7 + 1
    if word in ahead:
        return today + timedelta(ahead[word])
    try:
        return parse_iso_date(text)
    except ValueError as error:
        raise ValueError(f"{error}, today, tomorrow or a weekday") from None


def short_weekday(day: date) -> str:
    """Name a date's weekday as a customer's delivery days do, such as "Mon"."""
    return WEEKDAYS[day.weekday()][:3]


def _folded(name: str) -> str:
    """Spell a name without case, accents or a full stop, and "segunda-feira" as "segunda"."""
    return re.sub(r"\W|feira", "", unicodedata.normalize("NFKD", name).casefold())


@cache
def _weekdays(language: str) -> dict[str, int]:
    """Map each way to write a weekday to its number. Any two first letters of one will do."""
    from babel.dates import get_day_names  # slow to import

    names = get_day_names("wide", locale=language).items()
    whole = [(f"{_folded(name)}s", number) for number, name in names]
    starts = [(name[:end], number) for name, number in whole for end in range(2, len(name) + 1)]
    found = {
        key: number for key, number in starts if all(n == number for k, n in starts if k == key)
    }
    short = get_day_names("abbreviated", locale=language).items()
    return found | {_folded(name): number for number, name in short}


@cache
def _months(language: str) -> dict[str, int]:
    from babel.dates import get_month_names

    names = (get_month_names(width, locale=language).items() for width in ("wide", "abbreviated"))
    spelt = [(_folded(name), number) for its in names for number, name in its]
    return {name[:3]: number for name, number in spelt if name[:3] != "jui"} | dict(spelt)


def month_number(word: str) -> int | None:
    """Read a month's name. No two of our languages use one name for different months."""
    return next(filter(None, (_months(each).get(_folded(word)) for each in LANGUAGES)), None)


def weekday_number(word: str, languages: Sequence[str] = LANGUAGES) -> int | None:
    """Read a weekday's name, with 0 for Monday, in the first of these languages that has it."""
    numbers = (_weekdays(each).get(_folded(word)) for each in languages)
    return next((each for each in numbers if each is not None), None)


def initials_in(words: Sequence[str], language: str) -> int:
    """Count the first words that are the weekdays from Monday on, even if only as M, T and W."""
    from babel.dates import get_day_names

    wide, narrow = (get_day_names(width, locale=language) for width in ("wide", "narrow"))
    for at, word in enumerate(map(_folded, words)):
        if not (word and (_folded(wide[at]).startswith(word) or word == _folded(narrow[at]))):
            return at
    return len(words)


def parse_weekdays(texts: list[str], languages: Sequence[str] = LANGUAGES[:2]) -> list[str]:
    """Read weekdays from lists or ranges, such as "Mon; Thu" or "Mon-Fri"."""

    def number(word: str) -> int:
        if (found := weekday_number(word, languages)) is None:
            advice = "write them as in Mon; Thu, or none for all"
            raise ValueError(f"{word[:40]!r} is no weekday; {advice}")
        return found

    days, found = [name[:3] for name in WEEKDAYS], set[str]()
    tight = (re.sub(r"\s*[-–]\s*", "-", re.sub("(?i)-feira", "", text)) for text in texts)
    for part in filter(None, (part for text in tight for part in re.split(r"[\s;,|/+&]+", text))):
        names = [*filter(None, part.split("-"))] or [part]
        numbers = [0, 6] if part.casefold() in _EVERY_DAY else list(map(number, names))
        if len(numbers) == 2:
            start, end = numbers
            numbers = [(start + ahead) % 7 for ahead in range((end - start) % 7 + 1)]
        found.update(days[each] for each in numbers)
    return [day for day in days if day in found]


def format_date(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day.isoformat()}"


def parse_date_ranges(raw: object) -> list[str]:
    """Spell dates and ranges of dates as ISO 8601 does: 2026-12-24, or 2026-12-24/2026-12-31."""
    entries = raw if isinstance(raw, list) else re.split("[;,]", str(raw))
    texts = ("/".join(map(str, e)) if isinstance(e, list) else str(e).strip() for e in entries)
    ranges = []
    for text in filter(None, texts):
        ends = [parse_iso_date(each) for each in re.split(r"/|\.\.|–| - | to ", text, maxsplit=1)]
        if ends[0] > ends[-1]:
            raise ValueError(f"{text!r} ends before it begins; swap its dates")
        ranges.append("/".join(map(str, dict.fromkeys(ends))))
    return ranges


def split_patterns(text: str) -> list[str]:
    """A comma parts two patterns only where plus signs join their days."""
    marks = r"[;|\n]|\bor\b" + "|," * ("+" in text)
    return [each.strip() for each in re.split(marks, text) if each.strip()]


def parse_patterns(raw: object) -> object:
    """Read sets of days, such as "Mon+Thu; Tue+Fri" or "1+4; 2+5", into lists."""

    def days_in(pattern: object) -> object:
        if not isinstance(pattern, str | list):
            return pattern
        words = pattern if isinstance(pattern, list) else re.split(r"[+&,/]", pattern)
        days = list[object]()
        for word in words:
            is_numbers = isinstance(word, str) and re.fullmatch(r"[0-9 ]{1,120}", word)
            if is_numbers:
                days += map(int, word.split())
            else:
                days += parse_weekdays([word]) if isinstance(word, str) else [word]
        return days

    if isinstance(raw, str):
        raw = split_patterns(raw)
    return list(map(days_in, raw)) if isinstance(raw, list) else raw
