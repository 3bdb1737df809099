"""The columns that say how often, or when, a customer is visited in a period.

Their headers are common words, so they are read only for a period or beside rounds.
"""

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import as_dates
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.tables.dates import dates_in
from hedgeroute.reading.tables.entries import Entry, fill
from hedgeroute_shared import limits
from hedgeroute_shared.dates import split_patterns
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.places import ALL_PERIOD_KEYS

_DATES = ("earliest_date", "latest_date")


def fill_visits(table: Table, entries: list[Entry], period: int | None) -> None:
    if not period:
        # A folder's answer on such a column is no mistake on a day that has no use for it.
        matches = (each for key in ALL_PERIOD_KEYS for each in table.matches.get(key, ()))
        table.reading.honoured.update(each.option or "" for each in matches)
        return
    if table.has("visits") and _holds_counts(table):
        is_weekly = "week" in table.title(table.column("visits")).casefold()
        weeks = max(round(period / 7), 1) if is_weekly else 1
        fill(
            entries, "visits", [each and each * weeks for each in Column(table, "visits").amounts()]
        )
    if table.has("patterns"):
        fill(entries, "patterns", _patterns(table.texts("patterns", required=False)))
    if table.has("pattern_costs"):
        lists = Column(table, "pattern_costs").lists()
        fill(entries, "pattern_costs", [its and list(map(_number, its)) for its in lists])
    for key in filter(table.has, _DATES):
        fill(entries, key, dates_in(table, key))


def _holds_counts(table: Table) -> bool:
    """Tell a period's visits from those of a whole year, and from words such as "weekly"."""

    def is_count(cell: Cell) -> bool:
        return any(each <= limits.PERIOD_DAYS for each in readings(cell_text(cell)).values())

    match = table.matches["visits"][0]
    if match.option or not (cells := table.sample(match.column)) or looks.mostly(cells, is_count):
        return True
    cause = "does not hold numbers of visits in the period, and is not planned on; write those"
    table.doubt(match.column, "unused-column", cause, table.fix("ignore", match.column))
    return False


def _patterns(cells: list[str]) -> list[list[list[str] | str] | None]:
    """Read the weekdays in the column's own language. Anything else is left to validation."""
    split = list(map(split_patterns, cells))
    found = weekday_readings(each for its in split for each in its if not each[0].isdigit())
    known = found[0] if len(found) == 1 else {}
    return [[known.get(each, each) for each in its] or None for its in split]


def _number(text: str) -> float | str:
    return min(readings(text).values(), key=abs, default=text)


def as_dated_orders(table: Table) -> bool:
    """Take a list of coming orders, each with its day, for visits on those days of the period."""
    first = table.reading.settings.day
    dates = as_dates([cell for cell in Column(table, "day").days() if cell != ""], table.reading)
    if not (first and dates and min(dates.values()) >= first):
        return False
    ids = table.optional_texts("id")
    if table.has("id") and len(set(zip(ids, Column(table, "day").days(), strict=True))) > len(
        {*ids}
    ):
        cause = "has a customer on several days, and a period takes one row for each"
        raise bad_input(table.where(), "other-day", f"{cause}; give each order an id of its own")
    dated = table.matches.pop("day")
    for key in _DATES:
        table.matches.setdefault(key, dated)
    return True
