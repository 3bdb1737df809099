"""An instance as arrays: its roads, places and fleet. Demand is modelled apart."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Records, records
from hedgeroute_workers.roads import DEPOT, Roads, build_roads, distances_along, minutes_along

PLACE = np.dtype(
    [
        ("detour", "f8"),  # the distance to the depot and back
        ("detour_minutes", "f8"),  # with reloading
        ("opens", "f8"),
        ("closes", "f8"),
        ("service", "f8"),
    ]
)
VEHICLE = np.dtype(
    [
        ("capacity", "f8"),
        ("count", "i8"),
        ("fixed_cost", "f8"),
        ("rate", "f8"),
        ("starts", "f8"),  # the part of its shift in which the depot is open
        ("ends", "f8"),
        ("max_minutes", "f8"),
    ]
)


class Network(NamedTuple):
    roads: Roads
    places: Records
    fleet: Records
    has_clock: bool


def build_network(instance: Instance) -> Network:
    roads = build_roads(instance)
    return Network(roads, _places(instance, roads), _fleet(instance), instance.has_clock)


def _places(instance: Instance, roads: Roads) -> Records:
    given = instance.places
    everyone = np.arange(len(given))
    places = records(len(given), PLACE)
    places["opens"] = [place.opens or 0 for place in given]
    places["closes"] = [_or_never(place.closes) for place in given]
    places["service"] = [place.service_minutes or 0 for place in given]
    back, out = (roads, everyone, DEPOT), (roads, DEPOT, everyone)
    places["detour"] = distances_along(*back) + distances_along(*out)
    places["detour_minutes"] = minutes_along(*back) + places["service"][DEPOT] + minutes_along(*out)
    return places


def _fleet(instance: Instance) -> Records:
    customers, depot = len(instance.customers), instance.depot
    fleet = records(len(instance.vehicles), VEHICLE)
    for index, vehicle in enumerate(instance.vehicles):
        fleet[index] = (
            vehicle.capacity,
            customers if vehicle.count is None else min(vehicle.count, customers),
            vehicle.fixed_cost,
            vehicle.cost_per_distance,
            max(vehicle.shift_start or 0, depot.opens or 0),
            min(_or_never(vehicle.shift_end), _or_never(depot.closes)),
            _or_never(vehicle.max_minutes),
        )
    return fleet


def _or_never(limit: float | None) -> float:
    return np.inf if limit is None else limit
