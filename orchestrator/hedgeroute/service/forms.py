"""Tables and settings that arrive as a form, as `curl -F customers=@customers.xlsx` sends them."""

import json
from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

from python_multipart import FormParser
from python_multipart.multipart import Field, File, parse_options_header

from hedgeroute.settings import NAMES, OPTIONS, Settings, names_in
from hedgeroute.topics import REQUEST
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Options

FORM = "multipart/form-data"
_ALLOWED = [name for name in names_in(*REQUEST) if not OPTIONS[name].is_local]


class Part(NamedTuple):
    key: str
    file_name: str  # empty unless it is a file
    content: bytes


def parts_of(body: bytes, content_type: str) -> list[Part]:
    parts, ends = list[Part](), list[bool]()

    def add(part: Field | File, file_name: bytes | None, content: bytes | None) -> None:
        key, name = (
            each.decode(errors="replace") for each in (part.field_name or b"", file_name or b"")
        )
        parts.append(Part(key.replace("-", "_"), name, content or b""))

    with suppress(ValueError):
        FormParser(
            FORM,
            on_field=lambda field: add(field, None, field.value),
            on_file=lambda file: add(file, file.file_name, file.file_object.getvalue()),  # type: ignore[union-attr]
            on_end=lambda: ends.append(True),
            boundary=parse_options_header(content_type)[1].get(b"boundary"),
            config={"MAX_MEMORY_FILE_SIZE": len(body)},
        ).write(body)
    if not ends:
        raise InputError("the body is not a whole form; send it again")
    return parts


def settings_in(parts: list[Part]) -> Settings:
    """Read a form. The part for a table is its content, and never the name of a file here."""
    given = defaultdict[str, list[Any]](list)
    for key, _, content in parts:
        if (name := NAMES.get(key)) not in _ALLOWED:
            raise InputError(f"{key}: is no field of the form; use the options of plan", key)
        if given[name] and not OPTIONS[name].repeats:
            raise InputError(f"{key}: is given twice; keep one", key)
        value: Any = content if OPTIONS[name].kind == "file" else content.decode(errors="replace")
        if name in ("capacity", *Options.model_fields):
            with suppress(ValueError, RecursionError):
                value = json.loads(value)  # these may also be written as in a request
        given[name].append(value)
    return Settings.parse({name: its if its[1:] else its[0] for name, its in given.items()})
