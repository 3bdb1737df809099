"""PyVRP, the solver that we compare ourselves with, on its default settings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.scoring import Routes, distance_matrix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.places import Place
from hedgeroute_shared.task import Tour
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_workers.compiled import Floats

_NEVER = 10**9
# PyVRP has no bans, so a banned customer is put this many times the longest leg away. With the
# far larger distance of its own reader, it hangs on the site-dependent instances.
_BARRED = 1000


class Solution(NamedTuple):
    tours: list[Tour]
    feasible: bool

    @property
    def routes(self) -> Routes:
        return [list(trip) for tour in self.tours for trip in tour.trips]


class _Scale(NamedTuple):
    """No finer than is needed, as PyVRP's penalties are tuned for the published units."""

    length: int
    minute: int
    rate: int
    loads: Floats  # by measure


def solve(
    instance: Instance,
    demands: Sequence[Sequence[float]],
    seconds: float,
    seed: int = 0,
    start: Routes | None = None,
) -> Solution:
    """`demands` has a row for each measure. A `start` is for the first type of vehicle."""
    data = _in_whole_numbers(instance, np.asarray(demands))
    clients = [[stop - data.num_depots for stop in route] for route in start or ()]
    first = pyvrp.Solution(data, clients) if start else None
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, False, initial_solution=first).best
    tours = []
    for route in best.routes():
        trips: list[list[int]] = []
        for activity in route:
            if activity.is_client():
                trips[-1].append(activity.idx + data.num_depots)
            else:
                trips.append([])
        tours.append(Tour(route.vehicle_type(), tuple(tuple(trip) for trip in trips if trip)))
    allowed = all(
        instance.may_serve(
            instance.vehicles[tour.vehicle], instance.customers[stop - data.num_depots]
        )
        for tour in tours
        for stop in tour.stops
    )
    return Solution(tours, best.is_feasible() and allowed)


def _scale(instance: Instance, demands: Floats) -> _Scale:
    published = {"round": (1, 10), "dimacs": (10, 10), "none": (1000, 1000)}
    length, minute = published.get(instance.rounding or "", (100, 600))
    rates = np.array([vehicle.cost_per_distance for vehicle in instance.vehicles])
    largest = np.array([instance.largest_capacity(measure) for measure in instance.measures])
    is_whole = (demands == demands.round()).all(axis=1)
    # Exact distances are scaled by 1,000, and PyVRP's reader scales the loads along with them.
    whole = 1000 if instance.rounding == "none" else 1
    loads = np.where(is_whole, whole, 10 ** np.ceil(np.log10(1e5 / largest)))
    return _Scale(length, minute, 1 if (rates == rates.round()).all() else 100, loads)


def _in_whole_numbers(instance: Instance, demands: Floats) -> pyvrp.ProblemData:
    scale, depots = _scale(instance, demands), list(instance.depots_by_id.values())
    clients = [
        pyvrp.Client(
            place,
            np.ceil(demand * scale.loads - 1e-6).astype(int).tolist(),
            [round(in_measure(customer.pickup.mean, None) * scale.loads[0])]
            if customer.pickup
            else [],
            release_time=round((customer.release or 0) * scale.minute),
            prize=round((customer.skip_cost or 0) * scale.length * scale.rate),
            required=customer.skip_cost is None,
            **_visit(customer, scale),
        )
        for place, (customer, demand) in enumerate(
            zip(instance.customers, demands.T, strict=True), start=len(depots)
        )
    ]
    barred = [
        (False,) * len(depots)
        + tuple(not instance.may_serve(vehicle, each) for each in instance.customers)
        for vehicle in instance.vehicles
    ]
    profiles = list(dict.fromkeys(barred))
    distances = distance_matrix(instance)
    minutes = distances * (60 / instance.speed if instance.speed else 0)
    return pyvrp.ProblemData(
        [pyvrp.Location(*(place.point or (0, 0))) for place in instance.places],
        clients,
        [pyvrp.Depot(place, **_visit(depot, scale)) for place, depot in enumerate(depots)],
        [
            _vehicle_type(instance, vehicle, profiles.index(its), scale)
            for vehicle, its in zip(instance.vehicles, barred, strict=True)
        ],
        [_matrix(distances * scale.length, profile) for profile in profiles],
        [(minutes * scale.minute).round().astype(np.int64)] * len(profiles),
    )


def _matrix(values: Floats, barred: tuple[bool, ...]) -> np.ndarray:
    matrix, places = values.round().astype(np.int64), np.array(barred)
    matrix[places] = matrix[:, places] = _BARRED * matrix.max()
    np.fill_diagonal(matrix, 0)
    return matrix


def _vehicle_type(
    instance: Instance, vehicle: VehicleType, profile: int, scale: _Scale
) -> pyvrp.VehicleType:
    home = list(instance.depots_by_id).index(instance.depot_of(vehicle))
    depot = instance.places[home]
    limits: dict[str, Any] = _hours(
        max(vehicle.shift_start or 0, depot.opens or 0),
        min(filter(None, (vehicle.shift_end, depot.closes)), default=None),
        scale,
    )
    if vehicle.max_minutes:
        limits["shift_duration"] = round(vehicle.max_minutes * scale.minute)
    if vehicle.max_distance:
        limits["max_distance"] = round(vehicle.max_distance * scale.length)
    if vehicle.max_trips > 1:
        limits |= {"reload_depots": [home], "max_reloads": vehicle.max_trips - 1}
    capacity = np.array([in_measure(vehicle.capacity, each) for each in instance.measures])
    return pyvrp.VehicleType(
        vehicle.count or len(instance.customers),
        np.floor(capacity * scale.loads + 1e-6).astype(int).tolist(),
        start_depot=home,
        end_depot=home,
        fixed_cost=round(vehicle.fixed_cost * scale.length * scale.rate),
        unit_distance_cost=round(vehicle.cost_per_distance * scale.rate),
        profile=profile,
        **limits,
    )


def _hours(opens: float | None, closes: float | None, scale: _Scale) -> dict[str, int]:
    return {
        "tw_early": round((opens or 0) * scale.minute),
        "tw_late": round(closes * scale.minute) if closes else _NEVER,
    }


def _visit(place: Place, scale: _Scale) -> dict[str, Any]:
    service = round((place.service_minutes or 0) * scale.minute)
    return _hours(place.opens, place.closes, scale) | {"service_duration": service}
