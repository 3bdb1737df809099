"""A GPX file for each driver: the stops, a route for each trip, and its track along the streets."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

from hedgeroute.escapes import printable
from hedgeroute.output.tracks import tracks
from hedgeroute.views.plan import chosen_view
from hedgeroute.views.route import RouteView
from hedgeroute_shared.places import Place
from hedgeroute_shared.result import InstanceResult, Result

GPX_NAME = re.compile(r"driver-\d+(-\d+)?\.gpx")
_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def gpx_files(result: Result) -> dict[str, bytes]:
    """Return files named driver-1.gpx, or driver-2-1.gpx for the second instance's first."""
    files = {}
    for index, instance in enumerate(result.instances, start=1):
        prefix = f"driver-{index}" if len(result.instances) > 1 else "driver"
        for number, content in enumerate(_days(instance), start=1):
            files[f"{prefix}-{number}.gpx"] = content
    return files


def _days(instance: InstanceResult) -> Iterator[bytes]:
    view, problem = chosen_view(instance), instance.problem
    if not (view and problem.is_mapped):
        return
    on_streets = bool(instance.roads and instance.roads.lines)
    ways = zip(view.plan.paths(problem), tracks(instance, view.plan), strict=True)
    for day in view.days:
        root = Element("gpx", version="1.1", creator="hedgeroute", xmlns=_NAMESPACE)
        if on_streets:
            metadata = SubElement(root, "metadata")
            credit = SubElement(metadata, "copyright", author="OpenStreetMap contributors")
            SubElement(credit, "license").text = "https://www.openstreetmap.org/copyright"
        for route, (path, track) in zip(day, ways, strict=False):
            title = ", ".join(filter(None, (f"Route {route.name}", route.driver)))
            _add_stops(root, title, route, path)
            if on_streets:
                segment = SubElement(_named(SubElement(root, "trk"), title), "trkseg")
                for lon, lat in track:
                    SubElement(segment, "trkpt", lat=f"{lat:.5f}", lon=f"{lon:.5f}")
        # The schema fixes the order of these elements.
        root[:] = sorted(root, key=lambda part: ("metadata", "wpt", "rte", "trk").index(part.tag))
        yield tostring(root, "utf-8", xml_declaration=True)


def _add_stops(root: Element, title: str, route: RouteView, path: list[int]) -> None:
    places, ids, done = route.problem.places, route.problem.place_ids, route.route.done or 0
    trip = _named(SubElement(root, "rte"), title)
    # A vehicle that is under way is led on from its last stop.
    for position, place in list(enumerate(path))[done:]:
        name = f"{places[place].name} ({ids[place]})" if places[place].name else ids[place]
        if done < position <= len(route.stops):
            stop, name = route.stops[position - 1], f"{position}. {name}"
            point = _point(root, "wpt", places[place], name)
            lines = [f"Serve at {stop.time}"] if stop.time else []
            if lines := lines + [f"{key}: {text}" for key, text in stop.customer.notes.items()]:
                SubElement(point, "desc").text = printable("; ".join(lines))
        _point(trip, "rtept", places[place], name)


def _point(parent: Element, tag: str, place: Place, name: str) -> Element:
    return _named(SubElement(parent, tag, lat=f"{place.lat:.7f}", lon=f"{place.lon:.7f}"), name)


def _named(element: Element, name: str) -> Element:
    SubElement(element, "name").text = printable(name)
    return element
