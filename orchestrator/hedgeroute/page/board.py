"""What the dispatcher's page shows of a plan: its figures, and each driver's day."""

from collections import Counter
from typing import Any, NamedTuple

from hedgeroute.figures import amount, cost, duration, number, percent
from hedgeroute.firm.days import Day, Link, planned
from hedgeroute.firm.review import carrying_on
from hedgeroute.views.advice import load_out
from hedgeroute.wording import load_against_capacity, names_of, run_short, who_drives
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Route, Violation
from hedgeroute_shared.times import format_time

# A risk has risen if it is this much higher than it was planned: in points, and as a factor.
_RISE, _FACTOR = 0.05, 1.5
_WIDTH = 1000  # of a timeline


class Figure(NamedTuple):
    title: str
    value: str
    was: str | None  # if the plan has been edited


def figures(
    instance: Instance, plan: Candidate, before: Candidate | None, has_hours: bool
) -> list[Figure]:
    def values(each: Candidate) -> dict[str, str]:
        late = {"of stops are late": percent(each.late)} if has_hours else {}
        return {
            "expected cost": cost(each.expected_cost, instance),
            f"of routes {run_short(instance)}": percent(each.route_failure),
            **({"of demand is served": percent(each.fill_rate)} if instance.loses_sales else {}),
            **late,
            "vehicles go out": str(len(each.days)),
            "limits broken": str(len(each.violations or ())),
        }

    was = values(before) if before else {}
    return [Figure(title, value, was.get(title)) for title, value in values(plan).items()]


def rows(
    instance: Instance, plan: Candidate, has_hours: bool, served: set[str]
) -> list[dict[str, Any]]:
    """One for each route. With travel times they share a clock; without, a scale of distance."""
    fleet, are_whole = instance.vehicles_by_name, instance.whole_measures
    customers = {each.id: each for each in instance.customers}
    names, (first, last) = names_of(instance), _span(plan)

    def x(time: float) -> float:
        return round(_WIDTH * (time - first) / (last - first or 1), 1)

    found = []
    for name, route in zip(plan.route_names, plan.routes, strict=True):
        faults = [each for each in plan.violations or () if each.route == name]
        starts = route.service_starts or [
            route.distance * (n + 1) / (len(route.stops) + 1) for n in range(len(route.stops))
        ]
        stops = [
            {
                "id": stop,
                "name": names[stop],
                "time": format_time(starts[at]) if has_hours else "",
                "x": x(starts[at]),
                "until": x(starts[at] + (customers[stop].service_minutes or 0)),
                "is_done": at < (route.done or 0) or stop in served,
                "is_faulty": any(each.customer == stop for each in faults),
            }
            for at, stop in enumerate(route.stops)
        ]
        found.append(
            {
                "name": name,
                "who": who_drives(fleet[route.vehicle], route.vehicle_number),
                "facts": _facts(instance, route, has_hours)
                + f" · {load_against_capacity(route, instance, are_whole)}"
                + (f" · load {loaded}" if (loaded := load_out(route, instance)) else ""),
                "failure": route.failure,
                "from": x(route.departure or 0),
                "to": x(route.distance if route.finish is None else route.finish),
                "stops": stops,
                "faults": [_fault(each, route, names) for each in faults],
            }
        )
    return found


def ticks(plan: Candidate, has_hours: bool) -> list[tuple[float, str]]:
    """The full hours, as shares of the timeline."""
    first, last = _span(plan)
    step = 60 * (1 + int((last - first) // 720))
    hours = range(int(first // step + 1) * step, int(last), step) if has_hours else ()
    return [(round(100 * (each - first) / (last - first), 2), format_time(each)) for each in hours]


def spare_vehicles(instance: Instance, plan: Candidate) -> list[tuple[str, str]]:
    """The name of each type that has one left, and what to call that."""
    used = Counter(day[0].vehicle for day in plan.days)
    return [
        (each.name, each.called if each.is_single else f"Another {each.name}")
        for each in instance.vehicles
        if each.count is None or used[each.name] < each.count
    ]


def _fault(violation: Violation, route: Route, names: dict[str, str]) -> str:
    """It stands under its route, where stops go by their names."""
    text, stop = (
        violation.text.replace(f" that starts at {route.stops[0]} ", " "),
        violation.customer,
    )
    return f"{names[stop]} [{stop}]: {text}" if stop and names.get(stop, stop) != stop else text


def _span(plan: Candidate) -> tuple[float, float]:
    ends = [route.distance if route.finish is None else route.finish for route in plan.routes]
    return min((route.departure or 0 for route in plan.routes), default=0), max(ends, default=1)


def _facts(instance: Instance, route: Route, has_hours: bool) -> str:
    length = amount(number(route.distance), instance.length_unit)
    if route.departure is None or route.finish is None:
        return length
    hours = f"{format_time(route.departure)}–{format_time(route.finish)}"
    return f"{hours if has_hours else duration(route.finish - route.departure)} · {length}"


class Underway(NamedTuple):
    link: Link
    who: str
    routes: list[str]
    reported: int
    failed: int
    last: str | None
    next: str | None
    planned_risk: float
    risk: float

    @property
    def has_risen(self) -> bool:
        return self.risk > max(self.planned_risk + _RISE, self.planned_risk * _FACTOR)


def underway(day: Day) -> list[Underway]:
    """Each vehicle with stops: how far it has come, and its chance of running short from here."""
    (instance, plan), log = planned(day.result()), day.log()
    names = names_of(instance.problem)
    served = [each.id for each in log.served]
    reported = set(log.reported)
    is_begun = bool(served) and any(stop not in reported for r in plan.routes for stop in r.stops)
    now = carrying_on(day) if is_begun else plan

    def risk(link: Link, of: Candidate) -> float:
        open_trips = (route for _, route in link.trips(of) if not reported.issuperset(route.stops))
        return max((route.failure for route in open_trips), default=0.0)

    return [
        Underway(
            link,
            link.called(instance.problem),
            [name for name, _ in link.trips(plan)],
            len(reported.intersection(link.stops)),
            len(set(log.failed).intersection(link.stops)),
            next((names[stop] for stop in reversed(served) if stop in link.stops), None),
            next((names[stop] for stop in link.stops if stop not in reported), None),
            risk(link, plan),
            risk(link, now),
        )
        for link in day.handout().links
        if link.stops
    ]
