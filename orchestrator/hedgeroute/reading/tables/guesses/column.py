"""An unused column, and what can be said of it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import hints
from hedgeroute.reading.tables.doubts import has_days
from hedgeroute.reading.tables.harmless import is_constant

OF_ORDERS = ("customers", "history", "actuals", "progress", "orders")


class Context(NamedTuple):
    """What the instance's other tables and keys tell."""

    names: Mapping[str, str] = {}  # "vehicle" or "depot", by the plain spelling of each name
    has_clock: bool = True


class Guess(NamedTuple):
    what: str
    roles: tuple[str, ...] = ()  # the likeliest first
    is_doubt: bool = True  # or else the plan may well be sound without it, and it is a question
    advice: str = ""  # what to do if no role can take it


class Unused:
    """A column that is not planned on."""

    def __init__(self, table: Table, column: int, context: Context) -> None:
        self.table, self.column, self.context = table, column, context
        self.kind, self.title, self.cells = table.kind, table.title(column), table.sample(column)
        self.roles = set(table.roles.values())
        self.day = table.reading.settings.day
        # A row of such a table describes a place or a vehicle, and is no event in the past.
        self.is_master = self.kind in ("vehicles", "depots") or (
            self.kind == "customers" and not has_days(table)
        )

    def says(self, *hint: str) -> bool:
        return hints(*hint).occur_in(self.title)

    def mostly(self, test: Callable[[Cell], object], share: float = 0.5) -> bool:
        return looks.mostly(self.cells, test, share)

    @cached_property
    def is_number(self) -> bool:
        return self.mostly(looks.is_quantity, 0.8)

    @property
    def numbers(self) -> set[float]:
        return {min(readings(cell_text(cell)).values(), default=0) for cell in self.cells}

    @property
    def has_amounts(self) -> bool:
        roles = {each.partition(".")[0] for each in self.roles}
        return bool(roles & {"demand", "mean", "pickup", "level"})

    @cached_property
    def varies(self) -> bool:
        return not is_constant(self.table, self.column)
