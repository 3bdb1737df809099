"""A GPX file for each driver: the stops, a route for each trip, and its track along the streets."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

from hedgeroute.escapes import printable
from hedgeroute.output.tracks import tracks
from hedgeroute.wording import driver, service_starts
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Place
from hedgeroute_shared.result import InstanceResult, Result, Route
from hedgeroute_shared.times import format_time

GPX_NAME = re.compile(r"driver-\d+(-\d+)?\.gpx")


def gpx_files(result: Result) -> dict[str, bytes]:
    """driver-1.gpx and so on; with several instances, driver-2-1.gpx is the second's first."""
    files = {}
    for index, instance in enumerate(result.instances, start=1):
        prefix = f"driver-{index}" if len(result.instances) > 1 else "driver"
        for number, content in enumerate(_days(instance), start=1):
            files[f"{prefix}-{number}.gpx"] = content
    return files


def _days(instance: InstanceResult) -> Iterator[bytes]:
    plan, problem = instance.chosen, instance.problem
    if not (plan and problem.is_mapped):
        return
    on_streets, has_hours = bool(instance.roads and instance.roads.lines), problem.has_hours
    trips = enumerate(zip(plan.routes, plan.paths(problem), tracks(instance, plan), strict=True), 1)
    for day in plan.days:
        root = Element(
            "gpx", version="1.1", creator="hedgeroute", xmlns="http://www.topografix.com/GPX/1/1"
        )
        if on_streets:
            credit = SubElement(
                SubElement(root, "metadata"), "copyright", author="OpenStreetMap contributors"
            )
            SubElement(credit, "license").text = "https://www.openstreetmap.org/copyright"
        for number, (route, path, track) in (next(trips) for _ in day):
            title = ", ".join(
                filter(None, (f"Route {route.name or number}", driver(route, problem)))
            )
            _add_stops(root, title, problem, route, path, has_hours)
            if on_streets:
                segment = SubElement(_named(SubElement(root, "trk"), title), "trkseg")
                for lon, lat in track:
                    SubElement(segment, "trkpt", lat=f"{lat:.5f}", lon=f"{lon:.5f}")
        # The schema fixes the order of the kinds.
        root[:] = sorted(root, key=lambda part: ("metadata", "wpt", "rte", "trk").index(part.tag))
        yield tostring(root, "utf-8", xml_declaration=True)


def _add_stops(
    root: Element, title: str, instance: Instance, route: Route, path: list[int], has_hours: bool
) -> None:
    places, ids = instance.places, instance.place_ids
    opens = {ids[place]: places[place].opens for place in path}
    starts = service_starts(route, opens) if route.arrivals and has_hours else []
    trip = _named(SubElement(root, "rte"), title)
    # A vehicle that is under way is led on from its last stop.
    for position, place in list(enumerate(path))[route.done :]:
        name = f"{places[place].name} ({ids[place]})" if places[place].name else ids[place]
        if (route.done or 0) < position <= len(route.stops):
            name = f"{position}. {name}"
            stop = _point(root, "wpt", places[place], name)
            notes = instance.customers[place - len(instance.depots_by_id)].notes
            lines = [f"{heading}: {text}" for heading, text in notes.items()]
            if starts:
                lines.insert(0, f"Serve at {format_time(starts[position - 1])}")
            if lines:
                SubElement(stop, "desc").text = printable("; ".join(lines))
        _point(trip, "rtept", places[place], name)


def _point(parent: Element, tag: str, place: Place, name: str) -> Element:
    return _named(SubElement(parent, tag, lat=f"{place.lat:.7f}", lon=f"{place.lon:.7f}"), name)


def _named(element: Element, name: str) -> Element:
    SubElement(element, "name").text = printable(name)
    return element
