"""A vehicle's day on the clock, if it never runs short."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.network import Network
from hedgeroute_workers.roads import distances_along, minutes_along


class TripTimes(NamedTuple):
    """Lengths of time are in minutes, and times count from midnight."""

    distance: float
    drives: list[float]  # to each stop, then home: 0 if it does not return
    loads_from: float  # the earliest loading that its depot and its goods allow
    departure: float
    arrivals: list[float]
    finish: float


class Timetable(NamedTuple):
    trips: list[TripTimes]
    start: float  # of the first loading
    deadline: float  # a later finish is overtime


def timetable(network: Network, tour: Tour) -> Timetable:
    """Start as early as is possible without waiting that a later start would avoid.

    That gives the shortest working time, and among those days the most slack for detours.
    """
    vehicle = network.fleet[tour.vehicle]
    # The day as one run of visits: each trip's loading and stops, and then the way home.
    path = [*(place for trip in tour.trips for place in (vehicle.depot, *trip)), vehicle.depot]
    loadings = np.cumsum([0, *(1 + len(trip) for trip in tour.trips)]).tolist()
    visits, loading = network.places[path[:-1]], network.places[vehicle.depot].service
    for first, end in pairwise(loadings):
        released = visits["release"][first:end].max()
        visits["opens"][first] = max(visits["opens"][first], released - loading)
    legs = distances_along(network.roads, path[:-1], path[1:])
    drives = minutes_along(network.roads, path[:-1], path[1:])
    if not vehicle.returns:
        legs[-1] = drives[-1] = 0

    # Each arrival's offset from the start if the vehicle never waits; the last is the day's end.
    offsets = np.append(0, np.cumsum(visits["service"] + drives))
    ready = visits["opens"] - offsets[:-1]
    latest = (np.append(visits["closes"], vehicle.ends) - offsets).min()
    start = float(max(vehicle.starts, ready[0], min(ready.max(), latest)))
    arrivals = (np.maximum.accumulate(np.append(start, ready)) + offsets).tolist()

    trips = [
        TripTimes(
            distance=float(legs[first:end].sum()),
            drives=drives[first:end].tolist(),
            loads_from=float(visits["opens"][first]),
            departure=float(max(arrivals[first], visits["opens"][first]) + loading),
            arrivals=arrivals[first + 1 : end],
            finish=arrivals[end],
        )
        for first, end in pairwise(loadings)
    ]
    return Timetable(trips, start, float(min(vehicle.ends, start + vehicle.max_minutes)))
