"""A firm's folder as a service holds it: read afresh for each call, with the slow parts kept."""

import threading
from pathlib import Path
from typing import Any

from hedgeroute.firm.firm import Firm
from hedgeroute.firm.settings import with_folder
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.graph import Profile
from hedgeroute.geography.roads.process import RoadProcess
from hedgeroute.reading.check import Check
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Request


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
        self._checked: tuple[object, Check] | None = None
        self._roads: tuple[object, Engine | None] | None = None

    def settings(self) -> Settings:
        return with_folder(Settings(folder=self.source)).over(self._defaults)

    def request(self, **keys: Any) -> Request:
        with self._lock:
            return Firm(self.settings()).request(**keys)

    def check(self) -> Check:
        """Keep the last check while no file changes, since long histories are slow to read."""
        settings = self.settings()
        given = [*settings.history, *settings.in_force.values()]
        named = [each.path for each in given if isinstance(each, Source) and each != self.source]
        with self._lock:
            files = [*self.folder.glob("*.*"), *self.folder.glob("days/*/log.csv"), *named]
            files += [file for each in named if each.is_dir() for file in each.iterdir()]
            stamp = [(f, f.stat().st_mtime_ns) for f in files if f.exists() and f.name[0] != "."]
            if not self._checked or self._checked[0] != stamp:
                self._checked = stamp, Firm(settings).check()
            return self._checked[1]

    def roads(self) -> Engine | None:
        settings = self.settings()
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
