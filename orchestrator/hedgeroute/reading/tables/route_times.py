"""The times that a table of routes states, as our own routes.csv does."""

from datetime import datetime
from typing import NamedTuple

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.table import Table
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.times import parse_time

TIME_ROLES = ("departure", "arrival", "service_start", "break_before", "break_after")


class RowTimes(NamedTuple):
    departure: float | None = None
    service_start: float | None = None
    breaks: tuple[float, ...] = ()


def read_times(table: Table) -> list[RowTimes]:
    """Read each row's times. They only refine the routes, so bad ones cost just a warning."""
    if table.has("departure"):
        try:
            start = "service_start" if table.has("service_start") else "arrival"
            columns = times_of_day(table, "departure"), times_of_day(table, start), _breaks(table)
            return list(map(RowTimes, *columns))
        except (InputError, ValueError) as error:
            cause = f"{error}. The routes' times are not used, and are chosen anew"
            table.reading.warn(None, "unused-times", cause)
    return [RowTimes()] * len(table.rows)


def times_of_day(table: Table, role: str, required: bool = False) -> list[float | None]:
    is_given = required or table.has(role)
    times = Column(table, role).times() if is_given else [None] * len(table.rows)
    return [at.hour * 60 + at.minute if isinstance(at, datetime) else at for at in times]


def times_left(table: Table, is_needed: bool) -> list[float | None]:
    """Read when each stop ended. Unreadable times are dropped, unless they are needed."""
    try:
        return times_of_day(table, "left")
    except InputError as error:
        if is_needed:
            raise
        table.reading.warn(None, "unused-times", f"{error}. The times are not used")
        return [None] * len(table.rows)


def _breaks(table: Table) -> list[tuple[float, ...]]:
    """Read the starts of the breaks from cells such as "10:00-10:15; 12:00-12:30"."""
    rows = zip(*map(table.optional_texts, ("break_before", "break_after")), strict=True)
    spans = (";".join(cells).split(";") for cells in rows)
    return [tuple(parse_time(s.partition("-")[0]) for s in each if s.strip()) for each in spans]
