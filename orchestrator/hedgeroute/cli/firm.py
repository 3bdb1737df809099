"""A folder as the page reads it: through the options of `plan`, so that both read it alike."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hedgeroute.cli import steps
from hedgeroute.cli.folder import context_of
from hedgeroute.cli.roads import OF_PROFILE, engine_to_serve
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.reading.check import Check, check_inputs
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Request


class FolderFirm:
    def __init__(self, folder: Path, flags: Mapping[str, Any]) -> None:
        """`flags` are the service's own, and count where the folder has no such key."""
        if not folder.is_dir():
            try:
                folder.mkdir()
            except OSError as error:
                raise InputError(f"--folder {folder}: cannot be made ({error.strerror})") from None
        self.folder, self._flags = folder.absolute(), flags
        self._lock, self._engines = threading.Lock(), dict[tuple[Any, ...], Engine | None]()
        self._checked: tuple[object, Check] | None = None

    @contextmanager
    def _given(self) -> Iterator[dict[str, Any]]:
        with context_of(self.folder) as context:
            yield {
                key: self._flags.get(key) or its if its is None else its
                for key, its in context.params.items()
            }

    def options(self) -> dict[str, Any]:
        with self._given() as given:
            return given

    def check(self) -> Check:
        """Long histories are slow to read, so it is kept while no file changes."""
        with self._given() as given, self._lock:
            named = [
                each
                for key, its in given.items()
                if key != "folder"
                for each in (its if isinstance(its, tuple) else [its])
                if isinstance(each, Path)
            ]
            files = [
                *self.folder.glob("*.*"),
                *self.folder.glob("days/*/log.csv"),
                *named,
                *(file for each in named if each.is_dir() for file in each.iterdir()),
            ]
            stamp = [
                (each, each.stat().st_mtime_ns)
                for each in files
                if each.exists() and each.name[0] != "."
            ]
            if not self._checked or self._checked[0] != stamp:
                found = check_inputs(
                    *steps.inputs_from(given), steps.reading_from(given)
                ).model_dump_json()
                self._checked = (
                    stamp,
                    Check.model_validate_json(found.replace(f"{self.folder}/", "")),
                )
            return self._checked[1]

    def request(self, **keys: Any) -> Request:
        with self._given() as given, self._lock:
            try:
                with steps.reading_files(given := given | keys | {"out": None}) as reading:
                    return steps.request_from(given, reading)
            except InputError as error:
                raise InputError(str(error).replace(f"{self.folder}/", ""), error.field) from None

    def roads(self) -> Engine | None:
        with self._given() as given, self._lock:
            key = tuple(given[each] for each in ("roads", *OF_PROFILE))
            if key not in self._engines:
                self._engines = {key: engine_to_serve(given)}
            return self._engines[key]
