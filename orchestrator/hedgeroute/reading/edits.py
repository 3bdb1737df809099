"""Edits of customers, vehicles and depots, which are laid over the tables and never change them."""

from collections.abc import Container, Iterator, Mapping
from datetime import UTC, datetime
from itertools import count
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field
from pydantic_core import to_jsonable_python

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.tables.addresses import Address
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import has_amount
from hedgeroute_shared.times import parse_time
from hedgeroute_shared.wording import counted, listed

Kind = Literal["customers", "vehicles", "depots"]
# A row's values go by the request's keys. One inside another follows a dot, as in "capacity.kg".
Values = dict[str, Any]
Fields = dict[str, Any]

_DEPTHS = {"notes": 1, "capacity": 1, "demand": 2, "pickup": 2}  # a title may have dots of its own
USUAL_SPREAD = 0.25  # of a new customer's orders, as a share of their mean
ORDERS_TO_LEARN = 5


class Edit(BaseModel):
    """All that has been changed in one row. A later edit of that row takes its place."""

    table: Kind
    key: str  # a place's id, or what the table calls a vehicle
    values: Values = {}  # None empties a value
    was: Values | None = None  # the table's row at the time, or None if it had no such row
    is_removed: bool = False
    upload: str | None = None  # the file that it came from, if that was added to the table
    gave_way: "Edit | None" = None  # to a later table. It counts again if its own row comes back
    timestamp: datetime = Field(default_factory=lambda: datetime.now(UTC))


Edits = Mapping[tuple[Kind, str], Edit]


class Listed(NamedTuple):
    """A row as the table has it, with its edit."""

    key: str
    own: Values | None  # None if the table lacks it
    edit: Edit | None

    @property
    def values(self) -> Values:
        both = (self.own or {}) | (self.edit.values if self.edit else {})
        return {key: value for key, value in both.items() if value is not None}

    @property
    def name(self) -> str:
        known = ((self.edit and self.edit.was) or {}) | self.values
        return str(known.get("driver") or known.get("name") or self.key)

    @property
    def is_gone(self) -> bool:
        """Tell whether it was a row of the table that was edited, and the table has dropped it."""
        return bool(self.edit and self.own is None and self.edit.was is not None)

    @property
    def is_in_use(self) -> bool:
        return not (self.edit and (self.edit.is_removed or self.is_gone))

    @property
    def overruled(self) -> list[str]:
        """The keys in which the edit sets aside a value of the table."""
        own, values = self.own or {}, self.edit.values if self.edit else {}
        return [key for key, value in values.items() if own.get(key, value) != value]

    @property
    def changed_since(self) -> list[str]:
        """The keys in which the table has changed under the edit, and now disagrees with it."""
        if not (self.edit and self.own) or self.edit.is_removed:
            return []
        was, values = self.edit.was or {}, self.edit.values
        # A position that was set by hand is of the address that the row had then.
        is_placed = values.get("lat") is not None and "address" not in values
        keys = [*self.overruled, *["address"] * (is_placed and "address" in was)]
        return [key for key in keys if self.own.get(key) != was.get(key)]

    @property
    def has_moved(self) -> bool:
        """Tell whether a position that was set by hand is of an address that it no longer has."""
        return "address" in self.changed_since and "address" not in self.overruled

    @property
    def is_another(self) -> bool:
        """Tell whether the table has given the id of a customer that was added to someone else."""
        is_added = self.edit and self.edit.was is None and self.edit.table == "customers"
        differing = {*self.overruled} if is_added and self.is_in_use else set()
        return "name" in differing and not differing.isdisjoint(("address", "lat", "x"))

    @property
    def agreeing(self) -> Values:
        """What is left of the edit if the table wins wherever they disagree."""
        own, values = self.own or {}, self.edit.values if self.edit else {}
        lost = {*self.overruled, *(("lat", "lon") if self.has_moved else ())}
        left = {key: its for key, its in values.items() if key not in lost}
        # A table that was downloaded has the position by hand too, which is of the old address.
        is_copied = self.has_moved and own.get("lat") == values["lat"]
        return left | {"lat": None, "lon": None} if is_copied else left


class Listing(NamedTuple):
    table: Table | None
    rows: dict[str, Listed]
    keys: dict[int, str]  # by the number of the table's row

    @property
    def in_use(self) -> list[Listed]:
        return [each for each in self.rows.values() if each.is_in_use]


def free_ids(known: Container[str]) -> Iterator[str]:
    """Yield ids for new customers, unlike those that an order system will give out next."""
    return (each for each in map("new-{}".format, count(1)) if each not in known)


def key_of(kind: Kind, fields: Fields, index: int, total: int) -> str:
    if kind != "vehicles":
        return str(fields.get("id", "depot"))
    unnamed = f"vehicle-{index + 1}" if total > 1 else "vehicle"
    return str(fields.get("driver") or fields.get("name") or unnamed)


def listing_of(
    kind: Kind, entries: list[Fields], table: Table | None, numbers: list[int], edits: Edits
) -> Listing:
    """`numbers` are those of the entries' rows. In a rota, a driver's first row stands for all."""
    keys = [key_of(kind, each, at, len(entries)) for at, each in enumerate(entries)]
    rows, titles = dict[str, Listed](), address_titles(table)
    for key, fields in zip(keys, entries, strict=True):
        rows.setdefault(key, Listed(key, _values_of(fields, titles), edits.get((kind, key))))
    for edit in (each for each in edits.values() if each.table == kind):
        rows.setdefault(edit.key, Listed(edit.key, None, edit))
    return Listing(table, rows, dict(zip(numbers, keys, strict=False)))


