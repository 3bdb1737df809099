"""Changes to a folder: a new table, or a choice that is saved in its hedgeroute.toml."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from hedgeroute.files import write_files
from hedgeroute.firm.discovery import discover
from hedgeroute.firm.settings import FILE_NAME, FOLDER_FORMAT
from hedgeroute.firm.stored import locked
from hedgeroute.options import flattened
from hedgeroute.reading.cells.grid import TABLE_SUFFIXES
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute.settings import NAMES, OPTIONS, rivals_of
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


def _suffix_of(name: str) -> str:
    if suffix := next((each for each in TABLE_SUFFIXES if name.lower().endswith(each)), None):
        return suffix
    raise InputError(f"{name}: is no table; save it as xlsx or CSV")


def set_orders(
    day: Path, name: str, content: bytes | None, check: Callable[[Source], object]
) -> None:
    """Keep a day's firm orders, once they have passed the check; or with None, set them aside."""
    files: dict[str, bytes | None] = {}
    if content is not None:
        path = Path(f"orders{_suffix_of(name)}")
        check(Source(path, name, content=content))
        files[path.name] = content
    with locked(day):
        if earlier := orders_in(Source.of(day)):
            _keep_replaced(earlier.path)
            files.setdefault(earlier.path.name, None)
        write_files(day, files)


def _keep_replaced(path: Path) -> None:
    name = f"{datetime.now():%Y-%m-%d %H.%M.%S.%f} {path.name}"
    write_files(path.parent / "replaced", {name: path.read_bytes()})


def add_table(folder: Path, name: str, content: bytes, kind: str | None = None) -> list[str]:
    """Its contents tell what it is, unless `kind` does. Of its name, only the ending is used.

    Gives the kinds of table that it takes the place of.
    """
    suffix = _suffix_of(name)
    with tempfile.TemporaryDirectory() as apart:
        Path(apart, f"table{suffix}").write_bytes(content)
        found = discover(Path(apart))
    sheets = {key: found[key][0].partition("#")[2] for key in TABLE_KEYS if found.get(key)}
    if not (sheets := {kind: sheets.get(kind, "")} if kind in TABLE_KEYS else sheets):
        raise InputError(f"{name}: it is not clear what this holds; say so, and add it again")
    with settings_of(folder) as settings:
        stem = next(iter(sheets))
        ousted = (each for key in sheets if key != "history" for each in (key, *rivals_of(key)))
        replaced = [key for key in ousted if as_list(settings, key)]
        # Orders add to those that are there. A workbook may hold tables that stay in use.
        others = {
            each.partition("#")[0]
            for key in TABLE_KEYS
            if key == "history" or key not in sheets
            for each in as_list(settings, key)
        }
        names = (f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
        file = next(each for each in names if each not in others)
        if (folder / file).exists():
            _keep_replaced(folder / file)
        write_files(folder, {file: content})
        if "vehicles" in sheets and "capacity" in replaced:
            set_key(settings, "vehicle_count", None)  # it counted the vehicles of that capacity
        for key, sheet in sheets.items():
            table = f"{file}#{sheet}" if sheet else file
            set_key(settings, key, [*as_list(settings, key), table] if key == "history" else table)
        if columns := found.get("column"):
            set_key(
                settings, "column", list(dict.fromkeys([*as_list(settings, "column"), *columns]))
            )

    return replaced
