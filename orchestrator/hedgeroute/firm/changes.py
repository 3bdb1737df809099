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
from hedgeroute.reading.cells.grid import TABLE_SUFFIXES
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute_shared.errors import InputError

# Narrower than what a flag sets aside for one run: these are taken out of the file for good.
_RIVALS = {
    "vehicles": ("capacity",),
    "capacity": ("vehicles",),
    "depots": ("depot",),
    "durations": ("speed",),
}


@contextmanager
def settings_of(folder: Path) -> Iterator[Any]:
    """To change in place. The user's comments and order stay."""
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


def as_list(settings: Any, key: str) -> list[str]:
    value = settings.get(key, [])
    return list(map(str, value if isinstance(value, list) else [value]))


def set_key(settings: Any, key: str, value: object) -> None:
    """None takes it out. A key that cannot go with it is taken out too."""
    for other in (key.replace("_", "-"), *(_RIVALS.get(key, ()) if value is not None else (key,))):
        if other != key or value is None:
            settings.pop(other, None)
    if value is not None:
        settings[key] = value


def _suffix_of(name: str) -> str:
    if suffix := next((each for each in TABLE_SUFFIXES if name.lower().endswith(each)), None):
        return suffix
    raise InputError(f"{name}: is no table; save it as xlsx or CSV")


def set_orders(
    day: Path, name: str, content: bytes | None, check: Callable[[Path], object]
) -> None:
    """Keep a day's firm orders, once they have passed the check; or with None, set them aside."""
    files: dict[str, bytes | None] = {}
    if content is not None:
        with tempfile.TemporaryDirectory() as apart:
            (path := Path(apart, f"orders{_suffix_of(name)}")).write_bytes(content)
            try:
                check(path)
            except InputError as error:
                raise InputError(str(error).replace(str(path), name), error.field) from None
        files[path.name] = content
    with locked(day):
        if earlier := orders_in(day):
            _keep_replaced(earlier)
            files.setdefault(earlier.name, None)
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
        replaced = [key for key in sheets if key != "history" and key in settings]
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
        for key, sheet in sheets.items():
            table = f"{file}#{sheet}" if sheet else file
            set_key(settings, key, [*as_list(settings, key), table] if key == "history" else table)
        if columns := found.get("column"):
            set_key(
                settings, "column", list(dict.fromkeys([*as_list(settings, "column"), *columns]))
            )

    return replaced
