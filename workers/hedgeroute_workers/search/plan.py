"""A plan under search: each route is a ring of nodes through a depot node of its own.

Node i is customer i. The depot nodes follow the customers, one for each route slot. Slot 0 is no
route: its ring holds the customers that are unserved.
"""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import (
    Int32s,
    Integers,
    Records,
    aligned_zeros,
    inlined,
    records,
    routine,
)
from hedgeroute_workers.search.problem import Problem

UNSERVED = 0
NONE = -1

NODE = np.dtype(
    [
        ("next", "i8"),
        ("previous", "i8"),
        ("route", "i8"),  # NONE while it is out of the plan
        ("place", "i8"),
        ("leg", "f8"),  # the distance to the next node
        ("detours", "i8"),  # up to and including this stop, summed over the scenarios
        # Scratch, for the insertion that is being priced:
        ("detours_with", "i8"),  # `detours` if the new order came earlier on the route
        ("added", "f8"),  # the distance that inserting after this node adds
    ]
)
# The Spans of a node's route up to and including it, and from it onwards.
TIMING = np.dtype(
    [(f"{part}_{key}", "f8") for part in ("head", "tail") for key in ("busy", "ends", "latest")]
)
ROUTE = np.dtype(
    [
        ("depot", "i8"),
        ("stops", "i8"),
        ("vehicle", "i8"),  # NONE while it has no stops
        ("on_time", "i8"),
        ("distance", "f8"),
        ("detour_distance", "f8"),  # summed over the scenarios
        ("load", "f8"),
        ("own_variance", "f8"),
        ("shared_sd", "f8"),
        ("cost", "f8"),
    ]
)


class Plan(NamedTuple):
    nodes: Records
    timing: Records  # by node
    routes: Records
    loads: Int32s  # route slots × scenarios, in grains
    in_use: Integers  # by vehicle type


def new_plan(problem: Problem, tours: list[Tour]) -> Plan:
    """Link up these tours, with everyone else unserved. Their sums are yet to be taken."""
    places = len(problem.places)
    slots = min(places - 1, int(problem.fleet["count"].sum())) + 2
    plan = Plan(
        nodes=records(places + slots, NODE),
        timing=records(places + slots, TIMING),
        routes=records(slots, ROUTE),
        loads=aligned_zeros(slots, problem.scenarios.shape[1]),
        in_use=np.zeros(len(problem.fleet), np.int64),
    )
    depots = np.arange(places, places + slots)
    plan.routes["depot"], plan.routes["vehicle"] = depots, NONE
    plan.nodes["place"][:places] = np.arange(places)
    plan.nodes["next"][depots] = plan.nodes["previous"][depots] = depots
    plan.nodes["route"][depots] = np.arange(slots)

    unserved = set(range(1, places)).difference(*(tour.stops for tour in tours))
    for slot, tour in enumerate([Tour(NONE, tuple(sorted(unserved))), *tours]):
        ring = np.array([depots[slot], *tour.stops])
        plan.nodes["next"][ring], plan.nodes["previous"][ring] = np.roll(ring, -1), np.roll(ring, 1)
        plan.nodes["route"][ring] = slot
        plan.routes["stops"][slot], plan.routes["vehicle"][slot] = len(tour.stops), tour.vehicle
    for tour in tours:
        plan.in_use[tour.vehicle] += 1
    return plan


def tours_of(plan: Plan) -> list[Tour]:
    following, tours = plan.nodes["next"].tolist(), []
    driven = plan.routes[plan.routes["vehicle"] != NONE]
    for depot, vehicle in driven[["depot", "vehicle"]].tolist():
        stops, node = [], following[depot]
        while node != depot:
            stops.append(node)
            node = following[node]
        tours.append(Tour(vehicle, tuple(stops)))
    return tours


@routine
def join(nodes: Records, first: int, second: int) -> None:
    nodes[first].next = second
    nodes[second].previous = first


@routine
def assign_vehicle(plan: Plan, slot: int, vehicle: int) -> None:
    """Give a route a vehicle type, or NONE, and hand back the one that it had."""
    route = plan.routes[slot]
    if route.vehicle != NONE:
        plan.in_use[route.vehicle] -= 1
    if vehicle != NONE:
        plan.in_use[vehicle] += 1
    route.vehicle = vehicle


@inlined
def is_spare(problem: Problem, plan: Plan, vehicle: int) -> bool:
    return plan.in_use[vehicle] < problem.fleet[vehicle].count  # type: ignore[no-any-return]


@routine
def copy_route(source: Plan, target: Plan, slot: int, timed: bool) -> None:
    target.routes[slot] = source.routes[slot]
    node = source.routes[slot].depot
    for _ in range(source.routes[slot].stops + 1):
        target.nodes[node] = source.nodes[node]
        if timed:
            target.timing[node] = source.timing[node]
        node = source.nodes[node].next
    load, copy = source.loads[slot], target.loads[slot]
    for scenario in range(len(copy)):
        copy[scenario] = load[scenario]
    for vehicle in range(len(source.in_use)):
        target.in_use[vehicle] = source.in_use[vehicle]
