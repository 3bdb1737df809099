"""The line that each route of a plan takes on a map."""

from itertools import pairwise

import polyline

from hedgeroute_shared.result import Candidate, InstanceResult

OSM_CREDIT = "© OpenStreetMap contributors"


def tracks(instance: InstanceResult, plan: Candidate) -> list[list[tuple[float, float]]]:
    """Return each route's (lon, lat) points: along the streets if known, and else straight."""
    positions = [place.point or (0.0, 0.0) for place in instance.problem.places]
    lines = instance.roads.lines_by_leg() if instance.roads else {}
    found = []
    for path in plan.paths(instance.problem):
        points = [positions[place] for place in path]
        if lines:
            ways = (polyline.decode(lines[leg], geojson=True) for leg in pairwise(path))
            points = [point for way in ways for point in way]
            points = [points[0], *(b for a, b in pairwise(points) if a != b)]
        found.append(points if len(points) > 1 else points * 2)
    return found
