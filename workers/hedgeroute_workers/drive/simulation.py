"""Drives a timetable on many days at once, with a detour whenever the vehicle runs short."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import (
    Floats,
    Integers,
    Record,
    Records,
    by_reference,
    kernel,
    records,
)
from hedgeroute_workers.drive import step
from hedgeroute_workers.drive.absence import PASSED_BY, Absence, Approach
from hedgeroute_workers.drive.pace import AT_STOP, HOME_FROM, LOADING_FOR, REFILL_FOR, Pace
from hedgeroute_workers.drive.reloads import Refills, has_hours, open_depot
from hedgeroute_workers.drive.shortage import NEVER_SHORT, serve
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import CLOCK, STOP
from hedgeroute_workers.network.traffic import Traffic, after_detours


class Journey(NamedTuple):
    """Holds the state of one trip on each day."""

    delivered: Floats  # measures × days: what was wanted, and then any pickups
    used: Floats  # the same × days: the load, as `shortage` holds it
    short_of: Integers  # the measure that ran out first, or NEVER_SHORT
    extra_cost: Floats  # beyond the planned cost: of detours, delays, late stops and unsold goods
    detours: Floats  # at the latest stop
    lost: Floats  # in the first measure


class Served(NamedTuple):
    detours: int
    failures: int  # the days with any detour
    short_of: int  # the measure that ran out, on the last day that one did
    lost: float
    wanted: float  # in the first measure, as `lost` is
    depot: int = 0  # of its detours on the last day
    late: int = 0
    visits: int = 0  # the days on which it is not passed by
    arrival_interval: tuple[float, float] = (0, 0)


class Driven(NamedTuple):
    planned_cost: float
    visits: Records  # of the timetable: its loading, its stops, and the visit after them
    rests: Records  # the breaks on the way to the visits after the loading
    journey: Journey  # at its end
    stops: list[Served]
    overtime: int  # the days with any
    done: int  # the stops that were served before it was planned
    minutes: Floats  # by day: from its loading, or from home, to the next loading or the end
    distance: Floats  # by day, with any way from home
    load_out: Floats  # by measure
    visited: Floats | int  # by day: how many of its stops
    saved: float  # the mean cost of the driving, and the vehicle, that absent customers spare

    @property
    def leftover(self) -> Floats:
        """Return the unsold goods by day. This holds only where no vehicle refills."""
        return np.maximum(self.load_out[0] - self.journey.delivered[0] + self.journey.lost, 0)  # type: ignore[no-any-return]


def simulate(
    network: Network,
    tour: Tour,
    day: Timetable,
    demand_of: Callable[[int], Floats],
    pace: Pace,
    left: Mapping[int, float] | None = None,
) -> Iterator[Driven]:
    """Yield what became of each trip. `demand_of` gives a place's demand as measures × days.

    `left` has the times at which stops really ended, by place. They replace those worked out.
    """
    vehicle, goods, days = day.vehicle, network.goods, pace.days
    capacity = network.capacities[tour.vehicle, : goods.measures]
    behind = network.pasts[tour.vehicle].reported if tour.vehicle in network.pasts else 0
    clocks, rests, known = records(days, CLOCK), day.rests.copy(), Pace(network.timing, days, None)
    clocks["start"] = clocks["leaves"] = day.start
    by_the_hour = has_hours(network, vehicle)
    absence = Absence(network, tour, day, demand_of, days, left or ())

    def go_to(number: int, detours: Floats | None = None) -> Refills:
        visit, its_pace = day.visits[number], known if number < behind else pace
        refills = Refills(network.detours.depots[vehicle.detour_row, visit.place])
        approach = absence.approach(number)
        if not network.has_clock:
            return refills
        travel, service = _factors(day.visits, number, its_pace)
        _reach(day.traffic, clocks, approach, number, rests, travel, service)
        if left and (seen := left.get(visit.place)) is not None:
            clocks["arrival"] = clocks["start"] = seen - approach.ways[0].service
            # Stops may have been served in another order.
            clocks["leaves"] = max(left.get(each, 0) for each in day.visits["place"][: number + 1])
        minutes = pace.zeros
        if detours is not None:
            if by_the_hour:
                refills = open_depot(network, vehicle, visit.place, clocks["leaves"])
            way = int(visit.place), refills, detours
            minutes = _minutes(network, vehicle, *way, its_pace, clocks["leaves"])
        if detours is not None or visit.held_until:
            _refill(day.traffic, clocks, day.visits, number, rests, minutes)
        return refills

    go_to(0)
    if left:
        # A vehicle that was at a stop before it was due to leave began sooner.
        first_start = min(left.get(each.place, np.inf) - each.service for each in day.visits)
        if first_start < day.visits[0].leaves:
            clocks["start"] = first_start - day.visits[1].drive - day.visits[0].service
    for at, (trip, first) in enumerate(zip(tour.trips, day.depot_visits.tolist(), strict=False)):
        load_out = np.array((tour.loads and tour.loads[at]) or capacity)
        journey = _new_journey(network.capacities[tour.vehicle], load_out, days)
        end, began, served = first + len(trip) + 1, clocks["start"].copy(), []
        detour_distance, finds_closed = pace.zeros, np.zeros(days, bool)
        absence.distance_saved[:] = absence.minutes_saved[:] = 0
        for number, place in enumerate(trip, first + 1):
            visit, price = day.visits[number], goods.shortage_costs[place]
            rules = goods.loses_sales, price, network.orders, day.visits[number + 1 : end]
            stop = Served(*_serve(journey, demand_of(place), capacity, *rules))
            if stop.detours:
                refills = go_to(number, journey.detours)
                length = network.detours.distances[refills.depot, place]
                journey.extra_cost[:] += journey.detours * (vehicle.rate * length)  # eq. 25
                detour_distance = detour_distance + journey.detours * length
                finds_closed |= refills.is_closed & (journey.detours > 0) & (number >= behind)
                stop = stop._replace(depot=int(np.ravel(refills.depot)[-1]))
            else:
                go_to(number)
            is_made = absence.is_made[number]
            stop = stop._replace(visits=int(is_made.sum()) if network.skips_absent else days)
            if network.has_clock:
                closes = visit.closes
                if network.finish_by_close and number >= behind:
                    service = network.places[place].whole_service
                    closes -= service * (pace.service(place, AT_STOP) - 1)
                is_late = (clocks["start"] > closes + 2 * TIME_TOLERANCE) & is_made
                if network.late_cost:
                    journey.extra_cost[is_late] += network.late_cost
                interval = _interval(clocks["arrival"][is_made], visit.arrival)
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
        distance = visits["distance"][1:].sum()
        planned += vehicle.rate * distance + vehicle.minute_cost * planned_minutes
        distances, saved = distance + detour_distance - absence.distance_saved, pace.zeros
        if network.skips_absent:
            saved = vehicle.rate * absence.distance_saved
            saved += 0.0 if first else vehicle.fixed_cost * ~absence.is_made[0]
            journey.extra_cost[:] -= saved
            saved += vehicle.minute_cost * absence.minutes_saved  # the clock has counted these
        if not first and vehicle.home != vehicle.depot:
            distances = distances + vehicle.commute_distance * absence.is_made[0]
            minutes = minutes + vehicle.commute_minutes * absence.is_made[0]
        overtime = int(((clocks["start"] > day.deadline + 2 * TIME_TOLERANCE) | finds_closed).sum())
        its_rests = day.rests[np.isin(day.rests["taken_before"], range(first + 1, end + 1))]
        done = min(max(behind - first - 1, 0), len(trip))
        driven = Driven(
            float(planned),
            visits,
            its_rests,
            journey,
            served,
            overtime,
            done,
            minutes,
            distances,
            load_out,
            absence.is_made[first + 1 : end].sum(axis=0) if network.skips_absent else len(trip),
            float(saved.mean()),
        )
        if goods.leftover_cost:
            journey.extra_cost[:] += goods.leftover_cost * driven.leftover
        yield driven


def _factors(visits: Records, number: int, pace: Pace) -> tuple[Floats, Floats]:
    """Return each day's factors on the leg and on the service."""
    visit, places = visits[number], visits["place"][max(number - 1, 0) : number + 2].tolist()
    if visit.kind != STOP:
        return pace.travel(places[0], HOME_FROM), pace.service(places[-1], LOADING_FOR)
    return pace.travel(int(visit.place), AT_STOP), pace.service(int(visit.place), AT_STOP)


