"""Place an address by a map's own house numbers. An uncertain match is a `street` at best."""

from collections.abc import Iterable
from functools import cache
from itertools import combinations
from statistics import median
from typing import NamedTuple

from hedgeroute.geography.addresses.distance import metres_between
from hedgeroute.geography.addresses.index import Cell, Index, Spot, around
from hedgeroute.geography.addresses.parsing import Number, readings
from hedgeroute.geography.addresses.streets import Street
from hedgeroute.reading.tables.addresses import Address, Position

# What the map says of an address's postcode or town, at one spot.
_AGAINST, _SILENT, _FOR = -1, 0, 1
# A house is interpolated between two that are _CLOSE. Up to _FURTHEST apart, it must come out
# _NEAR_ONE of them, and _ON_STREET. All four are in metres.
_CLOSE, _FURTHEST, _NEAR_ONE, _ON_STREET = 250, 2_000, 300, 100
_NEAR_NUMBERS = 100
_SAME_HOUSE = 200  # metres between the entrances of one number
_SAME_STREET = 3  # cells: a larger gap parts two streets of one name
_LONGEST_TOWN = 4  # words


class Evidence(NamedTuple):
    postcode: int
    town: int


class MapFinder:
    def __init__(self, index: Index) -> None:
        self._spots, self._area = cache(index.spots), cache(index.area)
        self._has_area_near, self._streets = cache(index.has_area_near), cache(self._fitting)

    def __call__(self, address: Address) -> Position:
        for street, number, postcode, town in readings(address):
            if fitting := self._streets(street, postcode, town):
                return _placed(number, *fitting)
        return Position("none", found="no such street on the map")

    def _fitting(
        self, street: Street, postcode: str, town: tuple[str, ...]
    ) -> tuple[list[list[Spot]], Evidence] | None:
        """Find the streets of this name that best fit the postcode, and then the town."""
        if not (spots := _of_street(street, self._spots(street.core))):
            return None
        names = ([postcode] if postcode else []), self._towns(town)
        cells = [spot.cell for spot in spots]
        evidence = {
            cell: Evidence(self._says(False, names[0], cell), self._says(True, names[1], cell))
            for cell in set(cells)
        }
        best = max(evidence.values(), key=lambda each: (_FOR in each, each))
        fitting = [spot for spot, cell in zip(spots, cells, strict=True) if evidence[cell] == best]
        return _group_into_streets(fitting, by_gaps=best.postcode != _FOR), best

    def _towns(self, words: tuple[str, ...]) -> list[str]:
        """List each run of words. Short words alone are a state or a country, unless mapped."""
        if not any(len(word) > 3 or self._area(True, word) for word in words):
            return []
        runs = combinations(range(len(words) + 1), 2)
        return [" ".join(words[start:end]) for start, end in runs if end - start <= _LONGEST_TOWN]

    def _says(self, is_town: bool, names: list[str], cell: Cell) -> int:
        areas = [self._area(is_town, name) for name in names]
        if any(cell in area for area in areas):
            return _FOR
        is_elsewhere = is_town and any(areas)
        is_against = is_elsewhere or (names and self._has_area_near(is_town, cell))
        return _AGAINST if is_against else _SILENT


def _placed(number: Number | None, streets: list[list[Spot]], evidence: Evidence) -> Position:
    if _FOR not in evidence and _AGAINST in evidence:
        known = sorted({each.postcode or each.town for each in streets[0]} - {""})
        where = f" in {', '.join(known[:3])}" if known else ""
        return Position("none", found=f"the map has {streets[0][0].name} only elsewhere{where}")
    houses = [found for each in streets if number and (found := _house(number, each))]
    if len(streets) > 1 and len(houses) != 1:
        names = list(dict.fromkeys(each[0].name for each in streets[:3]))
        fix = "say which" if len(names) > 1 else "add the postcode or the town"
        return Position("none", found=f"{len(streets)} streets fit: {' and '.join(names)}; {fix}")
    if not houses:
        return _on_street(number, streets[0])
    rival = number and number.rival and _house(Number(number.rival, "", number.rival), streets[0])
    if (
        rival
        and rival.match == "house"
        and metres_between(rival.point, houses[0].point) > _SAME_HOUSE
    ):
        return houses[0]._replace(match="street", found=f"{houses[0].found}; or {rival.found}")
    if len(streets) > 1 or evidence.postcode == _AGAINST:
        but = "another street fits too" if len(streets) > 1 else "the postcode differs"
        return houses[0]._replace(match="street", found=f"{houses[0].found}, but {but}")
    return houses[0]


