"""Routes that are given: a table of route and id in driving order, or a VRPLIB solution."""

import re
from collections import Counter
from functools import cache, partial
from typing import Any, NamedTuple, NoReturn
from unicodedata import normalize

from hedgeroute.planning.replan import Routes
from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.text import decode, read_bytes
from hedgeroute.reading.tables.history import is_depot
from hedgeroute.reading.tables.names import Names, instance_of_rows
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.reading.tables.route_rows import (
    Label,
    Planned,
    Visit,
    planned_routes,
    with_stops_moved,
)
from hedgeroute.reading.tables.route_times import TIME_ROLES, RowTimes, read_times
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.due import NotDue, not_due
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Where
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import by_measure, in_measure
from hedgeroute_shared.result import Result
from hedgeroute_shared.wording import listed

ROUTES = Shape(
    "routes",
    VOCABULARY,
    ("id", "route", "stop", "vehicle", "driver", "vehicle_number", "trip", "instance", *TIME_ROLES),
    lambda roles: {"id", "route"} <= roles,
)


class Trip(NamedTuple):
    label: Label
    vehicle: int
    name: str
    ids: list[str]  # of its stops, with any that are no customer's
    times: list[RowTimes]  # beside `ids`
    loads: set[tuple[float | None, ...]]  # that its rows state

    @property
    def departure(self) -> float | None:
        """The departure that the rows agree on. A row moved from another route makes it None."""
        stated = {each.departure for each in self.times} - {None}
        return stated.pop() if len(stated) == 1 else None

    def as_given(self, has_clock: bool) -> dict[str, Any]:
        """Return the keys of a GivenRoute, except for those of its vehicle."""
        if not has_clock or self.departure is None:
            return {"stops": self.ids, "name": self.name}
        starts = [each.service_start for each in self.times]
        return self.as_given(False) | {
            "departure": self.departure,
            "service_starts": [] if None in starts else starts,
            "breaks": sorted({at for each in self.times for at in each.breaks})[: limits.BREAKS],
        }


def read_routes(
    file: Source,
    instances: list[Instance],
    reading: Reading,
    may_be_gone: bool = False,
    edited: Result | None = None,
) -> list[Routes]:
    """Read each instance's routes. `edited` is the result that the table was made from."""
    if file.suffix == ".sol":
        if len(instances) > 1:
            cause = "holds one instance's routes; give a table with an instance column"
            raise bad_input(file, "bad-route", cause)
        visits = [_solution_visits(file, instances[0], reading)]
    else:
        plans = [each.chosen for each in edited.instances] if edited else [None] * len(instances)
        table = read_table(file, ROUTES, reading)
        visits = table_visits(table, instances, list(map(planned_routes, plans)), not may_be_gone)
    for instance, given in zip(instances, visits, strict=True):
        if not given:
            raise bad_input(file, "bad-route", f"has no routes for {instance.name}; add them")
    return [as_routes(*each, may_be_gone) for each in zip(instances, visits, strict=True)]


def as_routes(instance: Instance, visits: list[Visit], may_be_gone: bool = False) -> Routes:
    return _as_given(instance, _days(instance, _trips(instance, visits, may_be_gone)))


def _solution_visits(file: Source, instance: Instance, reading: Reading) -> list[Visit]:
    """Read a solution. It counts places from 0, not by node, and route k is vehicle k's."""
    ids = {str(number): label for number, label in enumerate(instance.place_ids)}
    customers = f"from {len(instance.depots_by_id)} to {len(ids) - 1}"
    visits = []
    for number, line in enumerate(decode(read_bytes(file), file, reading).splitlines(), start=1):
        if match := re.match(r"\s*route[^:\d]*(\d*)[^:]*:(.*)", line, re.IGNORECASE):
            where = Where(file.name, detail=f", line {number}")
            for stop in match[2].split():
                if stop not in ids:
                    raise bad_input(where, "bad-route", f"{stop!r} is not a customer {customers}")
                vehicle = _kth_vehicle(instance, int(match[1] or 0), where)
                visits.append(Visit(where, ids[stop], Label(match[1] or f"line {number}", vehicle)))
    return visits


def _kth_vehicle(instance: Instance, k: int, where: Where) -> str:
    left = k
    for vehicle in instance.vehicles:
        left -= k if vehicle.count is None else vehicle.count
        if len(instance.vehicles) == 1 or left <= 0 < k:
            return vehicle.name
    cause = f"the fleet has no vehicle {k}; number each route as its vehicle"
    raise bad_input(where, "bad-route", cause)


