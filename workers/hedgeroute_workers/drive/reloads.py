from typing import NamedTuple

import numpy as np

from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Flags, Floats, Integers, Record
from hedgeroute_workers.network.legs import distances_along, minutes_along
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import LOADING
from hedgeroute_workers.network.traffic import after_each


def trip_depots(network: Network, tour: Tour) -> list[int]:
    """Return where each trip starts: at its settled depot, or else at the cheapest on the way."""
    return [options[0] for options in depot_options(network, tour)]


def depot_options(network: Network, tour: Tour) -> list[list[int]]:
    """List each trip's possible depots, the cheapest first. A settled trip has only one."""
    vehicle, past = network.fleet[tour.vehicle], network.pasts.get(tour.vehicle)
    if not vehicle.reloads_elsewhere:
        return [[int(vehicle.depot)]] * len(tour.trips)
    allowed = np.flatnonzero(network.reload_depots[vehicle.copy_of])
    settled = {at: depot for at, depot in enumerate(tour.depots) if depot in allowed.tolist()}
    if past:
        begun = past.visits["place"][past.visits["kind"] == LOADING].tolist()
        settled |= dict(enumerate([*begun, *[vehicle.bound_for] * int(vehicle.bound_for >= 0)]))
    settled[0] = vehicle.depot

    def by_cost(last: int, first: int) -> list[int]:
        lengths, times = (
            along(network.roads, last, allowed) + along(network.roads, allowed, first)
            for along in (distances_along, minutes_along)
        )
        loading = network.places["service"][allowed]
        costs = vehicle.rate * lengths + vehicle.minute_cost * (times * vehicle.pace + loading)
        return allowed[np.lexsort((lengths, costs, lengths >= NO_ROAD))].tolist()  # type: ignore[no-any-return]

    return [
        [int(settled[at] or 0)] if at in settled else by_cost(tour.trips[at - 1][-1], trip[0])
        for at, trip in enumerate(tour.trips)
    ]


class Refills(NamedTuple):
    """Says where a stop's detours go. Each field has a value for each day, or one for all."""

    depot: Integers | int
    wait: Floats | float = 0.0  # minutes, until it opens
    is_closed: Flags | bool = False


def has_hours(network: Network, vehicle: Record) -> bool:
    """Return whether the time of day bears on the vehicle's detours."""
    if not (vehicle.reloads_elsewhere and network.has_clock):
        return False
    depots = network.places[: network.depots][network.reload_depots[vehicle.copy_of]]
    return bool(depots["opens"].any() or (depots["closes"] < np.inf).any())


def open_depot(network: Network, vehicle: Record, place: int, leaves: Floats) -> Refills:
    """Pick the cheapest depot open on arrival, or the next to open, or else the cheapest."""
    depots = np.flatnonzero(network.reload_depots[vehicle.copy_of])
    lengths, times = (each[depots, place] for each in network.detours[:2])
    order = np.lexsort(
        (lengths, vehicle.rate * lengths + vehicle.minute_cost * vehicle.pace * times)
    )
    depots = depots[order[lengths[order] < NO_ROAD]] if lengths.min() < NO_ROAD else depots
    drives = minutes_along(network.roads, place, depots)[:, None] * vehicle.pace
    hours = network.places[depots]
    arrivals = after_each(network.timing.traffic, place, depots[:, None], leaves, drives)
    waits = np.maximum(hours["opens"][:, None] - arrivals - TIME_TOLERANCE, 0)
    waits[arrivals > hours["closes"][:, None] + 2 * TIME_TOLERANCE] = np.inf
    wait = waits.min(axis=0)
    return Refills(depots[waits.argmin(axis=0)], np.where(wait < np.inf, wait, 0), wait == np.inf)
