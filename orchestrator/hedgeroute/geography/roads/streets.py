"""The streets that are drawn behind the routes."""

from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium
import polyline

from hedgeroute.geography.roads.engine import Point

# OpenStreetMap's classes, largest first.
_MAIN = ("motorway", "trunk", "primary", "secondary")
_SIDE = ("tertiary", "unclassified", "residential", "living_street", "service")
_RANKS = {name + link: rank for rank, name in enumerate(_MAIN + _SIDE) for link in ("", "_link")}
_PER_DEGREE = 10**7  # osmium's own unit
_MARGIN = 0.15  # as a share of the area's size
_LEAST_MARGIN = 0.005  # degrees
# Past this, the smaller classes are left out, so that a page stays light.
_MOST_POINTS = 120_000
_LONGEST_NAME, _MOST_NAMES = 48, 250


def save_streets(extract: Path, path: Path) -> None:
    points, ends, ranks = array("i"), array("q", [0]), array("b")
    names, named = {"": 0}, array("i")
    ways = (
        osmium.FileProcessor(str(extract), osmium.osm.NODE | osmium.osm.WAY)
        .with_locations()
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*(("highway", name) for name in _RANKS)))
    )
    for way in ways:
        # A way that leaves the extract has nodes without a position.
        known = [(node.x, node.y) for node in way.nodes if node.location.valid()]
        if len(known) > 1:
            points.extend(coordinate for point in known for coordinate in point)
            ends.append(len(points) // 2)
            ranks.append(_RANKS[way.tags["highway"]])
            named.append(names.setdefault(way.tags.get("name", "")[:_LONGEST_NAME], len(names)))
    places = np.reshape(points, (-1, 2))
    np.savez(path, points=places, ends=ends, ranks=ranks, named=named, names=list(names))


Corner = Point | np.ndarray


class Label(NamedTuple):
    """A street's name, with the stretch along which to write it."""

    name: str
    start: Point
    end: Point


class Streets:
    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self._points, self._ends, self._ranks = (stored[k] for k in ("points", "ends", "ranks"))
            self._named, self._names = stored.get("named"), stored.get("names")
        is_empty, starts = not len(self._ranks), self._ends[:-1]
        self._lows, self._highs = (
            np.empty((0, 2)) if is_empty else each.reduceat(self._points, starts) / _PER_DEGREE
            for each in (np.minimum, np.maximum)
        )

    @property
    def corners(self) -> list[Point]:
        """The corners of the part in which most streets lie, since a motorway may run far out."""
        return np.percentile(self._lows, (2, 98), axis=0).tolist() if len(self._lows) else []

    def around(self, places: Sequence[Point]) -> tuple[list[str], list[str]]:
        """Return the main and the side streets around these places, as encoded polylines."""
        low, high = np.min(places, axis=0), np.max(places, axis=0)
        margin = max(_MARGIN * (high - low).max(), _LEAST_MARGIN)
        return self.lines(self.within(low - margin, high + margin, _MOST_POINTS))

    def within(self, low: Corner, high: Corner, most_points: int) -> np.ndarray:
        """Number the ways that reach into a box, of as many classes as the points allow."""
        inside = (self._highs >= low).all(axis=1) & (self._lows <= high).all(axis=1)
        so_far = np.bincount(self._ranks, np.diff(self._ends) * inside, len(_RANKS)).cumsum()
        return np.flatnonzero(inside & (so_far[self._ranks] <= most_points))

    def lines(self, ways: np.ndarray) -> tuple[list[str], list[str]]:
        main, side = (
            [polyline.encode(self._line(way)[:, ::-1].tolist()) for way in each]
            for each in (
                ways[self._ranks[ways] < len(_MAIN)],
                ways[self._ranks[ways] >= len(_MAIN)],
            )
        )
        return main, side

    def labels(self, ways: np.ndarray, low: Corner, high: Corner) -> list[Label]:
        """Name each street once, on its longest stretch in the box. Larger streets come first."""
        sizes = (np.minimum(self._highs[ways], high) - np.maximum(self._lows[ways], low)).sum(
            axis=1
        )
        found: dict[int, Label] = {}
        for way in ways[np.lexsort((-sizes, self._ranks[ways]))]:
            if (name := self._named[way]) and name not in found and len(found) < _MOST_NAMES:
                line = np.clip(self._line(way), low, high)
                is_inside = ((line[:-1] + line[1:]) / 2 > low) & ((line[:-1] + line[1:]) / 2 < high)
                lengths = np.abs(np.diff(line, axis=0)).sum(axis=1) * is_inside.all(axis=1)
                if lengths[at := lengths.argmax()]:
                    found[name] = Label(str(self._names[name]), *line[at : at + 2].tolist())
        return list(found.values())

    def _line(self, way: int) -> np.ndarray:
        return self._points[self._ends[way] : self._ends[way + 1]] / _PER_DEGREE  # type: ignore[no-any-return]
