"""Requests in JSON: in a file, where they may name tables, and over HTTP, where they may not."""

import json
from typing import Any

from hedgeroute.reading.cells.text import parse_json
from hedgeroute.settings import OPTIONS, names_in
from hedgeroute.source import Source
from hedgeroute.topics import INPUT
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError, bad_input

# A request file may name a table in place of these keys. Routes to start from are none of them.
TABLE_KEYS = tuple(
    name for name in names_in(*INPUT) if OPTIONS[name].kind == "file" and not OPTIONS[name].is_local
)


def instances_in(request: Any) -> list[tuple[int, dict[str, Any]]]:
    """List the instances of an unchecked request, as far as they can be made out."""
    instances = request.get("instances") if isinstance(request, dict) else None
    if not isinstance(instances, list):
        return []
    if len(instances) > limits.INSTANCES:
        message = f"instances: has more than the limit of {limits.INSTANCES:,} entries; split it up"
        raise InputError(message, "instances")
    return [(index, each) for index, each in enumerate(instances) if isinstance(each, dict)]


def parse_request_file(text: str, file: Source) -> dict[str, Any]:
    request = parse_json(text, file)
    if not isinstance(request, dict):
        raise bad_input(file, "bad-file", 'a request is an object, as in {"instances": [...]}')
    return request


def parse_body(body: bytes) -> Any:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeError:
        raise InputError("the body is not UTF-8 text; send JSON in UTF-8") from None
    return parse_json(text, "the body")


def parse_request_body(body: bytes) -> Any:
    """Return the request unchecked, once it is known to name no file of the service's."""
    request = parse_body(body)
    for index, instance in instances_in(request):
        for key in TABLE_KEYS:
            if isinstance(instance.get(key), str):
                field = f"instances[{index}].{key}"
                message = f"{field}: a request over HTTP may not name files; send the data"
                raise InputError(message, field)
    return request
