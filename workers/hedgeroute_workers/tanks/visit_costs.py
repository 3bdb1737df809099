"""Estimates what a visit to each customer usually costs, on a route that is not yet planned."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.network.legs import distances_along, minutes_along, nearest_customers
from hedgeroute_workers.network.model import Network

# A route serves about one in so many of an area's tanks, so its legs are about as long as the ways
# to each tank's nearest twice so many.
_ONE_IN = 3


class VisitCosts(NamedTuple):
    """Both arrays are by place."""

    usual: Floats
    alone: Floats  # on a trip of its own


def visit_costs(network: Network, amounts: Floats) -> VisitCosts:
    """Add up a stop, the leg to it, and its share of a route. `amounts` is a usual visit's."""
    kind = int(np.argmax(network.capacities[:, 0] * network.fleet["count"]))
    vehicle, roads, places = network.fleet[kind], network.roads, np.arange(len(network.places))
    neighbours = nearest_customers(roads, network.depots, 2 * _ONE_IN + 1)[:, 1:]
    ends = np.repeat(places, neighbours.shape[1]), neighbours.ravel()

    def to_neighbours(legs: Floats, most: Floats) -> Floats:
        ways = np.minimum(legs.reshape(neighbours.shape), most[:, None])
        return ways.sum(axis=1) / max(neighbours.shape[1], 1)  # type: ignore[no-any-return]

    def reachable(round_trips: Floats) -> Floats:
        return np.where(round_trips.min(axis=0) < NO_ROAD, round_trips.min(axis=0), 0)

    trip, trip_minutes = reachable(network.detours.distances), reachable(network.detours.minutes)
    leg = to_neighbours(distances_along(roads, *ends), trip / 2)
    service = network.places["service"]
    minutes = service + to_neighbours(minutes_along(roads, *ends), trip_minutes / 2)
    working = min(vehicle.max_minutes, vehicle.ends - vehicle.starts)
    by_time = (working - trip_minutes) / np.maximum(minutes, 1e-9)
    a_day = min(vehicle.max_stops, len(places) / _ONE_IN)
    a_trip = np.minimum(network.capacities[kind, 0] / np.maximum(amounts, 1e-9), by_time)
    a_trip = np.clip(a_trip, 1, max(a_day, 1))
    a_day = np.clip(np.minimum(a_trip * vehicle.max_trips, by_time), 1, max(a_day, 1))
    way = vehicle.rate * trip + vehicle.minute_cost * trip_minutes
    usual = vehicle.rate * leg + vehicle.minute_cost * minutes
    usual += way / a_trip + vehicle.fixed_cost / a_day
    alone = way + vehicle.fixed_cost + vehicle.minute_cost * service
    # Where driving is free, visits must still not come for nothing.
    least = 1e-3 * alone.max() or 1.0
    return VisitCosts(np.maximum(np.minimum(usual, alone), least), np.maximum(alone, least))
