"""A map's house numbers, streets, postcodes and towns, in a database that is built once."""

import math
import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import pairwise, permutations, product
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from hedgeroute.geography.addresses.distance import METRES_A_DEGREE, metres_between
from hedgeroute.geography.addresses.parsing import Number, numbers_in, postcode_in
from hedgeroute.geography.addresses.streets import street_of, words_in
from hedgeroute.geography.roads.cache import kept, key_of
from hedgeroute.geography.roads.graph import OnProgress
from hedgeroute_shared.errors import bad_input

Cell = tuple[int, int]
Aliases = dict[tuple[str, ...], list[tuple[float, float]]]  # a street's names, and points on it

_LAYOUT, _FILE = "addresses 2", "addresses.sqlite"
_TABLES = """
create table spots (core, kind, side, name, number, letter, lat, lon, postcode, town);
create table areas (is_town, name, x, y, reach, primary key (is_town, name, x, y)) without rowid;
"""
_INDEXES = "create index by_core on spots (core); create index by_cell on areas (is_town, x, y);"
_CELL = 500  # metres
# A town's name holds this many cells around its point, or _NEARBY around a tagged house.
_NEARBY = 2
_REACH = {
    "city": 30,
    "town": 10,
    "borough": 8,
    "village": 5,
    "suburb": 5,
    "hamlet": 3,
    "quarter": 3,
    "neighbourhood": 3,
}
_OF_NAMES = ("name", "alt_name", "official_name", "short_name")
_OF_A_LANGUAGE = re.compile(r"(:([a-z]{2,3}(-\w+)?|left|right))?")
_AROUND_A_STREET = 0.01  # degrees
_LEAST_OF_A_DISTRICT = 100  # in a smaller double number, the second half may be a staircase
_OF_POSTCODES = ("addr:postcode", "postal_code", "tiger:zip_left", "tiger:zip_right")
_NO_STREETS = ("motorway", "motorway_link", "proposed", "construction", "platform")
_SPACING = 150  # metres between the points that stand for a street


class Spot(NamedTuple):
    """A house number; or, without one, a point on a street."""

    kind: str
    side: str
    name: str
    number: int | None
    letter: str
    lat: float
    lon: float
    postcode: str
    town: str

    @property
    def cell(self) -> Cell:
        return _cell(self.lat, self.lon)

    def metres_to(self, other: "Spot") -> float:
        return metres_between((self.lat, self.lon), (other.lat, other.lon))


