"""The legs that a result's plans drive. It keeps those, in place of the whole table of roads."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hedgeroute.planning.plans import all_plans
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import InstanceResult, RoadMap
from hedgeroute_shared.road_table import RoadTable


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


def keep_legs(result: InstanceResult, table: RoadTable) -> RoadMap:
    legs = sorted({leg for path in paths_driven(result) for leg in pairwise(path)})
    return RoadMap(
        legs=[(*leg, float(table.distances[leg]), float(table.durations[leg])) for leg in legs],
        graph=table.graph,
    )


def on_kept_legs(result: InstanceResult) -> Instance:
    """Return the instance with a road table of the stored legs, enough to drive its plans."""
    if not result.roads:
        return result.problem
    size = len(result.problem.places)
    table = RoadTable(np.zeros((size, size)), np.zeros((size, size)))
    for origin, destination, km, minutes in result.roads.legs:
        table.distances[origin, destination], table.durations[origin, destination] = km, minutes
    return result.problem.with_road_table(table)
