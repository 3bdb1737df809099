"""Changes to a folder: a new table, or a choice that is saved in its hedgeroute.toml."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from hedgeroute.choices import Choice
from hedgeroute.files import write_files
from hedgeroute.firm.discovery import discover
from hedgeroute.firm.settings import FILE_NAME, FOLDER_FORMAT
from hedgeroute.firm.stored import keep_replaced, locked
from hedgeroute.options import flattened
from hedgeroute.reading.cells.grid import TABLE_SUFFIXES, read_grids
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.settings import NAMES, OPTIONS, Settings, rivals_of
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError


@contextmanager
def settings_of(folder: Path) -> Iterator[Any]:
    """Open the folder's settings to be changed in place. The user's comments and order stay."""
    with locked(folder):
        path = folder / FILE_NAME
        text = (
            path.read_text("utf-8-sig", "replace")
            if path.exists()
            else f"format = {FOLDER_FORMAT}\n"
        )
        try:
            settings = tomlkit.parse(text)
        except TOMLKitError as error:
            raise InputError(f"{FILE_NAME}: is not valid TOML: {error}") from None
        yield settings
        write_files(folder, {FILE_NAME: tomlkit.dumps(settings).encode()})


def _spellings(name: str) -> set[str]:
    keys = {name, OPTIONS[name].key}
    return keys | {key.replace("_", "-") for key in keys}


def as_list(settings: Any, key: str) -> list[str]:
    """Return a key's values as texts, however the file spells the key or lays them out."""
    values = (
        settings[each].unwrap() for each in sorted(_spellings(NAMES[key])) if each in settings
    )
    return [str(each) for value in values for each in flattened(value)]


def set_key(settings: Any, key: str, value: object) -> None:
    """Set a key, and take out those that it excludes. None takes the key itself out."""
    names = [NAMES[key], *(() if value is None else rivals_of(NAMES[key]))]
    for other in {each for name in names for each in _spellings(name)}:
        if other != key or value is None:
            settings.pop(other, None)
    if value is not None:
        settings[key] = value


def save_option(keys: Any, key: str, value: str, is_forgotten: bool = False) -> None:
    """Set or forget an option that the page and HTTP may change, having checked its value."""
    option = OPTIONS.get(NAMES.get(key, ""))
    if not (option and (option.label or (is_forgotten and key == "history"))):
        raise InputError(f"{key}: cannot be set from here; write it into {FILE_NAME}", key)
    if not option.repeats:
        if value and not is_forgotten:
            Settings.parse({key: value}, lambda _: option.label or key)
        set_key(keys, option.key, _as_value(value) if value and not is_forgotten else None)
        return
    kept, new = [each for each in as_list(keys, key) if each != value], Choice.parse(value)
    if option.key == "column" and not is_forgotten:
        earlier = map(Choice.parse, kept)
        kept = [e.text for e in earlier if e.right != new.right or new.table not in (None, e.table)]
    set_key(keys, option.key, kept + [value] * bool(new.left and not is_forgotten) or None)


def _as_value(text: str) -> object:
    is_number = re.fullmatch(r"(0|[1-9]\d{0,11})(\.\d+)?", text)
    return True if text == "true" else (float if "." in text else int)(text) if is_number else text


def suffix_of(name: str) -> str:
    if suffix := next((each for each in TABLE_SUFFIXES if name.lower().endswith(each)), None):
        return suffix
    raise InputError(f"{name}: is no table; save it as xlsx or CSV")


class Upload(NamedTuple):
    """Of its name, only the ending is used. Its contents tell what it is, unless `kind` does."""

    name: str
    content: bytes
    kind: str | None = None


def add_tables(
    folder: Path, uploads: list[Upload], options: Sequence[tuple[str, str]] = ()
) -> list[str]:
    """Store all the tables and options, or none. Return the kinds of table that they replace."""
    found, files, replaced = list(map(_discovered, uploads)), dict[str, bytes](), list[str]()
    with settings_of(folder) as settings:
        for upload, (sheets, columns) in zip(uploads, found, strict=True):
            replaced += _add_table(folder, settings, files, upload, sheets)
            if columns:
                both = [*as_list(settings, "column"), *columns]
                set_key(settings, "column", list(dict.fromkeys(both)))
        for key, value in options:
            save_option(settings, key, value)
        for path in (folder / name for name in files if (folder / name).exists()):
            keep_replaced(path)
        write_files(folder, files)
    return replaced


def _discovered(upload: Upload) -> tuple[dict[str, str], list[str]]:
    """Return the sheet of each kind of table in an upload, and the roles guessed for columns."""
    with tempfile.TemporaryDirectory() as apart:
        Path(apart, f"table{suffix_of(upload.name)}").write_bytes(upload.content)
        found = discover(Path(apart))
    sheets = {key: found[key][0].partition("#")[2] for key in TABLE_KEYS if found.get(key)}
    if upload.kind and upload.kind in TABLE_KEYS:
        sheets = {upload.kind: sheets.get(upload.kind, "")}
        source = Source(Path("upload"), upload.name, content=upload.content)
        if not any(list(islice(each.rows, 1, 2)) for each in read_grids(source, "", Reading())):
            raise InputError(f"{upload.name}: is empty; it needs a header and a row for each entry")
    if not sheets:
        raise InputError(
            f"{upload.name}: it is not clear what this holds; say so, and add it again"
        )
    return sheets, found.get("column", [])


def _add_table(
    folder: Path, settings: Any, files: dict[str, bytes], upload: Upload, sheets: dict[str, str]
) -> list[str]:
    def files_of(key: str) -> list[str]:
        return [each.partition("#")[0] for each in as_list(settings, key)]

    def is_this(name: str) -> bool:
        is_stored = (folder / name).is_file() and (folder / name).read_bytes() == upload.content
        return files[name] == upload.content if name in files else is_stored

    if all(any(map(is_this, files_of(key))) for key in sheets):
        return []  # it has been sent before
    stem, suffix = next(iter(sheets)), suffix_of(upload.name)
    ousted = (each for key in sheets if key != "history" for each in (key, *rivals_of(key)))
    replaced = [key for key in ousted if as_list(settings, key)]
    # Orders add to those that are there. A workbook may hold tables that stay in use.
    staying = (key for key in TABLE_KEYS if key == "history" or key not in sheets)
    others = {each for key in staying for each in files_of(key)}
    names = (f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
    files[file := next(each for each in names if each not in others)] = upload.content
    if "vehicles" in sheets and "capacity" in replaced:
        set_key(settings, "vehicle_count", None)  # it counted the vehicles of that capacity
    for key, sheet in sheets.items():
        table = f"{file}#{sheet}" if sheet else file
        set_key(settings, key, [*as_list(settings, key), table] if key == "history" else table)
    return replaced
