"""A firm's folder as a service holds it: read afresh for each call, with the slow parts kept."""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from hedgeroute.firm.basis import Basis, basis_of
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.levels import level_files
from hedgeroute.firm.record.day import content_of
from hedgeroute.firm.record.store import FILE_NAME as RECORD
from hedgeroute.firm.record.store import Store, digest_of
from hedgeroute.firm.settings import FILE_NAME, settings_in, with_folder
from hedgeroute.firm.uploads import index_of, read_index
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.graph import Profile
from hedgeroute.geography.roads.process import RoadProcess
from hedgeroute.reading.check import Check
from hedgeroute.reading.edits import Edits
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError

_KEPT_CHECKS = 6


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
        self._settings: tuple[object, Settings] | None = None
        self._checks: dict[object, Check] = {}
        self._basis: tuple[Check, date, Basis | None] | None = None
        self._roads: tuple[object, Engine | None] | None = None

    def settings(self, keys: Any = None) -> Settings:
        """Return the folder's settings, or what they would be with these keys in its file."""
        if keys is not None:
            return self._read_settings(keys)
        # One screen asks a dozen times, and comparing two small files is quicker than parsing.
        contents = [content_of(each) for each in (self.folder / FILE_NAME, index_of(self.folder))]
        if not ((last := self._settings) and last[0] == contents):
            last = self._settings = contents, self._read_settings(None)
        return last[1]

    def _read_settings(self, keys: Any) -> Settings:
        own = Settings(folder=self.source)
        if keys is not None:
            own = own.over(settings_in(keys.as_string(), self.source))
        elif self.is_set_up:
            own = with_folder(own)
        # Its days are planned one by one. The week's screen asks for a period itself.
        return self._with_own_names(own.over(self._defaults).model_copy(update={"period": None}))

    def _with_own_names(self, settings: Settings) -> Settings:
        """Call each upload as its user does. Those of one name are told apart by numbers."""
        known = {self.folder / each.file: each.name for each in read_index(self.folder).files}
        called: dict[Path, str] = {}

        def named(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(named, value))
            if not isinstance(value, Source) or value == self.source:
                return value
            path = value.path.with_name(value.path.name.partition("#")[0])
            if path not in called:
                name = known.get(path, value.name.partition("#")[0])
                name = Path(name).name if Path(name).is_absolute() else name
                called[path] = f"{name} ({len(called) + 1})" if name in called.values() else name
            return replace(value, name=called[path])

        values = {name: named(value) for name, value in settings}
        return Settings.model_construct(settings.model_fields_set, **values)

    @contextmanager
    def opened(self, keys: Settings | None = None) -> Iterator[Firm]:
        """Yield the firm as its folder has it now. One that has not been set up has no tables."""
        settings = self.settings()
        with self._lock:
            yield Firm(keys.over(settings) if keys else settings)

    @property
    def is_set_up(self) -> bool:
        return (self.folder / FILE_NAME).exists()

    def stamp(self, counts_positions: bool = True) -> str:
        """Return a text that changes whenever the tables, their edits or the settings do.

        A mere reading may add positions, which is no change by anyone.
        """
        try:
            named = [each.path for each in self.settings().files]
        except InputError:
            named = []
        files = [*self.folder.glob("*.*"), *(e.with_name(e.name.partition("#")[0]) for e in named)]
        files += [file for each in named if each.is_dir() for file in each.iterdir()]
        files += level_files(self.folder)
        ours = (".", RECORD, *["positions.csv"] * (not counts_positions))
        tables = (each for each in files if each.is_file() and not each.name.startswith(ours))
        times = sorted({(each, each.stat().st_mtime_ns, each.stat().st_size) for each in tables})
        with Store(self.folder).reading() as record:
            return digest_of(repr((date.today(), times, record.last_edit())).encode())[:16]

    def check(self, counts_reports: bool = False) -> Check:
        """Keep the last check while no file changes, since long histories are slow to read.

        The drivers' reports change its totals all day long, which only some callers show.
        """
        return self._kept(None, counts_reports and self._logs())

    def check_day(self, on: date, keys: Settings | None = None) -> Check:
        """Check one day's request, with its firm orders. A history without dates fits any day."""
        keys, orders = self.with_orders_of(on, keys), self.orders_stamp(on)
        dated = self._kept(Settings(date=str(on)).over(keys), orders)
        is_undated = any(e.level == "error" and e.where.option == "date" for e in dated.shown)
        return self._kept(keys, orders) if is_undated else dated

    def basis(self, on: date, keys: Settings | None = None) -> Basis | None:
        """Return what a plan for this day would now be made from, unless that cannot be read."""
        if not self.is_set_up:
            return None
        check, settings = self.check_day(on, keys), self.settings()
        if not ((last := self._basis) and last[0] is check and last[1] == on):
            made = basis_of(check, keys.over(settings) if keys else settings, on)
            last = self._basis = check, on, made
        return last[2]

    def with_orders_of(self, on: date, keys: Settings | None) -> Settings:
        """The day's own orders win over any that the folder names."""
        own = orders_in(self.source / "days" / str(on))
        base = Settings(orders=replace(own, name="The day's orders")) if own else Settings()
        return keys.over(base) if keys else base

    def orders_stamp(self, on: date) -> str:
        own = orders_in(self.source / "days" / str(on))
        return digest_of(own.path.read_bytes() if own else None)[:16]

    def _kept(self, keys: Settings | None, more: object) -> Check:
        with self.opened(keys) as firm:
            key = self.stamp(), keys and repr(keys.named), more
            self._checks[key] = self._checks.pop(key) if key in self._checks else firm.check()
            if len(self._checks) > _KEPT_CHECKS:
                del self._checks[next(iter(self._checks))]
            return self._checks[key]

    def trial(self, keys: Any = None, edits: Edits | None = None) -> Check:
        """Check the folder as it would be with other settings or edits. Nothing is changed."""
        settings = self.settings(keys)
        with tempfile.TemporaryDirectory() as scratch:
            if positions := settings.positions_file:
                copy = replace(positions, path=Path(scratch, positions.path.name))
                if positions.path.exists():
                    shutil.copyfile(positions.path, copy.path)
                settings = settings.model_copy(update={"positions": copy})
            return Firm(settings, edits=edits).check()

    def _logs(self) -> object:
        return frozenset((e, e.stat().st_mtime_ns) for e in self.folder.glob("days/*/log.csv"))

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
