"""Moves a customer within a period's rounds, as a dispatcher does by hand."""

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from hedgeroute.planning.replan import free_route_name
from hedgeroute_shared.current import Current, GivenRoute
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.patterns import Days, Period
from hedgeroute_shared.result import PeriodResult, Result
from hedgeroute_shared.rounds import Driver, fleet_of_day, rounds_on

Point = Sequence[float]
_OF_A_ROUND = {"stops", "vehicle", "vehicle_number"}


def least_detour(new: Point, path: list[Point], first: int = 0) -> int:
    """Return after which point of a path a new one adds the least, from the `first` on."""
    detours = [math.dist(a, new) + math.dist(new, b) - math.dist(a, b) for a, b in pairwise(path)]
    return min(range(first, len(detours)), key=detours.__getitem__)


def rounds_of(result: Result, period: PeriodResult) -> list[GivenRoute]:
    """Return a period's chosen routes in the form in which a request gives rounds."""
    return [
        GivenRoute(name=name, date=day.problem.date, **route.model_dump(include=_OF_A_ROUND))
        for day in result.days_of(period)
        if day.chosen
        for name, route in zip(day.chosen.route_names, day.chosen.routes, strict=True)
    ]


def on_rounds(period: Instance, routes: list[GivenRoute]) -> Instance:
    return period.model_copy(update={"current": Current(routes=routes)})


def with_visit_moved(
    period: Instance, points: Sequence[Point], stop: str, was: date, now: date, driver: Driver
) -> list[GivenRoute]:
    """Return a period's rounds with one visit on another day or driver, where it adds least.

    Its other visits follow if its patterns or `same_driver` need that. `points` are by place.
    """
    places, calendar = period.place_numbers(), Period(period)
    old, new = ((each - period.date_of(0)).days for each in (was, now))
    if stop not in places or not 0 <= min(old, new) <= max(old, new) < calendar.length:
        raise InputError("this plan has no such customer or day")
    drivers = calendar.given.get(stop, {})
    days = _days_after_move(period, stop, tuple(drivers), old, new)
    routes: list[GivenRoute] = []
    for day in range(calendar.length):
        its, on = [each.route for each in rounds_on(period, day)], period.date_of(day)
        stays = day in drivers and day != new and not period.same_driver
        if day not in days or not (stays or drivers.get(day) == driver):
            its = [e.model_copy(update={"stops": [s for s in e.stops if s != stop]}) for e in its]
            if day in days:
                _add(period, day, its, driver, stop, points)
        routes += (each.model_copy(update={"date": on}) for each in its if each.stops)
    return routes


def _days_after_move(period: Instance, stop: str, days: Days, old: int, new: int) -> Days:
    """Return the days that a customer accepts, and that come nearest to those asked for."""
    customer = next(each for each in period.customers if each.id == stop)
    name, weekday = customer.name or stop, f"{period.date_of(new):%A}"
    if days and old not in days:
        raise InputError(f"{name} has no visit on {period.date_of(old):%A}")
    if new != old and new in days:
        raise InputError(f"{name} has a visit on {weekday} already")
    wanted = tuple(sorted({*days} - {old} | {new}))
    calendar = Period(period)
    calendar.given[stop] = dict.fromkeys(wanted, Driver(""))
    options = [each.days for each in calendar.patterns().get(stop, ()) if new in each.days]
    if not options:
        raise InputError(f"{name} takes no visit on {weekday}; change its days under Customers")
    return min(options, key=lambda each: (len({*each} ^ {*wanted}), old in each))


def _add(
    period: Instance,
    day: int,
    routes: list[GivenRoute],
    driver: Driver,
    stop: str,
    points: Sequence[Point],
) -> None:
    vehicle = next((e for e in fleet_of_day(period, day) if e.called == driver.called), None)
    if not vehicle or (vehicle.count is not None and vehicle.count < driver.number):
        raise InputError(f"{driver.called} is not at work on {period.date_of(day):%A}")
    own = [e for e in routes if (e.vehicle, e.vehicle_number) == (vehicle.name, driver.number)]
    if not own:
        name = free_route_name([each.name or "" for each in routes])
        own = [GivenRoute(name=name, stops=[], vehicle=vehicle.name, vehicle_number=driver.number)]
        routes += own
    places, depot = period.place_numbers(), [*period.depots_by_id].index(period.depot_of(vehicle))
    # All its trips as one path, on which the depot marks where each begins.
    path = [(at, place) for at, e in enumerate(own) for place in (depot, *map(places.get, e.stops))]
    line = [points[place or depot] for _, place in (*path, path[0])]
    trip = path[after := least_detour(points[places[stop]], line)][0]
    own[trip].stops.insert(after - path.index((trip, depot)), stop)
