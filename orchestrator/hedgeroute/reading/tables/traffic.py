"""The table of traffic: a row for each period."""

from hedgeroute.reading.cells.columns import Column, Values
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.words import hints, plain
from hedgeroute.reading.tables.entries import Entry, Rows, fill
from hedgeroute.reading.tables.roles import TRAFFIC_VOCABULARY
from hedgeroute.reading.tables.route_times import times_of_day
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix

TRAFFIC = Shape(
    "traffic",
    TRAFFIC_VOCABULARY,
    ("start", "end", "factor", "kind", "days"),
    lambda roles: {"start", "factor"} <= roles,
)
_LIKE_A_PERCENTAGE = 20
_DAYS = {
    **dict.fromkeys(("weekdays", "weekday", "monfri"), "weekdays"),
    **dict.fromkeys(("weekend", "weekends", "satsun"), "weekend"),
    **dict.fromkeys(("all", "daily", "everyday"), ""),
}


def read_traffic(file: Source, reading: Reading) -> Rows:
    table = read_table(file, TRAFFIC, reading)
    table.most_rows = (2 * limits.PERIODS * limits.LEG_KINDS, "periods")
    table.require("start", "factor")
    if not (entries := [Entry(row, {}) for row in table.rows]):
        cause = "has no periods; give a row for each, or leave it out"
        raise bad_input(table.where(), "empty-table", cause)
    for role in ("start", "end"):
        fill(entries, role, times_of_day(table, role))
    # A factor has no thousands, so 1.250 is clear.
    factors, column = Column(table, "factor").degrees(), table.column("factor")
    if (most := max(filter(None, factors), default=0)) >= _LIKE_A_PERCENTAGE:
        may_be = f"has {most:g}, which may be a percentage; give 1.8 for 180%"
        table.doubt(column, "percentage", may_be)
    elif hints("speed").occur_in(table.title(column)):
        factors = _of_time(table, factors)
    fill(entries, "factor", factors)
    if table.has("kind"):
        fill(entries, "kind", Column(table, "kind").numbers())
    if table.has("days"):
        texts = table.texts("days", required=False)
        fill(entries, "days", [_DAYS.get(plain(text), text) for text in texts])
    for column in table.unclaimed():
        if table.sample(column):
            fixes = Fix("column", example="ROLE=HEADER"), table.fix("ignore", column)
            table.doubt(column, "unused-column", "is not planned on", *fixes)
    table.announce()
    return Rows(table, entries)


def _of_time(table: Table, shares: Values) -> Values:
    """Turn shares of the usual speed into factors on the time. Traffic is mostly slower."""
    column = table.column("factor")
    if min(filter(None, shares), default=1) >= 1:
        may_be = "speaks of speed, but is taken to multiply the time; head it factor if that is so"
        table.doubt(column, "speed-factor", may_be)
        return shares
    cause = f"column {table.title(column)} is a share of the speed, so it divides the time"
    table.reading.warn(table.where(None, column), "speed-factor", cause)
    return [each and 1 / each for each in shares]