def table_visits(
    table: Table, instances: list[Instance], plans: list[dict[str, Planned]], has_loads: bool
) -> list[list[Visit]]:
    leave_names_to_customers(table)
    has_drivers = any(each.driver for instance in instances for each in instance.vehicles)
    if table.has("vehicle") and not has_drivers:
        table.matches.pop("driver", None)
    count = len(table.rows)
    vehicles, drivers, numbers = map(table.optional_texts, ("vehicle", "driver", "vehicle_number"))
    whose = [driver or vehicle for driver, vehicle in zip(drivers, vehicles, strict=True)]
    routes = _spelt_alike(table.texts("route") if table.has("route") or not any(whose) else whose)
    ids, owners = table.texts("id"), instance_of_rows(table, instances)
    # The stop numbers keep the driving order of a sheet that has been sorted some other way.
    numbered = table.has("stop") and table.texts("stop")
    stops = Column(table, "stop").numbers() if numbered else [0.0] * count
    # A column called "trip" stands for the route where there is no other.
    is_route = table.rivals("trip") == table.rivals("route") and not any(numbers)
    trips = Column(table, "trip").numbers() if table.has("trip") and not is_route else [0.0] * count
    first_rows = {route: index for index, route in reversed(list(enumerate(routes)))}
    times = read_times(table) if any(each.has_clock for each in instances) else [RowTimes()] * count
    loads = [_loads(table, each) if has_loads else [()] * count for each in instances]
    table.announce()

    def in_order(visit: Visit) -> tuple[float, ...]:
        return first_rows[visit.label.route], visit.label.trip, visit.stop, visit.row

    visits: list[list[Visit]] = [[] for _ in instances]
    for at, row in enumerate(table.rows):
        label = Label(routes[at], vehicles[at], numbers[at], trips[at] or 0)
        visit = Visit(table.where(row), ids[at], label, times[at], at, stops[at] or 0)
        visits[owners[at]].append(visit._replace(load_out=loads[owners[at]][at]))
    for instance, its, planned in zip(instances, visits, plans, strict=True):
        named = _with_vehicles(instance, sorted(its, key=in_order), drivers, planned)
        moved = with_stops_moved(instance, named, planned, table.reading)
        its[:] = named if moved == named else sorted(moved, key=in_order)
    return visits


def leave_names_to_customers(table: Table) -> None:
    """A column called "name" or "id" is no vehicle's in a table of routes."""
    if table.has("vehicle") and table.matches["vehicle"][0].rank > 0:
        del table.matches["vehicle"]


def _spelt_alike(names: list[str]) -> list[str]:
    """Give "North", "NORTH" and "North." their first spelling, as they are one route."""
    first: dict[str, str] = {}
    return [first.setdefault(normalize("NFKC", e).casefold().rstrip("."), e) for e in names]


def _loads(table: Table, instance: Instance) -> list[tuple[float | None, ...]]:
    """Read each row's load_out by measure, as our own routes.csv has it."""
    titles = [".".join(filter(None, ("load_out", each))) for each in instance.measures]
    found = [table.headed(title) for title in titles]
    if not (instance.chooses_loads and all(found)) or table.is_ignored(found[0][0]):
        return [()] * len(table.rows)
    table.matches |= {title: [Match(0, its[0])] for title, its in zip(titles, found, strict=True)}
    return list(zip(*(Column(table, title).amounts() for title in titles), strict=True))


def _load_out(trip: Trip, instance: Instance) -> dict[str, Any]:
    """Return the load that all of a trip's rows state. One that does not fit is chosen anew."""
    (load, *others), capacity = trip.loads, instance.vehicles[trip.vehicle].capacity
    pairs = zip(load, instance.measures, strict=False)
    if others or not load or any(a is None or a > in_measure(capacity, m) for a, m in pairs):
        return {}
    return {"load_out": by_measure(instance.measures, load)}


def _with_vehicles(
    instance: Instance, visits: list[Visit], drivers: list[str], planned: dict[str, Planned]
) -> list[Visit]:
    """Put the fleet's own name for the vehicle in each label. `drivers` are by row."""
    find = cache(partial(_vehicle, instance))

    def stated(visit: Visit) -> list[str]:
        cells = filter(None, (drivers[visit.row], visit.label.vehicle))
        found = [find(cell) or _refuse(instance, cell, visit.where) for cell in cells]
        # A name that several vans share agrees with each of their drivers.
        if found and found[0][0] in found[-1] and len(found[0]) == 1:
            return found[0]
        if any(len(each) > 1 for each in found[:1]):
            raise bad_input(visit.where, "bad-route", "names several vehicles; give the driver")
        return [each[0] for each in found if len(each) == 1]

    rows = [(visit, stated(visit)) for visit in visits]
    owners = {visit.label.route: names[0] for visit, names in rows if len(names) == 1}
    owners |= dict(planned.values())
    latest: dict[str, Label] = {}
    named = []
    for visit, names in rows:
        label = visit.label
        if names:
            if len(instance.vehicles) == 1:
                label = label._replace(nickname=drivers[visit.row] or label.vehicle)
            # Of a driver and a vehicle that disagree, the one that is not the route's was changed.
            label = label._replace(vehicle=names[-1 if names[0] == owners.get(label.route) else 0])
        elif before := latest.get(label.route):
            # Each vehicle may number its own routes, and may be named on a route's first row only.
            number = label.vehicle_number or before.vehicle_number
            label = before._replace(vehicle_number=number, trip=label.trip or before.trip)
        else:
            label = label._replace(vehicle=(find("") or _refuse(instance, "", visit.where))[0])
        latest[label.route] = label
        named.append(visit._replace(label=label, has_new_driver=len(names) > 1))
    return named


