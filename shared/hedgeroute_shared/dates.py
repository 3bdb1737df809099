import re
from datetime import date, datetime, timedelta, tzinfo

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_GERMAN = ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag")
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


def parse_weekday(text: str) -> str:
    """Return a weekday as in "Mon". Two letters of its English or German name will do."""
    word = text.strip().rstrip(".").casefold()
    for name, german in zip(WEEKDAYS, _GERMAN, strict=True):
        if len(word) > 1 and (f"{name.casefold()}s".startswith(word) or german.startswith(word)):
            return name[:3]
    raise ValueError(f"{text[:40]!r} is no weekday; write them as in Mon; Thu, or none for all")


def parse_weekdays(texts: list[str]) -> list[str]:
    """Read weekdays from lists or ranges, such as "Mon; Thu" or "Mon-Fri"."""
    days, found = [name[:3] for name in WEEKDAYS], set[str]()
    tight = (re.sub(r"\s*[-–]\s*", "-", text) for text in texts)
    parts = (part for text in tight for part in re.split(r"[\s;,|/+&]+", text))
    for part in filter(None, parts):
        first, _, last = ("Mon-Sun" if part.casefold() in _EVERY_DAY else part).partition("-")
        start, end = (days.index(parse_weekday(each)) for each in (first, last or first))
        found.update((days * 2)[start : start + (end - start) % 7 + 1])
    return [day for day in days if day in found]


def format_date(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day.isoformat()}"
