"""Distances and travel times between places. The depots come first."""

import math
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats, Integers, inlined, kernel, routine

DEPOT = 0  # the first
EARTH_RADIUS_KM = 6371.0088
# For more places than this, a distance is measured each time, so that memory stays linear.
_LARGEST_MATRIX = 2_001
_EXACT, _WHOLE, _TENTHS = range(3)


class Metric(NamedTuple):
    """How the straight line between two points becomes a distance."""

    spherical: bool
    factor: float
    rounding: int


class Roads(NamedTuple):
    distances: Floats  # empty when they are measured each time
    durations: Floats  # empty when they follow from the distances
    points: Floats  # x, y, z of each place; latitude and longitude lie on the unit sphere
    metric: Metric
    minutes_per_distance: float
    symmetric: bool


def build_roads(instance: Instance) -> Roads:
    places = instance.places
    rounding = {"round": _WHOLE, "dimacs": _TENTHS}.get(instance.rounding or "none", _EXACT)
    distances = _matrix(instance.distances)
    roads = Roads(
        distances=distances,
        durations=_matrix(instance.durations),
        points=_points(instance),
        metric=Metric(places[0].lat is not None, float(instance.road_factor or 1), rounding),
        minutes_per_distance=60 / instance.speed if instance.speed else 0.0,
        symmetric=np.array_equal(distances, distances.T),
    )
    if instance.distances is None and len(places) <= _LARGEST_MATRIX:
        everyone = np.arange(len(places))
        rows = [distances_along(roads, origin, everyone) for origin in everyone]
        return roads._replace(distances=np.array(rows))
    return roads


def _matrix(rows: list[list[float]] | None) -> Floats:
    matrix = np.array(rows, dtype=np.float64) if rows else np.zeros((0, 0))
    np.fill_diagonal(matrix, 0)
    return matrix


def _points(instance: Instance) -> Floats:
    east, north = np.array([place.position or (0.0, 0.0) for place in instance.places]).T
    if instance.places[0].lat is None:
        return np.column_stack([east, north, np.zeros_like(east)])
    lon, lat = np.radians(east), np.radians(north)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


@routine
def _measure(metric: Metric, squared_chord: float) -> float:
    length = math.sqrt(squared_chord)
    if metric.spherical:
        length = 2 * EARTH_RADIUS_KM * math.asin(length / 2 if length < 2 else 1.0)
    length *= metric.factor
    if metric.rounding == _WHOLE:
        return math.floor(length + 0.5)
    if metric.rounding == _TENTHS:
        return math.floor(length * 10 + 1e-9) / 10
    return length


@inlined
def distance(roads: Roads, origin: int, destination: int) -> float:
    if roads.distances.shape[0]:
        return roads.distances[origin, destination]  # type: ignore[no-any-return]
    x = roads.points[origin, 0] - roads.points[destination, 0]
    y = roads.points[origin, 1] - roads.points[destination, 1]
    z = roads.points[origin, 2] - roads.points[destination, 2]
    return _measure(roads.metric, x * x + y * y + z * z)


@inlined
def minutes(roads: Roads, origin: int, destination: int, length: float) -> float:
    """The travel time of a leg whose distance is known."""
    if roads.durations.shape[0]:
        return roads.durations[origin, destination]  # type: ignore[no-any-return]
    return length * roads.minutes_per_distance


@kernel
def _fill_distances(roads: Roads, origins: Integers, destinations: Integers, out: Floats) -> None:
    for leg in range(len(out)):
        out[leg] = distance(roads, origins[leg], destinations[leg])


def distances_along(roads: Roads, origins: object, destinations: object) -> Floats:
    """The distance of each leg. Either end may be a single place."""
    ends = np.broadcast_arrays(np.asarray(origins), np.asarray(destinations))
    lengths = np.empty(ends[0].size)
    _fill_distances(roads, ends[0].astype(np.int64), ends[1].astype(np.int64), lengths)
    return lengths


def minutes_along(roads: Roads, origins: object, destinations: object) -> Floats:
    """The travel time of each leg."""
    if len(roads.durations):
        return roads.durations[np.asarray(origins), np.asarray(destinations)]  # type: ignore[no-any-return]
    return distances_along(roads, origins, destinations) * roads.minutes_per_distance


def nearest_customers(roads: Roads, depots: int, count: int) -> Integers:
    """For each place, up to `count` customers by nearness, usually starting with itself."""
    count = min(count, len(roads.points) - depots)
    if len(roads.distances):
        both_ways = roads.distances[:, depots:] + roads.distances.T[:, depots:]
        nearest = np.argsort(both_ways, axis=1, kind="stable")[:, :count]
    else:
        from scipy.spatial import KDTree  # slow to import, and only large instances need it

        nearest = KDTree(roads.points[depots:]).query(roads.points, count)[1]
    return np.ascontiguousarray(nearest + depots, dtype=np.int64)
