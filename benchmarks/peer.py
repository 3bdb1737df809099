"""PyVRP, the solver that we compare ourselves with, on its default settings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.scoring import Routes, distance_matrix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Place

_NEVER = 10**9


class Solution(NamedTuple):
    routes: Routes
    cost: float
    feasible: bool


def solve(instance: Instance, demands: Sequence[float], seconds: float) -> Solution:
    distances = distance_matrix(instance)
    data = _in_whole_numbers(instance, distances, np.asarray(demands))
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    routes, cost = [], 0.0
    for route in best.routes():
        stops = [activity.idx + 1 for activity in route if activity.is_client()]
        rate = instance.vehicles[route.vehicle_type()].cost_per_distance
        cost += rate * float(distances[[0, *stops], [*stops, 0]].sum())
        routes.append(stops)
    return Solution(routes, cost, best.is_feasible())


def _in_whole_numbers(
    instance: Instance, distances: np.ndarray, demands: np.ndarray
) -> pyvrp.ProblemData:
    """Scaled no further than is needed, as PyVRP's penalties are tuned for the published units."""
    per_length = {"round": 1, "dimacs": 10}.get(instance.rounding or "", 100)
    per_load = 1 if (demands == demands.round()).all() else 10
    per_rate = 1 if len(instance.vehicles) == 1 else 100
    per_minute = 10 if instance.rounding else 600

    def hours(opens: float | None, closes: float | None) -> dict[str, int]:
        return {
            "tw_early": round((opens or 0) * per_minute),
            "tw_late": round(closes * per_minute) if closes else _NEVER,
        }

    def visit(place: Place) -> dict[str, int]:
        return hours(place.opens, place.closes) | {
            "service_duration": round((place.service_minutes or 0) * per_minute)
        }

    depot = instance.depot
    fleet = [
        pyvrp.VehicleType(
            vehicle.count or len(demands),
            [round(vehicle.capacity * per_load)],
            unit_distance_cost=round(vehicle.cost_per_distance * per_rate),
            **hours(vehicle.shift_start or depot.opens, vehicle.shift_end or depot.closes),
        )
        for vehicle in instance.vehicles
    ]
    clients = [
        pyvrp.Client(place, [round(demand * per_load)], **visit(customer))
        for place, (customer, demand) in enumerate(
            zip(instance.customers, demands, strict=True), start=1
        )
    ]
    minutes = distances * (60 / instance.speed if instance.speed else 0)
    return pyvrp.ProblemData(
        [pyvrp.Location(*(place.position or (0, 0))) for place in instance.places],
        clients,
        [pyvrp.Depot(0, **visit(depot))],
        fleet,
        [(distances * per_length).round().astype(np.int64)],
        [(minutes * per_minute).round().astype(np.int64)],
    )
