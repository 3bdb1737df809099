"""A driver's sheet for one vehicle's whole day, in words. The report's script only lays it out."""

from collections.abc import Iterator
from typing import Any

from hedgeroute.figures import duration
from hedgeroute.views.route import RouteView
from hedgeroute.views.stop import RISKY
from hedgeroute.views.view import columns_of
from hedgeroute_shared.times import format_time
from hedgeroute_shared.wording import counted


def sheet(day: list[RouteView], changes: dict[str, str]) -> dict[str, Any]:
    """Return a sheet's text. In a changed plan, `changes` has each route's instruction."""
    first, stops = day[0], counted(sum(len(trip.stops) for trip in day), "stop")
    several = f"Routes {', '.join(trip.name for trip in day)} · {first.who}"
    return {
        "title": f"{several if day[1:] else f'Route {first.title}'}: {stops}",
        "lead": first.if_short if day[1:] else f"{first.leave}. {first.if_short}",
        "depot": first.path[0],
        "trips": [
            {
                "heading": f"Trip {trip.route.trip} (route {trip.name})" if day[1:] else None,
                "notes": " ".join(_notes(trip, changes.get(trip.name), day)),
                **_stop_table(trip),
            }
            for trip in day
        ],
    }


def _notes(view: RouteView, change: str | None, day: list[RouteView]) -> Iterator[str]:
    route, problem = view.route, view.problem
    by_id = problem.depots_by_id.items()
    depots = [f"{each.name} ({label})" if each.name else label for label, each in by_id]
    start, end = view.path[0], view.path[-1]  # the depots are the first places
    if view.from_home:
        yield view.from_home
    if day[1:]:
        yield view.leave + f", from {depots[start]}" * (len(depots) > 1) + "."
    if change:
        yield f"Change: {change}."
    if problem.length_unit:
        yield f"{view.length}."
    if view.stops[0].time:
        times = format_time(route.departure or 0), format_time(route.finish or 0)
        yield f"Leave at {times[0]}; {'back' if end == start else 'done'} at {times[1]}."
    elif view.time:
        yield f"It takes {view.time}."
    if end != start:
        where = f"depot {depots[end]}" if end < len(depots) else "the last stop"
        yield f"The {'day' if view is day[-1] else 'trip'} ends at {where}."
    if route.short_of and route.failure >= RISKY:
        yield f"It is most likely to run short of {route.short_of}."


def _stop_table(route: RouteView) -> dict[str, Any]:
    columns = columns_of(route.stops)
    rows: list[dict[str, Any]] = [
        {
            "number": stop.number,
            "place": place,
            "refill": stop.refill,
            "cells": [*stop.cells(columns), "served" if stop.is_done else ""],
        }
        for stop, place in zip(route.stops, route.path[1:], strict=False)
    ]
    for at, rests in sorted(route.breaks.items(), reverse=True):
        rows[at:at] = [
            {"rest": f"Break of {duration(each.minutes)}", "cells": [format_time(each.start)]}
            for each in rests
        ]
    titles = [each.title for each in columns.values()]
    return {"headers": ["Stop", "Customer", *titles, "Delivered"], "rows": rows}
