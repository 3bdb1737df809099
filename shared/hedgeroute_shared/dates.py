"""Dates as people name them: 2026-12-22, today, tomorrow, or a weekday."""

import re
from datetime import date, timedelta

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def parse_iso_date(text: str) -> date:
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip(), re.ASCII):
        raise ValueError(f"{text[:40]!r} is not a date; write YYYY-MM-DD")
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text!r} is no day of the calendar; write YYYY-MM-DD") from None


def parse_date(text: str) -> date:
    """A weekday is the next one after today, by this machine's clock."""
    word, today = text.strip().casefold(), date.today()
    ahead = {"today": 0, "tomorrow": 1}
    for number, name in enumerate(WEEKDAYS):
        ahead[name.casefold()] = ahead[name[:3].casefold()] = (number - today.weekday() - 1) % 7 + 1
    if word in ahead:
        return today + timedelta(ahead[word])
    try:
        return parse_iso_date(text)
    except ValueError as error:
        raise ValueError(f"{error}, today, tomorrow or a weekday") from None


def format_date(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day.isoformat()}"
