"""Positions in a table that has no plain columns of latitude and longitude."""

import math
import re

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.numbers import is_not_known
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.cells.words import hints
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix

POSITION_ROLES = ("lat_lon", "lon_lat")
_FAR_DEGREES = 2
_NUMBER = r"[-+]?\d{1,3}(?:[.,]\d+)?"
_PAIR = re.compile(
    rf"(?P<wkt>(?:SRID=4326;)?POINT ?)?[(\[]? ?(?P<first>{_NUMBER}?) ?(?:[;/|]|, ?| ) ?"
    rf"(?P<second>{_NUMBER}) ?[)\]]?",
    re.IGNORECASE,
)
_WITH_COMPASS = re.compile(
    r"[\d\s.,°'\"\u2032\u2033]*[NS][\d\s.,;°'\"\u2032\u2033]+[EW][\d\s.°'\"\u2032\u2033]*"
)


def find_positions_in(table: Table) -> None:
    """Find the positions in one cell, as in "52.1, 5.0", or under headers such as dst_lat."""
    stated = [(role, match) for role in POSITION_ROLES for match in table.matches.pop(role, ())]
    if not any(match.option for _, match in stated):
        if table.has("lat") or table.has("lon") or table.has("x"):
            return
        others = [*table.unclaimed(), *table.best_columns("address")]
        others = [each for each in others if not hints("origin").occur_in(table.title(each))]
        stated += [("lat_lon", Match(1, column)) for column in others]
        stated = [each for each in stated if holds_positions(table.sample(each[1].column))]
        if not stated:
            _find_by_words(table, others)
    for role, match in sorted(stated, key=lambda each: each[1].rank)[:1]:
        _split(table, role, match)


def holds_positions(cells: list[Cell]) -> bool:
    """Tell pairs of degrees from "12 14" or "1,5" by their decimals."""
    texts = [cell_text(cell) for cell in cells if not is_not_known(cell)]
    has_decimals = any(re.search(r"\d[.,]\d+\D+\d+[.,]\d|°", text) for text in texts)
    return has_decimals and looks.mostly([*texts], _pair_in, 0.8)


def _pair_in(cell: Cell) -> tuple[float, float] | None:
    """Read two numbers as they stand, or as latitude and longitude if the cell says which."""
    text = cell_text(cell).replace("−", "-")
    if pair := _PAIR.fullmatch(text):
        first, second = (float(pair[key].replace(",", ".")) for key in ("first", "second"))
        return (second, first) if pair["wkt"] else (first, second)
    if not _WITH_COMPASS.fullmatch(text):
        return None
    from geopy.point import Point  # slow to import

    try:
        point = Point.from_string(text if "°" in text else re.sub(" ?([NSEW])", r"°\1", text))
    except ValueError:
        return None
    return point.latitude, point.longitude


def _split(table: Table, role: str, match: Match) -> None:
    column, pairs = table.take(role, match), list[tuple[Cell, Cell]]()
    for row in table.rows:
        cell = row.cells[column]
        if not ((pair := _pair_in(cell)) or cell == "" or is_not_known(cell)):
            cause = f"{cell_text(cell)!r} is no position; write it as 52.37, 4.89"
            table.reading.fail(bad_input(table.where(row, column), "bad-value", cause))
        is_swapped = role == "lon_lat" and not re.search("[A-Za-z]", cell_text(cell))
        pairs.append(((pair[1], pair[0]) if is_swapped else pair) if pair else ("", ""))
    if role == "lat_lon" and not match.option and _may_be_swapped(table, table.sample(column)[0]):
        fixes = (table.fix(each, column) for each in POSITION_ROLES)
        table.doubt(column, "position-order", "is read with the latitude first", *fixes)
    if column in table.best_columns("address"):
        del table.matches["address"]
    for at, axis in enumerate(("lat", "lon")):
        table.add_column(axis, table.title(column), (pair[at] for pair in pairs))


def _may_be_swapped(table: Table, cell: Cell) -> bool:
    """GeoJSON has the longitude first, in square brackets. A depot that is far off tells too."""
    pair, depot = _pair_in(cell), _pair_in(table.reading.settings.depot or "")
    is_far = pair and depot and math.dist(pair, depot) > _FAR_DEGREES > math.dist(pair[::-1], depot)
    return bool(is_far) or cell_text(cell).startswith("[")


def _find_by_words(table: Table, columns: list[int]) -> None:
    def headed(pattern: str) -> list[int]:
        named = (c for c in columns if any(map(re.compile(pattern).fullmatch, words(c))))
        degrees = (each for each in named if looks.mostly(table.sample(each), looks.is_degrees, 1))
        return [
            c for c in degrees if any(re.search(r"[.,]\d", cell_text(e)) for e in table.sample(c))
        ]

    def words(column: int) -> list[str]:
        return words_of(table.title(column))

    lats, lons = headed("lat|latitude?|breite"), headed("lon|lng|long|longitude?|l(ä|ae)nge")
    if len(lats) == len(lons) == 1 and lats != lons:
        table.matches |= {"lat": [Match(0, lats[0])], "lon": [Match(0, lons[0])]}


def require_positions(table: Table) -> None:
    """Name the columns that are lacking, where validation could only blame the first row."""
    if not any(map(table.has, ("lat", "lon", "x", "y", "address", "street"))):
        cause = "has no position; add the columns lat and lon, x and y, or address"
        fix = Fix("column", None, "lat=HEADER --column lon=HEADER", "or name them with {}")
        raise bad_input(table.where(), "missing-column", cause, fix, Fix("distances"))
