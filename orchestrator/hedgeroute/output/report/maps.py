"""What a page's map is drawn from."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import InstanceResult
from hedgeroute_shared.road_table import NO_ROAD_MARKS

_LANDMARKS = 200


def map_data(result: InstanceResult, paths: Iterable[list[int]]) -> dict[str, Any]:
    """Return the places, depots first, with any streets and the street lines of these paths."""
    instance, roads = result.problem, result.roads
    kind, points = points_of(instance)
    lines = roads.lines_by_leg() if roads else {}
    legs = {leg for path in paths for leg in pairwise(path)} & lines.keys()
    return {
        "kind": kind,
        "depots": len(instance.depots_by_id),
        "places": [
            {"id": label, "at": point, **place.model_dump(include={"name", "notes", "match"})}
            for label, point, place in zip(instance.place_ids, points, instance.places, strict=True)
        ],
        "roads": roads
        and {
            "lines": {f"{a}>{b}": lines[a, b] for a, b in sorted(legs)},
            "main": roads.main_streets,
            "side": roads.side_streets,
        },
    }


def points_of(instance: Instance) -> tuple[str, list[Any]]:
    """Return the kind of map, and each place's point on it. Without positions, it is a sketch."""
    if None in (positions := [place.point for place in instance.places]):
        return "sketch", _from_distances(instance).tolist()
    return "globe" if instance.is_mapped else "plane", positions


def _from_distances(instance: Instance) -> np.ndarray:
    """Place points about as far apart as the table says, by landmark multidimensional scaling."""
    distances = np.array(instance.distances, dtype=float)
    np.fill_diagonal(distances, 0)
    distances[np.isin(distances, list(NO_ROAD_MARKS))] = np.nan
    distances[np.isnan(distances)] = np.nanmax(distances) or 1  # no road
    landmarks = np.linspace(0, len(distances) - 1, min(_LANDMARKS, len(distances))).astype(int)
    squares = ((distances[:, landmarks] + distances[landmarks].T) / 2) ** 2
    squares -= squares[landmarks].mean(axis=0)
    centred = squares[landmarks].mean(axis=1)[:, None] - squares[landmarks]
    values, vectors = np.linalg.eigh(centred / 2)
    scales = np.where(values[-2:] > 1e-9 * values[-1], values[-2:], np.inf) ** -0.5
    return -(squares @ vectors[:, -2:] * scales)[:, ::-1] / 2  # type: ignore[no-any-return]
