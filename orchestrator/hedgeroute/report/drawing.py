"""What the pages' scripts draw from: an instance and its plans as compact data."""

from typing import Any

import numpy as np

from hedgeroute.report.measures import plan_title
from hedgeroute.wording import all_plans, driver
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.result import Candidate, InstanceResult, Load, Route

_DAYS_SHOWN = 60
_LANDMARKS = 200
_OF_DEMAND = {"source", "family", "mean", "quantiles"}
_OF_ROUTE = {
    *("vehicle", "vehicle_number", "trip", "failure", "stop_failures", "short_of"),
    *("departure", "arrivals", "finish"),
}


def instance_data(instance: InstanceResult) -> dict[str, Any]:
    plans, problem = all_plans(instance), instance.problem
    return {
        **map_data(problem),
        "name": instance.name,
        "measures": problem.measures,
        "chosen": plans.index(instance.chosen) if instance.chosen else None,
        "plans": [plan_data(plan, instance) for plan in plans],
        "demand": [
            [
                fitted.in_measure(measure).model_dump(include=_OF_DEMAND)
                | {"history": customer.history_in(measure)[-_DAYS_SHOWN:]}
                for measure in problem.measures
            ]
            for fitted, customer in zip(instance.demand, problem.customers, strict=True)
        ],
    }


def plan_data(plan: Candidate, instance: InstanceResult) -> dict[str, Any]:
    """Its stops and depots are indices into the places."""
    problem, places = instance.problem, instance.problem.place_numbers()
    data = plan.model_dump(include={"status", "expected_cost", "route_failure", "cost_quantiles"})
    return data | {
        "title": plan_title(plan, instance),
        "unserved": [(places[customer.id], customer.reason) for customer in plan.unserved],
        "routes": [
            _route_data(route, path, problem)
            for route, path in zip(plan.routes, plan.paths(problem), strict=True)
        ],
    }


def _route_data(route: Route, path: list[int], instance: Instance) -> dict[str, Any]:
    capacity = instance.vehicles_by_name[route.vehicle].capacity
    plain = Load(
        mean=route.mean_load, sd=route.load_sd, interval=route.load_interval, failure=route.failure
    )
    return route.model_dump(include=_OF_ROUTE, exclude_none=True) | {
        "depot": path[0],
        "stops": path[1 : len(route.stops) + 1],
        "returns": path[-1] == path[0],
        "driver": driver(route, instance) or (route.vehicle if route.vehicle != "vehicle" else ""),
        "loads": [
            in_measure(route.loads or plain, measure).model_dump()
            | {"capacity": in_measure(capacity, measure)}
            for measure in instance.measures
        ],
    }


def map_data(instance: Instance) -> dict[str, Any]:
    """The places, depots first, each at a point of the unit square with north up."""
    positions = [place.position for place in instance.places]
    points = _from_distances(instance) if None in positions else np.array(positions)
    if None not in positions and instance.customers[0].lat is not None:
        east = (points[:, 0] - points[0, 0] + 180) % 360 - 180  # also across the date line
        points[:, 0] = east * np.cos(np.radians(points[:, 1].mean()))
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    return {
        "sketched": None in positions,
        "depots": len(instance.depots_by_id),
        "places": [
            {"id": label, "at": point, **place.model_dump(include={"name", "opens", "closes"})}
            for label, point, place in zip(
                instance.place_ids, points.round(4).tolist(), instance.places, strict=True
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
