"""A plan's routes on one day's real demand."""

from collections.abc import Mapping

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replayed import Detour, ReplayedRoute
from hedgeroute_shared.result import Route
from hedgeroute_shared.task import Tour
from hedgeroute_workers.evaluation.driving import drive
from hedgeroute_workers.network import build_network


def replay_routes(
    instance: Instance, planned: list[Route], actuals: Mapping[str, float]
) -> tuple[list[ReplayedRoute], list[Detour]]:
    """`actuals` must hold the demand of every stop."""
    network = build_network(instance)
    places = instance.place_numbers()
    vehicles = [vehicle.name for vehicle in instance.vehicles]
    demand = np.array([[0.0], *([actuals.get(customer, np.nan)] for customer in places)])

    routes, detours = [], []
    for position, route in enumerate(planned, start=1):
        tour = Tour(vehicles.index(route.vehicle), tuple(places[stop] for stop in route.stops))
        driven = drive(network, tour, demand.__getitem__, days=1)
        for stop, trips in zip(route.stops, driven.detours, strict=True):
            cost = network.places[places[stop]].detour * network.fleet[tour.vehicle].rate
            detours += [Detour(route=position, customer=stop, cost=cost)] * trips
        routes.append(
            ReplayedRoute(
                stops=route.stops,
                vehicle=route.vehicle,
                load=driven.journey.load[0],
                planned_cost=driven.planned_cost,
                real_cost=driven.planned_cost + driven.journey.detour_cost[0],
                late_stops=driven.late,
                overtime=bool(driven.overtime),
            )
        )
    return routes, detours
