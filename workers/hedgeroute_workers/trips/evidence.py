from collections.abc import Sequence

import numpy as np

from hedgeroute_shared.clock import DAY
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.road_table import NO_ROAD, RoadTable
from hedgeroute_shared.traffic import days_of
from hedgeroute_shared.trips import Trip
from hedgeroute_workers.compiled import Flags, Floats, Records, records
from hedgeroute_workers.network.legs import (
    Roads,
    along_curve,
    build_roads,
    distances_along,
    minutes_along,
    points_of,
)

NOWHERE = -1

_EVIDENCE = np.dtype(
    [
        ("minutes", "f8"),  # as driven, without any set-up
        ("usual", "f8"),  # by the speed, the durations or the roads; NaN if there is no such leg
        ("km", "f8"),  # in a straight line; NaN unless the places have lat and lon
        ("departure", "f8"),
        ("day", "i8"),  # its date's ordinal, or 0
        ("is_weekend", "?"),
        ("origin", "i8"),  # a place, or NOWHERE
        ("place", "i8"),
        ("has_stop", "?"),  # whether the minutes run to the end of that place's service
        ("amount", "f8"),
        ("service", "f8"),  # as stated
        ("wait", "f8"),  # the minutes from the departure until service could begin
    ]
)

_FASTEST, _SLOWEST = 150, 1  # km/h in a straight line
_BRIEF_MINUTES, _HURRIED_KMH = 3, 30  # minutes from tap to tap, and km/h with the stop
_PARKING_MINUTES = 10  # minutes on top of the slowest, as short legs may be all parking


def roads_of(instance: Instance) -> Roads:
    """Build the roads. On a map, trips bring their own lengths, and no table is needed."""
    if instance.roads and not instance.road_table:
        instance = instance.with_road_table(RoadTable(np.zeros((0, 0)), np.zeros((0, 0))))
    return build_roads(instance)


def evidence_of(instance: Instance, roads: Roads, trips: Sequence[Trip]) -> Records:
    rows, places = records(len(trips), _EVIDENCE), instance.places
    number = {label: at for at, label in enumerate(instance.place_ids)}
    timing = ["minutes", "departure", "day", "is_weekend"]
    rows[[*timing, "origin", "place", "has_stop", "amount", "wait"]] = [
        (
            each.minutes,
            each.departure,
            each.date.toordinal() if each.date else 0,
            days_of(each.date) == "weekend",
            number.get(each.from_id or "", NOWHERE),
            number.get(each.to_id or "", NOWHERE),
            each.is_logged,
            each.served or 0,
            max((each.opens or 0) - each.departure, 0),
        )
        for each in trips
    ]
    rows["service"] = np.array([each.service_minutes or 0 for each in places])[rows["place"]]
    _measure(rows, instance, roads, trips)
    return rows


def _measure(rows: Records, instance: Instance, roads: Roads, trips: Sequence[Trip]) -> None:
    ends = np.column_stack([rows["origin"], rows["place"]])
    is_known, rows["usual"], rows["km"] = (ends != NOWHERE).all(axis=1), np.nan, np.nan
    if instance.is_mapped:
        pairs = [each.points or ((np.nan,) * 2,) * 2 for each in trips]
        positions = np.array(pairs).reshape(-1, 2, 2)
        # A receiver without a fix reports 0, 0.
        is_lost = (positions == 0).all(axis=2) | (np.abs(positions) > (180, 90)).any(axis=2)
        positions[is_lost] = np.nan
        points = points_of(positions, True).reshape(-1, 2, 3)
        points[is_known] = roads.points[ends[is_known]]
        none, starts = np.zeros((0, 0)), 2 * np.arange(len(rows))
        lines = roads._replace(
            distances=none, durations=none, points=np.nan_to_num(points).reshape(-1, 3)
        )
        is_placed = np.isfinite(points).all(axis=(1, 2))
        lengths = distances_along(lines, starts, starts + 1)
        rows["km"][is_placed] = lengths[is_placed] / lines.metric.factor
        if not instance.roads and instance.distances is None and instance.durations is None:
            rows["usual"][is_placed] = minutes_along(lines, starts, starts + 1)[is_placed]
    if instance.road_table or not instance.roads:
        rows["usual"][is_known] = minutes_along(roads, *ends[is_known].T)
    looked_up = {at: each.on_roads for at, each in enumerate(trips) if each.on_roads}
    if looked_up and instance.roads:
        km, minutes = np.array([*looked_up.values()]).T
        usual = km * roads.minutes_per_distance if instance.speed else minutes
        rows["usual"][[*looked_up]] = along_curve(roads.curve, usual)
    rows["usual"][rows["usual"] >= NO_ROAD / 1e9] = np.nan
    if len(roads.setups):
        moves = rows["has_stop"] & (rows["usual"] > 0)
        for key in ("minutes", "wait"):
            rows[key][moves] = np.maximum(rows[key][moves] - roads.setups[rows["place"][moves]], 0)


def is_plausible(rows: Records) -> Flags:
    """Flag the trips that can be true. A drive that ends where it began went somewhere else."""
    minutes: Floats = rows["minutes"]
    km, is_drive = rows["km"], ~rows["has_stop"]
    is_impossible = (km > _FASTEST * (minutes + 0.5) / 60) | (minutes <= 0) | (minutes >= DAY * 0.9)
    is_too_slow = minutes > _PARKING_MINUTES + 60 * km / _SLOWEST
    is_impossible |= is_drive & (is_too_slow | (rows["usual"] == 0))
    is_impossible |= rows["has_stop"] & (rows["place"] == NOWHERE)
    # A log that is filled in afterwards has a stop every few minutes, however far apart they are.
    is_brief = rows["has_stop"] & (minutes <= _BRIEF_MINUTES)
    day = np.unique(rows["day"], return_inverse=True)[1]
    hurried = np.bincount(day, is_brief & (km > _HURRIED_KMH * minutes / 60))
    is_impossible |= is_brief & (hurried > np.bincount(day, is_brief) / 3)[day]
    return np.isfinite(rows["usual"]) & ~is_impossible  # type: ignore[no-any-return]
