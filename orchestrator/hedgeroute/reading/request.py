"""From what was named on the command line to one checked Request."""

import datetime
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from hedgeroute.planning.calendar_warnings import calendar_doubts
from hedgeroute.reading.cells.grid import TABLE_SUFFIXES
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.reading import Doubt, Reading
from hedgeroute.reading.cells.text import decode, read_bytes
from hedgeroute.reading.formats.request_file import (
    TABLE_KEYS,
    instances_in,
    parse_request_file,
    take_tables,
)
from hedgeroute.reading.formats.vrplib.instance import read_vrplib
from hedgeroute.reading.formats.vrplib.solomon import from_solomon
from hedgeroute.reading.instance import Sources, load_tables
from hedgeroute.reading.origins import Origins, flag
from hedgeroute.reading.tables.addresses import Placing, place_addresses
from hedgeroute.reading.tables.doubts import doubt_instance, doubt_trips
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.methods import PAPER_METHODS
from hedgeroute_shared.request import Request
from hedgeroute_shared.trips import Trip
from hedgeroute_shared.validation import validate


@dataclass(frozen=True)
class Inputs:
    """Either a request or VRPLIB file, or tables. The fleet and roads override those of a file."""

    file: Path | None = None
    customers: Path | None = None
    history: Path | tuple[Path, ...] = ()
    pickup_history: Path | None = None
    orders: Path | None = None
    depot: str | None = None
    distances: Path | None = None
    durations: Path | None = None
    vehicles: Path | None = None
    depots: Path | None = None
    bans: Path | None = None
    capacity: float | dict[str, float] | None = None
    vehicle_count: int | None = None
    without: tuple[str, ...] | None = None
    service_minutes: float | None = None
    speed: float | None = None
    road_factor: float | None = None
    rounding: str | None = None
    cv: float | None = None
    travel_cv: float | None = None
    service_cv: float | None = None
    traffic_cv: float | None = None
    traffic: Path | None = None
    leg_kinds: Path | None = None
    trips: Path | None = None
    late_cost: float | None = None
    shortage_cost: float | None = None
    leftover_cost: float | None = None
    finish_by_close: bool | None = None
    balance: str | None = None
    balance_by: str | None = None
    date: str | None = None
    holidays: str | None = None
    events: Path | None = None
    builds_up: bool | None = None
    currency: str | None = None
    name: str | None = None
    on_roads: Literal["named", "by default"] | None = None  # by --roads, or by the environment
    folder: Path | None = None  # the firm's, for its logs
    placing: Placing | None = None
    # Gives the trips in a folder's logs, before a date.
    read_logged: (
        Callable[[Path, datetime.date | None, Callable[[str], None]], list[Trip]] | None
    ) = None

    @property
    def histories(self) -> list[Path]:
        return [self.history] if isinstance(self.history, Path) else list(self.history or ())


def read_request(inputs: Inputs, options: Mapping[str, Any], reading: Reading) -> Request:
    """`options` are keys of the request, and override those of a request file."""
    request, origins = assemble(inputs, options, reading)
    checked = validate(Request, request, origins.locate)
    doubt_request(checked, inputs, reading)
    return checked


def doubt_request(request: Request, inputs: Inputs, reading: Reading) -> None:
    """Service times that a benchmark's file or a request states outright are not doubted."""
    for instance in request.instances:
        doubt_trips(instance, reading)
        for each in calendar_doubts(instance):
            reading.doubt(Doubt(each.text))
    is_benchmark = inputs.file and inputs.file.suffix.lower() != ".json"
    for instance in (
        request.instances if inputs.service_minutes is None and not is_benchmark else ()
    ):
        is_stated = all(each.service_minutes is not None for each in instance.customers)
        if reading.tables or not is_stated:
            doubt_instance(instance, reading)


def assemble(
    inputs: Inputs, options: Mapping[str, Any], reading: Reading
) -> tuple[dict[str, Any], Origins]:
    """The request as yet unchecked, and where its parts came from."""
    origins = Origins(str(inputs.file or inputs.customers or next(iter(inputs.histories), None)))
    request = (
        _from_file(inputs.file, inputs, reading, origins)
        if inputs.file
        else _from_tables(inputs, reading, origins)
    )
    for index, instance in instances_in(request):
        at, files = ("instances", index), take_tables(instance, (inputs.file or Path()).parent)
        _override(instance, files, inputs, at, origins)
        if "orders" not in instance and (
            orders := files.get("orders") or _orders_in_folder(inputs)
        ):
            files["orders"] = orders
        histories = [files.pop("history")] if "history" in files else inputs.histories
        if not (inputs.file or inputs.customers):
            files["customers"], histories = histories[0], []
        sources = Sources(
            files,
            histories,
            inputs.folder,
            inputs.cv,
            bool(inputs.on_roads),
            inputs.vehicle_count,
            inputs.placing,
            ()
            if {**request, **options}.get("method") in PAPER_METHODS
            else _logged(inputs, reading),
        )
        load_tables(instance, sources, at, reading, origins)
        customers = instance.get("customers")
        for each in customers if inputs.service_minutes and isinstance(customers, list) else ():
            if isinstance(each, dict) and not each.get("service_minutes"):
                each["service_minutes"] = inputs.service_minutes
    if inputs.on_roads:
        _put_on_roads([each for _, each in instances_in(request)], inputs.on_roads == "named")
    if options.keys() & {"iterations", "time_limit"}:
        request = {key: request[key] for key in request if key not in ("iterations", "time_limit")}
    for key in options:
        origins.add((key,), flag(key))
    return {**request, **options}, origins


