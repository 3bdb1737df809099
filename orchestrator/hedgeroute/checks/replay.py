"""A plan on the demand that really came."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import BaseModel

from hedgeroute.wording import counted, listed, number
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Result
from hedgeroute_workers.evaluation.driving import drive
from hedgeroute_workers.network import Tour, build_network


class Detour(BaseModel):
    """One trip to the depot and back. A stop that needs two is listed twice."""

    route: int
    customer: str
    cost: float


class ReplayedRoute(BaseModel):
    stops: list[str]
    vehicle: str
    load: float
    planned_cost: float
    real_cost: float
    late_stops: int
    overtime: bool


class ReplayedPlan(BaseModel):
    name: str
    planned_cost: float
    expected_cost: float
    real_cost: float
    detours: list[Detour]
    routes: list[ReplayedRoute]
    unserved: list[str]

    def verdict(self) -> str:
        late = sum(route.late_stops for route in self.routes)
        overtime = sum(route.overtime for route in self.routes)
        delays = f" Late: {counted(late, 'stop')}. In overtime: {counted(overtime, 'route')}."
        return (
            f"The day really cost {number(self.real_cost)}, with "
            f"{counted(len(self.detours), 'detour')}. It was planned at "
            f"{number(self.planned_cost)}, and expected to cost {number(self.expected_cost)}."
            f"{delays if late or overtime else ''}"
            f"{f' Not served: {listed(self.unserved)}.' if self.unserved else ''}"
        )


class Replay(BaseModel):
    format: Literal[1] = 1
    instances: list[ReplayedPlan]


def replay_result(result: Result, actuals: list[dict[str, float]]) -> Replay:
    return Replay(
        instances=[
            replay(instance.problem, instance.chosen, demand)
            for instance, demand in zip(result.instances, actuals, strict=True)
            if instance.chosen
        ]
    )


def replay(instance: Instance, plan: Candidate, actuals: Mapping[str, float]) -> ReplayedPlan:
    """Drive a plan's routes on one day's demand, which must be known for each of its stops."""
    network = build_network(instance)
    places = instance.place_numbers()
    vehicles = [vehicle.name for vehicle in instance.vehicles]
    demand = np.array([[0.0], *([actuals.get(customer, np.nan)] for customer in places)])

    routes, detours = [], []
    for position, route in enumerate(plan.routes, start=1):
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
    return ReplayedPlan(
        name=instance.name,
        planned_cost=sum(route.planned_cost for route in routes),
        expected_cost=plan.expected_cost or 0.0,
        real_cost=sum(route.real_cost for route in routes),
        detours=detours,
        routes=routes,
        unserved=[customer.id for customer in plan.unserved],
    )
