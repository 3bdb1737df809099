"""The first step of reading: what each instance is made from, by its file and the settings."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from hedgeroute.reading.cells.grid import TABLE_SUFFIXES
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import decode, read_bytes
from hedgeroute.reading.formats.request_file import TABLE_KEYS, parse_request_file
from hedgeroute.reading.formats.vrplib.instance import read_vrplib
from hedgeroute.reading.formats.vrplib.solomon import from_solomon
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute.settings import OPTIONS, Settings
from hedgeroute.source import HERE, Source
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.instance import Instance

# These settings mean something else than the instance's keys of the same name.
_NOT_PASSED_ON = ("depot", "history", "roads")


class Inputs(NamedTuple):
    """What one instance is made from. Nothing in it has been checked."""

    at: FieldPath  # its place in the request
    given: dict[str, Any]  # the keys that its file or the settings state outright
    tables: dict[str, Source]  # by the key that each stands for
    histories: list[Source]


def given_request(reading: Reading, origins: Origins) -> dict[str, Any]:
    """Return the request as its file has it; or for tables alone, its bare outline."""
    reading.settings.check()
    file = reading.settings.file
    return _from_file(file, reading, origins) if file else _for_tables(reading, origins)


def inputs_of(
    stated: dict[str, Any], at: FieldPath, settings: Settings, origins: Origins
) -> Inputs:
    """Lay the settings over an instance as it is stated, and set its tables apart."""
    beside = settings.file.parent if settings.file else HERE
    named = [key for key in TABLE_KEYS if isinstance(stated.get(key), str)]
    tables = {key: replace(beside / stated[key], key=key) for key in named}
    given = {key: value for key, value in stated.items() if key not in tables}
    if settings.capacity is not None:
        given["vehicles"] = [{"capacity": settings.capacity, "count": settings.vehicle_count}]
        tables.pop("vehicles", None)
        origins.add((*at, "vehicles"), Where(option="capacity"))
    elif settings.vehicle_count and not settings.vehicles:
        fix = Fix("capacity", phrase="give {}, or give the vehicles a count")
        cause = "counts vehicles of one capacity, and there is none"
        raise bad_input(Where(option="vehicle_count"), "missing-option", cause, fix)
    if settings.depots:
        given.pop("depot", None)
    for key, value in settings.in_force.items():
        if key in (*TABLE_KEYS, *Instance.model_fields) and key not in _NOT_PASSED_ON:
            given.pop(key, None)
            (tables if key in TABLE_KEYS else given)[key] = value
            origins.add((*at, key), Where(option=OPTIONS[key].key))

    if "date" in given and settings.zone:
        with suppress(ValueError):  # validation names a fault in it
            given["date"] = parse_date(str(given["date"]), settings.zone).isoformat()
    day, folder = settings.day, settings.folder
    if folder and not given.get("period"):  # a folder may keep these for when it plans a period
        given = {key: its for key, its in given.items() if key not in ("standing", "same_driver")}
    if day and folder and not given.get("standing") and "orders" not in given | tables:
        orders = orders_in(folder / "days" / day.isoformat())
        tables |= {"orders": orders} if orders else {}
    histories = [tables.pop("history")] if "history" in tables else list(settings.history)
    if not (settings.file or settings.customers):
        tables["customers"], histories = histories[0], []
    return Inputs(at, given, tables, histories)


def _from_file(file: Source, reading: Reading, origins: Origins) -> dict[str, Any]:
    if file.suffix in TABLE_SUFFIXES:
        fix = Fix("customers", file.name, phrase="give it as {}")
        raise bad_input(file, "bad-file", "is a table", fix)
    text = decode(read_bytes(file), file, reading)
    if file.suffix != ".json" and not text.lstrip().startswith(("{", "[")):
        vrplib = from_solomon(text, file) or text
        return {"instances": [read_vrplib(vrplib, file, reading, origins)]}
    if reading.settings.cv is not None:
        cause = f"--cv is for VRPLIB files and tables; in {file}, give each demand an sd"
        raise bad_input(None, "bad-option", cause)
    return parse_request_file(text, file)


def _for_tables(reading: Reading, origins: Origins) -> dict[str, Any]:
    settings = reading.settings
    if not (customers := settings.customers or next(iter(settings.history), None)):
        fix = Fix("customers", phrase="give a request file, a VRPLIB file, or {}; or run init")
        raise bad_input(None, "missing-option", "nothing to read", fix)
    if not settings.customers and (len(settings.history) > 1 or customers.is_folder):
        cause = "several histories need a table of the customers"
        raise bad_input(None, "missing-option", cause, Fix("customers"))
    # A file name may hold bytes that are no text.
    instance: dict[str, Any] = {"name": customers.path.stem.encode(errors="replace").decode()}
    if settings.depot:
        instance["depot"] = _position_or_id(settings.depot)
        origins.add(("instances", 0, "depot"), Where(option="depot"))
    return {"instances": [instance]}


def _position_or_id(text: str) -> dict[str, list[float]] | str:
    parts = [readings(part.strip()) for part in re.split(";" if ";" in text else ",", text)]
    if len(parts) != 2 or not all(parts):
        return text
    return {"position": [min(part.values(), key=abs) for part in parts]}