def lay_over(kind: Kind, entries: list[Fields], listing: Listing) -> list[tuple[Listed, Fields]]:
    """Change the entries in place, and return those that are left, followed by the new ones."""
    rows, titles = listing.rows, address_titles(listing.table)
    pairs = [(rows[key_of(kind, each, at, len(entries))], each) for at, each in enumerate(entries)]
    new = (each for each in rows.values() if each.own is None)
    pairs += [(each, {} if kind == "vehicles" else {"id": each.key}) for each in new]
    removed = {each.key for each in rows.values() if not each.is_in_use}
    for row, fields in pairs:
        if row.edit:
            # Beside a position, an address is read only as a note. Now it has to be looked up.
            needs_address = "lat" in fields and "lat" not in row.values and "address" in row.values
            address = {"address": row.values["address"]} if needs_address else {}
            _change(fields, address | row.edit.values, titles)
        if removed.intersection(fields.get("before", ())):
            fields["before"] = [each for each in fields["before"] if each not in removed]
    return [(row, fields) for row, fields in pairs if row.is_in_use]


def report(kind: Kind, listing: Listing, reading: Reading) -> None:
    """Say that there are edits, so that nobody wonders why a plan differs from the tables."""
    where = listing.table.where() if listing.table else None
    if edited := [each for each in listing.rows.values() if each.edit and not each.is_gone]:
        names = listed([each.name for each in edited], most=5)
        cause = f"{counted(len(edited), 'row')} of the {kind} edited in the page ({names})"
        reading.note(where, "edits", cause)
    if changed := [each.name for each in edited if each.changed_since]:
        cause = f"has changed for {listed(changed, most=5)} since your edit, which still counts"
        reading.doubt(where, "edit-differs", f"{cause}; choose between them in the page")
    if gone := [e.name for e in listing.rows.values() if e.is_gone and e.edit and e.edit.values]:
        cause = f"no longer has {listed(gone, most=5)}, so your edit of that is not used"
        reading.warn(where, "edit-unused", cause)


def settle_amounts(customers: list[Fields], listing: Listing, cv: float | None) -> None:
    """Give a usual amount that was typed in its spread, or let a new customer's orders take over.

    Where nobody's amount varies, neither does this one.
    """
    varies = any(has_amount(e.get("history") or e.get("demand", {}).get("sd")) for e in customers)
    share = (USUAL_SPREAD if varies else 0.0) if cv is None else cv
    for customer in customers:
        edit = listing.rows[customer["id"]].edit
        typed = {key.partition(".")[0] for key in edit.values} if edit else set()
        for key, history in (each for each in HISTORY_KEYS.items() if each[0] in typed):
            forecast, past = customer.get(key) or {}, customer.get(history) or []
            if "sd" in forecast or "mean" not in forecast or forecast.get("family") == "poisson":
                continue
            days = next(iter(past.values())) if isinstance(past, dict) else past
            if sum(map(bool, days)) < ORDERS_TO_LEARN:
                mean = forecast["mean"]
                is_plain = not isinstance(mean, dict)
                forecast["sd"] = mean * share if is_plain else {m: mean[m] * share for m in mean}
            elif edit and edit.was is None:
                del customer[key]


def address_titles(table: Table | None) -> list[str]:
    """List the columns of an address, which reach the drivers as notes under their titles."""
    columns = sorted(table.best_columns(*Address._fields)) if table else []
    return list(dict.fromkeys(map(table.title, columns))) if table else []


def _values_of(fields: Fields, titles: list[str]) -> Values:
    """Flatten an entry, with its address on one line, and a single window as two times."""
    notes = dict(fields.get("notes") or {})
    shown = ", ".join(notes.pop(title) for title in titles if title in notes)
    plain = {key: value for key, value in fields.items() if key not in ("id", *Address._fields)}
    plain |= {"notes": notes, "address": Address.of(fields).text or shown or None}
    if windows := plain.get("windows"):
        plain["windows"] = [
            [parse_time(e) if isinstance(e, str) else e for e in its] for its in windows
        ]
    if len(windows or ()) == 1:
        plain["opens"], plain["closes"] = plain.pop("windows")[0]
    return dict(to_jsonable_python(dict(_flattened(plain, "")), inf_nan_mode="null"))


def _flattened(fields: Fields, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value


def _change(fields: Fields, values: Values, titles: list[str]) -> None:
    if values.keys() & {"opens", "closes"} and len(windows := fields.pop("windows", ())) == 1:
        fields["opens"], fields["closes"] = windows[0]
    if "address" in values:
        for key in Address._fields:
            fields.pop(key, None)
        notes = {k: text for k, text in fields.get("notes", {}).items() if k not in titles}
        fields["notes"] = notes
        values = values | {f"notes.{[*titles, 'Address'][0]}": values["address"]}
    for key, value in values.items():
        *outer, last = key.split(".", _DEPTHS.get(key.partition(".")[0], 0))
        inner = fields
        for step in outer:
            inner[step] = dict(inner[step]) if isinstance(inner.get(step), dict) else {}
            inner = inner[step]
        inner[last] = value
        if value is None:
            del inner[last]
    for key in HISTORY_KEYS:
        if key in fields and fields[key].get("mean") in (None, {}):
            del fields[key]