def _of_street(street: Street, spots: list[Spot]) -> list[Spot]:
    """Pick the spots with exactly this name, or else those that add only a kind or a side."""
    has_sides = any(each.side for each in spots)
    return [each for each in spots if (each.kind, each.side) == street[1:]] or [
        each
        for each in spots
        if street.kind in ("", each.kind) and (street.side in ("", each.side) or not has_sides)
    ]


def _group_into_streets(spots: Iterable[Spot], by_gaps: bool) -> list[list[Spot]]:
    """Group spots into streets by name and by gaps. Within one postcode, a gap is only a park."""
    cells: dict[tuple[str, str, Cell], list[Spot]] = {}
    for spot in spots:
        cells.setdefault((spot.kind, spot.side, spot.cell if by_gaps else (0, 0)), []).append(spot)
    streets: list[list[Spot]] = []
    while cells:
        ahead = [next(iter(cells))]
        streets.append(cells.pop(ahead[0]))
        for kind, side, cell in ahead:
            for key in ((kind, side, near) for near in around(cell, _SAME_STREET)):
                if key in cells:
                    ahead.append(key)
                    streets[-1] += cells.pop(key)
    return streets


def _house(number: Number, street: list[Spot]) -> Position | None:
    houses = [(spot.number, spot) for spot in street if spot.number is not None]
    for wanted in number.all:
        if its := [spot for each, spot in houses if each == wanted]:
            its = [spot for spot in its if spot.letter == number.letter] or its
            name = f"{wanted}{its[0].letter} {_called(its[0])}"
            found = Position("house", its[0].lat, its[0].lon, name)
            if all(spot.metres_to(its[0]) <= _SAME_HOUSE for spot in its):
                return found
            return found._replace(match="street", found=f"{found.found}, which is in two places")
    # The first half of a Czech double number counts through the district, and not along the street.
    in_order = (each for each in houses if not each[1].letter.startswith("/"))
    same_side = sorted(each for each in in_order if (each[0] - number.first) % 2 == 0)
    lower = [each for each in same_side if each[0] < number.first]
    higher = [each for each in same_side if each[0] > number.first]
    if not (lower and higher):
        return None
    (low, first), (high, second) = lower[-1], higher[0]
    share, span = (number.first - low) / (high - low), first.metres_to(second)
    lat = first.lat + share * (second.lat - first.lat)
    lon = first.lon + share * (second.lon - first.lon)
    if span > _CLOSE and not (
        span <= _FURTHEST
        and min(share, 1 - share) * span <= _NEAR_ONE
        and any(metres_between((lat, lon), (each.lat, each.lon)) <= _ON_STREET for each in street)
    ):
        return None
    return Position("between", lat, lon, f"between {low} and {high} {_called(first)}")


def _on_street(number: Number | None, street: list[Spot]) -> Position:
    """Place an address at the nearest known number, or else in the middle of its street."""
    off = {abs(s.number - number.first): s for s in street if number and s.number is not None}
    if off and min(off) <= _NEAR_NUMBERS:
        spot = off[min(off)]
        return Position("street", spot.lat, spot.lon, f"near {spot.number} {_called(spot)}")
    centre = median(each.lat for each in street), median(each.lon for each in street)
    spot = min(street, key=lambda each: metres_between(centre, (each.lat, each.lon)))
    return Position("street", spot.lat, spot.lon, f"the middle of {_called(spot)}")


def _called(spot: Spot) -> str:
    return ", ".join(filter(None, (spot.name, spot.town.title())))
