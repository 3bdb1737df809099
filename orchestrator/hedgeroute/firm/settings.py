"""hedgeroute.toml: the options of `plan` as keys."""

import difflib
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from hedgeroute_shared.errors import FormatError, InputError

FILE_NAME = "hedgeroute.toml"
FOLDER_FORMAT = 1


class Setting(NamedTuple):
    key: str
    value: Any
    where: str


def read_settings(folder: Path, keys: Collection[str]) -> list[Setting]:
    """A key may be written with dashes, as its flag is."""
    path = folder / FILE_NAME
    try:
        text = path.read_text("utf-8-sig")
        given = tomllib.loads(text)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}); run hedgeroute init"
        ) from None
    except UnicodeError:
        raise InputError(f"{path}: is not UTF-8 text; save it as that") from None
    except tomllib.TOMLDecodeError as error:
        fix = "put text in quotes, and write paths with /"
        raise InputError(f"{path}: is not valid TOML: {error}; {fix}") from None
    if (found := given.pop("format", FOLDER_FORMAT)) != FOLDER_FORMAT:
        raise FormatError(
            f"{path}: folder format {found!r} is unknown to this version, "
            f"which reads format {FOLDER_FORMAT}; upgrade hedgeroute"
        )

    settings = [
        Setting(key.replace("-", "_"), value, f"{path}, line {_line_of(key, text)}: {key}")
        for key, value in given.items()
    ]
    faults = [
        f"{where} is no key; did you mean {difflib.get_close_matches(key.lower(), keys, 1, 0)[0]}?"
        for key, _, where in settings
        if key not in keys
    ]
    if faults:
        raise InputError(" ".join(faults))
    return settings


def _line_of(key: str, text: str) -> int:
    found = re.search(rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=.\]]""", text, re.MULTILINE)
    return text.count("\n", 0, found.start()) + 1 if found else 1
