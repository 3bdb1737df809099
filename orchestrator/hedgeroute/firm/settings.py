"""hedgeroute.toml: a folder's settings, as keys."""

import json
import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from hedgeroute.settings import NAMES, OPTIONS, Settings, names_in
from hedgeroute.source import HERE, Source
from hedgeroute.topics import Topic
from hedgeroute_shared.errors import FormatError, InputError, bad_input
from hedgeroute_shared.findings import Fix

FILE_NAME = "hedgeroute.toml"
FOLDER_FORMAT = 1


def with_folder(flags: Settings, wanted: Collection[str] = OPTIONS) -> Settings:
    """Lay the flags over their folder's keys, of which only the `wanted` count.

    Without any input, the folder is the working one, if that has been set up.
    """
    folder = flags.folder
    if not (folder or flags.file or flags.customers or flags.history):
        folder = HERE if (HERE / FILE_NAME).path.exists() else None
    if not folder:
        return flags
    keys = {name: value for name, value in _read(folder).named.items() if name in wanted}
    merged = flags.over(Settings.model_construct(**keys))
    return merged.model_copy(update={"folder": folder})


def for_its_days(folder: Path, flags: Settings) -> Settings:
    """Lay the flags over the keys that a recorded day needs. Its folder may not have any."""
    if not (folder / FILE_NAME).exists():
        return flags
    wanted = OPTIONS.keys() - names_in(Topic.OUTPUT, Topic.CHANGES, "period")
    return with_folder(flags.model_copy(update={"folder": Source.of(folder)}), wanted)


def zone_of(folder: Path) -> ZoneInfo | None:
    """Return the folder's time zone. A fault in its settings must not stop the drivers."""
    with suppress(InputError):
        return _read(Source.of(folder)).zone
    return None


def as_key(fix: Fix, settings: Settings) -> str:
    """Word a fix as a line of the file."""
    name = NAMES[fix.key]
    value = "…" if fix.value is None else json.dumps(fix.value or True, ensure_ascii=False)
    if OPTIONS[name].repeats:
        value = f"[…, {value}]" if getattr(settings, name) else f"[{value}]"
    return f"{fix.key} = {value}"


def _read(folder: Source) -> Settings:
    file = folder / FILE_NAME
    try:
        return settings_in(file.path.read_text("utf-8-sig"), folder)
    except OSError as error:
        cause = f"cannot be read ({error.strerror}); run hedgeroute init"
        raise bad_input(file, "bad-file", cause) from None
    except UnicodeError:
        raise bad_input(file, "bad-file", "is not UTF-8 text; save it as that") from None


def settings_in(text: str, folder: Source) -> Settings:
    file = folder / FILE_NAME
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fix = "put text in quotes, and write paths with /"
        raise bad_input(file, "bad-file", f"is not valid TOML: {error}; {fix}") from None
    if (found := given.pop("format", FOLDER_FORMAT)) != FOLDER_FORMAT:
        raise FormatError(
            f"{file}: folder format {found!r} is unknown to this version, "
            f"which reads format {FOLDER_FORMAT}; upgrade hedgeroute"
        )

    def locate(key: str) -> str:
        found = re.search(
            rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=.\]]""", text, re.MULTILINE
        )
        line = text.count("\n", 0, found.start()) + 1 if found else 1
        return f"{file}, line {line}: {key}"

    return Settings.parse(given, locate, OPTIONS.keys() - {"folder"}, folder)
