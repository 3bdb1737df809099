"""Which of an order's dates is its day: that of the delivery, or else the nearest to it."""

import re
import shlex
from datetime import date
from itertools import filterfalse
from statistics import median

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.days import as_dates
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.lines import numbered_rows
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import hints
from hedgeroute_shared.findings import Fix

_YEAR_OF_NO_DATE = re.compile(r"(^|[-/.])(0001|1753|1899|190[01]|2999|4712|9999)(?=[-/.]\d|$|[ T])")


def dates_in(table: Table, column: int) -> dict[Cell, date]:
    """Read a sample of a column as dates, or return none if it holds anything else."""
    return as_dates(filterfalse(_is_no_date, table.sample(column)), table.reading)


def _is_no_date(cell: Cell) -> bool:
    """Recognise what stands for a date that is not known, such as "-", "TBC" or 1900-01-01."""
    text = cell_text(cell)
    return not re.search("[1-9]", text) or bool(_YEAR_OF_NO_DATE.search(text))


def _is_dated(table: Table, column: int) -> bool:
    """A few cells that are no dates do not count against it, and are later named as errors."""
    cells = list(filterfalse(_is_no_date, table.sample(column)))
    return bool(dates_in(table, column)) or looks.mostly(cells, looks.is_dated)


def dated_columns(table: Table) -> list[int]:
    """Find unclaimed columns of dates with a year. Only the user can say if one is the day."""
    return [column for column in table.unclaimed() if dates_in(table, column)]


def find_days(table: Table) -> None:
    """Take the best column of dates as the day. The others stand in where it is empty."""
    headed = table.matches.pop("day", [])
    delivered = [each for each in headed if each.rank <= 0]
    shipped, booked = (table.matches.pop(role, []) for role in ("shipped", "booked"))
    # What leaves before the order's plain "Date" is delivered on that.
    plainly_dated = headed[len(delivered) :]
    if shipped and plainly_dated:
        other = plainly_dated[0]
        early = [e for e in shipped if median(days_apart(table, other.column, e.column) or [0]) < 0]
        shipped, booked = [e for e in shipped if e not in early], early + booked
    ranked = [*delivered, *shipped, *plainly_dated, *booked]
    ranked.sort(key=lambda each: each.option is None or each in booked)
    is_plain = len(ranked) == len(headed) == 1
    dated = [e for e in ranked if is_plain or e.option or _is_dated(table, e.column)]
    if dated:
        best = dated[0]
        tied = [e for e in dated if e.merit == best.merit and e in headed and best in headed]
        table.matches["day"] = tied or [best]
        table.matches |= {"booked": rest} if (rest := dated[len(tied) or 1 :]) else {}
    elif labelled := headed or [each for each in ranked if table.sample(each.column)][:1]:
        table.matches["day"] = labelled


def fill_days(table: Table) -> None:
    """Give an order without a day the best of its own other dates."""
    if not table.has("day"):
        return
    day = table.column("day")
    unknown = set(filter(_is_no_date, table.distinct_filled(day)))
    if not table.has("booked"):  # then a word is a label, or else an error
        unknown = {cell for cell in unknown if looks.is_dated(cell)}
    if unknown and _is_dated(table, day):
        for row in (row for row in table.rows if row.cells[day] in unknown):
            row.cells[day] = ""
    for match in table.matches.get("booked", ()):
        other = table.take("booked", match)
        if "" not in table.distinct(day):
            continue
        dated = set[Cell]()
        if table.has("order_number"):  # a further line takes its order's day instead
            numbered = list(numbered_rows(table))
            dated = {number for number, row in numbered if row.cells[day] != ""} - {""}
        else:
            numbered = [("", row) for row in table.rows]
        rows = [r for number, r in numbered if r.cells[day] == "" and number not in dated]
        rows = [r for r in rows if not _is_no_date(r.cells[other])]
        if rows:
            _tell_of_stand_in(table, match, [row.number for row in rows])
        for row in rows:
            row.cells[day] = row.cells[other]


def _tell_of_stand_in(table: Table, match: Match, rows: list[int]) -> None:
    day = table.column("day")
    where, cause = table.where(rows, day), f"is empty, so its {table.title(match.column)} stands in"
    if match.option or not any(delays := days_apart(table, day, match.column)):
        table.reading.warn(where, "stand-in-day", cause)
        return
    cause += f", though the two differ on {sum(map(bool, delays)):,} of {len(delays):,} rows"
    without = table.without_rows(day, [""])
    table.reading.doubt(where, "stand-in-day", cause, table.fix("booked", match.column), without)


def days_apart(table: Table, first: int, second: int) -> list[int]:
    """Count the days from one column's date to another's, on some rows that have both."""
    earlier, later = dates_in(table, first), dates_in(table, second)
    pairs = ((row.cells[first], row.cells[second]) for row in table.sampled_rows)
    return [(later[b] - earlier[a]).days for a, b in pairs if a in earlier and b in later]


def is_day_of_ordering(table: Table) -> bool:
    title = table.title(table.column("day"))
    return hints("paperwork").occur_in(title) and not hints("goods").occur_in(title)


def doubt_day_of_ordering(table: Table) -> None:
    """Doubt picking one day's orders by when they were placed."""
    title = table.title(column := table.column("day"))
    if (
        is_day_of_ordering(table)
        and len(table.distinct(column)) > 1
        and not table.is_mapped(column)
    ):
        may_be = "picks the day's orders, but may not be the day of their delivery"
        fix = Fix("column", None, shlex.quote(f"ignore={title}"), "if all are for the day, {}")
        table.doubt(column, "other-day", may_be, table.fix("day", column), fix)
