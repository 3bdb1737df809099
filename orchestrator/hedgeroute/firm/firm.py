"""A firm's tables and settings as a request: for the commands, the page and Python alike."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hedgeroute.firm.levels import levels_sent
from hedgeroute.firm.settings import for_its_days
from hedgeroute.geography.addresses.locator import Bar, Locator, no_bar
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.graph import Profile
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.edits import Edits
from hedgeroute.reading.logged import Logged
from hedgeroute.reading.request import assemble, read_request
from hedgeroute.reading.rounds import as_rounds, with_rounds
from hedgeroute.reading.tables.doubts import refuse
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute.reading.tables.unused import account_for_columns
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result

if TYPE_CHECKING:
    from hedgeroute.reading.check import Check

_TABLES_OF_EDITS = {
    "customers": ("file", "customers"),
    "vehicles": ("file", "vehicles", "capacity"),
    "depots": ("file", "depots", "depot"),
}


@dataclass
class Firm:
    settings: Settings  # with those of any folder already taken in
    tell: Callable[[list[Finding]], None] = lambda findings: None  # hears how files were read
    bar: Bar = no_bar  # shows the progress of slow look-ups
    service: Settings | None = None  # whose map and geocoder place the addresses, if not its own
    is_for_a_day: bool = True  # or else its requests keep everyone, due or not
    edits: Edits | None = None  # in place of those in its folder's record

    def request(self, **keys: Any) -> Request:
        """Read the request. `keys`, such as a date, win over the settings as flags would."""
        firm = replace(self, settings=Settings.parse(keys).over(self.settings))
        with firm.reading() as reading:
            return firm.read(reading)

    def check(self) -> "Check":
        from hedgeroute.reading.check import check  # it loads the solver's libraries

        # Without a date, neither a folder's orders nor the levels of tanks say who is due.
        is_for_a_day = bool(
            self.settings.date or not (self.settings.folder or self.settings.level_is)
        )
        reading = Reading(self.settings, is_for_a_day=is_for_a_day)
        return check(lambda: assemble(reading, self.locator, self._logged(reading)), reading)

    @contextmanager
    def reading(self, is_backtest: bool = False) -> Iterator[Reading]:
        """Tell how files were read only if they all were, so that an error stands alone."""
        yield (
            reading := Reading(self.settings, is_backtest, self.is_for_a_day and not is_backtest)
        )
        reading.check_all_honoured()
        account_for_columns(reading)
        refuse(reading)
        self.tell(reading.findings())

    def read(self, reading: Reading) -> Request:
        """Read a request to plan, with the routes that it starts from."""
        request, file = self.read_beside(reading.settings.from_routes, reading)
        given = reading.settings
        has_rounds = reading.rounds and reading.is_for_a_day
        if not (file or has_rounds or given.keep) and given.max_changes is None:
            return request
        from hedgeroute.reading.current import starting_from  # slow to import

        return starting_from(request, reading, file)

    def read_beside(self, routes: Source | None, reading: Reading) -> tuple[Request, Source | None]:
        """Read a request. Routes for several days become its rounds, and others are returned."""
        if routes and (rounds := as_rounds(routes, reading)):
            reading.settings, routes = with_rounds(rounds, reading), None
        return read_request(reading, self.locator, self._logged(reading)), routes

    @property
    def has_tables(self) -> bool:
        return bool(self.settings.file or self.settings.customers or self.settings.history)

    def request_for(self, on: date, **keys: Any) -> Request:
        """Read the request for one of a folder's days, even if no order is dated before it."""
        try:
            return self.request(date=on.isoformat(), **keys)
        except InputError as error:
            if not (error.field or "").endswith(".date"):
                raise
        folder = self.settings.folder
        orders = orders_in(folder / "days" / str(on)) if folder else None
        return self.request(**({"orders": orders} if orders else {}) | keys | {"date": None})

    def everyone(self, on: date, **keys: Any) -> list[Instance]:
        """Read a day's tables with all their customers, only to look things up in them."""
        lenient = {"learn_times": False, "strict": False, "require_answers": False}
        return replace(self, is_for_a_day=False).request_for(on, **lenient | keys).instances

    def _logged(self, reading: Reading) -> Logged:
        folder = self.settings.folder
        logged = Logged()
        if folder and (folder.path / "days").exists():
            from hedgeroute.firm.learning import learnt_from

            logged = learnt_from(folder, reading.settings.day, reading)
        levels = levels_sent(folder.path) if folder and self.settings.level_is else {}
        return logged._replace(edits=self._edits(reading), levels=levels)

    def _edits(self, reading: Reading) -> Edits:
        """Edits are of the folder's own tables, so a flag that gives another sets them aside."""
        if self.edits is not None or not (folder := self.settings.folder):
            return self.edits or {}
        from hedgeroute.firm.edits import all_edits, in_force

        if not (edits := in_force(all_edits(folder.path))):
            return {}
        own = for_its_days(folder.path, Settings())
        for kind, names in _TABLES_OF_EDITS.items():
            is_other = any(_path(self.settings, name) != _path(own, name) for name in names)
            if is_other and any(table == kind for table, _ in edits):
                cause = f"the page's edits of the {kind} are not used, as other {kind} are given"
                reading.warn(None, "edit-unused", cause)
                edits = {key: each for key, each in edits.items() if each.table != kind}
        return edits

    @property
    def locator(self) -> Locator:
        own = self.service or self.settings
        return Locator(own.extract, own.geocoder, own.geocoder_rate, own.positions_file, self.bar)

    @cached_property
    def roads(self) -> Engine | None:
        from hedgeroute.geography.roads.source import open_roads

        self.settings.check()
        if not self.settings.roads:
            return None
        with self.bar("Preparing the map, once") as on_progress:
            return open_roads(self.settings.roads, Profile.of(self.settings), on_progress)

    def fall_back_on_roads_of(self, result: Result) -> None:
        """Without roads of its own, use the map that a result was planned on, if that is here."""
        graphs = [each.roads.graph for each in result.instances if each.roads and each.roads.graph]
        if graphs and not self.roads:
            from hedgeroute.geography.roads.source import roads_from_cache

            self.roads = roads_from_cache(graphs[0])

    def on_roads(self, request: Request) -> Request:
        """Look up the roads of each instance that asks for them."""
        if not any(instance.roads for instance in request.instances):
            return request
        from hedgeroute.geography.roads.lookup import look_up

        engine = self.roads
        with self.bar("Looking up roads") as on_progress:
            return look_up(request, engine, on_progress)

    def with_lines(self, result: Result, warn: Callable[[str], None]) -> Result:
        """Draw a result's routes along the streets."""
        if not result.lacks_lines:
            return result
        from hedgeroute.geography.roads.lines import draw

        return draw(result, self.roads, warn)


def _path(settings: Settings, name: str) -> object:
    value = getattr(settings, name)
    return value.path.resolve() if isinstance(value, Source) else value