def _minutes(
    network: Network,
    vehicle: Record,
    place: int,
    refills: Refills,
    detours: Floats,
    pace: Pace,
    leaves: Floats,
) -> Floats:
    """Return the minutes of all a stop's detours, by day."""
    traffic, loading = network.timing.traffic, network.places["service"][refills.depot]
    ways = (pace.travel(place, REFILL_FOR, 0) + pace.travel(place, REFILL_FOR, 1)) / 2
    waits, at_depot = (detours > 0) * refills.wait, loading * pace.service(place, REFILL_FOR)
    if not len(traffic.detours):
        setup = network.roads.setups[place] if len(network.roads.setups) else 0.0
        driving = network.detours.minutes[refills.depot, place] - loading
        driving = (driving + (vehicle.pace - 1) * (driving - setup)) * ways
        return detours * (driving + at_depot) + waits  # type: ignore[no-any-return]
    parts, back = traffic.detours[np.broadcast_to(refills.depot, pace.days), place], leaves.copy()
    parts["loading"] = at_depot + waits / np.maximum(detours, 1)
    _drive_detours(traffic, parts, back, detours, ways * vehicle.pace)
    return back - leaves


@kernel
def _drive_detours(
    traffic: Traffic, ways: Records, times: Floats, counts: Floats, paces: Floats
) -> None:
    for day in range(len(times)):
        times[day] = after_detours(traffic, ways[day], times[day], counts[day], paces[day])


