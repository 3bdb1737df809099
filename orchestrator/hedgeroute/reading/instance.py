"""Fills in an instance from its tables: their columns get roles, and their rows become entries."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hedgeroute.reading.cells.days import Days
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.tables.addresses import Placing, place_addresses
from hedgeroute.reading.tables.bans import attach_bans
from hedgeroute.reading.tables.conversions import Stated, convert_distances, convert_loads
from hedgeroute.reading.tables.customers import Customers, open_customers, read_customers
from hedgeroute.reading.tables.dated_hours import put_on_one_clock
from hedgeroute.reading.tables.depots import read_depots
from hedgeroute.reading.tables.doubts import doubt_unused
from hedgeroute.reading.tables.entries import locator
from hedgeroute.reading.tables.events import read_events
from hedgeroute.reading.tables.exports import Known
from hedgeroute.reading.tables.firm_orders import attach_orders
from hedgeroute.reading.tables.forecasts import settle_spreads
from hedgeroute.reading.tables.histories import (
    as_pickups,
    attach_history,
    merged,
    read_histories,
    read_logs,
    tables_in,
)
from hedgeroute.reading.tables.history import History, open_history
from hedgeroute.reading.tables.matrix import Places, read_matrix
from hedgeroute.reading.tables.measures import claim_measures
from hedgeroute.reading.tables.pins import Choices
from hedgeroute.reading.tables.traffic import read_traffic
from hedgeroute.reading.tables.trips import read_trips
from hedgeroute.reading.tables.vehicles import read_vehicles, settle_counts
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import Measure, names_in
from hedgeroute_shared.trips import LEAST_LOGGED, Trip


class Sources(NamedTuple):
    """Where an instance's tables are, and what is said of them apart."""

    files: dict[str, Path]  # by the key that each stands for
    histories: list[Path]
    folder: Path | None  # whose logs count as history
    cv: float | None
    on_roads: bool
    vehicle_count: int | None
    placing: Placing | None
    logged: Sequence[Trip]


