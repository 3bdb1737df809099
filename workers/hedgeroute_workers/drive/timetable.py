"""A vehicle's day on the clock, if it never runs short and every time is its mean."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import PlannedTimes, Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Flags, Floats, Record, Records
from hedgeroute_workers.drive.schedule.labels import Query
from hedgeroute_workers.drive.schedule.start import choose_start
from hedgeroute_workers.network.legs import distances_along, minutes_along
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import KEPT
from hedgeroute_workers.network.visits import Past, Visit

# Where time is free, a day is still kept short: an hour counts as this much of a late stop.
_HOUR_AS_LATE = 0.002


class Rest(NamedTuple):
    """A break that the day may come to owe."""

    earliest: float
    latest: float
    minutes: float
    visit: int | None  # before which it is planned, counted over the whole day


class TripTimes(NamedTuple):
    distance: float
    first: int  # the number of its loading among the day's visits
    loading: Visit
    stops: list[Visit]
    end: Visit  # the next loading, or the day's end

    @property
    def departure(self) -> float:
        return self.loading.start + self.loading.service


class Timetable(NamedTuple):
    trips: list[TripTimes]
    start: float  # of the first loading
    deadline: float  # a later finish is overtime
    rests: list[Rest]
    behind: int  # the visits that have been made
    resumes: float  # when it leaves the last of those


def timetable(network: Network, tour: Tour) -> Timetable:
    vehicle = network.fleet[tour.vehicle]
    # The day as one run of visits: each trip's loading and stops, and then the way home.
    path = [*(place for trip in tour.trips for place in (vehicle.depot, *trip)), vehicle.depot]
    loadings = np.cumsum([0, *(1 + len(trip) for trip in tour.trips)]).tolist()
    places = network.places[path]
    for first, end in pairwise(loadings):
        released = places["release"][first:end].max()
        places["opens"][first] = max(places["opens"][first], released - places["service"][first])
    places[-1] = (0, np.inf, 0, 0, 0)
    legs = np.append(0, distances_along(network.roads, path[:-1], path[1:]))
    drives = np.append(0, minutes_along(network.roads, path[:-1], path[1:]))
    if not vehicle.returns:
        legs[-1] = drives[-1] = 0

    past = network.pasts.get(tour.vehicle)
    if past:
        resumes = past.goes_on if len(path) > len(past.visits) + 1 else past.ready
        visits, rests = _after(past, resumes, network, tour, path, places, drives)
    else:
        visits, rests = _schedule(network, tour, path, places, drives)
        resumes = visits[0].start
    trips = [
        TripTimes(
            float(legs[first + 1 : end + 1].sum()),
            first,
            visits[first],
            visits[first + 1 : end],
            visits[end],
        )
        for first, end in pairwise(loadings)
    ]
    start = visits[0].start
    deadline = float(min(vehicle.ends, start + vehicle.max_minutes))
    return Timetable(trips, start, deadline, rests, len(past.visits) if past else 0, resumes)


def _schedule(
    network: Network, tour: Tour, path: list[int], places: Records, drives: Floats
) -> tuple[list[Visit], list[Rest]]:
    """The path's first place is where the vehicle sets out from."""
    rests: list[Rest] = []
    if not network.is_scheduled:
        start = _shortest_day(network.fleet[tour.vehicle], places, drives)
    elif tour.times:
        start, rests = _as_planned(network, tour.vehicle, path, places, drives, tour.times)
    else:
        start, rests = _best_schedule(network, tour, path, places, drives)
    if tour.vehicle in network.pasts:
        start = float(places["opens"][0])
    return _walk(start, places, drives, rests), rests


def _after(
    past: Past,
    resumes: float,
    network: Network,
    tour: Tour,
    path: list[int],
    places: Records,
    drives: Floats,
) -> tuple[list[Visit], list[Rest]]:
    """The visits that have been made, and a schedule for the rest from the last of them."""
    last = len(past.visits) - 1
    places[last], drives[last] = (resumes, resumes, 0, 0, 0), 0
    if tour.times:
        starts = tour.times.service_starts[sum(map(len, past.trips)) :]
        breaks = [at for at in tour.times.break_starts if at >= resumes - TIME_TOLERANCE]
        tour = tour._replace(times=PlannedTimes(resumes, starts, breaks))
    (_, first, *others), rests = _schedule(network, tour, path[last:], places[last:], drives[last:])
    if resumes > past.ready:
        first = first._replace(breaks=past.breaks + first.breaks)
    return [*past.visits, first, *others], [
        rest if rest.visit is None else rest._replace(visit=rest.visit + last) for rest in rests
    ]


