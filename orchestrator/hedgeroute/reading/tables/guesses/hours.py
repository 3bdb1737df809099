"""Unused columns of times of day, and of their lengths."""

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell
from hedgeroute.reading.cells.spans import spans_in
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.tables.guesses.column import Guess, Unused

_EARLIEST_HOUR = 5  # a smaller number under "delivery time" counts days


def guess_hours(it: Unused) -> Guess | None:
    if it.kind in ("customers", "history", "depots") and it.mostly(_is_range):
        if it.says("off"):
            return Guess("hours of closing", advice="list the open hours under windows")
        return Guess("opening hours", ("windows",) * (it.kind == "customers"))
    is_timed = it.mostly(looks.is_in_seconds, 1) or it.mostly(looks.is_time_of_day)
    has_length = it.says("duration") or words_of(it.title)[-1:] == ["min"]
    is_length = has_length and not it.says("start", "end") and (it.is_number or is_timed)
    if is_length and it.kind == "customers" and "service_minutes" not in it.roles:
        return Guess("the time at each stop", ("service_minutes",))
    if it.kind == "vehicles" and it.is_number and not is_timed and not it.says("start", "end"):
        return None  # a length of time, and no time of day
    is_loose = it.column in it.table.best_columns("opens_beside", "closes_beside")
    has_header = it.is_number and (it.says("time") or (is_loose and it.context.has_clock))
    has_header = has_header and max(it.numbers) >= _EARLIEST_HOUR
    is_hours = (has_header or is_timed) if it.is_master else (has_header and it.kind == "customers")
    if is_hours and not (looks.are_timestamps(it.cells) or it.says("money", "cost")):
        return Guess("times of day", (_end_of_hours(it),))
    return None


def _is_range(cell: Cell) -> bool:
    return looks.is_range_of_time(cell) or bool(spans_in(cell) and not looks.is_phone(cell))


def _end_of_hours(it: Unused) -> str:
    """Guess which end of the hours this is. The first of two opens, and one alone closes."""
    table = it.table
    ends = ("opens_2", "closes_2") if "2" in words_of(it.title) else ("opens", "closes")
    if it.kind == "vehicles":
        ends = ("break_start", "break_end") if it.says("break") else ("shift_start", "shift_end")
    if it.says("start", "end"):
        return ends[1] if it.says("end") else ends[0]
    later = (each for each in table.unused() if each > it.column)
    has_partner = any(looks.mostly(table.sample(each), looks.is_time_of_day) for each in later)
    return ends[0] if table.has(ends[1]) or has_partner else ends[1]
