"""What the pages' scripts draw from: an instance and its plans as compact data."""

from typing import Any

from hedgeroute.figures import cost_unit
from hedgeroute.output.report.maps import map_data
from hedgeroute.planning.plans import all_plans, chosen_among
from hedgeroute.views import workdays
from hedgeroute.views.advice import how_to_leave, if_short
from hedgeroute.views.instructions import instructions
from hedgeroute.views.measures import plan_title
from hedgeroute.wording import driver, refilling, subject, who_drives
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.replayed import Detour
from hedgeroute_shared.result import Candidate, InstanceResult, Load, Route

_DAYS_SHOWN = 60
_OF_DEMAND = {"source", "family", "mean", "quantiles"}
_OF_ROUTE = {
    *("trip", "failure", "stop_failures", "short_of"),
    *("name", "done", "distance", "departure", "arrivals", "finish"),
    *("service_starts", "breaks", "stop_late", "arrival_intervals", "stop_fill_rates"),
}


def instance_data(instance: InstanceResult) -> dict[str, Any]:
    plans, problem = all_plans(instance), instance.problem
    late = problem.days_too_late
    shown = slice(-_DAYS_SHOWN - late, -late or None)
    days = (problem.days or [])[shown]
    special = problem.special_days([*days, *filter(None, [problem.date])])
    return {
        **map_data(instance, (path for plan in plans for path in plan.paths(problem))),
        "title": f"Delivery plan{subject(problem)}",
        "units": {"cost": cost_unit(problem), "distance": problem.length_unit},
        "hours": problem.has_hours,
        "balance": problem.balance,
        "given": problem.current and problem.current.names,
        "date": problem.date and problem.date.isoformat(),
        "days": [day.isoformat() for day in days],
        "special": {str(day): title for day, title in special.items()},
        "measures": problem.measure_names or [problem.load_unit],
        "whole": problem.whole_measures,
        "chosen": chosen_among(plans, instance),
        "plans": [plan_data(plan, instance) for plan in plans],
        "demand": [
            [
                fitted.in_measure(measure).model_dump(include=_OF_DEMAND)
                | {"history": customer.history_in(measure)[shown]}
                | ({"pickup": fitted.pickup.in_measure(measure).mean} if fitted.pickup else {})
                for measure in problem.measures
            ]
            for fitted, customer in zip(instance.demand, problem.flows[0], strict=True)
        ],
    }


def replay_data(instance: InstanceResult, plan: Candidate, detours: list[Detour]) -> dict[str, Any]:
    places, paths = instance.problem.place_numbers(), plan.paths(instance.problem)
    depots = {label: at for at, label in enumerate(instance.problem.depots_by_id)}
    ways = [
        [at := places[each.customer], depots.get(each.depot or "", paths[each.route - 1][0]), at]
        for each in detours
    ]
    return map_data(instance, paths + ways) | {"plan": plan_data(plan, instance), "detours": ways}


def plan_data(plan: Candidate, instance: InstanceResult) -> dict[str, Any]:
    """Its stops and depots are indices into the places."""
    problem, places = instance.problem, instance.problem.place_numbers()
    data = plan.model_dump(include={"status", "expected_cost", "route_failure", "cost_quantiles"})
    told = instructions(problem, plan)
    return data | {
        "title": plan_title(plan, instance),
        "workdays": [
            {
                "cells": row,
                **day.model_dump(include={"work", "interval"}),
                "route": plan.route_names.index(day.routes[0]),
            }
            for row, day in zip(workdays.rows(problem, plan), plan.workdays or (), strict=True)
        ],
        "moved": [places[move.id] for move in plan.moves or () if move.to_route],
        "unserved": [(places[customer.id], customer.reason) for customer in plan.unserved],
        "routes": [
            _route_data(route, path, problem) | {"instruction": told.get(route.name or "")}
            for route, path in zip(plan.routes, plan.paths(problem), strict=True)
        ],
    }


def _route_data(route: Route, path: list[int], instance: Instance) -> dict[str, Any]:
    vehicle = instance.vehicles_by_name[route.vehicle]
    plain = Load(
        load_out=route.load_out,
        mean=route.mean_load,
        sd=route.load_sd,
        interval=route.load_interval,
        failure=route.failure,
    )
    return route.model_dump(include=_OF_ROUTE, exclude_none=True) | {
        "depot": path[0],
        "leave": how_to_leave(route, instance),
        "if_short": if_short(route, instance),
        "refills": {
            route.stops.index(each.customer): refilling(each, instance)
            for each in route.refills or ()
        },
        "stops": path[1 : len(route.stops) + 1],
        "end": path[-1] if len(path) > len(route.stops) + 1 else None,
        "driver": driver(route, instance) or (route.vehicle if route.vehicle != "vehicle" else ""),
        "who": who_drives(vehicle, route.vehicle_number),
        "loads": [
            in_measure(route.loads or plain, measure).model_dump()
            | {"capacity": in_measure(vehicle.capacity, measure)}
            for measure in instance.measures
        ],
    }
