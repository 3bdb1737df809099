"""The chosen routes as routes.geojson: a line for each route, and a point for each place."""

import json
from collections.abc import Iterator
from typing import Any

from hedgeroute.output.tracks import OSM_CREDIT, tracks
from hedgeroute_shared.result import InstanceResult, Result

_FIGURES = {
    *("vehicle", "planned_cost", "mean_load", "failure", "vehicle_number", "trip", "depot"),
    *("loads", "short_of", "distance", "name", "done", "driver", "ends_at", "starts_at"),
    "load_out",
}


def routes_geojson(result: Result) -> bytes | None:
    """Return the file, or None if no instance has a latitude and longitude for every place."""
    mapped = [instance for instance in result.instances if instance.problem.is_mapped]
    features = [feature for instance in mapped for feature in _features(instance)]
    collection = {"type": "FeatureCollection", "features": features}
    if any(instance.roads for instance in mapped):
        collection["attribution"] = OSM_CREDIT
    return json.dumps(collection, ensure_ascii=False).encode() if mapped else None


def _features(instance: InstanceResult) -> Iterator[dict[str, Any]]:
    def feature(shape: str, coordinates: object, **properties: object) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        properties = {"instance": instance.name, **properties}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    problem = instance.problem
    customers = {customer.id: customer for customer in problem.customers}
    for label, depot in problem.depots_by_id.items():
        yield feature("Point", depot.point, kind="depot", id=label, name=depot.name)
    plan = instance.chosen
    paths = zip(plan.routes, tracks(instance, plan), strict=True) if plan else ()
    for number, (route, line) in enumerate(paths, start=1):
        stops = [customers[stop] for stop in route.stops]
        figures = route.model_dump(include=_FIGURES)
        yield feature("LineString", line, kind="route", route=number, **figures)
        for at, stop in enumerate(stops, start=1):
            labels = {"id": stop.id, "name": stop.name, "failure": route.stop_failures[at - 1]}
            yield feature("Point", stop.point, kind="stop", route=number, stop=at, **labels)
    for missed in instance.chosen.unserved if instance.chosen else ():
        why = missed.model_dump(mode="json")
        yield feature("Point", customers[missed.id].point, kind="unserved", **why)
