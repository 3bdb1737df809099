"""The rows of a table of routes. One whose route or driver alone was changed has been moved."""

from collections import Counter
from typing import NamedTuple

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.tables.route_times import RowTimes
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Where
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate


class Label(NamedTuple):
    """What a row says of the route that it is on."""

    route: str
    vehicle: str = ""
    vehicle_number: str = ""
    trip: float = 0
    nickname: str = ""  # what the table calls the vehicle, in a fleet of one type


class Visit(NamedTuple):
    where: Where
    customer: str
    label: Label
    times: RowTimes = RowTimes()
    row: int = 0
    stop: float = 0
    has_new_driver: bool = False  # its columns for vehicle and driver show that
    load_out: tuple[float | None, ...] = ()  # by measure


class Planned(NamedTuple):
    route: str
    vehicle: str


def planned_routes(plan: Candidate | None) -> dict[str, Planned]:
    """Map each customer to the route and vehicle that the plan gave it."""
    named = zip(plan.route_names, plan.routes, strict=True) if plan else ()
    return {stop: Planned(name, route.vehicle) for name, route in named for stop in route.stops}


def with_stops_moved(
    instance: Instance, visits: list[Visit], planned: dict[str, Planned], reading: Reading
) -> list[Visit]:
    """Move a row that names one trip's route and another's vehicle to the trip it was not on."""
    rows: dict[Label, list[Visit]] = {}
    for visit in visits:
        rows.setdefault(visit.label, []).append(visit)
    trips = {label: rows[label] for label in _unedited_trips(instance, rows, planned)}
    return [
        visit
        if visit.label in trips
        else visit._replace(label=_destination(instance, visit, trips, planned, reading))
        for visit in visits
    ]


def _unedited_trips(
    instance: Instance, rows: dict[Label, list[Visit]], planned: dict[str, Planned]
) -> list[Label]:
    """Pick the labels that are real trips: one for each route, unless vehicles number theirs."""
    routes, vehicles = Counter(e.route for e in rows), Counter(e.vehicle for e in rows)

    def likelihood(label: Label) -> tuple[bool, bool, int]:
        is_planned = any(planned.get(each.customer) == label[:2] for each in rows[label])
        return is_planned, 1 in (routes[label.route], vehicles[label.vehicle]), len(rows[label])

    real: list[Label] = []
    taken, driven = set[str](), Counter[str]()
    for label in sorted(rows, key=likelihood, reverse=True):
        its, vehicle = rows[label], instance.vehicles_by_name[label.vehicle]
        is_full = vehicle.is_single and driven[label.vehicle] >= vehicle.max_trips
        was = planned.get(its[0].customer)
        if label.route in taken:
            is_part = min(each.stop for each in its) > 1 or its[0].has_new_driver
            is_edited = is_full or is_part or bool(was and was != label[:2])
        else:
            is_edited = is_full and len(its) == 1 and bool(was and was.vehicle != label.vehicle)
        if not is_edited:
            real.append(label)
            taken.add(label.route)
            driven[label.vehicle] += 1
    return real


def _destination(
    instance: Instance,
    visit: Visit,
    trips: dict[Label, list[Visit]],
    planned: dict[str, Planned],
    reading: Reading,
) -> Label:
    label, is_single = visit.label, instance.vehicles_by_name[visit.label.vehicle].is_single
    of_route = next((each for each in trips if each.route == label.route), None)
    of_vehicle = [each for each in trips if each.vehicle == label.vehicle and each != of_route]
    # Of several vans, a row does not say which unless it has the number.
    is_named = any(_which(label))
    meant = [e for e in of_vehicle if is_single or (is_named and _which(e) == _which(label))]
    by_vehicle = min(meant, key=lambda each: each.trip != label.trip, default=label)
    if not (of_route and of_vehicle) or visit.has_new_driver:
        return by_vehicle
    if was := planned.get(visit.customer):
        return by_vehicle if was.route == label.route else of_route
    for_vehicle = max(_evidence(visit, trips[each]) for each in of_vehicle)
    evidence = _evidence(visit, trips[of_route]) - for_vehicle
    said = f"route {label.route} is driven by {of_route.vehicle}, not {label.vehicle}"
    if not evidence:
        fix = f"to move {visit.customer!r}, change both its route and vehicle"
        raise bad_input(visit.where, "bad-route", f"{said}; {fix}")
    chosen = by_vehicle if evidence > 0 else of_route
    taken = f"{visit.customer!r} is taken to have moved to route {chosen.route} ({chosen.vehicle})"
    reading.doubt(visit.where, "moved-stop", f"{said}, so {taken}; change both cells to say so")
    return chosen


def _which(label: Label) -> tuple[str, str]:
    return label.vehicle_number, label.nickname


def _evidence(visit: Visit, trip: list[Visit]) -> int:
    """Score the evidence that a row was on this trip before it was edited."""
    numbers, rows = {each.stop for each in trip}, {each.row for each in trip}
    is_adjacent = visit.stop < max(numbers) or visit.stop - 1 in numbers
    fills_gap = is_adjacent and visit.stop not in numbers
    leaves = visit.times.departure
    leaves_with = leaves is not None and leaves == trip[0].times.departure
    return 2 * fills_gap + 2 * leaves_with + len(rows & {visit.row - 1, visit.row + 1})
