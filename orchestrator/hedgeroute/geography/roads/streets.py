"""The streets that are drawn behind the routes."""

from array import array
from collections.abc import Sequence
from pathlib import Path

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


def save_streets(extract: Path, path: Path) -> None:
    points, ends, ranks = array("i"), array("q", [0]), array("b")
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
    np.savez(path, points=np.reshape(points, (-1, 2)), ends=ends, ranks=ranks)


def load_streets(path: Path) -> list[np.ndarray]:
    with np.load(path) as stored:
        return [stored[key] for key in ("points", "ends", "ranks")]


def streets_around(
    streets: list[np.ndarray], places: Sequence[Point]
) -> tuple[list[str], list[str]]:
    """Return the main and the side streets around these places, as encoded polylines."""
    points, ends, ranks = streets
    if not len(ranks):
        return [], []
    low, high = np.min(places, axis=0), np.max(places, axis=0)
    margin = max(_MARGIN * (high - low).max(), _LEAST_MARGIN)
    inside = (np.maximum.reduceat(points, ends[:-1]) >= (low - margin) * _PER_DEGREE).all(axis=1)
    inside &= (np.minimum.reduceat(points, ends[:-1]) <= (high + margin) * _PER_DEGREE).all(axis=1)
    so_far = np.bincount(ranks, np.diff(ends) * inside).cumsum()
    shown = inside & (so_far[ranks] <= _MOST_POINTS)

    def lines(ways: np.ndarray) -> list[str]:
        return [
            polyline.encode((points[ends[way] : ends[way + 1], ::-1] / _PER_DEGREE).tolist())
            for way in np.flatnonzero(ways)
        ]

    return lines(shown & (ranks < len(_MAIN))), lines(shown & (ranks >= len(_MAIN)))
