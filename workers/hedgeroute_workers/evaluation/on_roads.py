"""Routes that were given can be measured only if they keep to the roads."""

from itertools import pairwise

from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import Tour
from hedgeroute_workers.network.legs import distances_along
from hedgeroute_workers.network.model import Network


def check_on_roads(instance: Instance, network: Network, tours: list[Tour]) -> None:
    ids = instance.place_ids
    for tour in tours:
        vehicle = network.fleet[tour.vehicle]
        path = [place for trip in tour.trips for place in (vehicle.depot, *trip)]
        path += [vehicle.depot] * int(vehicle.returns)
        lengths = distances_along(network.roads, path[:-1], path[1:])
        missing = [leg for leg, km in zip(pairwise(path), lengths, strict=True) if km >= NO_ROAD]
        detours = network.detours[vehicle.depot]
        missing += [(stop, vehicle.depot) for stop in tour.stops if detours[stop] >= NO_ROAD]
        if missing:
            origin, destination = (ids[place] for place in missing[0])
            raise InputError(
                f"the routes cannot be driven: there is no road from {origin!r} to "
                f"{destination!r}; change that route, or correct the positions or the table"
            )
