"""Gives distances and travel times between places. The depots come first."""

import math
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.road_table import NO_ROAD, NO_ROAD_MARKS
from hedgeroute_workers.compiled import Floats, Integers, inlined, kernel, routine

DEPOT = 0  # the first
EARTH_RADIUS_KM = 6371.0088
# For more places than this, a distance is measured each time, so that memory stays linear.
_LARGEST_MATRIX = 2_001
_EXACT, _WHOLE, _TENTHS = range(3)


class Metric(NamedTuple):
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
    setups: Floats  # minutes by place; empty if none has any
    curve: Floats  # points from (0, 0) on, which turn minutes at the plain speed into real ones

    def among(self, places: list[int]) -> "Roads":
        distances, durations = (
            table[np.ix_(places, places)] if len(table) else table
            for table in (self.distances, self.durations)
        )
        setups = self.setups[places] if len(self.setups) else self.setups
        return self._replace(
            distances=distances, durations=durations, points=self.points[places], setups=setups
        )

    def slower_by(self, factor: float) -> "Roads":
        if len(self.curve):
            return self._replace(curve=self.curve * (1, factor), durations=self.durations * factor)
        pace = self.minutes_per_distance * factor
        return self._replace(minutes_per_distance=pace, durations=self.durations * factor)


def build_roads(instance: Instance) -> Roads:
    places, is_spherical = instance.places, instance.places[0].lat is not None
    rounding = {"round": _WHOLE, "dimacs": _TENTHS}.get(instance.rounding or "none", _EXACT)
    distances, durations = _tables(instance)
    roads = Roads(
        distances=distances,
        durations=durations,
        points=points_of([each.point or (0.0, 0.0) for each in places], is_spherical),
        metric=Metric(is_spherical, float(instance.road_factor or 1), rounding),
        minutes_per_distance=60 / instance.speed if instance.speed else 0.0,
        symmetric=True,
        setups=_setups(instance),
        curve=np.array(
            [[0, 0], *curve] if (curve := instance.travel_curve) else np.zeros((0, 2)), float
        ),
    )
    # A leg that has no travel time has no road. The search sees that by its distance.
    closed = durations >= NO_ROAD if instance.durations is not None else np.zeros(0, bool)
    if not len(distances) and (len(places) <= _LARGEST_MATRIX or closed.any()):
        everyone = np.arange(len(places))
        distances = np.array([distances_along(roads, origin, everyone) for origin in everyone])
    if closed.any():
        distances = np.where(closed, NO_ROAD, distances)
    if len(roads.curve):
        table = durations if len(durations) else distances * roads.minutes_per_distance
        roads = roads._replace(durations=along_curve(roads.curve, table))
    return roads._replace(distances=distances, symmetric=np.array_equal(distances, distances.T))


def _setups(instance: Instance) -> Floats:
    setups = [each.setup_minutes or 0.0 for each in instance.customers]
    return np.array([0.0] * len(instance.depots_by_id) + setups if any(setups) else [])


def _tables(instance: Instance) -> tuple[Floats, Floats]:
    if not instance.roads:
        return _matrix(instance.distances), _matrix(instance.durations)
    if not (table := instance.road_table):
        raise ValueError("the instance's roads have not been looked up")
    durations = _matrix(None) if instance.speed else table.durations
    return np.ascontiguousarray(table.distances), np.ascontiguousarray(durations)


def _matrix(rows: list[list[float | None]] | None) -> Floats:
    matrix = np.zeros((0, 0)) if rows is None else np.asarray(rows, dtype=np.float64)
    matrix[np.isnan(matrix) | np.isin(matrix, list(NO_ROAD_MARKS))] = NO_ROAD
    np.fill_diagonal(matrix, 0)
    return matrix


def points_of(positions: object, is_spherical: bool) -> Floats:
    """Turn pairs of east and north into points in three dimensions."""
    east, north = np.array(positions, float).reshape(-1, 2).T
    if not is_spherical:
        return np.column_stack([east, north, np.zeros_like(east)])
    lon, lat = np.radians(east), np.radians(north)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


