"""Holds a plan under search, in which each route is a ring of nodes through its own depot node.

A customer's node has the number of its place. The depot nodes follow, one for each route slot.
Slot 0 is no route. Its ring holds the customers who must be served and are not. Optional ones who
are left out are in no ring, and their skip costs are slot 0's cost. The routes of one vehicle are
chained into its day.
"""

from collections.abc import Iterable
from itertools import count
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
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.walks import new_walks
from hedgeroute_workers.search.summaries.duration import DURATION_SEGMENT
from hedgeroute_workers.search.summaries.load import LOAD

UNSERVED = 0
NONE = -1
SKIPPED = -2
HEAD, TAIL = 0, 1

NODE = np.dtype(
    [
        ("next", "i8"),
        ("previous", "i8"),
        ("route", "i8"),  # NONE while it is out of the plan, SKIPPED if it stays out
        ("place", "i8"),  # for a depot node: where its trip starts
        ("leg", "f8"),  # the distance to the next node
        ("detours", "i8"),  # up to and including this stop, summed over the scenarios
        # These two are scratch for the insertion that is being priced.
        ("detours_with", "i8"),  # `detours` if the new order came earlier on the route
        ("added", "f8"),  # the distance that inserting after this node adds
    ]
)
ROUTE = np.dtype(
    [
        ("depot", "i8"),  # its node
        ("stops", "i8"),
        ("vehicle", "i8"),  # NONE while it has no stops
        ("earlier", "i8"),  # the slot of its vehicle's trip before it, or NONE
        ("later", "i8"),
        ("end", "i8"),  # the depot that it drives to, or NONE if it ends at its last stop
        ("distance", "f8"),
        ("detour_distance", "f8"),  # summed over the scenarios
        ("cost", "f8"),
        ("time_cost", "f8"),  # of its whole day, on a first trip; apart from `cost`
        ("start", "f8"),  # of that day
        ("shortage_cost", "f8"),  # where that is estimated; apart from `cost` too
        ("saved", "f8"),  # by passing by those who want nothing; apart from `cost` as well
        ("risk", "f8"),  # its chance of running short, if that has a price
        ("release", "f8"),
        ("changes", "i8"),  # in slot 0: the optional stops that had a route, and are left out
        ("guests", "i8"),  # the stops that were not given on this route
        ("barred_low", "i8"),
        ("barred_high", "i8"),
        ("day_trips", "i8"),
        ("day_stops", "i8"),
        ("day_distance", "f8"),
        ("work", "f8"),  # with a balance: of its whole day, on a first trip
    ]
)


class Plan(NamedTuple):
    nodes: Records
    routes: Records
    loads: Records  # route slots × measures
    sampled: Int32s  # by route slot: its load in the scenarios
    # Each node has the HEAD of its route, from the departure to it, and the TAIL, from it onwards.
    timing: Records
    # Each route slot has the HEAD of its vehicle's day, before this trip, and the TAIL, after it.
    day_timing: Records
    in_use: Integers  # by vehicle type
    walks: Records


def new_plan(problem: Problem, tours: list[Tour], due: Iterable[int] | None = None) -> Plan:
    """Link up these tours, with all others who are due unserved. The routes' sums are left at 0."""
    places, fleet = len(problem.places), problem.fleet
    slots = min(places - problem.depots, int(fleet["count"] @ fleet["max_trips"])) + 2
    slots += problem.given_routes
    plan = Plan(
        nodes=records(places + slots, NODE),
        routes=records(slots, ROUTE),
        loads=records((slots, problem.orders.shape[1]), LOAD),
        sampled=aligned_zeros(slots, problem.scenarios.shape[1]),
        timing=records((places + slots, 2), DURATION_SEGMENT),
        day_timing=records((slots, 2), DURATION_SEGMENT),
        in_use=in_use(fleet, tours),
        walks=new_walks(problem.scheduled or problem.may_run_short),
    )
    nodes, routes, depots = plan.nodes, plan.routes, np.arange(places, places + slots)
    routes["depot"] = nodes["next"][depots] = nodes["previous"][depots] = depots
    routes["vehicle"] = routes["earlier"] = routes["later"] = NONE
    nodes["place"][:places] = np.arange(places)
    nodes["route"][depots], nodes["route"][problem.depots : places] = np.arange(slots), NONE

    due = range(problem.depots, places) if due is None else due
    unserved = set(due).difference(*(tour.stops for tour in tours))
    in_order = count()
    for tour in [Tour(NONE, (tuple(sorted(unserved)),), slots=(UNSERVED,)), *tours]:
        earlier = NONE
        for number, trip in enumerate(tour.trips):
            slot = tour.slots[number] if problem.given_routes else next(in_order)
            ring = np.array([depots[slot], *trip, depots[slot]])
            nodes["next"][ring[:-1]], nodes["previous"][ring[1:]] = ring[1:], ring[:-1]
            nodes["route"][ring] = slot
            nodes["place"][ring[0]] = (tour.depots and tour.depots[number]) or 0
            routes["stops"][slot], routes["vehicle"][slot] = len(trip), tour.vehicle
            if earlier != NONE:
                routes["earlier"][slot], routes["later"][earlier] = earlier, slot
            earlier = slot
    return plan


def in_use(fleet: Records, tours: list[Tour]) -> Integers:
    return np.bincount([tour.vehicle for tour in tours], minlength=len(fleet)).astype(np.int64)


def tours_of(plan: Plan) -> list[Tour]:
    following, routes = plan.nodes["next"].tolist(), plan.routes

    def stops_in(slot: int) -> tuple[int, ...]:
        ring = [int(routes["depot"][slot])]
        while following[ring[-1]] != ring[0]:
            ring.append(following[ring[-1]])
        return tuple(ring[1:])

    def day_from(first: int) -> Tour:
        slots = [first]
        while routes["later"][slots[-1]] != NONE:
            slots.append(int(routes["later"][slots[-1]]))
        vehicle, trips = int(routes["vehicle"][first]), tuple(map(stops_in, slots))
        depots = tuple(plan.nodes["place"][routes["depot"][slots]].tolist())
        return Tour(vehicle, trips, slots=tuple(slots), depots=depots)

    firsts = np.flatnonzero((routes["vehicle"] != NONE) & (routes["earlier"] == NONE)).tolist()
    return list(map(day_from, firsts))


@routine
def join(nodes: Records, first: int, second: int) -> None:
    nodes[first].next = second
    nodes[second].previous = first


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
            target.timing[node, HEAD] = source.timing[node, HEAD]
            target.timing[node, TAIL] = source.timing[node, TAIL]
        node = source.nodes[node].next
    for part in range(2 if timed else 0):
        target.day_timing[slot, part] = source.day_timing[slot, part]
    for measure in range(source.loads.shape[1]):
        target.loads[slot, measure] = source.loads[slot, measure]
    load, copy = source.sampled[slot], target.sampled[slot]
    for scenario in range(len(copy)):
        copy[scenario] = load[scenario]
    for vehicle in range(len(source.in_use)):
        target.in_use[vehicle] = source.in_use[vehicle]
