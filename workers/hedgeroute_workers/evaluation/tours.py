from collections import Counter
from collections.abc import Iterator
from typing import Any

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure
from hedgeroute_shared.result import Candidate, Route
from hedgeroute_shared.task import PlannedTimes, Tour
from hedgeroute_workers.drive.reloads import trip_depots
from hedgeroute_workers.network.model import Network


def route_labels(
    instance: Instance, network: Network, tours: list[Tour]
) -> Iterator[dict[str, Any]]:
    ids, numbers = instance.place_ids, Counter[int]()
    for tour in tours:
        vehicle = instance.vehicles[network.fleet[tour.vehicle].copy_of]
        numbers[tour.vehicle] += 1
        home = instance.depot_of(vehicle)
        end = instance.end_of(vehicle)
        depots = trip_depots(network, tour)
        for number, trip in enumerate(tour.trips, start=1):
            yield {
                "stops": [ids[place] for place in trip],
                "vehicle": vehicle.name,
                "driver": vehicle.driver,
                "vehicle_number": tour.number or numbers[tour.vehicle],
                "trip": number,
                "name": tour.names[number - 1] if tour.names else None,
                "depot": ids[depots[number - 1]],
                "ends_at": end if end != home and number == len(tour.trips) else None,
            }


def tours_in(plan: Candidate, instance: Instance, network: Network) -> list[Tour]:
    """Return a plan's routes as tours, with the times, depots and loads that it states."""
    places, kinds = instance.place_numbers(), list(instance.vehicles_by_name)
    depots, measures = {id: at for at, id in enumerate(instance.depots_by_id)}, instance.measures
    delivers = not instance.only_collects
    return [
        Tour(
            network.vehicle_for(kinds.index(day[0].vehicle), places[day[0].stops[0]]),
            tuple(tuple(places[stop] for stop in route.stops) for route in day),
            tuple(route.name for route in day),
            times=_times_of(day, places),
            number=day[0].vehicle_number,
            depots=tuple(depots.get(route.depot or "") for route in day),
            loads=tuple(_load_of(route, measures) for route in day) if delivers else (),
        )
        for day in plan.days
    ]


def routes_in(plan: Candidate, instance: Instance, network: Network) -> list[Tour]:
    """Return a plan's routes as tours without times and loads, for a search to start from."""
    return [Tour(*tour[:2], depots=tour.depots) for tour in tours_in(plan, instance, network)]


def _load_of(route: Route, measures: list[Measure]) -> tuple[float, ...] | None:
    return None if route.load_out is None else tuple(route.load_out_in(m) or 0.0 for m in measures)


def _times_of(day: list[Route], places: dict[str, int]) -> PlannedTimes | None:
    if day[0].departure is None:
        return None
    starts = {
        places[stop]: at
        for route in day
        for stop, at in zip(route.stops, route.service_starts or (), strict=False)
    }
    breaks = [rest.start for route in day for rest in route.breaks or ()]
    return PlannedTimes([route.departure for route in day], starts, breaks)
