"""Changes to a folder's hedgeroute.toml, which keep the user's comments and their order."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from hedgeroute.choices import Choice
from hedgeroute.files import write_files
from hedgeroute.firm.settings import FILE_NAME, FOLDER_FORMAT
from hedgeroute.firm.stored import locked
from hedgeroute.options import flattened
from hedgeroute.settings import NAMES, OPTIONS, Settings, rivals_of
from hedgeroute_shared.errors import InputError


def keys_of(folder: Path) -> Any:
    """Parse the folder's settings into a document that can be changed."""
    path, empty = folder / FILE_NAME, f"format = {FOLDER_FORMAT}\n"
    try:
        return tomlkit.parse(path.read_text("utf-8-sig", "replace") if path.exists() else empty)
    except TOMLKitError as error:
        raise InputError(f"{FILE_NAME}: is not valid TOML: {error}") from None


@contextmanager
def settings_of(folder: Path) -> Iterator[Any]:
    """Lock and yield the folder's settings, and save them unless the block raises."""
    with locked(folder):
        yield (keys := keys_of(folder))
        save_keys(folder, keys)


def save_keys(folder: Path, keys: Any) -> None:
    write_files(folder, {FILE_NAME: keys.as_string().encode()})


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
    if not (option and option.label):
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