@kernel
def _reach(
    traffic: Traffic,
    clocks: Records,
    approach: Approach,
    number: int,
    rests: Records,
    travel: Floats,
    service: Floats,
) -> None:
    traffic = by_reference(traffic)
    for day, way in enumerate(approach.taken):
        if way != PASSED_BY:
            clock, turn = clocks[day], number
            # A driver who is early does not wait for a planned break, but takes it when it can be.
            is_ahead = approach.is_early[day] and clock.rested < len(rests)
            if is_ahead and clock.leaves < rests[clock.rested].earliest:
                turn = -1
            step.serve(traffic, clock, approach.ways[way], turn, rests, travel[day], service[day])


@kernel
def _refill(
    traffic: Traffic, clocks: Records, visits: Records, number: int, rests: Records, minutes: Floats
) -> None:
    traffic, visit = by_reference(traffic), visits[number]
    for day in range(len(clocks)):
        step.refill(traffic, clocks[day], visit, number, rests, minutes[day])


@kernel
def _serve(
    journey: Journey,
    demand: Floats,
    capacity: Floats,
    loses_sales: bool,
    price: float,
    means: Floats,
    ahead: Records,
) -> tuple[int, int, int, float, float]:
    """Serve one stop on every day, and return Served's first fields. Failures follow eq. 19."""
    detours = failures = 0
    last_short_of, all_lost, wanted = NEVER_SHORT, 0.0, 0.0
    for measure in range(len(demand)):
        for day in range(demand.shape[1]):
            journey.delivered[measure, day] += demand[measure, day]
    for day in range(demand.shape[1]):
        used, order = journey.used[:, day], demand[:, day]
        here, short_of, share = serve(used, order, capacity, loses_sales, means, ahead)
        journey.detours[day], wanted = here, wanted + order[0]
        if short_of != NEVER_SHORT:
            detours, failures, last_short_of = detours + int(here), failures + 1, short_of
            all_lost += share * order[0]
            journey.lost[day] += share * order[0]
            journey.extra_cost[day] += price * share * order[0]
            if journey.short_of[day] == NEVER_SHORT:
                journey.short_of[day] = short_of
    return detours, failures, last_short_of, all_lost, wanted


def _new_journey(capacities: Floats, load_out: Floats, days: int) -> Journey:
    delivered, used = np.zeros((2, len(capacities), days))
    used[: len(load_out)] = np.maximum(1 - load_out / capacities[: len(load_out)], 0)[:, None]
    return Journey(delivered, used, np.full(days, NEVER_SHORT), *np.zeros((3, days)))


def try_load(
    network: Network, vehicle: int, stops: Records, demand: Floats, load: Floats
) -> Floats:
    """Return a trip's mean extra cost, failure and lost sales, with no regard to the clock.

    `demand` is stops × measures × days.
    """
    goods, kind = network.goods, network.fleet[vehicle]
    journey = _new_journey(network.capacities[vehicle], load, demand.shape[2])
    capacity, cost = network.capacities[vehicle, : goods.measures], 0.0
    for number, (stop, its) in enumerate(zip(stops, demand, strict=True)):
        price = goods.shortage_costs[stop.place]
        rules = goods.loses_sales, price, network.orders, stops[number + 1 :]
        detours = _serve(journey, its, capacity, *rules)[0]
        a_detour = kind.rate * stop.refill_distance + kind.minute_cost * stop.refill_minutes
        cost += detours * a_detour
    lost, wanted = journey.lost.mean(), journey.delivered[0].mean()
    cost = cost / demand.shape[2] + journey.extra_cost.mean()
    cost += goods.leftover_cost * (load[0] - wanted + lost)
    return np.array([cost, (journey.short_of != NEVER_SHORT).mean(), lost])


def _interval(arrivals: Floats, planned: float) -> tuple[float, float]:
    if np.count_nonzero(np.abs(arrivals - planned) > TIME_TOLERANCE) <= 0.049 * len(arrivals):
        return planned, planned
    low, high = np.quantile(arrivals, [0.05, 0.95]).round(3).tolist()
    return low, high
