"""The limits that given routes break. They are measured as they are all the same."""

from collections import Counter
from collections.abc import Iterator

from hedgeroute.figures import amount, distance_unit, exact
from hedgeroute.wording import counted
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import Candidate, Route
from hedgeroute_shared.tolerances import DISTANCE_TOLERANCE, LOAD_TOLERANCE, TIME_TOLERANCE
from hedgeroute_shared.vehicles import VehicleType


def broken_limits(instance: Instance, plan: Candidate) -> list[str]:
    vehicles = instance.vehicles_by_name
    customers = {customer.id: customer for customer in instance.customers}
    warnings = [
        f"The routes use {used} of {name}, and the fleet has {count}."
        for name, used in Counter(day[0].vehicle for day in plan.days).items()
        if (count := vehicles[name].count) is not None and used > count
    ]
    for day in plan.days:
        vehicle = vehicles[day[0].vehicle]
        name = f"The vehicle that starts at {day[0].stops[0]}"
        warnings += [f"{name} {fault}." for fault in _of_day(instance, vehicle, day)]
        for route in day:
            name = f"The route that starts at {route.stops[0]}"
            faults = (*_of_load(instance, vehicle, route), *_of_stops(customers, vehicle, route))
            warnings += [f"{name} {fault}." for fault in faults]
    return warnings


def _of_day(instance: Instance, vehicle: VehicleType, day: list[Route]) -> Iterator[str]:
    if len(day) > vehicle.max_trips:
        yield f"makes {counted(len(day), 'trip')}, and may make {vehicle.max_trips}"
    stops, distance = sum(len(route.stops) for route in day), sum(route.distance for route in day)
    if vehicle.max_stops and stops > vehicle.max_stops:
        yield f"has {counted(stops, 'stop')}, and may have {vehicle.max_stops}"
    if vehicle.max_distance and distance > vehicle.max_distance * (1 + DISTANCE_TOLERANCE):
        driven = amount(exact(round(distance, 2)), distance_unit(instance))
        yield f"drives {driven}, and may drive {exact(vehicle.max_distance)}"

    if day[0].departure is not None and day[-1].finish is not None:
        depot = instance.depots_by_id[instance.depot_of(vehicle)]
        start = day[0].departure - (depot.service_minutes or 0)
        ends = [vehicle.shift_end, depot.closes if vehicle.returns else None]
        ends.append(vehicle.max_minutes and start + vehicle.max_minutes)
        if any(end is not None and day[-1].finish > end + TIME_TOLERANCE for end in ends):
            yield "ends past its shift or working time even without detours"


def _of_load(instance: Instance, vehicle: VehicleType, route: Route) -> Iterator[str]:
    # Once the day has begun, a load is what it is, and its detours are in the cost.
    for measure in instance.measures if len(route.stops) > 1 and route.done is None else ():
        mean = route.loads[measure].mean if measure and route.loads else route.mean_load
        if mean > in_measure(vehicle.capacity, measure) * (1 + LOAD_TOLERANCE):
            unit = f" in {measure}" if measure else ""
            yield f"is over its vehicle's capacity{unit} on an average day"


def _of_stops(customers: dict[str, Customer], vehicle: VehicleType, route: Route) -> Iterator[str]:
    for position, stop in list(enumerate(route.stops))[route.done :]:
        customer = customers[stop]
        if vehicle.name in customer.banned_vehicles:
            yield f"sends {vehicle.name} to {stop}, who bans it"
        if lacking := vehicle.lacks(customer):
            yield f"sends {vehicle.name} to {stop}, who needs {' and '.join(lacking)}"
        start = route.service_starts[position] if route.service_starts else None
        if start is not None and not any(
            a - TIME_TOLERANCE <= start <= b + TIME_TOLERANCE for a, b in customer.hours
        ):
            yield f"reaches {stop} after closing even without detours"
