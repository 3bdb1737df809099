"""Tables and options that arrive as a form, as `curl -F customers=@customers.xlsx` sends them."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from email import policy
from email.parser import BytesParser
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import create_model

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.reading.request import Inputs
from hedgeroute.reading.tables.addresses import Placing
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Options
from hedgeroute_shared.validation import validate

_LISTS = {"column": "columns", "sheet": "sheets", "leave_out": "leave_out"}
_OF_READING = ("encoding", "decimal", "dates", "times", "timezone", "missing", "negative")
# No field may name a file or an address on the server.
_OF_INPUTS = {each.name for each in fields(Inputs)} - {
    *TABLE_KEYS,
    "file",
    "folder",
    "on_roads",
    "placing",
}
_TYPES: dict[str, Any] = {
    each.name: (each.type, None)
    for each in (*fields(Inputs), *fields(Reading))
    if each.name in (*_OF_INPUTS, *_OF_READING)
}
_Fields = create_model("Fields", **_TYPES)


class Upload(NamedTuple):
    inputs: Inputs
    options: dict[str, Any]
    reading: Reading
    folder: str  # where its files lie, which is nothing to tell the caller


def parts_of(body: bytes, content_type: str) -> Iterator[tuple[str, str | None, bytes]]:
    """Each field's name, the name of its file if it is one, and its content."""
    head = f"Content-Type: {content_type}\r\n\r\n".encode("latin-1")
    form = BytesParser(policy=policy.HTTP).parsebytes(head + body)
    if form.defects or not form.is_multipart():
        raise InputError("the body is not a whole form; send it again")
    for part in form.iter_parts():
        key, content = (
            part.get_param("name", "", "content-disposition"),
            part.get_payload(decode=True),
        )
        yield (
            str(key).replace("-", "_"),
            part.get_filename(),
            content if isinstance(content, bytes) else b"",
        )


@contextmanager
def uploaded(body: bytes, content_type: str, placing: Placing) -> Iterator[Upload]:
    with tempfile.TemporaryDirectory() as folder:
        files, texts = defaultdict[str, list[Path]](list), defaultdict[str, list[str]](list)
        for key, _, content in parts_of(body, content_type):
            if key in TABLE_KEYS:
                # Named after its field: the caller's own name for it never becomes a path.
                path = Path(folder, f"{key}-{len(files[key]) + 1}" if files[key] else key)
                path.write_bytes(content)
                files[key].append(path)
            else:
                texts[key].append(content.decode(errors="replace"))
        try:
            yield _upload(files, texts, f"{folder}/", placing)
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}/", ""), error.field) from None


def _upload(
    files: dict[str, list[Path]], texts: dict[str, list[str]], folder: str, placing: Placing
) -> Upload:
    placing = placing._replace(skip_unplaced=texts.pop("skip_unplaced", None) == ["true"])
    lists: dict[str, Any] = {name: tuple(texts.pop(key, ())) for key, name in _LISTS.items()}
    for key in (*files, *texts):
        if key not in (*TABLE_KEYS, *_TYPES, *Options.model_fields):
            raise InputError(f"{key}: is no field of the form; use the options of plan", key)
        if len(files.get(key) or texts[key]) > 1 and key not in ("history", "without"):
            raise InputError(f"{key}: is given twice; keep one", key)
    given: dict[str, Any] = {key: values[0] for key, values in texts.items()}
    given["without"] = texts.get("without")
    for key in given.keys() & {"capacity", *Options.model_fields}:
        with suppress(ValueError, RecursionError):
            given[key] = json.loads(given[key])
    typed = dict(validate(_Fields, {key: given[key] for key in given.keys() & _TYPES.keys()}))
    tables: dict[str, Any] = {key: paths[0] for key, paths in files.items()}
    tables["history"] = tuple(files.get("history", ()))
    reading = {key: typed[key] for key in _OF_READING} | lists
    return Upload(
        Inputs(**tables, **{key: typed[key] for key in _OF_INPUTS}, placing=placing),
        {key: given[key] for key in given.keys() & Options.model_fields.keys()},
        Reading(**reading, needs_day_order=bool(typed["date"])),
        folder,
    )
