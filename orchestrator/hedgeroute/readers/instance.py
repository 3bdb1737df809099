"""Fills in an instance from its tables: their columns get roles, and their rows become entries."""

from functools import partial
from pathlib import Path
from typing import Any

from hedgeroute.readers.bans import attach_bans
from hedgeroute.readers.conversions import Stated, convert_distances, convert_loads
from hedgeroute.readers.customers import Customers, open_customers, read_customers
from hedgeroute.readers.dated_hours import put_on_one_clock
from hedgeroute.readers.depots import read_depots
from hedgeroute.readers.entries import locator
from hedgeroute.readers.history import attach_history, open_history, read_history
from hedgeroute.readers.matrix import Places, read_matrix
from hedgeroute.readers.measures import claim_measures
from hedgeroute.readers.origins import Origins
from hedgeroute.readers.vehicles import read_vehicles
from hedgeroute.tabular.days import Days
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.text import tidy
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.measures import Measure, names_in


def load_tables(
    instance: dict[str, Any],
    files: dict[str, Path],
    at: FieldPath,
    cv: float | None,
    on_roads: bool,
    reading: Reading,
    origins: Origins,
) -> None:
    """`files` are by the key that each stands for. `at` is the instance's place in the request."""
    stated, depot_id = Stated(), _depot_id(instance) if "customers" in files else None
    _load_fleet(instance, files, at, stated, reading, origins)
    vehicles = _entries(instance, "vehicles")
    measures: list[Measure] = [*names_in(vehicles[0].get("capacity"))] if vehicles else []
    measures = measures or [None]

    history, warnings = None, []
    if "customers" in files:
        # A file that is named twice is either one table of orders, or a workbook with both.
        history_apart = files.get("history") not in (None, files["customers"])
        has_clock = on_roads or any(map((instance | files).get, ("speed", "durations", "roads")))
        read = read_customers(
            files["customers"], history_apart, measures, cv, depot_id, has_clock, reading
        )
        instance["customers"] = [entry.fields for entry in read.customers]
        origins.add((*at, "customers"), locator(read.table, read.customers))
        history, warnings = read.history, read.warnings
        stated.forecasts, stated.positions = read.unit, read.position_unit
        if cv is not None and not any("demand" in entry.fields for entry in read.customers):
            reading.warn("--cv is not used: it is for customers with a mean, not for a history")
        _take_depot(instance, read, depot_id, "distances" in files, at, origins)

    if not (customers := _entries(instance, "customers")):
        return  # validation says what is wrong with them
    if "history" in files:
        history = history or read_history(files["history"], measures, reading)
    if history:
        stated.history = history.unit
        history.orders.pop(depot_id or "", None)
        _take_dates(instance, history.days, reading)
        warnings += attach_history(customers, history, reading)
    if "bans" in files:
        names = [str(vehicle["name"]) for vehicle in vehicles if "name" in vehicle]
        warnings += attach_bans(files["bans"], customers, names, reading)
    depots = _entries(instance, "depots")
    places = Places(_ids(depots), _ids(customers), depot_id)
    if "distances" in files:
        instance["distances"], stated.distances = read_matrix(
            files["distances"], "distances", places, reading
        )
    if "durations" in files:
        instance["durations"], _ = read_matrix(files["durations"], "durations", places, reading)

    convert_loads(instance, stated, reading)
    convert_distances(instance, stated, reading)
    depots = depots or [each for each in [instance.get("depot")] if isinstance(each, dict)]
    put_on_one_clock([*depots, *customers, *vehicles], reading)
    if warnings and isinstance(notes := instance.get("notes") or [], list):
        instance["notes"] = notes + warnings


def _depot_id(instance: dict[str, Any]) -> str | None:
    """The id that the tables know the depot by, if that is given in its place."""
    return (
        tidy(str(instance.pop("depot"))) if isinstance(instance.get("depot"), str | int) else None
    )


def _take_dates(instance: dict[str, Any], days: Days, reading: Reading) -> None:
    # The request's own histories may be of other days.
    if days.dates and not any(each.get("history") for each in instance["customers"]):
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
    files: dict[str, Path],
    at: FieldPath,
    stated: Stated,
    reading: Reading,
    origins: Origins,
) -> None:
    if "depots" in files:
        table, depots = read_depots(files["depots"], reading)
        instance["depots"] = [entry.fields for entry in depots]
        origins.add((*at, "depots"), locator(table, depots))
    if "vehicles" in files:
        ordered_in = partial(_is_ordered_in, instance, files, reading)
        table, vehicles = read_vehicles(
            files["vehicles"], "depots" in instance, ordered_in, stated, reading
        )
        instance["vehicles"] = [entry.fields for entry in vehicles]
        origins.add((*at, "vehicles"), locator(table, vehicles))


def _is_ordered_in(
    instance: dict[str, Any], files: dict[str, Path], reading: Reading, names: list[str]
) -> bool:
    """Whether the orders have all these measures, and no one column is plainly the demand."""
    if "history" in files:
        table = open_history(files["history"], reading)
    elif "customers" in files:
        table = open_customers(files["customers"], reading)
    else:
        forecasts = (each.get("demand") for each in _entries(instance, "customers"))
        given = [each.get("mean") for each in forecasts if isinstance(each, dict)]
        given += [each.get("history") for each in _entries(instance, "customers")]
        return any(set(names) <= set(names_in(quantity)) for quantity in given)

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
    if depot_id:
        if not (read.depot or has_distances):
            raise InputError(
                f"{read.table.source}: has no row with the id {depot_id!r} for the depot; "
                "give one of its ids, or a position as in --depot 43.37,17.60"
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
