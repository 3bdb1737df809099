"""What the dispatcher's page shows of a plan: its figures, and each driver's routes."""

from collections import Counter
from typing import Any, NamedTuple

from hedgeroute.firm.record.outlines import broken_in, trips_by_vehicle
from hedgeroute.views.plan import PlanView
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Violation
from hedgeroute_shared.times import format_time

_WIDTH = 1000  # a timeline's width in its own coordinates


class Headline(NamedTuple):
    title: str
    value: str
    was: str | None  # the value before the plan was edited, if it has been


def headlines(plan: PlanView, before: PlanView | None) -> list[Headline]:
    was = {name: each.text for name, each in before.figures.items()} if before else {}
    figures = sorted(plan.figures.items(), key=lambda each: each[1].declared.kind != "cost")
    return [
        Headline(each.phrase, each.text, was.get(name)) for name, each in figures if each.phrase
    ]


def rows(view: PlanView, served: set[str]) -> list[dict[str, Any]]:
    """Lay out each route. With travel times they share a clock; without, a scale of distance."""
    first, last = _span(view.plan)

    def x(time: float) -> float:
        return round(_WIDTH * (time - first) / (last - first or 1), 1)

    found = []
    for each in view.routes:
        route, faults = each.route, [v for v in view.plan.violations or () if v.route == each.name]
        step = route.distance / (len(route.stops) + 1)
        starts = [stop.number * step if stop.start is None else stop.start for stop in each.stops]
        stops = [
            {
                "view": stop,
                "x": x(start),
                "until": x(start + (stop.customer.service_minutes or 0)),
                "is_done": stop.is_done or stop.id in served,
                "is_faulty": any(fault.customer == stop.id for fault in faults),
            }
            for stop, start in zip(each.stops, starts, strict=True)
        ]
        facts = (e.phrase for name, e in each.figures.items() if e.phrase and name != "failure")
        found.append(
            {
                "view": each,
                "facts": " · ".join(facts),
                "from": x(route.departure or 0),
                "to": x(route.distance if route.finish is None else route.finish),
                "stops": stops,
                "faults": [_fault(fault, view) for fault in faults],
            }
        )
    return found


def ticks(plan: Candidate, has_hours: bool) -> list[tuple[float, str]]:
    """Return the hours to label on the timeline, each with its position in percent."""
    first, last = _span(plan)
    step = 60 * (1 + int((last - first) // 720))
    hours = range(int(first // step + 1) * step, int(last), step) if has_hours else ()
    return [(round(100 * (each - first) / (last - first), 2), format_time(each)) for each in hours]


def spare_vehicles(instance: Instance, plan: Candidate) -> list[tuple[str, str]]:
    """List the types that have a vehicle to spare, each with a title for that vehicle."""
    used = Counter(key.kind for key in {*trips_by_vehicle(plan), *broken_in(instance)})
    return [
        (each.name, each.called if each.is_single else f"Another {each.name}")
        for each in instance.vehicles
        if each.count is None or used[each.name] < each.count
    ]


def _fault(violation: Violation, view: PlanView) -> str:
    """Word a broken limit to stand under its route, where stops go by their names."""
    text = violation.brief or violation.text
    customer = view.context.customers.get(violation.customer or "")
    is_named = customer and customer.name not in (None, customer.id)
    return f"{customer.name} [{customer.id}]: {text}" if customer and is_named else text


def _span(plan: Candidate) -> tuple[float, float]:
    ends = [route.distance if route.finish is None else route.finish for route in plan.routes]
    return min((route.departure or 0 for route in plan.routes), default=0), max(ends, default=1)
