"""Read the files that the settings name into one checked request.

Data goes one way: `inputs` names each instance's files, `records` reads them, `instance` joins the
records, and the request's model checks the outcome.
"""

from typing import Any, NamedTuple

from hedgeroute.planning.calendar_warnings import calendar_doubts
from hedgeroute.planning.tank_warnings import tank_doubts
from hedgeroute.reading.cells.reading import Reading, result_notes
from hedgeroute.reading.formats.request_file import instances_in
from hedgeroute.reading.inputs import given_request, inputs_of
from hedgeroute.reading.instance import joined
from hedgeroute.reading.logged import Logged
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.records import read_records
from hedgeroute.reading.tables.addresses import Locate, find_positions, with_positions
from hedgeroute.reading.tables.doubts import doubt_instance, doubt_start, doubt_trips
from hedgeroute.reading.tables.unused import account_for_columns
from hedgeroute.settings import OPTIONS, Settings, rivals_of
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding, Where
from hedgeroute_shared.methods import PAPER_METHODS
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.validation import validate


class Unchecked(NamedTuple):
    request: Any
    origins: Origins


def read_request(
    reading: Reading, locate: Locate | None = None, logged: Logged | None = None
) -> Request:
    request, origins = assemble(reading, locate, logged or Logged())
    return doubted(validate(Request, request, origins.locate, context=reading.context), reading)


def assemble(reading: Reading, locate: Locate | None, logged: Logged) -> Unchecked:
    """Build the request unchecked. The paper's methods cannot use the `logged` trips."""
    settings = reading.settings
    origins = Origins(str(settings.file or settings.customers or next(iter(settings.history), "")))
    options, given = options_in(settings), given_request(reading, origins)
    for key in options:
        origins.add((key,), Where(option=OPTIONS[key].key))
    set_aside = {rival for key in options for rival in rivals_of(key)}
    request = {key: value for key, value in given.items() if key not in set_aside} | options
    if request.get("method") in PAPER_METHODS:
        logged = logged._replace(trips=())

    instances = {}
    for index, stated in instances_in(request):
        known = len(reading.findings())
        inputs = inputs_of(stated, ("instances", index), settings, origins)
        records = read_records(inputs, logged, locate, reading, origins)
        instance = joined(records, reading, origins)
        account_for_columns(reading, records.context)
        instances[index] = _with_notes(instance, reading.findings()[known:])
    if settings.roads:
        _put_on_roads(list(instances.values()), must="roads" in settings.named)
    return Unchecked(_with_instances(request, instances), origins)


def options_in(settings: Settings) -> dict[str, Any]:
    """Pick the settings that are keys of the request."""
    return {key: value for key, value in settings.in_force.items() if key in Options.model_fields}


def with_addresses_placed(request: Any, locate: Locate, reading: Reading) -> Any:
    """Place the addresses of a request that comes as data. The caller's own is left as it is."""
    instances, origins = {}, Origins("request")
    for index, instance in instances_in(request):
        at, known = ("instances", index), len(reading.findings())
        positions = find_positions(instance, at, locate, reading, origins)
        placed = with_positions(instance, positions, at, reading, origins)
        instances[index] = _with_notes(placed, reading.findings()[known:])
    return _with_instances(request, instances)


def doubted(request: Request, reading: Reading) -> Request:
    """Raise the doubts that only a whole, checked request can show."""
    for instance in request.instances:
        doubt_trips(instance, reading)
        if any(kind == "customers" for _, kind in reading.tables):
            doubt_start(instance, reading)
        for finding in calendar_doubts(instance):
            reading.add(finding)
        for finding in tank_doubts(instance, reading.rows_of_levels):
            if finding.level == "error":
                raise InputError(finding)
            reading.add(finding)
    # Service times that a benchmark's file or a request states outright are not doubted.
    file = reading.settings.file
    if reading.settings.service_minutes is None and not (file and file.suffix != ".json"):
        for instance in request.instances:
            if reading.tables or any(each.service_minutes is None for each in instance.customers):
                doubt_instance(instance, reading)
    return request


def _with_notes(instance: dict[str, Any], findings: list[Finding]) -> dict[str, Any]:
    notes, own = result_notes(findings), instance.get("notes") or []
    return instance | {"notes": own + notes} if notes and isinstance(own, list) else instance


def _with_instances(request: Any, instances: dict[int, dict[str, Any]]) -> Any:
    """Leave whatever is no instance in its place, for validation to name."""
    if not instances:
        return request
    entries = [instances.get(index, entry) for index, entry in enumerate(request["instances"])]
    return request | {"instances": entries}


def _put_on_roads(instances: list[dict[str, Any]], must: bool) -> None:
    """Turn roads on wherever they can be used. If nowhere and `must`, validation says why."""

    def can(instance: dict[str, Any]) -> bool:
        customers = instance.get("customers")
        first = customers[0] if isinstance(customers, list) and customers else None
        is_mapped = isinstance(first, dict) and first.get("lat") is not None
        return is_mapped and not any(map(instance.get, rivals_of("roads")))

    for instance in list(filter(can, instances)) or (instances if must else []):
        instance.setdefault("roads", True)
