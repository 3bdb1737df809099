"""The form for one customer, depot or vehicle, and the edit that it comes to."""

from functools import cached_property

from hedgeroute.page.boxes import Box, changed
from hedgeroute.page.row_list import RowList
from hedgeroute.page.site import Fields
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.edits import ORDERS_TO_LEARN, Edit, Kind, Listed, Values, free_ids
from hedgeroute.reading.tables.history import is_depot
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.wording import listed

_DEGREES = {"lat": 90, "lon": 180}
_ID = Box("id", "Id", hint="If your order system has one for it, give that")
_VISITS = Box("visits", "Number of visits", "count", "In all the days that The week plans")
_HOURS = Box("opens", "Opens", "time"), Box("closes", "Closes", "time")

_SIZE = Box("size", "What its tank or bin holds", "amount", "It then needs no usual amount")


class RowForm:
    def __init__(self, rows: RowList, kind: Kind, row: Listed | None, new_id: str = "") -> None:
        """Without a row, it is the form for a new one."""
        self._rows, self.kind, self.row, self._new_id = rows, kind, row, new_id
        self.line = row and rows.line(kind, row)
        self._others = [each.values for each in rows.check.rows(kind).values()]
        self.axes = ("x", "y") if rows.is_flat else ("lat", "lon")

    @cached_property
    def values(self) -> Values:
        """What the boxes hold. A position that was looked up is shown as if it were the row's."""
        if not (self.row and self.line):
            label = self._new_id or next(free_ids(self._rows.check.rows(self.kind)))
            return {"id": label} if self.kind == "customers" else {}
        point = self.line.point and (
            self.line.point if self._rows.is_flat else self.line.point[::-1]
        )
        return dict(zip(self.axes, point or (), strict=False)) | self.row.values

    @cached_property
    def boxes(self) -> list[Box]:
        if self.kind == "vehicles":
            return self._of_vehicle()
        titles = ("x", "y") if self._rows.is_flat else ("Latitude", "Longitude")
        place = [Box("name", "Name"), Box("address", "Address")]
        place += [Box(*each, "position") for each in zip(self.axes, titles, strict=True)]
        if self.kind == "depots":
            return [*place, *_HOURS, Box("service_minutes", "Minutes to load", "amount")]
        return [*[_ID] * (not self.row), *place, *self._of_customer()]

    def _of_customer(self) -> list[Box]:
        is_added = not self.row or (self.row.edit and self.row.edit.was is None)
        hint = f"Used until it has ordered {ORDERS_TO_LEARN} times" if is_added else ""
        hint = (hint or "Leave it empty to go by its past orders") * bool(
            self._rows.settings.history
        )
        fleet = [each.name for each in self._rows.check.rows("vehicles").values() if each.is_in_use]
        pinned = Box("", "").text(self.values.get("vehicle"))
        drivers = {"": "Anyone"} | {each: each for each in filter(None, [*fleet, pinned])}
        notes = dict.fromkeys(
            key for its in self._others for key in its if key.startswith("notes.")
        )
        return [
            *(
                Box(f"demand.mean{each}", f"Usual amount {each[1:]}".strip(), "amount", hint)
                for each in self._measures
            ),
            *[_SIZE] * bool(self._rows.settings.level_is),
            Box("service_minutes", "Minutes at the stop", "amount"),
            *_HOURS,
            Box("delivery_days", "Delivery days", "weekdays", "None ticked means every day"),
            *[_VISITS] * bool(self._rows.settings.rounds),
            Box("vehicle", "Served by", "choice", choices=drivers),
            Box("skills", "Its vehicle needs", "list", "Such as: tail-lift; fridge"),
            *(Box(key, key[6:]) for key in list(notes)[:8] or ["notes.Note"]),
        ]

    def _of_vehicle(self) -> list[Box]:
        depots = {key: each.name for key, each in self._rows.check.rows("depots").items()}
        return [
            Box("driver", "Driver"),
            Box("name", "Vehicle", hint="Its kind, or its number plate"),
            *(
                Box(
                    f"capacity{each}",
                    f"Holds {each[1:]}".strip(),
                    "amount",
                    "In the unit of your orders",
                )
                for each in self._measures
            ),
            Box("count", "How many", "count", "For a kind of vehicle with no driver named"),
            Box("shift_start", "Shift starts", "time"),
            Box("shift_end", "Shift ends", "time"),
            Box("working_days", "Working days", "weekdays", "None ticked means every day"),
            Box("days_off", "Days off", "dates"),
            *[Box("depot", "Depot", "choice", choices={"": "The first"} | depots)]
            * (len(depots) > 1),
            Box("skills", "It has", "list", "Such as: tail-lift; fridge"),
            Box("max_trips", "Trips a day, at most", "count"),
            Box("fixed_cost", "Cost of a day out", "amount"),
            Box("cost_per_distance", "Cost of each km or mile", "amount"),
        ]

    @property
    def _measures(self) -> list[str]:
        """What follows "capacity" in the vehicles' keys, such as ".kg"."""
        keys = (key for row in self._rows.check.rows("vehicles").values() for key in row.values)
        return list(dict.fromkeys(key[8:] for key in keys if key.startswith("capacity"))) or [""]

    def edit(self, form: Fields) -> Edit:
        if not (row := self.row):
            return self._adding(form)
        was = row.edit.was if row.edit and row.own is None else row.own
        edit = Edit(
            table=self.kind, key=row.key, was=was, values=row.edit.values if row.edit else {}
        )
        match form.one("action"):
            case "remove" if self.kind != "depots":
                edit.is_removed = True
            case "restore":
                edit.was, edit.values = (
                    row.own,
                    (was or {}) | edit.values if row.is_gone else edit.values,
                )
            case "keep":
                pass  # it now knows what the table says
            case "yield":
                edit.values = row.agreeing
            case "revert" if row.own is not None:
                edit.values = {}
            case "confirm":  # the position that was found is right
                edit.values = edit.values | {key: self.values.get(key) for key in self.axes}
            case _ if not row.is_in_use:
                raise InputError(f"{row.name} has been removed; put it back first")
            case _:
                edit.values = edit.values | self._changes(form, row)
        own = row.own or {}
        edit.values = {key: its for key, its in edit.values.items() if own.get(key) != its}
        after = Listed(row.key, row.own, edit)
        self._check(after.values if not edit.is_removed else {})
        if self.kind == "vehicles" and (edit.is_removed or after.name != row.name):
            self._check_serves_nobody(row.name)
        return edit

    def _check_serves_nobody(self, name: str) -> None:
        customers = (e for e in self._rows.check.rows("customers").values() if e.is_in_use)
        if own := [e.name for e in customers if e.values.get("vehicle") in (name, [name])]:
            raise InputError(
                f"only {name} may serve {listed(own, most=5)}; change that under Customers first"
            )

    def _changes(self, form: Fields, row: Listed) -> Values:
        values = changed(self.boxes, form, self.values, row.name)
        if values.keys() & {*self.axes}:
            return {key: self.values.get(key) for key in self.axes} | values
        # A new address is looked up, if it can be. Otherwise the old position stays.
        is_moved = values.get("address") and not self._rows.is_flat
        kept = {key: None if self._rows.can_place else self.values.get(key) for key in self.axes}
        return values | kept if is_moved else values

    def _adding(self, form: Fields) -> Edit:
        typed = {box.key: box.value(box.typed(form)) for box in self.boxes}
        values = {key: its for key, its in typed.items() if its is not None}
        if self.kind == "vehicles":
            key, values["count"] = (
                values.get("driver") or values.get("name"),
                values.get("count", 1),
            )
            if not key:
                raise InputError("give the driver's name, or a name for the vehicle")
        elif not (key := tidy(values.pop("id", ""))) or is_depot(key):
            raise InputError("give the customer an id of its own")
        elif not (values.keys() & {"address", *self.axes} or self._rows.settings.distances):
            raise InputError("give its address, or click its place on the map")
        self._check(values)
        rows = self._rows.check.rows(self.kind).values()
        twin = next(
            (
                each
                for each in rows
                if key.casefold()
                in (each.key.casefold(), each.name.casefold() * (self.kind == "vehicles"))
            ),
            None,
        )
        # The same form again is a double click.
        if twin and not (twin.own is None and twin.edit and twin.edit.values == values):
            where = "in your list" if twin.is_in_use else "among those removed, and can be put back"
            raise InputError(f"“{key}” is {where} already, as {twin.name}; choose another")
        return Edit(table=self.kind, key=key, values=values)

    def _check(self, values: Values) -> None:
        """Refuse what a check of the tables could miss while they have other errors."""
        if len(values.keys() & {*self.axes}) == 1:
            raise InputError("give both halves of the position, or neither")
        if any(abs(values.get(key, 0)) > most for key, most in _DEGREES.items()):
            raise InputError("that position is not on the globe; click the place on the map")
        if self.kind == "vehicles" and values:
            if not all(values.get(f"capacity{each}") for each in self._measures):
                raise InputError("say what the vehicle holds")
            if "driver" in values and values.get("count", 1) > 1:
                raise InputError("a driver has one vehicle; add each of the others by itself")
