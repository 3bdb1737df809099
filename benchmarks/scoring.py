"""Scores plans with none of the product's sampling or evaluation, so that both sides are alike."""

from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate
from hedgeroute_workers.compiled import Floats

Routes = list[list[int]]  # of places; the depot is 0


class Score(NamedTuple):
    cost: float
    route_failure: float


def routes_of(instance: Instance, plan: Candidate | None) -> Routes:
    assert plan and not plan.unserved
    places = {customer.id: place for place, customer in enumerate(instance.customers, start=1)}
    return [[places[stop] for stop in route.stops] for route in plan.routes]


def distance_matrix(instance: Instance) -> Floats:
    if instance.distances:
        return np.array(instance.distances)
    east, north = np.array([place.point for place in instance.places]).T
    if instance.customers[0].lat is None:
        lengths = np.hypot(east[:, None] - east, north[:, None] - north)
    else:
        lon, lat = np.radians(east), np.radians(north)
        across = np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
        lengths = 2 * 6371.0088 * np.arcsin(np.sqrt(np.sin((lat[:, None] - lat) / 2) ** 2 + across))
    lengths *= instance.road_factor or 1
    if instance.rounding == "dimacs":
        lengths = np.floor(lengths * 10 + 1e-9) / 10
    return np.floor(lengths + 0.5) if instance.rounding == "round" else np.asarray(lengths)


def gamma_days(instance: Instance, key: str, count: int) -> Floats:
    """A row for each customer, drawn from its forecast of demand or of pickups."""
    forecasts = [getattr(each, key) for each in instance.customers]
    mean, sd = np.maximum([(each.mean, each.sd) for each in forecasts], (1e-9, 1e-12)).T[:, :, None]
    random = np.random.default_rng(1 if key == "demand" else 2)
    return random.gamma((mean / sd) ** 2, sd**2 / mean, (len(mean), count))


def length_of(instance: Instance, routes: Routes) -> float:
    distances = distance_matrix(instance)
    return float(sum(distances[[0, *route], [*route, 0]].sum() for route in routes))


def _cost(distances: Floats, route: list[int], detours_so_far: Floats) -> float:
    detours = np.diff(detours_so_far, prepend=0) * (distances[route, 0] + distances[0, route])
    return float(distances[[0, *route], [*route, 0]].sum() + detours.sum())


def on_days(instance: Instance, routes: Routes, days: Floats) -> Score:
    """`days` holds a row of demands for each customer."""
    distances, capacity = distance_matrix(instance), instance.largest_capacity(None)
    cost = failures = 0.0
    for route in routes:
        loads = np.cumsum(days[np.array(route) - 1], axis=0)
        detours = np.maximum(np.ceil(loads / capacity - 1e-9) - 1, 0)
        cost += _cost(distances, route, detours.mean(axis=1))
        failures += (detours[-1] > 0).mean()
    return Score(cost, failures / len(routes))


def in_measures(instance: Instance, routes: Routes, days: Floats) -> Score:
    """`days` is customers × measures × days. A vehicle that runs short refills every measure."""
    distances = distance_matrix(instance)
    full = np.array([[instance.largest_capacity(measure)] for measure in instance.measures])
    cost = failures = 0.0
    for route in routes:
        left, detours, so_far = full, np.zeros(days.shape[2]), []
        for owed in days[np.array(route) - 1]:
            while (short := (owed > left + 1e-9 * full).any(axis=0)).any():
                share = np.minimum((left / np.maximum(owed, 1e-300)).min(axis=0), 1) * short
                owed, left = owed * (1 - share), np.where(short, full, left)
                detours += short
            left = left - owed
            so_far.append(detours.mean())
        cost += _cost(distances, route, np.array(so_far))
        failures += (detours > 0).mean()
    return Score(cost, failures / len(routes))


def closed_form(instance: Instance, routes: Routes) -> float:
    """The exact expected cost under independent normal demands."""
    distances, capacity = distance_matrix(instance), instance.largest_capacity(None)
    forecasts = np.array([(c.demand.mean, c.demand.sd) for c in instance.customers if c.demand])
    cost = 0.0
    for route in routes:
        mean, sd = forecasts[np.array(route) - 1].T
        load, spread = np.cumsum(mean), np.sqrt(np.cumsum(sd**2))
        detours = special.ndtr((load[:, None] - capacity * np.arange(1, 20)) / spread[:, None])
        cost += _cost(distances, route, detours.sum(axis=1))
    return cost
