"""Grade a geocoder's answer by its town, its street and its number.

Photon tries again with a word left out, and calls a bus stop a house, so its word is not enough.
"""

from typing import Any, Literal

from hedgeroute.geography.addresses.parsing import Parsed, numbers_in, postcode_in, readings
from hedgeroute.geography.addresses.streets import street_of, words_in
from hedgeroute.reading.tables.addresses import Address, Position

_OF_TOWNS = (
    *("city", "town", "village", "hamlet", "municipality", "locality", "borough", "district"),
    *("city_district", "suburb", "quarter", "neighbourhood"),
)
_OF_REGIONS = ("county", "state_district", "state", "province", "region", "country")
_LONGEST_CODE = 3  # letters, as in NSW or USA


def judged(address: Address, location: Any) -> Position:
    is_photon = "properties" in location.raw
    raw = location.raw.get("properties") or location.raw | location.raw.get("address", {})
    number = raw.get("house_number") or raw.get("housenumber")
    category = raw.get("class") or raw.get("category") or raw.get("osm_key")
    is_street = category == "highway" or raw.get("type") == "street"
    # A street's own name is its `name`. So is a bus stop's, which is on that street at best.
    street = raw.get("road") or raw.get("street") or (is_street and raw.get("name"))
    name = street_of(tuple(words_in(street or "")))
    is_bare_house = not (is_photon or street) and raw.get("type") == "house"
    asked = [each for each in readings(address) if not street or each.street.core == name.core]
    towns = {each: _compare_towns(each, raw) for each in asked}
    # Nominatim leaves no word out, so it may know the town by another name.
    asked = [each for each in asked if towns[each] != "other" or not is_photon]
    found = Position("street", location.latitude, location.longitude, location.address or "")
    if not (asked and (street or number or is_street or is_bare_house)):
        return Position("none", found=f"only {found.found}")

    theirs = {each for its in _halves(str(number or "")) for each in its}
    postcode = postcode_in(raw.get("postcode") or "")
    is_interpolated = (category, raw.get("type"), raw.get("osm_type")) == ("place", "house", "way")
    for parsed in (each for each in asked if towns[each] == "same"):
        wanted = {*parsed.number.all} if parsed.number else set()
        has_number = wanted & theirs if number else wanted and is_bare_house
        details = zip((*name[1:], postcode), (*parsed.street[1:], parsed.postcode), strict=True)
        if has_number and all(a == b for a, b in details if a and b):
            return found._replace(match="between" if is_interpolated else "house")
    return found


def _halves(text: str) -> list[range]:
    """List the houses that a number stands for. The Czech 699/36 answers to either half."""
    numbers = numbers_in(text)
    seconds = (each.letter[1:] for each in numbers if each.letter.startswith("/"))
    return [each.all for each in numbers + [n for second in seconds for n in numbers_in(second)]]


def _compare_towns(asked: Parsed, raw: dict[str, Any]) -> Literal["same", "unsure", "other"]:
    """Compare the towns. They count as the same if either side names none."""
    towns = [words for key in _OF_TOWNS if (words := words_in(str(raw.get(key) or "")))]
    is_same_postcode = asked.postcode and asked.postcode == postcode_in(raw.get("postcode") or "")
    if not towns or is_same_postcode or any({*each} <= {*asked.town} for each in towns):
        return "same"
    regions = {word for key in _OF_REGIONS for word in words_in(str(raw.get(key) or ""))}
    named = [word for word in asked.town if len(word) > _LONGEST_CODE or word == asked.town[0]]
    if not named or (len(asked.town) == 1 and len(named[0]) < _LONGEST_CODE):
        return "same"
    rest = [word for word in named if word not in regions] or named
    # Frankfurt is Frankfurt am Main too.
    if any(each[: len(rest)] == rest for each in towns):
        return "same"
    return "unsure" if {*named} <= regions else "other"
