import re

_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def parse_time(text: str) -> float:
    """Read "07:30", "7:30:15" or "7:30 pm" as minutes. Hours past 24 are on the next day."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or (match[4] and not 1 <= int(match[1]) <= 12):
        other = "" if text.strip().isdecimal() else " or minutes after midnight"
        raise ValueError(f'{text!r} is not a time; write "HH:MM"{other}')
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    return hours * 60 + int(match[2]) + int(match[3] or 0) / 60


def format_time(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def format_span(first: float, last: float) -> str:
    return f"{format_time(first)}-{format_time(last)}"
