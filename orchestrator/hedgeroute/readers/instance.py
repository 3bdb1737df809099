"""Replaces the names of table files in an instance by what the tables hold."""

from pathlib import Path
from typing import Any

from hedgeroute.readers.customers import read_customers
from hedgeroute.readers.entries import locator
from hedgeroute.readers.history import attach_history, read_history
from hedgeroute.readers.matrix import read_matrix
from hedgeroute.readers.origins import Origins
from hedgeroute.readers.vehicles import read_vehicles
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.text import tidy
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Path as FieldPath

TABLE_KEYS = ("customers", "history", "vehicles", "distances", "durations")


def load_tables(
    instance: dict[str, Any], at: FieldPath, cv: float | None, reading: Reading, origins: Origins
) -> None:
    """Each of the instance's table keys that holds a Path is read. `at` is the instance's place."""
    files = {key: path for key in TABLE_KEYS if isinstance(path := instance.get(key), Path)}
    history, warnings = None, []
    if "customers" in files:
        # A file that is named twice is either one table of orders, or a workbook with both.
        history_apart = files.get("history") not in (None, files["customers"])
        read = read_customers(files["customers"], history_apart, cv, reading)
        instance["customers"] = [entry.fields for entry in read.customers]
        origins.add((*at, "customers"), locator(read.table, read.customers))
        history, warnings = read.history, read.warnings
        if read.depot:
            if not instance.get("depot"):
                in_row = locator(read.table, [read.depot])
                origins.add((*at, "depot"), lambda path: in_row((0, *path)))
            instance["depot"] = _depot(read.depot.fields, instance.get("depot"))
        if cv is not None and not any("demand" in entry.fields for entry in read.customers):
            reading.warn("--cv is not used: it is for customers with a mean, not for a history")
        _place_depot(instance, read.table.source)

    if "vehicles" in files:
        table, vehicles = read_vehicles(files["vehicles"], reading)
        instance["vehicles"] = [entry.fields for entry in vehicles]
        origins.add((*at, "vehicles"), locator(table, vehicles))

    customers = instance.get("customers")
    if not (isinstance(customers, list) and all(isinstance(entry, dict) for entry in customers)):
        instance.pop("history", None)
        return  # validation says what is wrong with them
    if "history" in files:
        history = history or read_history(files["history"], reading)
        del instance["history"]
    if history and customers:
        warnings += attach_history(customers, history, reading)
    for key in files.keys() & {"distances", "durations"}:
        ids = [tidy(str(customer.get("id"))) for customer in customers]
        instance[key] = read_matrix(files[key], key, ids, reading)
    if warnings and isinstance(notes := instance.get("notes") or [], list):
        instance["notes"] = notes + warnings


def _depot(row: dict[str, Any], given: Any) -> Any:
    """A depot that is given apart overrides the table's row, but keeps its hours."""
    return row | given if isinstance(given, dict) else given or row


def _place_depot(instance: dict[str, Any], source: str) -> None:
    depot = instance.get("depot")
    if not depot and not instance.get("distances"):
        raise InputError(
            f"{source}: has no depot; add a row whose id is depot, or give --depot LAT,LON"
        )
    # The two numbers of --depot are x and y where the customers' are.
    if isinstance(depot, dict) and "position" in depot:
        flat = any("x" in customer for customer in instance["customers"])
        depot.update(
            zip(("x", "y") if flat else ("lat", "lon"), depot.pop("position"), strict=True)
        )
