"""Which table of a folder is which, by what each holds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hedgeroute.geography.roads.source import has_library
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
from hedgeroute.reading.tables.weather import WEATHER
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
    files = (each for each in tables_in(Source.of(folder)) if each.path.name != "positions.csv")
    tables = [each for file in files for each in _tables(file)]
    found = _by_kind(tables)
    # An export of orders that has their positions does for the customers, if none lists them.
    placed = (name for name, table in tables if table and _is_placed(table))
    if "customers" not in found and (names := [e for e in placed if e in found.get("history", ())]):
        found["customers"] = names[:1]
        found["history"] = found["history"] if found["history"][1:] else []
    if found and (maps := sorted(each.name for each in folder.glob("*.osm.pbf"))):
        found["roads" if has_library() else "address_map"] = maps
    return {kind: names for kind, names in found.items() if names}


def kinds_in(file: Source) -> tuple[dict[str, str], list[str]]:
    """Return the sheet of each kind of table in one file, and the roles guessed for columns."""
    found = _by_kind(list(_tables(file)))
    columns = found.pop("column", [])
    return {kind: its[0].partition("#")[2] for kind, its in found.items() if kind and its}, columns


def _by_kind(tables: list[tuple[str, Table | None]]) -> Found:
    found: Found = defaultdict(list)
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
    return dict(found)


def _tables(file: Source) -> Iterator[tuple[str, Table | None]]:
    path, grids = file.path, []
    with suppress(InputError):
        grids = read_grids(file, "", Reading())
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
    if "temperature" in WEATHER.vocabulary.match(
        table.header.cells, WEATHER.roles
    ) and not table.has("id"):
        return "weather"
    file = Path(table.source).name  # the folders above it say nothing of what it holds
    if not table.has("capacity"):  # a vehicle's position is its driver's home
        with suppress(InputError):
            find_positions_in(table)
    is_placed = _is_placed(table)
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
    of_places = "depots" if table.has("depot") and not table.has("id") else "customers"
    if is_placed:
        return "history" if _has_days_of_orders(table) else of_places
    # A firm without tanks may give the levels of its bins as its history.
    if _has_dates(table) and re.search("reading|sensor", file, re.IGNORECASE):
        return "readings"
    is_named = any(each.rank == 0 for each in table.matches.get("event", ()))
    is_dated = table.has("day") or table.has("first_day")
    if is_dated and table.has("event") and (is_named or "event" in file.casefold()):
        return "events"
    samples = [table.sample(column)[:20] for column in range(len(table.header.cells))]
    has_dates = _has_dates(table) or dated_columns(table)
    has_amounts = any(looks.mostly(each, looks.is_quantity, 0.8) for each in samples)
    has_addresses = table.has("address") or table.has("street")
    # A list of customers has dates and sums too, such as "Customer since" and "Credit limit".
    is_list = has_addresses and not (_repeats_ids(table) or table.has("day", "demand"))
    if has_amounts and ((has_dates and not is_list) or _has_periods(table)):
        return "history"
    is_ban = table.has("id") and (table.has("banned_vehicles") or _BANS.search(file))
    if is_ban and len(table.header.cells) <= 3:
        return "bans"
    return of_places if has_addresses else None


def _is_placed(table: Table) -> bool:
    return table.has("lat", "lon") or table.has("x", "y")


def _repeats_ids(table: Table) -> bool:
    return any(len(table.distinct(each)) < len(table.rows) for each in table.best_columns("id"))


def _has_days_of_orders(table: Table) -> bool:
    days = table.best_columns(*OF_DAY) or dated_columns(table)
    return _repeats_ids(table) and any(len(table.distinct_filled(each)) > 1 for each in days)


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
