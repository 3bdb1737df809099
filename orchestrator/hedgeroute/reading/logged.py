"""What a folder's record adds to its tables: the days that they lack, trips, levels, and edits."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from pydantic import BaseModel

from hedgeroute.reading.cells.columns import Values
from hedgeroute.reading.cells.days import Days
from hedgeroute.reading.cells.grid import Cell
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.units import UNITS, converted
from hedgeroute.reading.edits import Edit, Kind
from hedgeroute.reading.tables.exports import KnownCustomers
from hedgeroute.reading.tables.history import History, Orders
from hedgeroute.reading.tables.readings import Levels, sizes_of
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import Measure
from hedgeroute_shared.places import Direction
from hedgeroute_shared.tanks import is_above
from hedgeroute_shared.trips import Trip
from hedgeroute_shared.wording import counted


class LoggedDay(BaseModel):
    unit: str | None
    # By the log's column, such as "demand.kg", and by id. None if nobody knows what was wanted.
    amounts: dict[str, dict[str, float | None]]
    warnings: list[str]
    short: dict[str, float] = {}  # by id: what a customer wanted and did not get


class Logged(NamedTuple):
    days: Mapping[date, LoggedDay] = {}
    trips: Sequence[Trip] = ()
    edits: Mapping[tuple[Kind, str], Edit] = {}
    levels: Mapping[str, Mapping[date, float]] = {}  # that were sent, by id


def with_logged(
    history: History | None,
    logged: Logged,
    measures: list[Measure],
    known: KnownCustomers,
    reading: Reading,
) -> History | None:
    """Add the logged days that the tables lack. They may be years' worth, so each is met once."""
    where = reading.settings.folder / "days" if reading.settings.folder else None
    dates = (history.days.dates or []) if history else []
    if logged.days and history and not dates:
        reading.warn(where, "unused-logs", "the logs are not used, as the history has no dates")
        return history
    lacking = logged.days.keys() - set(dates)
    columns = {on: new for on in lacking if (new := _columns(logged.days[on], measures, known))}
    if not columns:
        return history
    reading.note(where, "logs", f"read {counted(len(columns), 'log')}")
    numbers = {on: number for number, on in enumerate(sorted([*dates, *columns]))}
    orders: dict[Direction, Orders] = {
        direction: {
            label: {numbers[dates[day]]: amounts for day, amounts in by_day.items()}
            for label, by_day in its.items()
        }
        for direction, its in (history.orders if history else {}).items()
    }
    units = {on: UNITS.get(logged.days[on].unit or "") for on in columns}
    unit = (history and history.unit) or units[max(units)]
    for on in sorted(columns):
        own = units[on]
        factor = own.per(unit) if own and unit and own.kind == unit.kind else 1
        for direction, (labels, amounts) in columns[on].items():
            its, number = orders.setdefault(direction, {}), numbers[on]
            if factor != 1:
                amounts = [[a and converted(a, factor) for a in each] for each in amounts]
            for label, values in zip(labels, zip(*amounts, strict=True), strict=True):
                if label in known.ids:
                    its.setdefault(label, {})[number] = [*values]
    days = Days(
        dict[Cell, int](numbers.items()), list(numbers), history.days.doubt if history else None
    )
    return History(history.source if history else str(where), days, measures, orders, unit)


def _columns(
    day: LoggedDay, measures: list[Measure], known: KnownCustomers
) -> dict[Direction, tuple[list[str], list[Values]]]:
    """Return the ids, and their amounts in each measure, unless all those customers have gone."""
    found = {}
    for direction in HISTORY_KEYS:
        plain = day.amounts.get(direction, {}) if len(measures) == 1 else {}
        columns = [day.amounts.get(f"{direction}.{measure}", plain) for measure in measures]
        labels = list(columns[0])
        ids = labels if known.ids.issuperset(labels) else known.as_ids(list(map(tidy, labels)))
        if not known.ids.isdisjoint(ids):
            found[direction] = ids, [list(map(each.get, labels)) for each in columns]
    return found


def logged_levels(logged: Logged, customers: list[dict[str, Any]], level_is: object) -> Levels:
    """Return the levels that were sent, and those of tanks that a driver could not fill."""
    sizes = sizes_of(customers)
    levels: Levels = {label: {} for label in sizes}
    for on, day in logged.days.items() if level_is == "stock" else ():
        for label in day.short.keys() & sizes.keys():
            levels[label][on + timedelta(1)] = max(sizes[label] - day.short[label], 0)
    for label in logged.levels.keys() & sizes.keys():
        # Its size may have been corrected since.
        levels[label] |= {
            on: e for on, e in logged.levels[label].items() if not is_above(e, sizes[label])
        }
    return levels
