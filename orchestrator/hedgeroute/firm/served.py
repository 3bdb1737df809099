"""A firm's folder as a service holds it: read afresh for each call, with the slow parts kept."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from hedgeroute.firm.firm import Firm
from hedgeroute.firm.record.store import FILE_NAME as RECORD
from hedgeroute.firm.settings import FILE_NAME, with_folder
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.graph import Profile
from hedgeroute.geography.roads.process import RoadProcess
from hedgeroute.reading.check import Check
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError


class _Checked(NamedTuple):
    check: Check
    stamp: object  # of the tables
    logs: object


class ServedFirm:
    def __init__(self, folder: Path, service: Settings | None = None) -> None:
        """The service's own settings count where the folder has no such key."""
        if not folder.is_dir():
            try:
                folder.mkdir()
            except OSError as error:
                raise InputError(f"--folder {folder}: cannot be made ({error.strerror})") from None
        self.folder, self._defaults = folder.absolute(), (service or Settings()).as_defaults()
        self.source = Source(self.folder, ".")  # so that messages name files from the folder on
        self._lock = threading.Lock()  # reading may write positions.csv
        self._checked: _Checked | None = None
        self._roads: tuple[object, Engine | None] | None = None

    def settings(self) -> Settings:
        return with_folder(Settings(folder=self.source)).over(self._defaults)

    @contextmanager
    def opened(self, keys: Settings | None = None) -> Iterator[Firm]:
        """Yield the firm as its folder has it now. One that has not been set up has no tables."""
        settings = self.settings() if self.is_set_up else self._defaults
        with self._lock:
            yield Firm(keys.over(settings) if keys else settings)

    @property
    def is_set_up(self) -> bool:
        return (self.folder / FILE_NAME).exists()

    def check(self, counts_reports: bool = True) -> Check:
        """Keep the last check while no file changes, since long histories are slow to read.

        The drivers' reports change its totals all day long, which only some callers show.
        """
        settings = self.settings()
        named = [each.path for each in settings.files]
        files = [*self.folder.glob("*.*"), *named]
        files += [file for each in named if each.is_dir() for file in each.iterdir()]
        tables = (
            each for each in files if each.exists() and not each.name.startswith((".", RECORD))
        )
        with self._lock:
            stamp = date.today(), [(each, each.stat().st_mtime_ns) for each in tables]
            last = self._checked
            if not last or last.stamp != stamp or (counts_reports and last.logs != self._logs()):
                last = self._checked = _Checked(Firm(settings).check(), stamp, self._logs())
            return last.check

    def _logs(self) -> object:
        return {each: each.stat().st_mtime_ns for each in self.folder.glob("days/*/log.csv")}

    def roads(self) -> Engine | None:
        settings = self.settings() if self.is_set_up else self._defaults
        with self._lock:
            key = settings.roads, Profile.of(settings)
            if not self._roads or self._roads[0] != key:
                self._roads = key, roads_to_serve(settings)
            return self._roads[1]


def roads_to_serve(settings: Settings) -> Engine | None:
    """Open a map in a process of its own, so that it does not hold up other calls."""
    if settings.roads and "://" not in settings.roads:
        return RoadProcess(settings.roads, Profile.of(settings))
    return Firm(settings).roads
