"""Builds a start for a large plan, which has too few iterations to mend one made by insertion."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.network.clarke_wright import Cvrp, clarke_wright
from hedgeroute_workers.network.legs import minutes_along
from hedgeroute_workers.search.state.problem import Problem


def by_savings(problem: Problem, margin: float, like: Sequence[Tour] = ()) -> list[Tour]:
    """Build routes that roughly keep the loads and the length of a day. The search mends them.

    The new routes follow those in `like`, as far as they have room.
    """
    network, fleet, tours = problem.network, problem.fleet, list[Tour]()
    # Everyone would like a vehicle from the nearest depot, and of those the largest.
    away = np.where(network.allowed.T, network.detours.distances[fleet["depot"]], np.inf)
    waiting = np.arange(len(problem.places)) >= problem.depots
    # What does not fit is best left near a depot.
    legs = [leg for tour in like for trip in tour.trips for leg in pairwise(trip)]
    round_trips = problem.traits["round_trip"].tolist()
    legs.sort(key=lambda leg: -round_trips[leg[0]] - round_trips[leg[1]])
    for kind in np.argsort(-network.capacities[:, 0], kind="stable").tolist():
        is_near = (away[kind] < np.inf) & (away[kind] <= away.min(axis=0))
        places = [int(fleet[kind].depot), *np.flatnonzero(waiting & is_near).tolist()]
        away[kind] = np.inf
        if len(places) == 1:
            continue
        shares = _shares(problem, kind, margin)[places]
        number = {place: at for at, place in enumerate(places)}
        own = [(number[a], number[b]) for a, b in legs if a in number and b in number]
        routes = clarke_wright(Cvrp(problem.roads.among(places), shares, 0.0), own)
        routes.sort(key=lambda route: -shares[route].sum())
        for route in routes[: fleet[kind].count]:
            tours.append(Tour(kind, (tuple(places[stop] for stop in route),)))
            waiting[tours[-1].stops] = False
    return tours


def _shares(problem: Problem, kind: int, margin: float) -> Floats:
    """Return the share of such a vehicle that each place takes, in whatever runs out first."""
    vehicle, orders, capacity = problem.fleet[kind], problem.orders, problem.capacities[kind]
    amounts, own, shared = (orders[key] for key in ("amount", "own_variance", "shared_sd"))
    # Pad each order by its part in the sd of a route like the whole plan, to keep the margin.
    padded = amounts
    for _ in range(3):
        fill = capacity["capacity"] / np.maximum(padded.sum(axis=0), 1e-9)
        sd = np.sqrt(fill * own.sum(axis=0) + (fill * shared.sum(axis=0)) ** 2) + 1e-300
        padded = amounts + margin * (own + shared * fill * shared.sum(axis=0)) / sd
    shares = np.maximum((padded / capacity["capacity"]).max(axis=1), 1 / vehicle.max_stops)
    if not problem.timed:
        return np.asarray(shares)
    everyone, roads = np.arange(len(problem.places)), problem.roads
    next_door = minutes_along(roads, everyone, problem.neighbours[:, :4][:, -1])
    ends = min(vehicle.ends, problem.places["closes"].max())
    day = min(ends - vehicle.starts, vehicle.max_minutes)
    free = np.maximum(day - 2 * minutes_along(roads, vehicle.depot, everyone), 1e-9)
    return np.asarray(np.maximum(shares, (problem.places["service"] + next_door) / free))
