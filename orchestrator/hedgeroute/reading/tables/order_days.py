"""Which of an order's dates is its day: that of the delivery, or else the nearest to it."""

import re
from datetime import date
from itertools import pairwise

from hedgeroute.reading.cells.days import Days, as_dates
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.lines import numbered_rows
from hedgeroute.reading.cells.numbers import is_not_known
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute_shared.dates import month_number
from hedgeroute_shared.findings import Fix, Where

_ENOUGH_DATES = 3


def dates_in(table: Table, column: int) -> dict[Cell, date]:
    """Read a sample of a column as dates, or return none if it holds anything else."""
    return as_dates((c for c in table.sample(column) if not is_not_known(c)), table.reading)


def dated_columns(table: Table) -> list[int]:
    """Find unclaimed columns of dates with a year. Only the user can say if one is the day."""
    return [column for column in table.unclaimed() if dates_in(table, column)]


def find_days(table: Table) -> None:
    """Take the best column of dates as the day. The others stand in where it is empty."""
    headed = table.matches.pop("day", [])
    delivered = [each for each in headed if each.rank <= 0]
    shipped, booked = (table.matches.pop(role, []) for role in ("shipped", "booked"))
    ranked = [*delivered, *shipped, *headed[len(delivered) :], *booked]
    ranked.sort(key=lambda each: each.option is None or each in booked)
    is_plain = len(ranked) == len(headed) == 1
    dated = [e for e in ranked if is_plain or e.option or dates_in(table, e.column)]
    if dated:
        best = dated[0]
        tied = [e for e in dated if e.merit == best.merit and e in headed and best in headed]
        table.matches["day"] = tied or [best]
        table.matches |= {"booked": rest} if (rest := dated[len(tied) or 1 :]) else {}
    elif labelled := headed or [each for each in ranked if table.sample(each.column)][:1]:
        table.matches["day"] = labelled


def fill_days(table: Table) -> None:
    """Give an order without a day the best of its own other dates."""
    for match in table.matches.get("booked", ()):
        day, other = table.column("day"), table.take("booked", match)
        lacking = {cell for cell in table.distinct(day) if cell == "" or is_not_known(cell)}
        if not lacking:
            continue
        dated = set[Cell]()
        if table.has("order_number"):  # a further line takes its order's day instead
            numbered = list(numbered_rows(table))
            dated = {number for number, row in numbered if row.cells[day] not in lacking} - {""}
        else:
            numbered = [("", row) for row in table.rows]
        rows = [r for number, r in numbered if r.cells[day] in lacking and number not in dated]
        rows = [r for r in rows if r.cells[other] != "" and not is_not_known(r.cells[other])]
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


def doubt_totals(days: Days, where: Where, reading: Reading) -> None:
    """Doubt a history whose days may be whole months or weeks."""
    if days.length < _ENOUGH_DATES or reading.settings.daily:
        return
    dates, planned = days.dates or [], reading.settings.day
    if not dates:
        period = "month" if all(map(_is_month, days.numbers)) else None
    elif all(each.day == 1 for each in dates) or all(map(_ends_month, dates)):
        period = "month"
    else:
        # A round that is driven each Monday has such dates too, but is planned for a Monday.
        gaps = {(later - earlier).days for earlier, later in pairwise(dates)}
        is_weekly = min(gaps) == 7 and not any(gap % 7 for gap in gaps)
        period = "week" if is_weekly and planned and (planned - dates[0]).days % 7 else None
    if period:
        less = "20 to 30" if period == "month" else "5 to 7"
        cause = (
            f"has one date for each {period}, so its amounts may be totals, and a day's load "
            f"{less} times less; export each day's orders"
        )
        reading.doubt(where, "period-totals", cause, Fix("daily", "", phrase="or give {}"))


def _ends_month(day: date) -> bool:
    return date.fromordinal(min(day.toordinal() + 1, date.max.toordinal())).day == 1


def _is_month(label: Cell) -> bool:
    """Recognise "2026-03", "03/2026", "March" and "März 2026"."""
    parts = re.findall(r"\d+|[^\W\d_]+", cell_text(label))
    rest = [each for each in parts if not re.fullmatch(r"20\d\d", each)]
    if len(rest) != 1:
        return False
    if rest[0].isdecimal():
        return len(parts) == 2 and int(rest[0][:3]) <= 12
    return bool(month_number(rest[0]))