@routine
def _measure(metric: Metric, squared_chord: float) -> float:
    length = math.sqrt(squared_chord)
    if metric.spherical:
        length = 2 * EARTH_RADIUS_KM * math.asin(length / 2 if length < 2 else 1.0)
    length *= metric.factor
    # Unlike math.floor, np.floor does not go by way of an integer.
    if metric.rounding == _WHOLE:
        return float(np.floor(length + 0.5))
    if metric.rounding == _TENTHS:
        return float(np.floor(length * 10 + 1e-9)) / 10
    return length


@inlined
def distance(roads: Roads, origin: int, destination: int) -> float:
    if roads.distances.shape[0]:
        return roads.distances[origin, destination]  # type: ignore[no-any-return]
    x = roads.points[origin, 0] - roads.points[destination, 0]
    y = roads.points[origin, 1] - roads.points[destination, 1]
    z = roads.points[origin, 2] - roads.points[destination, 2]
    return _measure(roads.metric, x * x + y * y + z * z)


@routine
def _on_curve(curve: Floats, minutes: float) -> float:
    """Interpolate on the curve, and extend its last segment beyond its end."""
    at = 1
    while at < len(curve) - 1 and minutes > curve[at, 0]:
        at += 1
    slope = (curve[at, 1] - curve[at - 1, 1]) / (curve[at, 0] - curve[at - 1, 0])
    return curve[at - 1, 1] + slope * (minutes - curve[at - 1, 0])  # type: ignore[no-any-return]


@kernel
def _bend(curve: Floats, minutes: Floats) -> None:
    for at in range(len(minutes)):
        minutes[at] = _on_curve(curve, minutes[at])


def along_curve(curve: Floats, minutes: Floats) -> Floats:
    if len(curve):
        _bend(curve, (minutes := minutes.copy()).reshape(-1))
    return minutes


@inlined
def minutes(roads: Roads, origin: int, destination: int, length: float, pace: float) -> float:
    """Return a leg's minutes from door to door, at a vehicle's pace and a traffic factor of 1."""
    time = length * roads.minutes_per_distance
    if roads.durations.shape[0]:
        time = roads.durations[origin, destination]
    elif len(roads.curve):
        time = _on_curve(roads.curve, time)
    time *= pace
    return time + setup(roads, origin, destination, length) if len(roads.setups) else time


@inlined
def setup(roads: Roads, origin: int, destination: int, length: float) -> float:
    """Return the set-up minutes, less those already spent for the stop before at the same place."""
    if not len(roads.setups):
        return 0.0
    return max(roads.setups[destination] - (0.0 if length else roads.setups[origin]), 0.0)


@kernel
def _fill_distances(roads: Roads, origins: Integers, destinations: Integers, out: Floats) -> None:
    for leg in range(len(out)):
        out[leg] = distance(roads, origins[leg], destinations[leg])


def distances_along(roads: Roads, origins: object, destinations: object) -> Floats:
    """Return the distance of each leg. Either end may be a single place."""
    ends = np.broadcast_arrays(np.asarray(origins), np.asarray(destinations))
    lengths = np.empty(ends[0].size)
    _fill_distances(roads, ends[0].astype(np.int64), ends[1].astype(np.int64), lengths)
    return lengths


def minutes_along(roads: Roads, origins: object, destinations: object) -> Floats:
    """Return the travel time of each leg, without any set-up."""
    if len(roads.durations):
        return roads.durations[np.asarray(origins), np.asarray(destinations)]  # type: ignore[no-any-return]
    at_speed = distances_along(roads, origins, destinations) * roads.minutes_per_distance
    return along_curve(roads.curve, at_speed)


def nearest_customers(roads: Roads, depots: int, count: int) -> Integers:
    """Return up to `count` customers by nearness to each place, usually starting with itself."""
    count = min(count, len(roads.points) - depots)
    if len(roads.distances):
        ways = zip(roads.distances[:, depots:], roads.distances.T[:, depots:], strict=True)
        nearest = np.array([_least(there + back, count) for there, back in ways])
    else:
        from scipy.spatial import KDTree  # slow to import, and only large instances need it

        nearest = KDTree(roads.points[depots:]).query(roads.points, count)[1]
    return np.ascontiguousarray(nearest + depots, dtype=np.int64)


def _least(values: Floats, count: int) -> Integers:
    """Return the positions of the smallest values. Ties go by position, on every processor."""
    few = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
    return few[np.argsort(values[few], kind="stable")[:count]]
