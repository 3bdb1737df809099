"""Drives a timetable on many days at once, with a detour whenever the vehicle runs short."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats, Integers, Records, kernel, records
from hedgeroute_workers.drive.pace import AT_STOP, HOME_FROM, LOADING_FOR, REFILL_FOR, Pace
from hedgeroute_workers.drive.shortage import NEVER_SHORT, hand_over
from hedgeroute_workers.drive.step import CLOCK, Minutes, step
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import STOP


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
    visits: Records  # of the timetable: its loading, its stops, and the visit after them
    rests: Records  # on the way to those after the loading
    journey: Journey  # at its end
    stops: list[Served]
    overtime: int  # days
    done: int  # the stops that were served before it was planned
    minutes: Floats  # by day: from its loading to the next one, or to the end
    detour_distance: Floats  # by day


def simulate(
    network: Network, tour: Tour, day: Timetable, demand_of: Callable[[int], Floats], pace: Pace
) -> Iterator[Driven]:
    """Each trip in turn. `demand_of` gives a place's demand as measures × days."""
    vehicle, capacity, days = day.vehicle, network.capacities[tour.vehicle], pace.days
    behind = network.pasts[tour.vehicle].reported if tour.vehicle in network.pasts else 0
    clocks, rests, known = records(days, CLOCK), day.rests.copy(), Pace(network.timing, days, None)
    clocks["leaves"] = day.start

    def go_to(number: int, detours: Floats | None = None) -> None:
        if network.has_clock:
            its_pace = known if number < behind else pace
            _step(
                clocks,
                day.visits,
                number,
                rests,
                *_conditions(day.visits, number, detours, its_pace),
            )

    go_to(0)
    for trip, first in zip(tour.trips, day.depot_visits.tolist(), strict=False):
        journey, began, served = _new_journey(len(capacity), days), clocks["start"].copy(), []
        end, detour_distance = first + len(trip) + 1, pace.zeros
        for number, place in enumerate(trip, first + 1):
            visit = day.visits[number]
            detour_cost = vehicle.rate * visit.refill_distance
            stop = Served(*_serve(journey, demand_of(place), capacity, detour_cost))
            go_to(number, journey.detours if stop.detours else None)
            if stop.detours:
                detour_distance = detour_distance + journey.detours * visit.refill_distance
            if network.has_clock:
                closes = visit.closes
                if network.finish_by_close and number >= behind:
                    closes -= visit.service * (pace.service(place, AT_STOP) - 1)
                is_late = clocks["start"] > closes + 2 * TIME_TOLERANCE
                if network.late_cost:
                    journey.extra_cost[is_late] += network.late_cost
                interval = _interval(clocks["arrival"], visit.arrival)
                stop = stop._replace(late=int(is_late.sum()), arrival_interval=interval)
            if number < behind:
                journey.short_of[:] = NEVER_SHORT  # what has happened is no risk
            served.append(stop)
        go_to(end)

        # A trip is paid for from its loading to the next one's.
        visits = day.visits[first : end + 1]
        planned_minutes, minutes = visits[-1].start - visits[0].start, clocks["start"] - began
        if vehicle.minute_cost:
            journey.extra_cost[:] += vehicle.minute_cost * (minutes - planned_minutes)
        planned = 0.0 if first else vehicle.fixed_cost
        planned += (
            vehicle.rate * visits["distance"][1:].sum() + vehicle.minute_cost * planned_minutes
        )
        overtime = int((clocks["start"] > day.deadline + 2 * TIME_TOLERANCE).sum())
        its_rests = day.rests[np.isin(day.rests["taken_before"], range(first + 1, end + 1))]
        done = min(max(behind - first - 1, 0), len(trip))
        yield Driven(
            float(planned),
            visits,
            its_rests,
            journey,
            served,
            overtime,
            done,
            minutes,
            detour_distance,
        )


def _conditions(
    visits: Records, number: int, detours: Floats | None, pace: Pace
) -> tuple[Floats, Floats, Floats]:
    """By day: the factors on the leg and on the service, and the minutes of refills."""
    visit, places = visits[number], visits["place"][max(number - 1, 0) : number + 2].tolist()
    place, refills = int(visit.place), pace.zeros
    if visit.kind != STOP:
        travel, service = pace.travel(places[0], HOME_FROM), pace.service(places[-1], LOADING_FOR)
    else:
        travel, service = pace.travel(place, AT_STOP), pace.service(place, AT_STOP)
    if detours is not None:
        loading = visits[0].service
        ways = (pace.travel(place, REFILL_FOR, 0) + pace.travel(place, REFILL_FOR, 1)) / 2
        each = (visit.refill_minutes - loading) * ways + loading * pace.service(place, REFILL_FOR)
        refills = detours * each
    return travel, service, refills


@kernel
def _step(
    clocks: Records,
    visits: Records,
    number: int,
    rests: Records,
    travel: Floats,
    service: Floats,
    refills: Floats,
) -> None:
    visit = visits[number]
    for day in range(len(clocks)):
        minutes = Minutes(visit.drive * travel[day], visit.service * service[day], refills[day])
        step(clocks[day], visit, number, rests, minutes)


@kernel
def _serve(
    journey: Journey, demand: Floats, capacity: Floats, detour_cost: float
) -> tuple[int, int, int]:
    """Serve one stop on every day, and give the first fields of Served. Failures are eq. 19's."""
    detours = failures = 0
    last_short_of = NEVER_SHORT
    for measure in range(len(capacity)):
        for day in range(demand.shape[1]):
            journey.delivered[measure, day] += demand[measure, day]
    for day in range(demand.shape[1]):
        here, short_of = hand_over(journey.used[:, day], demand[:, day], capacity)
        journey.detours[day] = here
        if here:
            detours, failures, last_short_of = detours + int(here), failures + 1, short_of
            journey.extra_cost[day] += here * detour_cost  # eq. 25
            if journey.short_of[day] == NEVER_SHORT:
                journey.short_of[day] = short_of
    return detours, failures, last_short_of


def _new_journey(measures: int, days: int) -> Journey:
    delivered, used = np.zeros((2, measures, days))
    return Journey(delivered, used, np.full(days, NEVER_SHORT), np.zeros(days), np.zeros(days))


def _interval(arrivals: Floats, planned: float) -> tuple[float, float]:
    if np.count_nonzero(np.abs(arrivals - planned) > TIME_TOLERANCE) < 0.049 * len(arrivals):
        return planned, planned
    low, high = np.quantile(arrivals, [0.05, 0.95]).round(3).tolist()
    return low, high