def _date(inputs: Inputs) -> datetime.date | None:
    with suppress(ValueError):  # validation names a fault in it
        return parse_date(inputs.date) if inputs.date else None
    return None


def _orders_in_folder(inputs: Inputs) -> Path | None:
    day = _date(inputs)
    return orders_in(inputs.folder / "days" / day.isoformat()) if inputs.folder and day else None


def _logged(inputs: Inputs, reading: Reading) -> list[Trip]:
    if not (inputs.folder and inputs.read_logged):
        return []
    return inputs.read_logged(inputs.folder, _date(inputs), reading.warn)


def _put_on_roads(instances: list[dict[str, Any]], must: bool) -> None:
    """Those that can use roads do. If none can and one `must`, validation will say why not."""

    def can(instance: dict[str, Any]) -> bool:
        own = any(
            instance.get(key) for key in ("distances", "durations", "road_factor", "rounding")
        )
        customers = instance.get("customers")
        first = customers[0] if isinstance(customers, list) and customers else None
        return not own and isinstance(first, dict) and first.get("lat") is not None

    for instance in list(filter(can, instances)) or (instances if must else []):
        instance.setdefault("roads", True)


def _from_file(path: Path, inputs: Inputs, reading: Reading, origins: Origins) -> dict[str, Any]:
    for key in ("customers", "history", "depot"):
        if getattr(inputs, key):
            raise InputError(f"{path} and {flag(key)} do not go together; give a file or tables")
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(f"{path}: is a table; give it as --customers {path}")
    text = decode(read_bytes(path), path, reading)
    if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
        text = from_solomon(text, path) or text
        return {
            "instances": [read_vrplib(text, path, inputs.cv, inputs.rounding, reading, origins)]
        }
    if inputs.cv is not None:
        raise InputError(f"--cv is for VRPLIB files and tables; in {path}, give each demand an sd")
    return parse_request_file(text, path)


def _from_tables(inputs: Inputs, reading: Reading, origins: Origins) -> dict[str, Any]:
    if not (customers := inputs.customers or next(iter(inputs.histories), None)):
        raise InputError(
            "nothing to read; give a request file, a VRPLIB file, or --customers; or run init"
        )
    if not inputs.customers and (len(inputs.histories) > 1 or customers.is_dir()):
        raise InputError("several histories need a table of the customers; give --customers")
    if inputs.capacity is None and not inputs.vehicles:
        reading.fail(InputError("the vehicles' size is missing; give --capacity or --vehicles"))
    # A file name may hold bytes that are no text.
    name = customers.stem.encode(errors="replace").decode()
    instance: dict[str, Any] = {"name": name}
    if inputs.depot:
        instance["depot"] = _depot(inputs.depot)
        origins.add(("instances", 0, "depot"), "--depot")
    return {"instances": [instance]}


def _depot(text: str) -> dict[str, list[float]] | str:
    """A position, or else an id."""
    parts = [readings(part.strip()) for part in re.split(";" if ";" in text else ",", text)]
    if len(parts) != 2 or not all(parts):
        return text
    return {"position": [min(part.values(), key=abs) for part in parts]}


def _override(
    instance: dict[str, Any],
    files: dict[str, Path],
    inputs: Inputs,
    at: FieldPath,
    origins: Origins,
) -> None:
    if inputs.vehicle_count is not None and inputs.capacity is None and not inputs.vehicles:
        raise InputError("--vehicle-count goes with --capacity; or give the vehicles a count")
    if inputs.capacity is not None:
        if inputs.vehicles:
            raise InputError("give --capacity or --vehicles, not both")
        instance["vehicles"] = [{"capacity": inputs.capacity, "count": inputs.vehicle_count}]
        files.pop("vehicles", None)
        origins.add((*at, "vehicles"), "--capacity")
    if inputs.depots:
        if inputs.depot:
            raise InputError("give --depot or --depots, not both")
        instance.pop("depot", None)
    for key, value in vars(inputs).items():
        if value is not None and key in {*TABLE_KEYS, *Instance.model_fields} - {
            "depot",
            "history",
        }:
            instance.pop(key, None)
            (files if key in TABLE_KEYS else instance)[key] = value
            origins.add((*at, key), flag(key))


def with_addresses_placed(raw: Any, placing: Placing, reading: Reading) -> Any:
    """For a request that comes as data. The caller's own is left as it is."""
    instances = dict(instances_in(raw))
    for index, instance in instances.items():
        instances[index] = instance = instance | {
            key: [copy(each) for each in value] if isinstance(value, list) else copy(value)
            for key, value in instance.items()
            if key in ("depot", "depots", "customers")
        }
        doubted = len(reading.doubts)
        said = place_addresses(instance, ("instances", index), placing, reading, Origins("request"))
        said = [each.for_result for each in reading.doubts[doubted:]] + said
        if said and isinstance(notes := instance.get("notes") or [], list):
            instance["notes"] = notes + said
    if not instances:
        return raw
    return raw | {
        "instances": [instances.get(at, each) for at, each in enumerate(raw["instances"])]
    }
