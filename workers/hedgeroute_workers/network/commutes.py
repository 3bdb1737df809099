"""Allows for drivers who start from home.

Their way to the depot is the same whatever the routes. So it is added to a vehicle's fixed cost and
taken off its limits, and the search never sees it.
"""

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_workers.compiled import Record, Records
from hedgeroute_workers.network.legs import Roads, distances_along, minutes_along
from hedgeroute_workers.network.traffic import Traffic, after_each


def add_commutes(instance: Instance, roads: Roads, traffic: Traffic, fleet: Records) -> None:
    """Change the fleet in place. The way is timed in the traffic of the earliest start."""
    for at in np.flatnonzero(fleet["home"] != fleet["depot"]):
        kind, vehicle = fleet[at], instance.vehicles[at]
        kind.commute_distance = distances_along(roads, [kind.home], kind.depot)[0]
        if kind.commute_distance >= NO_ROAD:
            continue
        free = max(vehicle.shift_start or 0, instance.places[kind.home].opens or 0)
        leaves = max(free, leaves_home(roads, traffic, kind, kind.starts))
        arrives = float(after_each(traffic, kind.home, kind.depot, leaves, _drive(roads, kind)))
        kind.commute_minutes, kind.starts = arrives - leaves, max(kind.starts, arrives)
        kind.fixed_cost += kind.rate * kind.commute_distance
        kind.fixed_cost += kind.minute_cost * kind.commute_minutes
        kind.max_minutes -= kind.commute_minutes
        if vehicle.max_distance:
            kind.max_distance -= kind.commute_distance


def leaves_home(roads: Roads, traffic: Traffic, kind: Record, loads: float) -> float:
    """Return when to set off, so as to begin loading at the time `loads`."""
    return float(after_each(traffic, kind.home, kind.depot, loads, -_drive(roads, kind)))


def _drive(roads: Roads, kind: Record) -> float:
    return float(minutes_along(roads, [kind.home], kind.depot)[0] * kind.pace)
