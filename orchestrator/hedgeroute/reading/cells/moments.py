"""Cells that hold a date and a time of day."""

import re
from datetime import UTC, date, datetime, time, timedelta

from hedgeroute.reading.cells.days import number_days
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.numbers import to_halfwidth
from hedgeroute.reading.cells.reading import Reading
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Where
from hedgeroute_shared.times import parse_time

_MOMENT = re.compile(
    r"(?P<day>.*\d.*?)[T ,]+(?P<clock>\d{1,2}:\d\d(?::\d\d)?)(?:\.\d+)?(?P<half> ?[ap]\.?m\.?)?"
    r" ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
# A sheet holds a plain time of day, such as 25:30, on its calendar's first days.
_FIRST_REAL_YEAR = 1905


def with_minutes(text: str) -> str:
    """Write a bare hour with its minutes, so that "9am" becomes "9:00am"."""
    return re.sub(r"(?i)(?<![\d:.])(\d\d?)(?= ?[ap]\.?m\b)", r"\1:00", text)


def is_in_utc(cell: Cell) -> bool:
    match = _MOMENT.fullmatch(cell) if isinstance(cell, str) else None
    zone = (match and match["zone"]) or ""
    return bool(_of_unix(cell) or re.fullmatch(r"Z|UTC|[+-]00:?(00)?", zone, re.IGNORECASE))


def as_moments(cells: list[Cell], where: Where, reading: Reading) -> list[datetime | None]:
    """Read each cell as a date and a time, or as None if it has no date."""
    found = [
        _MOMENT.fullmatch(to_halfwidth(cell)) if isinstance(cell, str) else None for cell in cells
    ]
    days = number_days((match["day"] for match in found if match), lambda _: where, reading)
    if days.doubt and days.length > 1:
        reading.add(days.doubt)

    def spelt(match: re.Match[str]) -> datetime:
        try:
            if not days.dates:
                raise ValueError(f"{match[0]!r} is not a time; write HH:MM or YYYY-MM-DD HH:MM")
            minutes = parse_time(match["clock"] + (match["half"] or ""))
            zone = (match["zone"] or "").upper().replace("UTC", "Z")
            day = days.dates[days.numbers[match["day"]]]
            midnight = datetime.fromisoformat(f"{day}T00:00{zone}")
        except ValueError as error:
            raise bad_input(where, "bad-value", f"{error}") from None
        return midnight + timedelta(minutes=minutes)

    return [
        spelt(match) if match else _of_sheet(cell) or _of_unix(cell)
        for cell, match in zip(cells, found, strict=True)
    ]


def _of_unix(cell: Cell) -> datetime | None:
    """Read seconds or milliseconds since 1970, for the years from 2001 to 2033."""
    text = cell_text(cell)
    if not re.fullmatch(r"1\d{9}(\d{3})?", text):
        return None
    return datetime.fromtimestamp(int(text[:10]), UTC)


def _of_sheet(cell: Cell) -> datetime | None:
    if not isinstance(cell, date) or cell.year < _FIRST_REAL_YEAR:
        return None
    return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