def _cell(lat: float, lon: float) -> Cell:
    cells = METRES_A_DEGREE / _CELL
    return int(lon * math.cos(math.radians(round(lat))) * cells // 1), int(lat * cells // 1)


def around(cell: Cell, reach: int) -> Iterator[Cell]:
    steps = range(-reach, reach + 1)
    return ((cell[0] + x, cell[1] + y) for x in steps for y in steps)


class Index:
    def __init__(self, extract: Path, on_progress: OnProgress) -> None:
        folder = kept(key_of(_LAYOUT, extract), lambda draft: _build(extract, draft, on_progress))
        self._database = sqlite3.connect(f"{(folder / _FILE).as_uri()}?immutable=1", uri=True)

    def close(self) -> None:
        self._database.close()

    def spots(self, core: str) -> list[Spot]:
        rows = self._database.execute("select * from spots where core = ?", [core])
        return [Spot(*row[1:]) for row in rows]

    def area(self, is_town: bool, name: str) -> set[Cell]:
        """Return the grid cells in which a town's name or a postcode is in use."""
        query = "select x, y, reach from areas where is_town = ? and name = ?"
        rows = self._database.execute(query, [is_town, name])
        return {cell for x, y, reach in rows for cell in around((x, y), reach)}

    def has_area_near(self, is_town: bool, cell: Cell) -> bool:
        query = "select 1 from areas where is_town = ? and x between ? and ? and y between ? and ?"
        reach = _REACH["town"] if is_town else _NEARBY
        bounds = [each + sign * reach for each in cell for sign in (-1, 1)]
        return bool(self._database.execute(query, [is_town, *bounds]).fetchone())


def _build(extract: Path, folder: Path, on_progress: OnProgress) -> None:
    on_progress(0, 2)
    try:
        lent = _tags_of_members(extract)
        on_progress(1, 2)
        with closing(sqlite3.connect(folder / _FILE)) as database:
            database.executescript(f"pragma journal_mode = off; {_TABLES}")
            kinds = osmium.osm.NODE | osmium.osm.WAY
            everything = osmium.FileProcessor(str(extract), kinds).with_locations()
            # Most nodes only give a way its shape. A relation's member may have no tags of its own.
            bare_nodes = osmium.filter.EmptyTagFilter().enable_for(osmium.osm.NODE)
            aliases: Aliases = {}
            for each in everything.with_filter(bare_nodes):
                tags = lent.get((each.type_str(), each.id), {}) | dict(each.tags)
                is_wanted = tags.keys() & {"addr:housenumber", "highway", "place"}
                if is_wanted and (points := _points(each)):
                    _add(database, tags, points)
                    if "highway" in tags and len(names := _street_names(tags)) > 1:
                        aliases.setdefault(names, []).extend((points[0], points[-1]))
            database.executescript(_INDEXES)
            _add_houses_under_all_names(database, aliases)
            database.commit()
    except RuntimeError as error:
        cause = f"is no OpenStreetMap extract ({error}); give an .osm.pbf"
        raise bad_input(extract, "bad-file", cause) from None
    except sqlite3.OperationalError as error:
        raise OSError(0, str(error)) from None
    on_progress(2, 2)


def _tags_of_members(extract: Path) -> dict[tuple[str, int], dict[str, str]]:
    """Collect the tags that relations give their members: a street's name, or an address."""
    lent: dict[tuple[str, int], dict[str, str]] = {}
    for relation in osmium.FileProcessor(str(extract), osmium.osm.RELATION):
        tags = dict(relation.tags)
        if tags.get("type") == "associatedStreet" and "name" in tags:
            for member in (each for each in relation.members if each.role != "street"):
                lent.setdefault((member.type, member.ref), {})["addr:street"] = tags["name"]
        elif "addr:housenumber" in tags:
            for member in [each for each in relation.members if each.role == "outer"][:1]:
                address = {key: text for key, text in tags.items() if key.startswith("addr:")}
                lent[member.type, member.ref] = address
    return lent


def _points(element: Any) -> list[tuple[float, float]]:
    """List an element's positions. A way that leaves the extract has nodes without one."""
    nodes = [element] if element.is_node() else element.nodes
    return [(each.lat, each.lon) for each in nodes if each.location.valid()]


def _add(
    database: sqlite3.Connection, tags: Mapping[str, str], points: list[tuple[float, float]]
) -> None:
    codes = (code for key in _OF_POSTCODES for code in tags.get(key, "").split(";"))
    postcodes = [postcode_in(code) for code in codes if code]
    town = " ".join(words_in(tags.get("addr:city", "")))
    lat, lon = (sum(each) / len(each) for each in zip(*set(points), strict=True))

    def add_spot(name: str, number: int | None, letter: str, point: tuple[float, float]) -> None:
        street, postcode = street_of(tuple(words_in(name))), next(iter(postcodes), "")
        row = [*street, name, number, letter, *point, postcode, town]
        database.execute("insert into spots values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)

    streets = _names(tags, "addr:street") or _names(tags, "addr:place")
    for street, number in product(streets, _house_numbers(tags)):
        for each in number.all:
            add_spot(street, each, number.letter, (lat, lon))
    if len(points) > 1 and tags.get("highway", _NO_STREETS[0]) not in _NO_STREETS:
        for name in _street_names(tags):
            for point in _along(points):
                add_spot(name, None, "", point)

    areas = [(False, code, _NEARBY) for code in postcodes]
    areas += [(True, " ".join(words_in(name)), _NEARBY) for name in _names(tags, "addr:city")]
    if reach := _REACH.get(tags.get("place", "")):
        names = [text for key, text in tags.items() if key.partition(":")[0] in _OF_NAMES]
        # Frankfurt am Main is Frankfurt too.
        names += [re.split(r" (?:am|an|im|ob|upon|on|sur|en) |\(|/", name)[0] for name in names]
        areas += [(True, " ".join(words_in(name)), reach) for name in names]
    database.executemany(
        "insert into areas values (?, ?, ?, ?, ?) "
        "on conflict do update set reach = max(reach, excluded.reach)",
        [(*area[:2], *cell, area[2]) for area in areas for cell in {_cell(*p) for p in points}],
    )


def _names(tags: Mapping[str, str], *keys: str) -> tuple[str, ...]:
    """List the names under these keys in every language, and the halves of a bilingual one."""
    texts = (
        text
        for key, text in tags.items()
        if any(key.startswith(each) and _OF_A_LANGUAGE.fullmatch(key, len(each)) for each in keys)
    )
    names = (each.strip() for text in texts for each in (text, *re.split(" [-/] |;", text)))
    return tuple({street_of(tuple(words_in(each))): each for each in names if each}.values())


def _street_names(tags: Mapping[str, str]) -> tuple[str, ...]:
    return _names(tags, *_OF_NAMES)


def _house_numbers(tags: Mapping[str, str]) -> list[Number]:
    """List a house's numbers. Of the Czech 699/36, people often write only the street's 36."""
    numbers = numbers_in(tags.get("addr:housenumber", ""))
    for number in [each for each in numbers if each.letter.startswith("/")]:
        is_czech = "addr:conscriptionnumber" in tags or "addr:streetnumber" in tags
        if is_czech or number.last == number.first >= _LEAST_OF_A_DISTRICT:
            numbers[numbers.index(number)] = number._replace(last=number.first)
            numbers += numbers_in(number.letter[1:])
    return numbers


def _add_houses_under_all_names(database: sqlite3.Connection, aliases: Aliases) -> None:
    """A house names its street in one language, and the street itself has the others."""
    (last,) = database.execute("select max(rowid) from spots").fetchone()
    copy = (
        "insert into spots select ?, ?, ?, ?, number, letter, lat, lon, postcode, town from spots "
        "where (core, kind, side) = (?, ?, ?) and number is not null and rowid <= ? "
        "and lat between ? and ? and lon between ? and ?"
    )
    for names, points in aliases.items():
        axes = zip(*points, strict=True)
        box = [
            e for its in axes for e in (min(its) - _AROUND_A_STREET, max(its) + _AROUND_A_STREET)
        ]
        streets = {name: street_of(tuple(words_in(name))) for name in names}
        for known, other in permutations(names, 2):
            database.execute(copy, [*streets[other], other, *streets[known], last, *box])


def _along(points: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """Yield evenly spaced points along a line, and at least one."""
    lengths = [metres_between(*leg) for leg in pairwise(points)]
    step = sum(lengths) / math.ceil(sum(lengths) / _SPACING or 1)
    ahead = step / 2
    for (start, end), length in zip(pairwise(points), lengths, strict=True):
        while ahead < length:
            share = ahead / length
            yield start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
            ahead += step
        ahead -= length