def load_tables(
    instance: dict[str, Any], sources: Sources, at: FieldPath, reading: Reading, origins: Origins
) -> None:
    """`at` is the instance's place in the request."""
    files, histories, folder, cv, on_roads, _, placing, logged = sources
    stated, depot_id = Stated(), _depot_id(instance) if "customers" in files else None
    doubted = len(reading.doubts)
    _load_fleet(instance, sources, at, stated, reading, origins)
    vehicles = _entries(instance, "vehicles")
    measures: list[Measure] = [*names_in(vehicles[0].get("capacity"))] if vehicles else []
    measures = measures or [None]

    found, warnings, read = list[History](), list[str](), None
    # A file that is named twice is either one table of orders, or a workbook with both.
    history_apart = bool(histories) and histories != [files.get("customers")]
    clocks = ("speed", "durations", "roads", "trips")
    has_clock = on_roads or len(logged) >= LEAST_LOGGED or any(map((instance | files).get, clocks))
    names = [str(each[key]) for each in vehicles for key in ("name", "driver") if each.get(key)]
    choices = Choices(bool(names), "depots" in instance)
    with reading.going_on():
        if path := files.get("customers"):
            read = read_customers(
                path, history_apart, measures, cv, depot_id, has_clock, choices, reading
            )
            instance["customers"] = [entry.fields for entry in read.customers]
            origins.add((*at, "customers"), locator(read.table, read.customers))
            found, warnings = list(filter(None, [read.history])), read.warnings
            stated.forecasts, stated.positions = read.unit, read.position_unit
            if cv is not None and not any(
                HISTORY_KEYS.keys() & each.fields for each in read.customers
            ):
                reading.warn("--cv is not used: it is for customers with a mean, not for a history")
            _take_depot(instance, read, depot_id, "distances" in files, at, origins)

    customers, depots = _entries(instance, "customers"), _entries(instance, "depots")
    known = Known(customers)
    # Without customers, validation says what is wrong with them. A check reads on.
    if customers or reading.errors is not None:
        found = found or read_histories(histories, measures, known, reading)
        of_pickups = list(filter(None, [files.get("pickup_history")]))
        found += map(as_pickups, read_histories(of_pickups, measures, known, reading))
    if customers:
        with reading.going_on():
            found += read_logs(folder, found, measures, known, reading) if folder else []
            if history := merged(found, reading) if found else None:
                stated.history = history.unit
                history = history.renamed(lambda label: None if label == depot_id else label)
                _take_dates(instance, history.days, reading)
                warnings += attach_history(
                    customers, history, bool(instance.get("builds_up")), reading
                )
        if read:
            settle_spreads(read.table, read.forecasts, customers)
        with reading.going_on():
            if "bans" in files:
                warnings += attach_bans(files["bans"], customers, names, reading)
        with reading.going_on():
            if "events" in files:
                table, events = read_events(files["events"], customers, reading)
                instance["events"] = [entry.fields for entry in events]
                origins.add((*at, "events"), locator(table, events))
        with reading.going_on():
            if placing and "distances" not in files:
                warnings += place_addresses(instance, at, placing, reading, origins)
                customers = _entries(instance, "customers")
        places = Places(_ids(depots), _ids(customers), depot_id)
        for kind in filter(files.get, ("distances", "durations", "leg_kinds")):
            with reading.going_on():
                instance[kind], unit = read_matrix(files[kind], kind, places, reading)
                stated.distances = unit if kind == "distances" else stated.distances

        _load_times(instance, sources, places, at, reading, origins)
        convert_loads(instance, stated, reading)
        with reading.going_on():
            if "orders" in files:
                attach_orders(instance, files["orders"], measures, reading)
                origins.add((*at, "orders"), str(files["orders"]))
        convert_distances(instance, stated, reading)
        lone = [each for each in [instance.get("depot")] if isinstance(each, dict)]
        put_on_one_clock([*(depots or lone), *customers, *vehicles], reading)
    doubt_unused(reading, names, _ids(depots))
    warnings = [each.for_result for each in reading.doubts[doubted:]] + warnings
    if warnings and isinstance(notes := instance.get("notes") or [], list):
        instance["notes"] = notes + warnings


def _load_times(
    instance: dict[str, Any],
    sources: Sources,
    places: Places,
    at: FieldPath,
    reading: Reading,
    origins: Origins,
) -> None:
    for key, read in (("traffic", read_traffic), ("trips", partial(read_trips, places=places))):
        with reading.going_on():
            if key in sources.files:
                table, entries = read(sources.files[key], reading=reading)
                instance[key] = [entry.fields for entry in entries]
                origins.add((*at, key), locator(table, entries))
    ids, given = set(places.labels), instance.get("trips") or []
    logged = [each for each in sources.logged if {each.from_id, each.to_id} <= ids]
    if len(logged) >= LEAST_LOGGED and isinstance(given, list):
        if instance.get("traffic") or instance.get("travel_curve"):
            reading.warn("the logs' times are not learnt from, as the traffic is given")
        else:
            instance["trips"] = [*given, *logged]


def _depot_id(instance: dict[str, Any]) -> str | None:
    """The id that the tables know the depot by, if that is given in its place."""
    return (
        tidy(str(instance.pop("depot"))) if isinstance(instance.get("depot"), str | int) else None
    )


def _take_dates(instance: dict[str, Any], days: Days, reading: Reading) -> None:
    # The request's own histories may be of other days.
    if days.dates and not any(
        each.get(key) for each in instance["customers"] for key in HISTORY_KEYS.values()
    ):
        instance.setdefault("days", days.dates)
        if days.doubt and (instance.get("date") or reading.needs_day_order):
            reading.warn(days.doubt)