def _shortest_day(vehicle: Record, places: Records, drives: Floats) -> float:
    """Start as early as is possible without waiting that a later start would avoid.

    That gives the shortest working time, and among those days the most slack for detours.
    """
    # Each arrival's offset from the start if the vehicle never waits.
    offsets = np.append(0, np.cumsum(places["service"][:-1] + drives[1:]))
    ready = places["opens"] - offsets
    latest = min((places["closes"] - offsets).min(), vehicle.ends - offsets[-1])
    return float(max(vehicle.starts, ready[0], min(ready.max(), latest)))


def _best_schedule(
    network: Network, tour: Tour, path: list[int], places: Records, drives: Floats
) -> tuple[float, list[Rest]]:
    """Also narrows each stop's hours to the window that is chosen."""
    timing, vehicle = network.timing, network.fleet[tour.vehicle]
    visits, is_stop = timing.visits[: len(path)], _is_stop(network, path)
    visits["place"], visits["drive"], visits["is_stop"] = path, drives, is_stop
    visits["service"], visits["not_before"] = places["service"], places["opens"] * ~is_stop
    visits["detours"] = 0
    # For routes that were given, a late stop is as bad as an hour's work, unless it has a cost.
    price = network.late_cost or 60 * vehicle.minute_cost or 1.0
    price = float(price if tour.late_price is None else tour.late_price)
    minute_cost = float(vehicle.minute_cost or (price or 1) * _HOUR_AS_LATE / 60)
    for lenient in (False, True):
        start, position = choose_start(
            timing, network.fleet, Query(len(path), tour.vehicle, minute_cost, price, lenient)
        )
        if position >= 0:
            break

    taken = np.zeros(len(path), int)
    for index in reversed(range(len(path))):
        label, taken[index] = timing.labels[index, position], position // KEPT
        if is_stop[index]:
            places[["opens", "closes"]][index] = tuple(timing.windows[path[index], label.window])
        position = label.parent
    return start, [
        Rest(first, last, minutes, int(np.argmax(taken > number)) if taken[-1] > number else None)
        for number, (first, last, minutes) in enumerate(
            timing.breaks[tour.vehicle, : vehicle.breaks].tolist()
        )
        if number >= taken[0]
    ]


def _as_planned(
    network: Network,
    kind: int,
    path: list[int],
    places: Records,
    drives: Floats,
    times: PlannedTimes,
) -> tuple[float, list[Rest]]:
    """As `_best_schedule`, from the times that a result states."""
    stops = np.flatnonzero(_is_stop(network, path))
    for index, at in zip(stops, times.service_starts, strict=True):
        windows = network.timing.windows[path[index]]
        places[["opens", "closes"]][index] = tuple(
            windows[windows[:, 0] <= at + TIME_TOLERANCE][-1]
        )
    start = float(times.departure - places["service"][0])
    breaks = network.timing.breaks[kind, : network.fleet[kind].breaks].tolist()
    rests = [
        Rest(first, last, minutes, None)
        for first, last, minutes in breaks
        if first >= start - TIME_TOLERANCE
    ]
    for number, at in enumerate(times.break_starts):
        # It comes after every service that would be over by then.
        visits = _walk(start, places, drives, rests)
        done = sum(visit.start + visit.service <= at + TIME_TOLERANCE for visit in visits[:-1])
        after = stops[np.array(times.service_starts) > at]
        rests[number] = rests[number]._replace(visit=int(after.min(initial=done)))
    return start, rests


def _is_stop(network: Network, path: list[int]) -> Flags:
    return np.array([False, *(place >= network.depots for place in path[1:])])


def _walk(start: float, places: Records, drives: Floats, rests: list[Rest]) -> list[Visit]:
    visits, now = [], start
    hours = places[["opens", "closes", "service"]].tolist()
    for index, (drive, (opens, closes, service)) in enumerate(
        zip(drives.tolist(), hours, strict=True)
    ):
        free, arrival, breaks = now, now + drive, []
        for earliest, latest, minutes, _ in (rest for rest in rests if rest.visit == index):
            # Before setting off, or else on arrival; on the way only if neither is in time.
            at = (
                free
                if free >= earliest
                else max(arrival, earliest)
                if arrival <= latest
                else earliest
            )
            arrival += minutes * (at < arrival)
            free = at + minutes
            breaks.append((at, minutes))
        begins = max(arrival, free, opens)
        visits.append(Visit(drive, opens, closes, service, arrival, begins, breaks))
        now = begins + service
    return visits
