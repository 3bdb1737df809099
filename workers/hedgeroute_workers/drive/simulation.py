"""Drives a vehicle's trips on many days at once, with a detour whenever it runs short."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import LOAD_TOLERANCE, TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats, Integers, inlined, kernel
from hedgeroute_workers.drive.step import HOME, LOADING, STOP, Clock, Pace
from hedgeroute_workers.drive.timetable import TripTimes, timetable
from hedgeroute_workers.network.model import Network

NEVER_SHORT = -1
_SLACK = 4 * LOAD_TOLERANCE


class Journey(NamedTuple):
    """The state of one trip on each day."""

    delivered: Floats  # measures × days
    used: Floats  # measures × days: the share of the capacity handed over since the last refill
    short_of: Integers  # the measure that ran out first, or NEVER_SHORT
    extra_cost: Floats  # over the planned: of detours, delays and late stops
    detours: Floats  # at the latest stop


class Served(NamedTuple):
    """What became of a stop, counted over all the days."""

    detours: int
    failures: int  # the days with any detour
    short_of: int  # the measure that ran out, on the last day that one did
    late: int = 0
    arrival_interval: tuple[float, float] = (0, 0)


class Driven(NamedTuple):
    """What became of a trip."""

    planned_cost: float
    times: TripTimes
    journey: Journey  # at its end
    stops: list[Served]
    overtime: int  # days
    done: int  # the stops that were served before it was planned

    @property
    def late(self) -> int:
        return sum(stop.late for stop in self.stops)


def drive(
    network: Network, tour: Tour, demand_of: Callable[[int], Floats], pace: Pace
) -> Iterator[Driven]:
    """Each trip in turn. `demand_of` gives a place's demand as measures × days.

    Service starts on arrival, so a detour delays the stops after it and not the stop itself.
    """
    vehicle, day, days = network.fleet[tour.vehicle], timetable(network, tour), pace.days
    capacity, rate = network.capacities[tour.vehicle], float(vehicle.rate)
    clock, fixed_cost = Clock(day, pace), float(vehicle.fixed_cost)

    for trip, times in zip(tour.trips, day.trips, strict=True):
        journey, began, served = _new_journey(len(capacity), days), clock.now, []
        clock.serve(times.loading, trip[0], LOADING)
        for number, (place, visit) in enumerate(
            zip(trip, times.stops, strict=True), times.first + 1
        ):
            detour_cost = rate * float(network.detours[vehicle.depot, place])
            stop = Served(*_serve(journey, demand_of(place), capacity, detour_cost))
            if network.has_clock:
                arrival, start = clock.reach(number, visit, place, STOP)
                is_late = start > visit.closes + 2 * TIME_TOLERANCE
                if network.late_cost:
                    journey.extra_cost[is_late] += network.late_cost
                stop = stop._replace(
                    late=int(is_late.sum()), arrival_interval=_interval(arrival, visit.arrival)
                )
                clock.serve(visit, place, STOP)
                if stop.detours:
                    loading = times.loading.service
                    driving = network.detour_minutes[vehicle.depot, place] - loading
                    clock.go_and_refill(journey.detours, driving, loading, place)
            if number < day.behind:
                journey.short_of[:] = NEVER_SHORT  # what has happened is no risk
            served.append(stop)

        back, ready = clock.reach(times.first + len(trip) + 1, times.end, trip[-1], HOME)
        # A trip is paid for from its loading to the next one's.
        planned_minutes = times.end.start - times.loading.start
        if vehicle.minute_cost:
            journey.extra_cost[:] += vehicle.minute_cost * (ready - began - planned_minutes)
        planned = fixed_cost + rate * times.distance + vehicle.minute_cost * planned_minutes
        overtime = int((back > day.deadline + TIME_TOLERANCE).sum())
        done = min(max(day.behind - times.first - 1, 0), len(trip))
        yield Driven(float(planned), times, journey, served, overtime, done)
        fixed_cost = 0.0


def hand_out(orders: list[Floats], capacity: Floats) -> tuple[list[int], Floats]:
    """Each order's detours on one trip, and what has gone since the last refill, by measure."""
    journey = _new_journey(len(capacity), 1)
    detours = [_serve(journey, order.reshape(-1, 1), capacity, 0.0)[0] for order in orders]
    return detours, np.minimum(journey.used[:, 0], 1) * capacity


def _new_journey(measures: int, days: int) -> Journey:
    return Journey(
        delivered=np.zeros((measures, days)),
        used=np.zeros((measures, days)),
        short_of=np.full(days, NEVER_SHORT),
        extra_cost=np.zeros(days),
        detours=np.zeros(days),
    )


def _interval(arrivals: Floats, planned: float) -> tuple[float, float]:
    if np.count_nonzero(np.abs(arrivals - planned) > TIME_TOLERANCE) < 0.049 * len(arrivals):
        return planned, planned
    low, high = np.quantile(arrivals, [0.05, 0.95]).round(3).tolist()
    return low, high


@kernel
def _serve(
    journey: Journey, demand: Floats, capacity: Floats, detour_cost: float
) -> tuple[int, int, int]:
    """Serve one stop on every day, and give the first fields of Served. Failures are eq. 19's."""
    detours = failures = 0
    last_short_of = NEVER_SHORT
    for day in range(demand.shape[1]):
        here, short_of = _hand_over(journey, demand, capacity, day)
        if here:
            last_short_of = short_of
            if journey.short_of[day] == NEVER_SHORT:
                journey.short_of[day] = short_of
        journey.extra_cost[day] += here * detour_cost  # eq. 25
        journey.detours[day] = here
        detours += int(here)
        failures += here > 0
    return detours, failures, last_short_of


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
