"""What the pages' scripts draw from: an instance and its plans as compact data."""

from typing import Any

import numpy as np

from hedgeroute.report.measures import plan_title
from hedgeroute.wording import all_plans
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, InstanceResult

_DAYS_SHOWN = 60
_LANDMARKS = 200


def instance_data(instance: InstanceResult) -> dict[str, Any]:
    plans = all_plans(instance)
    return {
        **map_data(instance.problem),
        "name": instance.name,
        "chosen": plans.index(instance.chosen) if instance.chosen else None,
        "plans": [plan_data(plan, instance) for plan in plans],
        "demand": [
            fitted.model_dump(include={"source", "family", "mean", "quantiles"})
            | {"history": (customer.history or [])[-_DAYS_SHOWN:]}
            for fitted, customer in zip(instance.demand, instance.problem.customers, strict=True)
        ],
    }


def plan_data(plan: Candidate, instance: InstanceResult) -> dict[str, Any]:
    """Its stops are indices into the places."""
    places = instance.problem.place_numbers()
    capacities = {vehicle.name: vehicle.capacity for vehicle in instance.problem.vehicles}
    data = plan.model_dump(include={"status", "expected_cost", "route_failure", "cost_quantiles"})
    return data | {
        "title": plan_title(plan, instance),
        "unserved": [places[customer.id] for customer in plan.unserved],
        "routes": [
            route.model_dump(exclude_none=True)
            | {
                "stops": [places[stop] for stop in route.stops],
                "capacity": capacities[route.vehicle],
            }
            for route in plan.routes
        ],
    }


def map_data(instance: Instance) -> dict[str, Any]:
    """The places, depot first, each at a point of the unit square with north up."""
    positions = [place.position for place in instance.places]
    points = _from_distances(instance) if None in positions else np.array(positions)
    if None not in positions and instance.depot.lat is not None:
        east = (points[:, 0] - points[0, 0] + 180) % 360 - 180  # also across the date line
        points[:, 0] = east * np.cos(np.radians(points[:, 1].mean()))
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    labels = ["depot", *(customer.id for customer in instance.customers)]
    return {
        "sketched": None in positions,
        "places": [
            {"id": label, "at": point, **place.model_dump(include={"name", "opens", "closes"})}
            for label, point, place in zip(
                labels, points.round(4).tolist(), instance.places, strict=True
            )
        ],
    }


def _from_distances(instance: Instance) -> np.ndarray:
    """Points about as far apart as the table says, by landmark multidimensional scaling."""
    distances = np.array(instance.distances)
    landmarks = np.linspace(0, len(distances) - 1, min(_LANDMARKS, len(distances))).astype(int)
    squares = ((distances[:, landmarks] + distances[landmarks].T) / 2) ** 2
    squares -= squares[landmarks].mean(axis=0)
    values, vectors = np.linalg.eigh(
        (squares[landmarks].mean(axis=1)[:, None] - squares[landmarks]) / 2
    )
    scales = np.where(values[-2:] > 1e-9 * values[-1], values[-2:], np.inf) ** -0.5
    return -(squares @ vectors[:, -2:] * scales)[:, ::-1] / 2  # type: ignore[no-any-return]
