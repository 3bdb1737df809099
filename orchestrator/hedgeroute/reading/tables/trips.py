"""The table of trips: a row for each leg that was driven."""

from datetime import datetime, time, timedelta
from statistics import median

from hedgeroute.reading.cells.columns import SECONDS_OR_MINUTES, Column, Values
from hedgeroute.reading.cells.days import SHEET_DAYS, SHEET_EPOCH, number_days
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.units import UNITS
from hedgeroute.reading.tables.entries import Entry, Rows, fill
from hedgeroute.reading.tables.matrix import Places
from hedgeroute.reading.tables.roles import TRAFFIC_VOCABULARY
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.clock import DAY
from hedgeroute_shared.errors import bad_input

_LONG = 180  # minutes, for the median trip
_POSITIONS = ("from_lat", "from_lon", "to_lat", "to_lon")
TRIPS = Shape(
    "trips",
    TRAFFIC_VOCABULARY,
    ("departure", "day", "minutes", "seconds", "arrival", "from", "to", *_POSITIONS, "status"),
    lambda roles: "departure" in roles and bool(roles & {"from", "from_lat"}),
)

Moments = list[float | datetime | None]


def read_trips(file: Source, places: Places, reading: Reading) -> Rows:
    """Read the trips as they are. Whether one is plausible is judged when times are learnt."""
    table = read_table(file, TRIPS, reading)
    table.most_rows = (limits.TRIPS, "trips")
    table.require("departure")
    if not table.has("from", "to"):
        table.require(*(_POSITIONS if any(map(table.has, _POSITIONS)) else ("from", "to")))
    leave_out_rows(table)
    entries, departures = [Entry(row, {}) for row in table.rows], _moments(table, "departure")
    fill(entries, "departure", [_time_of_day(at) for at in departures])
    fill(entries, "date", _dates(table, departures))
    fill(entries, "minutes", _minutes(table, departures))
    for role in _POSITIONS if table.has(*_POSITIONS) else ():
        fill(entries, role, Column(table, role).degrees())
    for role in ("from", "to") if table.has("from", "to") else ():
        fill(entries, f"{role}_id", list(map(places.id_of, table.optional_texts(role))))
    incomplete = {row.number for row, keys in entries if not _is_complete(set(keys))}
    table.leave_out(incomplete, "an empty cell")
    table.announce()
    if not (entries := [each for each in entries if _is_complete(set(each.fields))]):
        cause = "has no trips; give a row for each, or leave it out"
        raise bad_input(table.where(), "empty-table", cause)
    return Rows(table, entries)


def _is_complete(keys: set[str]) -> bool:
    has_ends = keys >= {"from_id", "to_id"} or keys >= {*_POSITIONS}
    return has_ends and keys >= {"departure", "minutes"}


def _moments(table: Table, role: str) -> Moments:
    """Read times. A sheet without its formats holds days since 1900, with a fraction."""
    column, cells = Column(table, role), table.sample(table.column(role))
    numbers = [min(readings(cell_text(cell)).values(), default=0) for cell in cells]
    if all(each in SHEET_DAYS for each in map(int, numbers)) and any(each % 1 for each in numbers):
        days, epoch = column.degrees(), datetime.combine(SHEET_EPOCH, time())
        return [each and epoch + timedelta(seconds=round(each * 86_400)) for each in days]
    return column.times()


def _time_of_day(at: float | datetime | None) -> float | None:
    return at.hour * 60 + at.minute + at.second / 60 if isinstance(at, datetime) else at


def _dates(table: Table, departures: Moments) -> list[str | None]:
    """Read each trip's date from its departure, or else from a column of days."""
    dates = [str(at.date()) if isinstance(at, datetime) else None for at in departures]
    if any(dates) or not table.has("day"):
        return dates
    cells, where = Column(table, "day").days(), table.where(table.header, table.column("day"))
    days = number_days((cell for cell in cells if cell != ""), lambda _: where, table.reading)
    if days.doubt:
        table.reading.add(days.doubt)
    return [str(days.dates[days.numbers[c]]) if days.dates and c != "" else None for c in cells]


def _minutes(table: Table, departures: Moments) -> Values:
    if table.has("minutes"):
        column, said = Column(table, "minutes"), UNITS.get(table.reading.settings.times or "")
        minutes = column.minutes(column.unit("time") or said, may_be_negative=True)
        if not (column.unit("time") or said) and median([*filter(None, minutes)] or [0]) > _LONG:
            may_be = "was read as minutes, but its trips are so long that it may be seconds"
            table.doubt(table.column("minutes"), "time-unit", may_be, *SECONDS_OR_MINUTES)
        return minutes
    if table.has("seconds"):
        return Column(table, "seconds").minutes(UNITS["s"], may_be_negative=True)
    if not table.has("arrival"):
        table.require("minutes")
    return list(map(_between, departures, _moments(table, "arrival")))


def _between(first: float | datetime | None, last: float | datetime | None) -> float | None:
    match first, last:
        case datetime(), datetime() if bool(first.tzinfo) == bool(last.tzinfo):
            return (last - first) / timedelta(minutes=1)
    first, last = _time_of_day(first), _time_of_day(last)
    return None if first is None or last is None else (last - first) % DAY
