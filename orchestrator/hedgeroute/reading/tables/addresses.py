"""Places that have an address and no position get one, or are named as rows to fix."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from hedgeroute.reading.cells.numbers import is_not_known
from hedgeroute.reading.cells.reading import Doubt, Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.tables.entries import Entry
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.places import Match
from hedgeroute_shared.wording import counted, listed

_MOST_LISTED = 20


class Address(NamedTuple):
    address: str = ""
    street: str = ""
    house_number: str = ""
    postcode: str = ""
    city: str = ""

    @classmethod
    def of(cls, place: Mapping[str, Any]) -> "Address":
        return cls(*(tidy(str(place.get(key) or "")) for key in cls._fields))

    @property
    def text(self) -> str:
        """Empty without a street."""
        if not (street := self.street or self.address):
            return ""
        parts = f"{self.house_number} {street}", f"{self.postcode} {self.city}"
        return ", ".join(filter(None, map(str.strip, parts)))


class Position(NamedTuple):
    match: Match
    lat: float | None = None
    lon: float | None = None
    found: str = ""  # or why nothing was

    @property
    def point(self) -> tuple[float, float]:
        return self.lat or 0.0, self.lon or 0.0


class Placing(NamedTuple):
    """How addresses are to be placed."""

    locate: Callable[[Mapping[str, Address], Reading], dict[str, Position]]
    positions: str | None = None  # the file in which they can be set by hand
    has_positions: bool = False  # whether it may also know places that have no address
    skip_unplaced: bool = False


def lacks_position(place: Mapping[str, Any]) -> bool:
    return all(place.get(key) is None for key in ("lat", "lon", "x", "y"))


def fill_addresses(table: Table, entries: list[Entry]) -> None:
    """Only for those who need it. Of a place's several rows, the last with a street counts."""
    unplaced = {each.fields["id"]: each.fields for each in entries if lacks_position(each.fields)}
    if not (unplaced and (table.has("address") or table.has("street"))):
        return
    columns = {key: table.texts(key, required=False) for key in filter(table.has, Address._fields)}
    latest: dict[str, dict[str, str]] = {}
    for at, label in enumerate(table.texts("id")):
        cells = {
            key: text
            for key, each in columns.items()
            if (text := each[at]) and not is_not_known(text)
        }
        if label in unplaced and Address.of(cells).text:
            latest[label] = cells
    for label, cells in latest.items():
        unplaced[label].update(cells)


def place_addresses(
    instance: dict[str, Any], at: FieldPath, placing: Placing, reading: Reading, origins: Origins
) -> list[str]:
    """For an instance that has not been checked. Gives the warnings for its result."""
    places = {label: each for label, each in _places(instance).items() if lacks_position(each[1])}
    addresses = {label: Address.of(place) for label, (_, place) in places.items()}
    if instance.get("distances") or not (
        any(each.text for each in addresses.values()) or (places and placing.has_positions)
    ):
        return []
    positions = placing.locate(addresses, reading)
    for label, (match, lat, lon, _) in positions.items():
        places[label][1].update({} if match == "none" else {"lat": lat, "lon": lon, "match": match})

    def rows(labels: list[str], with_origin: bool) -> str:
        told = [
            f"{origins.locate((*at, *places[each][0])) if with_origin else each}: "
            + (
                f"{addresses[each].text!r} ({positions[each].found})"
                if addresses[each].text
                else "no address"
            )
            for each in labels[:_MOST_LISTED]
        ]
        more = len(labels) - len(told)
        return "; ".join(told + [f"and {more:,} more"] * bool(more))

    by_hand = f"in {placing.positions}" if placing.positions else "in its row"
    unplaced, vague = (
        [label for label, each in positions.items() if each.match == match]
        for match in ("none", "street")
    )
    depots = [label for label in unplaced if places[label][0][0] != "customers"]
    if depots or (unplaced and not placing.skip_unplaced):
        skip = "" if depots else ", or --skip-unplaced to plan without them"
        raise InputError(
            f"{counted(len(unplaced), 'place')} cannot be found: {rows(unplaced, True)}. "
            f"Correct each address, or give its lat and lon {by_hand}{skip}"
        )
    if vague:
        text = f"only the street is known for {rows(vague, False)}"
        reading.doubt(
            Doubt(
                f"{text}; check each on the map, and give its lat and lon {by_hand}",
                column="address",
            )
        )
    if not unplaced:
        return []
    _leave_out(instance, {id(places[label][1]) for label in unplaced}, unplaced, at, origins)
    return [f"Left out, as their addresses cannot be found: {listed(unplaced, most=100)}."]


def _places(instance: dict[str, Any]) -> dict[str, tuple[FieldPath, dict[str, Any]]]:
    """By id, with their paths."""
    lone = instance.get("depot")
    places: dict[str, tuple[FieldPath, dict[str, Any]]] = (
        {"depot": (("depot",), lone)} if isinstance(lone, dict) else {}
    )
    for key in ("depots", "customers"):
        given = instance.get(key)
        for index, place in enumerate(given if isinstance(given, list) else ()):
            if isinstance(place, dict) and "id" in place:
                places[tidy(str(place["id"]))] = (key, index), place
    return places


def _leave_out(
    instance: dict[str, Any], out: set[int], labels: list[str], at: FieldPath, origins: Origins
) -> None:
    kept = [index for index, each in enumerate(instance["customers"]) if id(each) not in out]
    instance["customers"] = [instance["customers"][index] for index in kept]
    origins.renumber((*at, "customers"), kept)
    for each in instance["customers"]:
        if isinstance(each, dict) and isinstance(each.get("before"), list):
            each["before"] = [label for label in each["before"] if str(label) not in labels]
