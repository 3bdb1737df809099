"""The legs that a result's plans drive. It keeps those, in place of the whole table of roads."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hedgeroute.planning.plans import all_plans
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import InstanceResult, RoadMap
from hedgeroute_shared.road_table import NO_ROAD, RoadTable

_MOST_PASSED = 20  # stops in a row, past which a replay keeps to the route


def paths_driven(result: InstanceResult) -> Iterator[list[int]]:
    """Yield each route of each plan, and then for each depot a path with every possible detour."""
    stops: dict[int, dict[int, None]] = {}
    problem = result.problem
    depots, fleet = list(problem.depots_by_id), problem.vehicles_by_name
    for plan in all_plans(result):
        for route, path in zip(plan.routes, plan.paths(problem), strict=True):
            yield path
            if route.starts_at:
                yield [depots.index(route.starts_at), path[0]]
            for depot in map(depots.index, problem.reload_depots(fleet[route.vehicle])):
                stops.setdefault(depot, {}).update(dict.fromkeys(path))
    for depot, places in stops.items():
        yield [depot, *(end for place in places if place != depot for end in (place, depot))]


def _shortcuts(result: InstanceResult) -> Iterator[tuple[int, int]]:
    """Yield the legs from each place of a vehicle's day to those that soon follow it."""
    for plan in all_plans(result):
        paths = iter(plan.paths(result.problem))
        for day in plan.days:
            places = [place for _ in day for place in next(paths)]
            for at, origin in enumerate(places):
                ahead = (*places[at + 2 : at + 2 + _MOST_PASSED], places[-1])
                yield from ((origin, destination) for destination in ahead)


def keep_legs(result: InstanceResult, table: RoadTable) -> RoadMap:
    def measured(legs: set[tuple[int, int]]) -> list[tuple[int, int, float, float]]:
        return [(*e, float(table.distances[e]), float(table.durations[e])) for e in sorted(legs)]

    legs = {leg for path in paths_driven(result) for leg in pairwise(path)}
    shortcuts = measured({*_shortcuts(result)} - legs) if result.problem.skip_absent else None
    return RoadMap(legs=measured(legs), shortcuts=shortcuts, graph=table.graph)


def on_kept_legs(result: InstanceResult) -> Instance:
    """Return the instance with a road table of the stored legs, enough to drive its plans."""
    if not (roads := result.roads):
        return result.problem
    size = len(result.problem.places)
    table = RoadTable(np.zeros((size, size)), np.zeros((size, size)))
    # A shortcut that was not kept must not seem to be free.
    for part in (table.distances, table.durations) if result.problem.skip_absent else ():
        part[~np.eye(size, dtype=bool)] = NO_ROAD
    for origin, destination, km, minutes in (*roads.legs, *(roads.shortcuts or ())):
        table.distances[origin, destination], table.durations[origin, destination] = km, minutes
    return result.problem.with_road_table(table)
