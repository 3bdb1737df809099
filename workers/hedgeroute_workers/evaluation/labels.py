"""Who drives each route of a plan."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.task import Tour


def route_labels(instance: Instance, tours: list[Tour]) -> Iterator[dict[str, Any]]:
    """For each trip of each tour, the keys that name its stops, its vehicle and its depot."""
    ids, numbers = instance.place_ids, Counter[int]()
    for tour in tours:
        vehicle = instance.vehicles[tour.vehicle]
        numbers[tour.vehicle] += 1
        for number, trip in enumerate(tour.trips, start=1):
            yield {
                "stops": [ids[place] for place in trip],
                "vehicle": vehicle.name,
                "vehicle_number": numbers[tour.vehicle],
                "trip": number,
                "name": tour.names[number - 1] if tour.names else None,
                "depot": instance.depot_of(vehicle),
            }
