"""How a setting is declared, and how its value is made from what a user has written."""

import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field

from hedgeroute.source import Source
from hedgeroute.topics import Topic


class Option(NamedTuple):
    """What is declared of a setting, beside its type and its help."""

    topic: Topic
    metavar: str | None = None
    key: str = ""  # its name in a folder and a form; with dashes, its flag
    env: str | None = None  # the variable that gives its default
    # It names a server or a file of this machine, or says how one is used. Neither a call over
    # HTTP nor the page may set it.
    is_local: bool = False
    label: str | None = None  # what the page calls it; the page sets none without a label
    has_box: bool = False  # whether the page always shows it, or only as a fix

    # The rest follows from its type.
    kind: Literal["text", "switch", "file", "path"] = "text"
    repeats: bool = False

    @property
    def flag(self) -> str:
        return "FILE" if self.key == "file" else f"--{self.key.replace('_', '-')}"

    def prepare(self, value: Any, folder: Source) -> Any:
        """Bring a value from TOML or Python into the form that it has on a command line.

        All the doors then share one way of checking it. Relative paths start from `folder`.
        """
        if value is None or (self.kind == "switch" and value == ""):
            return () if self.repeats else None
        if self.kind in ("file", "path"):
            files = tuple(self._file(each, at, folder) for at, each in enumerate(flattened(value)))
            if self.repeats:
                return files
            if len(files) != 1:
                raise ValueError("takes one file, and no list")
            return files[0] if self.kind == "file" else files[0].path
        # A data frame holds a date as its midnight.
        is_day = isinstance(value, datetime) and value.time() == time()
        texts = tuple(map(str, flattened(value.date() if is_day else value)))
        if self.repeats:
            return texts
        text = ",".join(texts)
        is_map = self.key == "roads" and text and "://" not in text
        is_script = self.key == "road_profile" and ".lua" in text
        return str(folder.path / text) if is_map or is_script else text

    def _file(self, value: Any, index: int, folder: Source) -> Source:
        if isinstance(value, Source):
            return replace(value, key=self.key)
        if isinstance(value, str | int | os.PathLike):
            return replace(folder / str(value), key=self.key)
        if self.is_local or not (_is_frame(value) or isinstance(value, bytes)):
            frames = "" if self.is_local else ", or a pandas or Polars data frame"
            raise ValueError(f"is a {type(value).__name__}; give a path{frames}")
        # It is named after its key, so no name that a caller gives can become a path.
        name = f"{self.key}-{index + 1}" if index else self.key
        return Source(Path(name), name, self.key, value)


def option(topic: Topic, metavar: str | None = None, default: Any = None, **more: Any) -> Any:
    """Declare a field of the settings. The docstring below it is its help."""
    field = Field(default)
    field.metadata.append(Option(topic, metavar, **more))
    return field


def flattened(value: Any) -> list[Any]:
    """List a value's parts. A mapping gives NAME=VALUE for each of its values."""
    if isinstance(value, Mapping):
        return [f"{name}={each}" for name, its in value.items() for each in flattened(its)]
    if isinstance(value, str | bytes) or _is_frame(value) or not isinstance(value, Iterable):
        return [value]
    return sorted(value, key=str) if isinstance(value, Set) else list(value)


def _is_frame(value: Any) -> bool:
    return hasattr(value, "iter_rows") or hasattr(value, "itertuples")
