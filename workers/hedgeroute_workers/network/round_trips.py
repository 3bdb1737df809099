from typing import NamedTuple

import numpy as np

from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_workers.compiled import Flags, Floats, Integers, Records
from hedgeroute_workers.network.legs import Roads, distances_along, minutes_along


class Detours(NamedTuple):
    """Holds rows × places, with a row for each depot, and then for other paces and depots."""

    distances: Floats  # to the depot and back
    minutes: Floats  # the same in time, with reloading
    depots: Integers

    def among(self, places: list[int]) -> "Detours":
        distances, minutes = (each.take(places, axis=1) for each in self[:2])
        return Detours(distances, minutes, self.depots.take(places, axis=1))


def build_detours(
    roads: Roads, places: Records, fleet: Records, reload_depots: Flags, is_complete: bool
) -> Detours:
    """Build the tables, and point each type's `detour_row` at the cheapest depots in its shift."""
    count = reload_depots.shape[1]
    trips = [round_trips(roads, depot, is_complete) for depot in range(count)]
    distances, driving = (np.array([trip[part] for trip in trips]) for part in range(2))

    def minutes_at(pace: float) -> Floats:
        setups = roads.setups if len(roads.setups) else 0.0
        return driving * pace + setups + places["service"][:count, None]  # type: ignore[no-any-return]

    everyone, usual = np.arange(len(places)), minutes_at(1.0)
    rows = [np.full(len(places), depot) for depot in range(count)]
    minutes, numbers = list(usual), dict[tuple[bytes, float], int]()
    for kind, allowed in zip(fleet, reload_depots, strict=True):
        kind.detour_row = kind.depot
        if not kind.reloads_elsewhere and kind.pace == 1:
            continue
        row, its = rows[kind.depot], minutes_at(kind.pace)
        if kind.reloads_elsewhere:
            opens, closes = places["opens"][:count], places["closes"][:count]
            is_open = (opens < kind.ends) & (closes > kind.starts)
            usable = np.flatnonzero(allowed & is_open if (allowed & is_open).any() else allowed)
            costs = kind.rate * distances[usable] + kind.minute_cost * its[usable]
            order = np.lexsort((distances[usable], costs, distances[usable] >= NO_ROAD), axis=0)
            row = usable[order[0]]
        kind.detour_row = numbers.setdefault((row.tobytes(), kind.pace), len(rows))
        if kind.detour_row == len(rows):
            rows.append(row)
            minutes.append(its[row, everyone])
    depots = np.array(rows, np.int64)
    return Detours(distances[depots, everyone], np.array(minutes), depots)


def round_trips(roads: Roads, depot: int, is_complete: bool) -> tuple[Floats, Floats]:
    """Return each place's distance and minutes. The distance is at least NO_ROAD without a way.

    A table that `is_complete` has every way that exists. In any other, a missing leg may be made
    up by passing other places.
    """
    there, back = (one_way(roads, depot, outward, is_complete) for outward in (True, False))
    return there[0] + back[0], there[1] + back[1]


def one_way(roads: Roads, depot: int, outward: bool, is_complete: bool) -> tuple[Floats, Floats]:
    def legs(nearer: object, further: object) -> tuple[Floats, Floats]:
        ends = (nearer, further) if outward else (further, nearer)
        return distances_along(roads, *ends), minutes_along(roads, *ends)

    everyone = np.arange(len(roads.points))
    lengths, times = legs(depot, everyone)
    missing = lengths >= NO_ROAD
    if is_complete or not missing.any():
        return lengths, times

    from scipy.sparse import csgraph  # slow to import, and seldom needed

    table = roads.distances if outward else roads.distances.T
    graph = csgraph.csgraph_from_dense(np.where(table < NO_ROAD, table, np.inf), null_value=np.inf)
    shortest, before = csgraph.dijkstra(graph, indices=depot, return_predecessors=True)
    last_minutes = legs(np.maximum(before, 0), everyone)[1]
    for place in np.flatnonzero(missing & np.isfinite(shortest)):
        lengths[place], times[place], at = shortest[place], 0.0, place
        while at != depot:
            times[place] += last_minutes[at]
            at = before[at]
    return lengths, times
