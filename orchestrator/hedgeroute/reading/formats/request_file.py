"""Requests in JSON: in a file, where they may name tables, and over HTTP, where they may not."""

from pathlib import Path
from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import decode, parse_json
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError

TABLE_KEYS = (
    "customers",
    "history",
    "vehicles",
    "depots",
    "bans",
    "distances",
    "durations",
    "orders",
    "pickup_history",
    "events",
    "traffic",
    "leg_kinds",
    "trips",
)


def instances_in(request: Any) -> list[tuple[int, dict[str, Any]]]:
    """The instances of a request that has not been checked, as far as they can be made out."""
    instances = request.get("instances") if isinstance(request, dict) else None
    if not isinstance(instances, list):
        return []
    if len(instances) > limits.INSTANCES:
        message = f"instances: has more than the limit of {limits.INSTANCES:,} entries; split it up"
        raise InputError(message, "instances")
    return [(index, each) for index, each in enumerate(instances) if isinstance(each, dict)]


def parse_request_file(text: str, path: Path) -> dict[str, Any]:
    request = parse_json(text, path)
    if not isinstance(request, dict):
        raise InputError(f'{path}: a request is an object, as in {{"instances": [...]}}')
    return request


def take_tables(instance: dict[str, Any], folder: Path) -> dict[str, Path]:
    """Take the keys that name a table out of an instance."""
    named = [key for key in TABLE_KEYS if isinstance(instance.get(key), str)]
    return {key: folder / instance.pop(key) for key in named}


def parse_body(body: bytes) -> Any:
    try:
        text = decode(body, "the body", Reading(encoding="utf-8"))
    except InputError:
        raise InputError("the body is not UTF-8 text; send JSON in UTF-8") from None
    return parse_json(text, "the body")


def parse_request_body(body: bytes) -> Any:
    """As yet unchecked."""
    request = parse_body(body)
    for index, instance in instances_in(request):
        for key in TABLE_KEYS:
            if isinstance(instance.get(key), str):
                field = f"instances[{index}].{key}"
                raise InputError(
                    f"{field}: a request over HTTP may not name files; send the data", field
                )
    return request
