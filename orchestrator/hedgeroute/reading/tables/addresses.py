"""Places that have an address and no position get one, or are named as rows to fix."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from hedgeroute.reading.cells.numbers import is_not_known
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.tables.entries import Entry
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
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
        """The address on one line, which is empty if there is no street."""
        if not (street := self.street or self.address):
            return ""
        parts = f"{self.house_number} {street}", f"{self.postcode} {self.city}"
        return ", ".join(filter(None, map(str.strip, parts)))


class Position(NamedTuple):
    match: Match
    lat: float | None = None
    lon: float | None = None
    found: str = ""  # what was matched, or why nothing was

    @property
    def point(self) -> tuple[float, float]:
        return self.lat or 0.0, self.lon or 0.0


Locate = Callable[[Mapping[str, Address], Reading], dict[str, Position]]


def lacks_position(place: Mapping[str, Any]) -> bool:
    return all(place.get(key) is None for key in ("lat", "lon", "x", "y"))


def fill_addresses(table: Table, entries: list[Entry]) -> None:
    """Give each place without a position the address in its last row that has a street."""
    unplaced = {each.fields["id"]: each.fields for each in entries if lacks_position(each.fields)}
    if not (unplaced and (table.has("address") or table.has("street"))):
        return
    columns = {key: table.texts(key, required=False) for key in filter(table.has, Address._fields)}
    latest: dict[str, dict[str, str]] = {}
    for at, label in enumerate(table.texts("id")):
        texts = {key: each[at] for key, each in columns.items()}
        cells = {key: text for key, text in texts.items() if text and not is_not_known(text)}
        if label in unplaced and Address.of(cells).text:
            latest[label] = cells
    for label, cells in latest.items():
        unplaced[label].update(cells)


def find_positions(
    instance: Mapping[str, Any], at: FieldPath, locate: Locate, reading: Reading, origins: Origins
) -> dict[str, Position]:
    """Place those who lack a position, in an instance that has not been checked."""
    places = {label: each for label, each in _places(instance).items() if lacks_position(each[1])}
    addresses = {label: Address.of(place) for label, (_, place) in places.items()}
    # The file of positions may also know places that have no address.
    file = reading.settings.positions_file
    can_be_found = any(each.text for each in addresses.values()) or (file and file.path.exists())
    if instance.get("distances") or not (places and can_be_found):
        return {}
    positions = locate(addresses, reading)

    def rows(labels: list[str], with_origin: bool) -> str:
        told = []
        for each in labels[:_MOST_LISTED]:
            place = origins.locate((*at, *places[each][0])) if with_origin else each
            text, found = addresses[each].text, positions[each].found
            told.append(f"{place}: {text!r} ({found})" if text else f"{place}: no address")
        more = len(labels) - len(told)
        return "; ".join(told + [f"and {more:,} more"] * bool(more))

    by_hand = f"in {file.path.name}" if file else "in its row"
    unplaced, vague = (
        [label for label, each in positions.items() if each.match == match]
        for match in ("none", "street")
    )
    depots = [label for label in unplaced if places[label][0][0] != "customers"]
    if depots or (unplaced and not reading.settings.skip_unplaced):
        cause = (
            f"{counted(len(unplaced), 'place')} cannot be found: {rows(unplaced, True)}. "
            f"Correct each address, or give its lat and lon {by_hand}"
        )
        skip = Fix("skip_unplaced", "", phrase="or {} to plan without them")
        raise bad_input(None, "unplaced", cause, *[skip] * (not depots))
    if vague:
        fix = f"check each on the map, and give its lat and lon {by_hand}"
        cause = f"only the street is known for {rows(vague, False)}; {fix}"
        reading.doubt(Where(column="address"), "street-only", cause)
    return positions


def with_positions(
    instance: Mapping[str, Any],
    positions: Mapping[str, Position],
    at: FieldPath,
    reading: Reading,
    origins: Origins,
) -> dict[str, Any]:
    """Return a copy with these positions, and without the customers who were not found."""
    placed, places, unplaced = dict(instance), _places(instance), dict[str | int, str]()
    for label, (match, lat, lon, _) in positions.items():
        path, place = places[label]
        key, position = str(path[0]), {"lat": lat, "lon": lon, "match": match}
        if match == "none":
            unplaced[path[1]] = label
        elif key == "depot":
            placed[key] = place | position
        else:
            placed[key] = list(placed[key]) if placed[key] is instance[key] else placed[key]
            placed[key][path[1]] = place | position
    if unplaced:
        labels = list(unplaced.values())
        kept = [index for index in range(len(placed["customers"])) if index not in unplaced]
        placed["customers"] = [_without(labels, placed["customers"][index]) for index in kept]
        origins.renumber((*at, "customers"), kept)
        cause = f"Left out, as their addresses cannot be found: {listed(labels, most=100)}."
        reading.remark("unplaced", cause)
    return placed


def _places(instance: Mapping[str, Any]) -> dict[str, tuple[FieldPath, dict[str, Any]]]:
    """Map each place's id to its path in the instance and its keys."""
    places: dict[str, tuple[FieldPath, dict[str, Any]]] = {}
    if isinstance(lone := instance.get("depot"), dict):
        places["depot"] = ("depot",), lone
    for key in ("depots", "customers"):
        given = instance.get(key)
        for index, place in enumerate(given if isinstance(given, list) else ()):
            if isinstance(place, dict) and "id" in place:
                places[tidy(str(place["id"]))] = (key, index), place
    return places


def _without(labels: list[str], customer: Any) -> Any:
    """Drop a customer's pins to those who are left out."""
    if not (isinstance(customer, dict) and isinstance(customer.get("before"), list)):
        return customer
    return customer | {"before": [each for each in customer["before"] if str(each) not in labels]}
