"""The rows that "Customers" and "Vehicles" list, each with its position and what is amiss."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import NamedTuple

from hedgeroute.figures import exact
from hedgeroute.firm.served import ServedFirm
from hedgeroute.geography.addresses.memory import Memory, Remembered
from hedgeroute.page import words
from hedgeroute.page.board import point_text
from hedgeroute.page.boxes import Box
from hedgeroute.reading.edits import Kind, Listed, Values
from hedgeroute.reading.tables.addresses import Position
from hedgeroute_shared.errors import InputError

_TIME = Box("", "", "time")


class Line(NamedTuple):
    kind: Kind
    row: Listed
    point: tuple[float, float] | None
    trouble: str  # what needs the dispatcher's attention, if anything does
    cause: str = ""  # why its address is not found

    @property
    def query(self) -> dict[str, str]:
        return {"depot" if self.kind == "depots" else "id": self.row.key}

    @property
    def name(self) -> str:
        return "Depot" if self.row.name == "depot" else self.row.name

    @property
    def at(self) -> str:
        return point_text(self.point)

    @property
    def text(self) -> str:
        """What a search looks through, beside the name and the detail."""
        return " ".join(
            str(its) for key, its in self.row.values.items() if key.startswith("notes.")
        )

    @property
    def detail(self) -> str:
        values = self.row.values
        if self.kind != "vehicles":
            return str(values.get("address", ""))
        return " · ".join(filter(None, _facts(values, self.name)))

    @property
    def tag(self) -> str:
        if not (edit := self.row.edit):
            return ""
        return "removed" if not self.row.is_in_use else "added" if edit.was is None else "edited"


class RowList:
    def __init__(self, firm: ServedFirm, screen: Kind) -> None:
        self.check, self.settings, self.screen = firm.check(), firm.settings(), screen

    @cached_property
    def lines(self) -> list[Line]:
        kinds: list[Kind] = ["depots", "customers"] if self.screen == "customers" else ["vehicles"]
        return [self.line(kind, row) for kind in kinds for row in self.check.rows(kind).values()]

    @property
    def doubtful(self) -> list[Line]:
        """Those without any place stand first, as no plan can have them."""
        return sorted((e for e in self.lines if e.trouble), key=lambda each: bool(each.point))

    @property
    def left_out(self) -> list[Line]:
        """List the customers whom the settings leave out of every plan, as they have no place."""
        return [e for e in self.doubtful if not e.point] if self.settings.skip_unplaced else []

    @property
    def is_flat(self) -> bool:
        return any("x" in each.values for each in self.check.rows("customers").values())

    @property
    def errors(self) -> list[words.Message]:
        """The list itself shows who is not on the map, as long as there is one."""
        grave = (
            e for e in self.check.shown if e.level == "error" or e.code.startswith("position-")
        )
        return [words.message(e) for e in grave if e.code != "unplaced" or not self.can_place]

    @property
    def can_place(self) -> bool:
        return bool(self.settings.extract or self.settings.geocoder)

    def line(self, kind: Kind, row: Listed) -> Line:
        values, point, trouble, cause = row.values, None, "", ""
        axes = next(
            (pair for pair in (("lon", "lat"), ("x", "y")) if values.keys() >= {*pair}), None
        )
        if axes:
            point = values[axes[0]], values[axes[1]]
        elif kind != "vehicles" and not self.settings.distances:
            position = (self._placed.get(row.key) or _NOWHERE).position
            point = None if position.lat is None else position.point[::-1]
            trouble, cause = _TROUBLES.get(position.match, ""), "" if point else position.found
        if row.changed_since:
            trouble = (
                f"Your table now disagrees with your edit of its {words.fields(row.changed_since)}"
            )
        return Line(kind, row, point, trouble if row.is_in_use else "", cause)

    @cached_property
    def _placed(self) -> dict[str, Remembered]:
        with suppress(InputError):  # the check has said why
            return Memory(self.settings.positions_file).rows
        return {}


_NOWHERE = Remembered(Position("none"))
_TROUBLES = {"none": "Not found on the map", "street": "Only its street is known"}


def _facts(values: Values, name: str) -> Iterator[str]:
    yield values.get("name", name) * (values.get("name", name) != name)
    sizes = (
        (key.partition(".")[2], its) for key, its in values.items() if key.startswith("capacity")
    )
    yield "holds " + ", ".join(f"{exact(its)} {measure}".strip() for measure, its in sizes)
    if (count := values.get("count")) != 1 and not (count is None and "driver" in values):
        yield (
            "as many as needed"
            if count is None
            else f"{count:g} of them"
            if count
            else "out of use"
        )
    if shift := [
        _TIME.text(values.get(key)) for key in ("shift_start", "shift_end") if key in values
    ]:
        yield (
            "–".join(shift)
            if shift[1:]
            else f"{'from' if 'shift_start' in values else 'until'} {shift[0]}"
        )
    yield " ".join(values.get("working_days", ()))
    coming = "; ".join(
        each for each in values.get("days_off", ()) if each[-10:] >= str(date.today())
    )
    yield "off " + ", ".join(Box("", "", "dates").ticks(coming).values()) if coming else ""
