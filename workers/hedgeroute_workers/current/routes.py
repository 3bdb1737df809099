from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from hedgeroute_shared.current import Current, GivenRoute
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.task import PlannedTimes, Tour


class GivenDay(NamedTuple):
    """Holds one vehicle's day if it carries on, without the stops that it can no longer serve."""

    tour: Tour
    done: tuple[tuple[int, ...], ...]  # the first stops of its first trips
    broken: bool
    has_left: bool  # even if it has reported nothing


def given_days(instance: Instance, current: Current, is_start: bool = False) -> list[GivenDay]:
    """Return each vehicle's day. With `is_start`, loads are open and absent vehicles broken."""
    places, kinds = instance.place_numbers(), list(instance.vehicles_by_name)
    served = {places[each.id]: rank for rank, each in enumerate(current.progress or ())}
    taken = {(route.vehicle or kinds[0], route.vehicle_number) for route in current.routes}
    free = {kind: _free_numbers(kind, taken) for kind in kinds}
    days: dict[tuple[str, int], dict[str, GivenRoute]] = {}
    for name, route in zip(current.names, current.routes, strict=True):
        kind = route.vehicle or kinds[0]
        if is_start and not instance.has_begun:
            changes = {"broken": route.broken or instance.stays_home(route), "load_out": None}
            route = route.model_copy(update=changes)
        days.setdefault((kind, route.vehicle_number or next(free[kind])), {})[name] = route
    return [
        _day(instance, Tour(kinds.index(kind), (), number=number), routes, places, served)
        for (kind, number), routes in days.items()
    ]


def _free_numbers(kind: str, taken: set[tuple[str, int | None]]) -> Iterator[int]:
    return (number for number in count(1) if (kind, number) not in taken)


def _day(
    instance: Instance,
    vehicle: Tour,
    routes: dict[str, GivenRoute],
    places: dict[str, int],
    served: dict[int, int],
) -> GivenDay:
    stops = {
        name: [places[stop] for stop in route.stops if stop in places]
        for name, route in routes.items()
    }
    done = {name: sorted(served.keys() & stops[name], key=served.__getitem__) for name in stops}
    begun = sorted(filter(done.get, done), key=lambda name: served[done[name][0]])
    broken = any(route.broken for route in routes.values())

    trips = {name: tuple(done[name]) for name in begun}
    for name in () if broken else (*begun[-1:], *(name for name in stops if name not in begun)):
        if trip := (*done[name], *(stop for stop in stops[name] if stop not in served)):
            trips[name] = trip
    times = _times(routes, list(trips), places)
    tour = vehicle._replace(trips=tuple(trips.values()), names=tuple(trips), times=times)
    depots, its = list(instance.depots_by_id), [routes[name] for name in trips]
    tour = tour._replace(depots=tuple(depots.index(r.depot) if r.depot else None for r in its))
    if any(route.load_out is not None for route in its):
        tour = tour._replace(loads=tuple(_load_of(route, instance) for route in its))
    has_left = instance.has_begun and any(route.has_left for route in its)
    return GivenDay(tour, tuple(tuple(done[name]) for name in begun), broken, has_left)


def _load_of(route: GivenRoute, instance: Instance) -> tuple[float, ...] | None:
    if route.load_out is None or instance.only_collects:
        return None
    return tuple(float(in_measure(route.load_out, measure)) for measure in instance.measures)


def _times(
    routes: dict[str, GivenRoute], order: list[str], places: dict[str, int]
) -> PlannedTimes | None:
    """Return the stated times. Trips that are driven out of order leave when the first was to."""
    departures = [route.departure for name, route in routes.items() if name in order]
    if not departures or departures[0] is None:
        return None
    starts = {
        places[stop]: start
        for route in routes.values()
        for stop, start in zip(route.stops, route.service_starts, strict=False)
        if stop in places
    }
    breaks = [at for route in routes.values() for at in route.breaks]
    return PlannedTimes(departures, starts, breaks)
