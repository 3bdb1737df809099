"""Split hours and breaks, as people write them in a cell."""

import re

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.moments import with_minutes
from hedgeroute.reading.cells.numbers import to_halfwidth
from hedgeroute.reading.cells.spans import CLOCK, is_range, spans_in
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.tables.entries import Entry, fill
from hedgeroute.reading.tables.route_times import times_of_day
from hedgeroute_shared.clock import DAY
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Where
from hedgeroute_shared.times import parse_time

_SPAN = rf"({CLOCK}) ?(?:-|–|—|to|until|and) ?({CLOCK})"
_LENGTH = r"(\d+(?:\.\d+)?) ?(m|mins?|minutes|h|hours?)?"
_BREAKS = (
    re.compile(rf"{_LENGTH}(?: |(?<=\D))[ ,@(]*(?:between|from|at)? ?{_SPAN}\)?", re.IGNORECASE),
    re.compile(rf"{_SPAN}[ ,(]+{_LENGTH}\)?", re.IGNORECASE),
)


def find_ranges(table: Table) -> None:
    """Read a lone column for one end of the hours as both, if its cells are ranges."""
    ends = [role for role in ("opens", "closes") if table.has(role)]
    if len(ends) == 1:
        match = table.matches[ends[0]][0]
        cells = table.distinct(match.column)
        if any(map(is_range, cells)) and None not in map(spans_in, cells):
            del table.matches[ends[0]]
            table.matches["windows"] = [match._replace(rank=0, is_translated=False)]


def fill_windows(table: Table, entries: list[Entry], has_clock: bool) -> None:
    """Read windows from a cell such as "08:00-10:00; 16:00-18:00", or from a second pair."""
    if table.has("windows"):
        _fill_from_cells(table, entries, has_clock)
    if table.has("opens_2", "closes_2"):
        pairs = zip(*(Column(table, role).times() for role in ("opens_2", "closes_2")), strict=True)
        for (row, fields), second in zip(entries, pairs, strict=True):
            if second != (None, None):
                first = fields.pop("opens", 0), fields.pop("closes", None)
                if None in (*first, *second):
                    cause = "has two windows; give both ends of each"
                    raise bad_input(table.where(row), "bad-value", cause)
                fields["windows"] = [list(first), list(second)]


def _fill_from_cells(table: Table, entries: list[Entry], has_clock: bool) -> None:
    match = table.matches["windows"][0]
    spans = [spans_in(row.cells[match.column]) for row in table.rows]
    # A looser header may be a remark for people. It is then left to be doubted.
    is_loose = match.merit > (0, False)
    if is_loose and (not any(spans) or not has_clock or table.has("opens") or table.has("closes")):
        return
    column = table.column("windows")
    ends: list[Cell] = list(
        dict.fromkeys(end for its in spans for span in its or () for end in span)
    )
    moments = dict(zip(ends, Column(table, column).moments(ends), strict=True))
    for (row, fields), its in zip(entries, spans, strict=True):
        if its is None:
            text, fix = cell_text(row.cells[column]), "write them as 08:00-10:00; 16:00-18:00"
            where = table.where(row, column)
            table.reading.fail(bad_input(where, "bad-value", f"{text!r} are no clear hours; {fix}"))
        elif its:
            fields["windows"] = [[moments[end] or end for end in span] for span in its]


def fill_breaks(table: Table, entries: list[Entry]) -> None:
    """Read breaks from a cell such as "30 min 11:00-13:00", or from a column for each part."""
    if table.has("breaks"):
        for entry, text in zip(entries, table.texts("breaks", required=False), strict=True):
            where = table.where(entry.row, table.column("breaks"))
            parts = filter(None, map(str.strip, re.split("[;|]", with_minutes(to_halfwidth(text)))))
            entry.fields["breaks"] = [_break(part, where) for part in parts]
    if table.has("break_start") or table.has("break_end"):
        _fill_fixed_breaks(table, entries)
    elif any(table.has(f"break_{key}") for key in ("minutes", "earliest", "latest")):
        rests = [Entry(entry.row, {}) for entry in entries]
        fill(rests, "minutes", Column(table, "break_minutes").minutes())
        for key in ("earliest", "latest"):
            fill(rests, key, Column(table, f"break_{key}").times())
        for entry, rest in zip(entries, rests, strict=True):
            if rest.fields.get("minutes") or len(rest.fields) > 1:
                entry.fields.setdefault("breaks", []).append(rest.fields)


def _fill_fixed_breaks(table: Table, entries: list[Entry]) -> None:
    """Read a start with a length or an end. Given all three, the break may lie anywhere within."""
    nothing = [None] * len(entries)
    starts = times_of_day(table, "break_start", required=True)
    lengths = Column(table, "break_minutes").minutes() if table.has("break_minutes") else nothing
    ends = times_of_day(table, "break_end", required=not table.has("break_minutes"))
    for entry, start, minutes, end in zip(entries, starts, lengths, ends, strict=True):
        if start is None and end is None:
            continue
        if start is None or not (minutes or end is not None):
            fix = "give its start, and its end or its minutes"
            raise bad_input(table.where(entry.row), "bad-value", f"has half a break; {fix}")
        span = minutes or 0 if end is None else (end - start) % DAY
        minutes = minutes or span
        rest = {"minutes": minutes, "earliest": start, "latest": start + max(span - minutes, 0)}
        entry.fields.setdefault("breaks", []).append(rest)


def _break(text: str, where: Where) -> dict[str, str | float]:
    if found := _BREAKS[0].fullmatch(text):
        length, unit, earliest, latest = found.groups()
    elif found := _BREAKS[1].fullmatch(text):
        earliest, latest, length, unit = found.groups()
    elif found := re.fullmatch(_SPAN, text, re.IGNORECASE):
        try:
            start, end = map(parse_time, found.groups())
        except ValueError as error:
            raise bad_input(where, "bad-value", str(error)) from None
        return {"minutes": (end - start) % DAY, "earliest": start, "latest": start}
    else:
        fix = "write its length and the range of its start, as in 30 min 11:00-13:00"
        raise bad_input(where, "bad-value", f"{text!r} is no clear break; {fix}")
    minutes = float(length) * (60 if (unit or "").lower().startswith("h") else 1)
    return {"minutes": minutes, "earliest": earliest, "latest": latest}
