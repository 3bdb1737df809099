"""The way from each place to a depot and back, which a detour takes."""

import numpy as np

from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.network.legs import Roads, distances_along, minutes_along


def round_trips(roads: Roads, depot: int, is_complete: bool) -> tuple[Floats, Floats]:
    """Each place's distance and minutes. The distance is NO_ROAD or more where there is no way.

    A table that `is_complete` has every way that exists. In any other, a missing leg may be made
    up by passing other places.
    """
    there, back = (_one_way(roads, depot, outward, is_complete) for outward in (True, False))
    return there[0] + back[0], there[1] + back[1]


def _one_way(roads: Roads, depot: int, outward: bool, is_complete: bool) -> tuple[Floats, Floats]:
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
