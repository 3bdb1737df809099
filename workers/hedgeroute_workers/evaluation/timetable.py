"""A route on the clock, on a day when it never runs short."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.network import Network
from hedgeroute_workers.roads import DEPOT, minutes_along


class Timetable(NamedTuple):
    """All in minutes; times count from midnight."""

    drives: list[float]  # to each stop, then home
    departure: float
    arrivals: list[float]
    finish: float
    deadline: float  # a later return is overtime


def timetable(network: Network, tour: Tour) -> Timetable:
    """Leave as early as is possible without waiting that a later start would avoid.

    That gives the shortest working time, and among those days the most slack for detours.
    """
    stops, vehicle = list(tour.stops), network.fleet[tour.vehicle]
    places, loading = network.places[stops], network.places[DEPOT].service
    drives = minutes_along(network.roads, [DEPOT, *stops], [*stops, DEPOT])

    # Each arrival's offset from the departure if the vehicle never waits; the last is home.
    offsets = np.cumsum(drives + np.append(0, places["service"]))
    without_waiting = (places["opens"] - offsets[:-1]).max()
    latest = (np.append(places["closes"], vehicle.ends) - offsets).min()
    departure = float(max(vehicle.starts + loading, min(without_waiting, latest)))

    waited = np.maximum.accumulate(np.append(departure, places["opens"] - offsets[:-1]))
    *arrivals, finish = (waited + offsets).tolist()
    deadline = min(vehicle.ends, departure - loading + vehicle.max_minutes)
    return Timetable(drives.tolist(), departure, arrivals, finish, float(deadline))
