"""Which table of a folder is which, by what each holds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import cell_text, read_grids
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table, table_in
from hedgeroute.reading.cells.units import unit_in
from hedgeroute.reading.tables.customers import CUSTOMERS
from hedgeroute.reading.tables.histories import tables_in
from hedgeroute.reading.tables.history import OF_DAY, day_columns, is_depot
from hedgeroute.reading.tables.measures import BARE, find_measures
from hedgeroute.reading.tables.order_days import dated_columns
from hedgeroute.reading.tables.periods import FEWEST_PERIODS, is_long_period
from hedgeroute.reading.tables.positions import find_positions_in
from hedgeroute.reading.tables.traffic import TRAFFIC
from hedgeroute.reading.tables.trips import TRIPS
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError

_OTHERS = ("capacity", "vehicle", "depot", "from", "to", "distance", "duration", "route")
_ANY = CUSTOMERS._replace(roles=(*CUSTOMERS.roles, *_OTHERS, "event", "first_day"))
_BANS = re.compile(r"(?<![a-z])ban(s|ned)?(?![a-z])", re.IGNORECASE)
Found = dict[str | None, list[str]]


def discover(folder: Path) -> Found:
    """Map each setting, such as "customers", to the files that suit it, the longest first.

    A sheet's name follows a #. Files of no known kind are under None, and the roles of columns
    that were guessed from their values are under "column".
    """
    found: Found = defaultdict(list)
    tables = list(_tables(folder))
    for name, table in sorted(tables, key=lambda each: -len(each[1].rows) if each[1] else 0):
        found[_kind_of(table) if table else None].append(name)
        is_history = name in found.get("history", ())
        if table and is_history and not _has_dates(table):
            found["column"] += [f"day={table.title(each)}" for each in dated_columns(table)[:1]]
    # If the longest table of places has no depot, a much shorter one is taken to list the depots.
    by_name = dict(tables)
    if len(places := found.get("customers", [])) > 1 and "depots" not in found:
        first, last = by_name[places[0]], by_name[places[-1]]
        if first and last and not _has_depot(first) and 3 * len(last.rows) <= len(first.rows):
            found["depots"].append(places.pop())
    if found and (maps := sorted(each.name for each in folder.glob("*.osm.pbf"))):
        found["roads"] = maps
    return dict(found)


def _tables(folder: Path) -> Iterator[tuple[str, Table | None]]:
    sources = (each for each in tables_in(Source.of(folder)) if each.path.name != "positions.csv")
    for source in sources:
        path = source.path
        grids = []
        with suppress(InputError):
            grids = read_grids(source, "", Reading())
        if not grids:
            yield path.name, None
        for grid in grids:
            name, table = f"{path.name}#{grid.sheet}" if len(grids) > 1 else path.name, None
            with suppress(InputError):
                table = each if (each := table_in(grid, _ANY, Reading())) and each.rows else None
            yield name, table


def _kind_of(table: Table) -> str | None:
    for shape in (TRIPS, TRAFFIC):
        if shape.suits(set(shape.vocabulary.match(table.header.cells, shape.roles))):
            return shape.kind
    file = Path(table.source).name  # the folders above it say nothing of what it holds
    if not table.has("capacity"):  # a vehicle's position is its driver's home
        with suppress(InputError):
            find_positions_in(table)
    is_placed = table.has("lat", "lon") or table.has("x", "y")
    if table.has("from", "to") and (table.has("distance") or table.has("duration")):
        return "distances" if table.has("distance") else "durations"
    if _is_square(table):
        is_timed = unit_in(f"{table.title(0)} {file}", "time") or "duration" in file
        return "durations" if is_timed else "distances"
    worded = any(each.sureness < BARE for each in find_measures(table, "capacity"))
    if not is_placed and (table.has("capacity") or worded):
        return "vehicles"
    if table.has("route", "id") and not is_placed:
        return None
    if is_placed:
        return "depots" if table.has("depot") and not table.has("id") else "customers"
    is_named = any(each.rank == 0 for each in table.matches.get("event", ()))
    is_dated = table.has("day") or table.has("first_day")
    if is_dated and table.has("event") and (is_named or "event" in file.casefold()):
        return "events"
    samples = [table.sample(column)[:20] for column in range(len(table.header.cells))]
    has_dates = _has_dates(table) or dated_columns(table)
    has_amounts = any(looks.mostly(each, looks.is_quantity, 0.8) for each in samples)
    if has_amounts and (has_dates or _has_periods(table)):
        return "history"
    is_ban = table.has("id") and (table.has("banned_vehicles") or _BANS.search(file))
    if is_ban and len(table.header.cells) <= 3:
        return "bans"
    if table.has("address") or table.has("street"):
        return "depots" if table.has("depot") and not table.has("id") else "customers"
    return None


def _has_dates(table: Table) -> bool:
    return any(map(table.has, OF_DAY))


def _has_periods(table: Table) -> bool:
    periods = sum(map(is_long_period, table.header.cells))
    return periods >= FEWEST_PERIODS or len(day_columns(table, only_dates=True)) > 1


def _is_square(table: Table) -> bool:
    top = set(map(cell_text, table.header.cells[1:]))
    side = {cell_text(row.cells[0]) for row in table.rows}
    return len(top) > 1 and len(top & side) >= 0.9 * len(top)


def _has_depot(table: Table) -> bool:
    return any(is_depot(cell_text(cell)) for row in table.rows for cell in row.cells)
