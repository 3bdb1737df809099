"""Tables and settings that arrive as a form, as `curl -F customers=@customers.xlsx` sends them."""

import json
from binascii import a2b_base64, a2b_qp
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from io import BytesIO
from typing import Any, NamedTuple

from multipart import MultipartParser, MultipartPart, parse_options_header

from hedgeroute.firm.uploads import Upload
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.settings import NAMES, OPTIONS, Settings, help_of, names_in
from hedgeroute.topics import REQUEST
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Options

FORM = "multipart/form-data"
_MOST_PARTS = 10_000
_DECODERS: dict[str, Callable[[bytes], bytes]] = {"base64": a2b_base64, "quoted-printable": a2b_qp}
_ALLOWED = [name for name in names_in(*REQUEST) if not OPTIONS[name].is_local]


class Part(NamedTuple):
    key: str
    file_name: str  # empty unless it is a file
    content: bytes


def is_form(content_type: str) -> bool:
    return content_type.lower().startswith(FORM)


def parts_of(body: bytes, content_type: str) -> list[Part]:
    boundary = parse_options_header(content_type)[1].get("boundary", "")
    # The body is within its limit, and in memory already.
    limits: dict[str, Any] = dict.fromkeys(("spool_limit", "memory_limit"), len(body))
    try:
        parser = MultipartParser(BytesIO(body), boundary, part_limit=_MOST_PARTS, **limits)
        return [
            Part(each.name.replace("-", "_"), each.filename or "", _content(each))
            for each in parser
        ]
    except ValueError as error:
        raise InputError(f"the body is not a whole form ({error}); send it again") from None


def _content(part: MultipartPart) -> bytes:
    encoding = part.headers.get("Content-Transfer-Encoding", "").lower()
    return _DECODERS.get(encoding, bytes)(part.raw)


def uploads_in(parts: list[Part]) -> list[Upload]:
    """Take a form's files. Their kind is their field's name, or else the field `kind`."""
    kind = next(
        (each.content.decode(errors="replace") for each in parts if each.key == "kind"), None
    )
    return [
        Upload(name, content, key if key in TABLE_KEYS else kind)
        for key, name, content in parts
        if name
    ]


def settings_schema() -> dict[str, Any]:
    """Describe what `settings_from` takes. A value may always be written as its flag's would be."""
    names = (name for name in _ALLOWED if OPTIONS[name].kind != "file")
    properties = {OPTIONS[name].key: {"description": help_of(name)} for name in names}
    return {"type": "object", "title": "The options of plan", "properties": properties}


def settings_from(keys: Mapping[str, Any]) -> Settings:
    """Read options from JSON. There a table would be a text, which would be taken for a path."""
    for key in keys:
        if (name := NAMES.get(key.replace("-", "_"))) not in _ALLOWED:
            raise InputError(f"{key}: is no key of the body; use the options of plan", key)
        if OPTIONS[name].kind == "file":
            raise InputError(f"{key}: is a table; send it in a form", key)
    return Settings.parse(keys)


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
