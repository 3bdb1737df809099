"""Drives a vehicle's trips on many days at once, with a detour whenever it runs short."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import LOAD_TOLERANCE, TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats, Integers, inlined, kernel
from hedgeroute_workers.evaluation.timetable import TripTimes, timetable
from hedgeroute_workers.network import Network

NEVER_SHORT = -1
_SLACK = 4 * LOAD_TOLERANCE


class Journey(NamedTuple):
    """The state of one trip on each day."""

    delivered: Floats  # measures × days
    used: Floats  # measures × days: the share of the capacity handed over since the last refill
    short_of: Integers  # the measure that ran out first, or NEVER_SHORT
    detour_cost: Floats
    clock: Floats


class Stop(NamedTuple):
    drive: float
    opens: float
    closes: float
    service: float
    detour_minutes: float
    detour_cost: float


class Served(NamedTuple):
    """What became of a stop, counted over all the days."""

    detours: int
    failures: int  # the days with any detour
    late: int
    short_of: int  # the measure that ran out, on the last day that one did


class Driven(NamedTuple):
    """What became of a trip."""

    planned_cost: float
    times: TripTimes
    journey: Journey  # at its end
    stops: list[Served]
    overtime: int  # days

    @property
    def late(self) -> int:
        return sum(stop.late for stop in self.stops)


def drive(
    network: Network, tour: Tour, demand_of: Callable[[int], Floats], days: int
) -> Iterator[Driven]:
    """Each trip in turn. `demand_of` gives a place's demand as measures × days."""
    vehicle, day = network.fleet[tour.vehicle], timetable(network, tour)
    capacity, rate = network.capacities[tour.vehicle], float(vehicle.rate)
    loading = network.places[vehicle.depot].service
    at_depot, fixed_cost = np.full(days, day.start), float(vehicle.fixed_cost)

    for trip, times in zip(tour.trips, day.trips, strict=True):
        journey = Journey(
            delivered=np.zeros((len(capacity), days)),
            used=np.zeros((len(capacity), days)),
            short_of=np.full(days, NEVER_SHORT),
            detour_cost=np.zeros(days),
            clock=np.maximum(at_depot, times.loads_from) + loading,
        )
        served = []
        for place, minutes in zip(trip, times.drives, strict=False):
            hours = network.places[place]
            stop = Stop(
                minutes,
                float(hours.opens),
                float(hours.closes),
                float(hours.service),
                detour_minutes=float(network.detour_minutes[vehicle.depot, place]),
                detour_cost=rate * float(network.detours[vehicle.depot, place]),
            )
            served.append(Served(*_serve(journey, stop, demand_of(place), capacity)))

        at_depot = journey.clock + times.drives[-1]
        overtime = int((at_depot > day.deadline + TIME_TOLERANCE).sum())
        yield Driven(fixed_cost + rate * times.distance, times, journey, served, overtime)
        fixed_cost = 0.0


@kernel
def _serve(
    journey: Journey, stop: Stop, demand: Floats, capacity: Floats
) -> tuple[int, int, int, int]:
    """Serve one stop on every day, and give the fields of Served. Failures are those of eq. 19.

    Service starts on arrival, so a detour delays the stops after it and not the stop itself.
    """
    detours = failures = late = 0
    last_short_of = NEVER_SHORT
    for day in range(demand.shape[1]):
        here, short_of = _hand_over(journey, demand, capacity, day)
        if here:
            last_short_of = short_of
            if journey.short_of[day] == NEVER_SHORT:
                journey.short_of[day] = short_of
        journey.detour_cost[day] += here * stop.detour_cost  # eq. 25

        start = max(journey.clock[day] + stop.drive, stop.opens)
        journey.clock[day] = start + stop.service + here * stop.detour_minutes
        detours += int(here)
        failures += here > 0
        late += start > stop.closes + 2 * TIME_TOLERANCE
    return detours, failures, late, last_short_of


@inlined
def _hand_over(journey: Journey, demand: Floats, capacity: Floats, day: int) -> tuple[float, int]:
    """Deliver an order, and give the detours that it takes and the measure that runs out.

    Each time, the vehicle hands over the largest share of the order that fits in all measures.
    """
    rest, short_of, largest = 0.0, NEVER_SHORT, 0.0
    for measure in range(len(capacity)):
        order = demand[measure, day] / capacity[measure]
        journey.delivered[measure, day] += demand[measure, day]
        journey.used[measure, day] += order
        excess, largest = journey.used[measure, day] - 1, max(largest, order)
        if order > 0 and excess > max(_SLACK, rest * order):
            rest, short_of = excess / order, measure
    if short_of == NEVER_SHORT:
        return 0.0, short_of

    detours = max(np.ceil(rest * largest - _SLACK), 1.0)
    last_share = rest - (detours - 1) / largest
    for measure in range(len(capacity)):
        journey.used[measure, day] = last_share * demand[measure, day] / capacity[measure]
    return detours, short_of
