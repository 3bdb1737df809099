"""Drives one route on many days at once, with a detour to the depot whenever it runs short."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import LOAD_TOLERANCE, TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats, kernel
from hedgeroute_workers.evaluation.timetable import Timetable, timetable
from hedgeroute_workers.network import Network
from hedgeroute_workers.roads import DEPOT, distances_along


class Journey(NamedTuple):
    """The state of the vehicle on each day."""

    load: Floats  # delivered so far
    detours: Floats
    detour_cost: Floats
    clock: Floats


class Stop(NamedTuple):
    drive: float
    opens: float
    closes: float
    service: float
    detour_minutes: float
    detour_cost: float


class Driven(NamedTuple):
    """What became of a route. The counts are over all the days."""

    distance: float
    planned_cost: float
    timetable: Timetable
    journey: Journey  # at its end
    detours: list[int]  # by stop
    failures: list[int]  # by stop: the days with any detour
    late: int  # stops
    overtime: int


def drive(network: Network, tour: Tour, demand_of: Callable[[int], Floats], days: int) -> Driven:
    vehicle, times = network.fleet[tour.vehicle], timetable(network, tour)
    journey = Journey(
        np.zeros(days), np.zeros(days), np.zeros(days), np.full(days, times.departure)
    )
    capacity, rate = float(vehicle.capacity), float(vehicle.rate)

    counts = []
    places = network.places[list(tour.stops)].tolist()
    for customer, place, minutes in zip(tour.stops, places, times.drives, strict=False):
        detour, detour_minutes, opens, closes, service = place
        stop = Stop(minutes, opens, closes, service, detour_minutes, rate * detour)
        counts.append(_serve(journey, stop, demand_of(customer), capacity))
    detours, failures, late = map(list, zip(*counts, strict=True))

    legs = distances_along(network.roads, [DEPOT, *tour.stops], [*tour.stops, DEPOT])
    distance = float(legs.sum())
    overtime = int((journey.clock + times.drives[-1] > times.deadline + TIME_TOLERANCE).sum())
    planned_cost = float(vehicle.fixed_cost) + rate * distance
    return Driven(distance, planned_cost, times, journey, detours, failures, sum(late), overtime)


@kernel
def _serve(journey: Journey, stop: Stop, demand: Floats, capacity: float) -> tuple[int, int, int]:
    """Serve one stop on every day, and count the detours, failures (eq. 19) and late starts.

    Service starts on arrival, so a detour delays the stops after it and not the stop itself.
    """
    detours = failures = late = 0
    for day in range(len(demand)):
        journey.load[day] += demand[day]
        so_far = max(np.ceil(journey.load[day] / capacity - 4 * LOAD_TOLERANCE) - 1, 0.0)
        here = so_far - journey.detours[day]
        journey.detours[day] = so_far
        journey.detour_cost[day] += here * stop.detour_cost  # eq. 25

        start = max(journey.clock[day] + stop.drive, stop.opens)
        journey.clock[day] = start + stop.service + here * stop.detour_minutes
        detours += int(here)
        failures += here > 0
        late += start > stop.closes + 2 * TIME_TOLERANCE
    return detours, failures, late