def _trips(instance: Instance, visits: list[Visit], may_be_gone: bool) -> list[Trip]:
    ids, depots = instance.place_ids, len(instance.depots_by_id)
    places = Names(ids)
    trips: dict[tuple[Label, int], Trip] = {}
    kinds = list(instance.vehicles_by_name)
    reloads: Counter[Label] = Counter()
    uses: Counter[str] = Counter()
    seen, reasons = set(), cache(partial(not_due, instance.with_all_customers))
    for where, customer, label, times, *_, load in visits:
        place = places.find(customer)
        is_named_depot = is_depot(customer) or customer == instance.depot.name
        at_depot = is_named_depot if place is None else place < depots
        if at_depot:
            reloads[label] += 1
            continue
        if place is None and not may_be_gone:
            reason = reasons().get(customer)
            if reason in (NotDue.NOTHING_ORDERED, NotDue.NO_ORDER):
                continue  # a driver passes by, and the result's warnings name it
            fault = f"is not due on {instance.date:%A}s" if reason else "is no customer's id"
            fix = "take it off the route, or change its delivery_days" if reason else "correct it"
            raise bad_input(where, "bad-route", f"{customer!r} {fault}; {fix}")
        if (stop := customer if place is None else ids[place]) in seen:
            raise bad_input(where, "bad-route", f"{customer!r} is visited twice; keep one")
        seen.add(stop)
        if (key := (label, reloads[label])) not in trips:
            # A name that several trips bear is numbered, so that our sheets read back.
            uses[label.route] += 1
            name = f"{label.route} ({uses[label.route]})" if uses[label.route] > 1 else label.route
            trips[key] = Trip(label, kinds.index(label.vehicle), name, [], [], set())
        trips[key].ids.append(stop)
        trips[key].times.append(times)
        trips[key].loads.add(load)
    return list(trips.values())


def _days(instance: Instance, trips: list[Trip]) -> list[list[Trip]]:
    """Group the trips by the vehicle that drives them. Where nothing tells, each has its own."""
    days: dict[tuple[int, str | int], list[Trip]] = {}
    previous: dict[int, tuple[Label, str | int]] = {}
    for position, trip in enumerate(trips):
        kind, label = instance.vehicles[trip.vehicle], trip.label
        driver: str | int = label.vehicle_number or position
        if not label.vehicle_number and trip.vehicle in previous:
            earlier, its_driver = previous[trip.vehicle]
            reloads = kind.max_trips > 1 and (kind.count == 1 or earlier == label)
            if reloads or 0 < earlier.trip < label.trip:
                driver = its_driver
        previous[trip.vehicle] = (label, driver)
        days.setdefault((trip.vehicle, driver), []).append(trip)
    return [sorted(day, key=lambda trip: trip.label.trip) for day in days.values()]


def _as_given(instance: Instance, days: list[list[Trip]]) -> Routes:
    """List the trips as routes. Vehicles keep the table's numbers, if it has one for each."""
    stated = [(day[0].vehicle, day[0].label.vehicle_number.lstrip("0")) for day in days]
    is_numbered = len(set(stated)) == len(days) and all(n.isdecimal() for _, n in stated)
    routes, seen = [], Counter[int]()
    for day, (kind, number) in zip(days, stated, strict=True):
        seen[kind] += 1
        name, number_used = instance.vehicles[kind].name, int(number) if is_numbered else seen[kind]
        for trip in day:
            keys = trip.as_given(instance.has_clock) | _load_out(trip, instance)
            routes.append(keys | {"vehicle": name, "vehicle_number": number_used})
    return routes


def _vehicle(instance: Instance, cell: str) -> list[str]:
    """Return the names of the vehicle types that a cell may mean."""
    fleet = instance.vehicles
    index = Names([each.name for each in fleet]).find(cell) if len(fleet) > 1 else 0
    if index is not None:
        return [fleet[index].name]
    return [each.name for each in fleet if Names(each.aliases).find_in_any_case(cell) is not None]


def _refuse(instance: Instance, cell: str, where: Where) -> NoReturn:
    fix = f"give a vehicle column with one of {listed([v.called for v in instance.vehicles])}"
    raise bad_input(where, "bad-route", f"{cell!r} is no vehicle type or driver; {fix}")
