"""The table of roads between an instance's places, looked up once before any task runs."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from hedgeroute.figures import number
from hedgeroute.geography.roads.engine import Engine, Point, TooBig
from hedgeroute.geography.roads.graph import OnProgress
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding, Fix, Where
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.methods import PAPER_METHODS
from hedgeroute_shared.request import Request
from hedgeroute_shared.road_table import NO_ROAD, RoadTable
from hedgeroute_shared.trips import Trip
from hedgeroute_shared.wording import listed

# OSRM moves every place to a road, however far that is. These are metres.
_FAR, _OFF_THE_MAP = 500, 3_000
# It passes over a small network that is cut off from the rest, as an island's is. Moving a place
# out of a gated yard does no harm; moving it this much further than its own street does.
_CUT_OFF = 250
_LEGS_AT_ONCE = 20  # of trips, within the smallest tables that servers allow

_Leg = tuple[Point, Point]


def look_up(
    request: Request, engine: Engine | None, on_progress: OnProgress = lambda done, total: None
) -> Request:
    """Return the request with a road table on each instance that asks for roads."""
    instances = list(request.instances)
    total = sum(len(instance.places) ** 2 for instance in instances if instance.roads)
    done = 0

    def advance(cells: int) -> None:
        nonlocal done
        done += cells
        on_progress(done, total)

    for index, instance in enumerate(instances):
        if not instance.roads or instance.road_table:
            continue
        field = f"instances[{index}].roads"
        if not engine:
            fix = Fix("roads", phrase="give {} or HEDGEROUTE_ROADS")
            cause, where = "no roads were given", Where(detail=field)
            raise InputError(Finding("error", "missing-option", cause, (fix,), where), field)
        table = _table(instance, engine, advance, field)
        if request.method in PAPER_METHODS and table.distances.max() >= NO_ROAD:
            cause = f"method {request.method!r} needs a road between all places"
            raise InputError(f"{instance.name}: {cause}; use method pooled or weighted", field)
        instances[index] = instance.with_road_table(table)
        instances[index].trips = instance.trips and _on_roads(instance, engine)
    return request.model_copy(update={"instances": instances})


def _on_roads(instance: Instance, engine: Engine) -> list[Trip]:
    """Give each trip its km and minutes by road, unless one of its ends is far from any road."""
    whole, trips = instance.with_all_customers, instance.trips or []
    places = dict(zip(whole.place_ids, points_of(whole), strict=True))

    def ends_of(trip: Trip) -> _Leg | None:
        if trip.from_id in places and trip.to_id in places:
            return places[trip.from_id], places[trip.to_id]
        is_sound = all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in trip.points or ())
        return trip.points if is_sound else None

    def ways(legs: list[_Leg]) -> dict[_Leg, tuple[float, float]]:
        count, points = len(legs), [end for ends in zip(*legs, strict=True) for end in ends]
        block = engine.table(points, [*range(2 * count)], [*range(count, 2 * count)])
        is_near = np.reshape(block.gaps, (2, count)).max(axis=0) <= _FAR
        found = np.maximum([block.metres.diagonal() / 1000, block.seconds.diagonal() / 60], 0).T
        return {
            leg: (*way,)
            for leg, way, ok in zip(legs, found.tolist(), is_near, strict=True)
            if ok and np.isfinite(way).all()
        }

    legs = list(dict.fromkeys(filter(None, map(ends_of, trips))))
    batches = (legs[at : at + _LEGS_AT_ONCE] for at in range(0, len(legs), _LEGS_AT_ONCE))
    known = {leg: way for answer in engine.each(ways, batches) for leg, way in answer.items()}
    return [
        each.model_copy(update={"on_roads": (ends := ends_of(each)) and known.get(ends)})
        for each in trips
    ]


def points_of(instance: Instance) -> list[Point]:
    return [place.point or (0.0, 0.0) for place in instance.places]


def _table(
    instance: Instance, engine: Engine, advance: Callable[[int], None], field: str
) -> RoadTable:
    points, ids = points_of(instance), instance.place_ids
    distances, durations, gaps = _fetch(engine, points, advance)
    off_map = gaps > _OFF_THE_MAP
    cut_off = np.zeros(len(points), bool)
    for place in np.flatnonzero(gaps > _CUT_OFF):
        own = engine.metres_to_any_road(points[place])
        off_map[place] = own > _OFF_THE_MAP
        cut_off[place] = gaps[place] - own > _CUT_OFF
    lost = off_map | cut_off | (gaps > _OFF_THE_MAP)

    for depot in np.flatnonzero(lost[: len(instance.depots_by_id)]):
        name = f"the depot {ids[depot]!r}" if instance.depots else "the depot"
        cause = f"{name} is {number(gaps[depot] / 1000)} km from the map's road network"
        advice = "check its lat and lon, and that the map covers it"
        raise InputError(f"{instance.name}: {cause}; {advice}", field)
    for table in (distances, durations):
        table[lost] = table[:, lost] = NO_ROAD
        np.fill_diagonal(table, 0)

    far = [f"{ids[at]} ({gaps[at]:,.0f} m)" for at in np.flatnonzero((gaps > _FAR) & ~lost)]
    warning = (
        f"Over {_FAR} m from a road: {listed(far)}. The nearest road stands for each; "
        "check the positions, and that the map covers them."
    )
    off_map_ids = tuple(ids[place] for place in np.flatnonzero(off_map))
    return RoadTable(distances, durations, off_map_ids, (warning,) if far else (), engine.graph)


def _fetch(
    engine: Engine, points: list[Point], advance: Callable[[int], None]
) -> tuple[NDArray[np.float64], ...]:
    """Fetch the km, the minutes, and each place's metres from the road it was snapped to."""
    size = len(points)
    distances, durations, gaps = np.empty((size, size)), np.empty((size, size)), np.empty(size)

    def fill(rows: range, columns: range) -> int:
        # Where a place is moved to can depend on who else is asked about, so the depot always is.
        asked = {place: at for at, place in enumerate(dict.fromkeys((0, 1, *rows, *columns)))}
        sources, destinations = [asked[row] for row in rows], [asked[each] for each in columns]
        try:
            block = engine.table([points[place] for place in asked], sources, destinations)
        except TooBig:
            if len(rows) == len(columns) == 1:
                raise
            return sum(fill(*part) for part in product(_halves(rows), _halves(columns)))
        cells = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
        missing = np.isnan(block.metres) | np.isnan(block.seconds)
        # OSRM works in tenths, and two places on one stretch can be a little under 0 apart.
        for table, values, unit in (
            (distances, block.metres, 10_000),
            (durations, block.seconds, 600),
        ):
            table[cells] = np.where(missing, NO_ROAD, np.maximum(np.rint(values * 10), 0) / unit)
        gaps[cells[0]] = block.gaps
        return len(rows) * len(columns)

    parts = [
        [range(start, min(start + step, size)) for start in range(0, size, step)]
        for step in engine.block_shape(size)
    ]
    for cells in engine.each(lambda part: fill(*part), product(*parts)):
        advance(cells)
    return distances, durations, gaps


def _halves(places: range) -> list[range]:
    return [half for half in (places[: len(places) // 2], places[len(places) // 2 :]) if half]
