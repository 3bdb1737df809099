"""Says who drives to whom on each day of a period, by the rounds that it starts from."""

from collections import Counter
from itertools import count
from typing import NamedTuple

from hedgeroute_shared.current import GivenRoute
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.fields import FieldError
from hedgeroute_shared.instance_fields import InstanceFields
from hedgeroute_shared.rota import fleet_on
from hedgeroute_shared.vehicles import VehicleType, vehicle_for_route


class Driver(NamedTuple):
    """Identifies one vehicle across a period. A person stays the same in another van."""

    called: str
    number: int = 1  # among those of its type


class Round(NamedTuple):
    driver: Driver
    route: GivenRoute  # with its name, and its vehicle as that day's fleet calls it


def fleet_of_day(instance: InstanceFields, day: int) -> list[VehicleType]:
    return fleet_on(instance.vehicles, instance.date_of(day), instance.without, instance.call_in)


def rounds_on(instance: InstanceFields, day: int) -> list[Round]:
    """Return a day's given routes, or raise a FieldError if they do not fit that day."""
    if not (current := instance.current):
        return []
    on, names, fleet = instance.date_of(day), current.names, fleet_of_day(instance, day)
    positions = [at for at, route in enumerate(current.routes) if route.is_on(on)]
    current.check_one_day(positions, "current")
    routes = {at: current.routes[at] for at in positions}
    kinds = {at: vehicle_for_route(route.vehicle, fleet, at) for at, route in routes.items()}
    taken = {(kinds[at].name, route.vehicle_number) for at, route in routes.items()}
    rounds, trips = [], Counter[str]()
    for at, route in routes.items():
        kind = kinds[at]
        free = (each for each in count(1) if (kind.name, each) not in taken)
        reloads = kind.is_single and trips[kind.name] < kind.max_trips
        number = route.vehicle_number or (1 if reloads else next(free))
        taken.add((kind.name, number))
        trips[kind.name] += 1
        keys = {"name": names[at], "vehicle": kind.name, "vehicle_number": number}
        route = route.model_copy(update=keys | {"weekday": [], "date": None})
        rounds.append(Round(Driver(kind.called, number), route))
    return rounds


def given_visits(instance: InstanceFields) -> dict[str, dict[int, Driver]]:
    """Map each customer on the rounds to its days, each with its driver.

    Routes that are for every day pass by those who are not due.
    """
    if not (current := instance.current):
        return {}
    if current.progress is not None:
        raise FieldError("does not go with a period; replan one of its days", "current", "progress")
    weekdays = {each.id: each.delivery_days for each in instance.customers}
    is_daily = not any(route.names_its_days for route in current.routes)
    visits: dict[str, dict[int, Driver]] = {}
    for day in range(instance.period or 0):
        weekday = short_weekday(instance.date_of(day))
        for driver, route in rounds_on(instance, day):
            for stop in (each for each in route.stops if each in weekdays):
                if not (is_daily and weekdays[stop]) or weekday in weekdays[stop]:
                    visits.setdefault(stop, {})[day] = driver
    return visits