def _entries(instance: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """A list of objects that has not been checked; empty if it is anything else."""
    given = instance.get(key)
    return given if isinstance(given, list) and all(isinstance(e, dict) for e in given) else []


def _ids(places: list[dict[str, Any]]) -> list[str]:
    return [tidy(str(place.get("id"))) for place in places]


def _load_fleet(
    instance: dict[str, Any],
    sources: Sources,
    at: FieldPath,
    stated: Stated,
    reading: Reading,
    origins: Origins,
) -> None:
    with reading.going_on():
        if path := sources.files.get("depots"):
            table, depots = read_depots(path, reading)
            instance["depots"] = [entry.fields for entry in depots]
            origins.add((*at, "depots"), locator(table, depots))
    with reading.going_on():
        if path := sources.files.get("vehicles"):
            ordered_in = partial(_is_ordered_in, instance, sources, reading)
            table, vehicles = read_vehicles(path, "depots" in instance, ordered_in, stated, reading)
            settle_counts(table, vehicles, sources.vehicle_count)
            instance["vehicles"] = [entry.fields for entry in vehicles]
            origins.add((*at, "vehicles"), locator(table, vehicles))


def _is_ordered_in(
    instance: dict[str, Any], sources: Sources, reading: Reading, names: list[str]
) -> bool:
    """Whether the orders have all these measures, and no one column is plainly the demand."""
    if histories := [each for path in sources.histories for each in tables_in(path)]:
        table = open_history(histories[0], reading)
    elif "customers" in sources.files:
        table = open_customers(sources.files["customers"], reading)
    else:
        forecasts = (each.get("demand") for each in _entries(instance, "customers"))
        given = [each.get("mean") for each in forecasts if isinstance(each, dict)]
        given += [each.get("history") for each in _entries(instance, "customers")]
        return any(set(names) <= set(names_in(quantity)) for quantity in given)

    del reading.tables[table.source, table.kind]  # it is only glanced at
    for role in ("demand", "mean"):
        rivals = table.rivals(role)
        is_plain = len(rivals) == 1 and (len(names) == 1 or table.matches[role][0].option)
        claim_measures(table, role, [*names])
        if not is_plain and table.has(*(f"{role}.{name}" for name in names)):
            return True
    return False


def _take_depot(
    instance: dict[str, Any],
    read: Customers,
    depot_id: str | None,
    has_table: bool,
    at: FieldPath,
    origins: Origins,
) -> None:
    has_distances = has_table or bool(instance.get("distances"))
    if "depots" in instance:
        if read.depot:
            where = read.table.where(read.depot.row)
            read.table.reading.warn(
                f"{where}: this depot is not used, as the depots are given apart"
            )
        return
    if read.depot:
        if not instance.get("depot"):
            in_row = locator(read.table, [read.depot])
            origins.add((*at, "depot"), lambda path: in_row((0, *path)))
        instance["depot"] = _depot(read.depot.fields, instance.get("depot"))
    if depot_id and not (read.depot or has_distances) and re.search(r"\d.* |\D{3} .*\d", depot_id):
        instance["depot"] = {"address": depot_id}
    elif depot_id:
        if not (read.depot or has_distances):
            raise InputError(
                f"{read.table.source}: has no row with the id {depot_id!r} for the depot; "
                "give one of its ids, an address, or a position as in --depot 43.37,17.60"
            )
        instance.setdefault("depot", {}).setdefault("name", depot_id)
    _place_depot(instance, has_distances, read.table.source)


def _depot(row: dict[str, Any], given: Any) -> Any:
    """A depot that is given apart overrides the table's row, but keeps its hours."""
    return row | given if isinstance(given, dict) else given or row


def _place_depot(instance: dict[str, Any], has_distances: bool, source: str) -> None:
    depot = instance.get("depot")
    if not depot and not has_distances:
        raise InputError(
            f"{source}: has no depot; add a row whose id is depot, "
            "or give --depot ID or --depot LAT,LON"
        )
    # The two numbers of --depot are x and y where the customers' are.
    if isinstance(depot, dict) and "position" in depot:
        flat = any("x" in customer for customer in instance["customers"])
        depot.update(
            zip(("x", "y") if flat else ("lat", "lon"), depot.pop("position"), strict=True)
        )
