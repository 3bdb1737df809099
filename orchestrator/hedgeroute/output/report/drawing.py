"""What the pages' scripts draw from: an instance and its plans as compact data."""

from itertools import accumulate
from typing import TYPE_CHECKING, Any

from hedgeroute.figures import amount, cost, cost_unit, number, percent, quantity
from hedgeroute.output.report.maps import map_data
from hedgeroute.views import workdays
from hedgeroute.views.context import Context
from hedgeroute.views.decision import subject
from hedgeroute.views.instructions import instructions
from hedgeroute.views.plan import PlanView, plan_views
from hedgeroute.views.route import RouteView
from hedgeroute.views.sheet import sheet
from hedgeroute.views.stop import RISKY
from hedgeroute.views.view import columns_of
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, in_measure
from hedgeroute_shared.replayed import Detour
from hedgeroute_shared.result import Candidate, InstanceResult

if TYPE_CHECKING:  # they load the solver
    from hedgeroute.planning.backtest import BacktestedInstance

_DAYS_SHOWN = 60
_ORIGINS = {"forecast": ", a forecast", "population": ", no history", "order": ", a firm order"}


def instance_data(instance: InstanceResult, with_details: bool = True) -> dict[str, Any]:
    """Return what the scripts draw of an instance. Only the report and sheets need details."""
    plans, problem = plan_views(instance), instance.problem
    late = problem.days_too_late
    shown = slice(-_DAYS_SHOWN - late, -late or None)
    days = (problem.days or [])[shown]
    special = problem.special_days([*days, *filter(None, [problem.date])])
    return {
        **map_data(instance, (route.path for plan in plans for route in plan.routes)),
        "title": f"Delivery plan{subject(problem)}",
        "cost_unit": cost_unit(problem),
        "balance": problem.balance,
        "given": problem.current and problem.current.names,
        "date": problem.date and problem.date.isoformat(),
        "days": [day.isoformat() for day in days],
        "special": {str(day): title for day, title in special.items()},
        "chosen": next((at for at, plan in enumerate(plans) if plan.is_chosen), None),
        "plans": [plan_data(plan) | (_details(plan) if with_details else {}) for plan in plans],
        "demand": [
            [
                _demand(fitted.in_measure(measure), measure or problem.load_unit)
                | {"history": customer.history_in(measure)[shown]}
                for measure in problem.measures
            ]
            for fitted, customer in zip(instance.demand, problem.flows[0], strict=True)
            if with_details
        ],
    }


def _demand(fitted: Any, unit: str | None) -> dict[str, Any]:
    low, high = quantity(fitted.quantiles[0]), quantity(fitted.quantiles[-1])
    text = f"{amount(quantity(fitted.mean), unit)} on average, {low} to {high}"
    origin = f"{fitted.family}{_ORIGINS.get(fitted.source, '')}"
    return {"mean": fitted.mean, "quantiles": fitted.quantiles, "text": f"{text} ({origin})"}


def replay_data(instance: InstanceResult, plan: Candidate, detours: list[Detour]) -> dict[str, Any]:
    view = PlanView(Context(instance), plan)
    places, paths = view.context.places, [route.path for route in view.routes]
    depots = {label: at for at, label in enumerate(instance.problem.depots_by_id)}
    ways = [
        [at := places[each.customer], depots.get(each.depot or "", paths[each.route - 1][0]), at]
        for each in detours
    ]
    return map_data(instance, paths + ways) | {"plan": plan_data(view), "detours": ways}


def point_data(view: PlanView) -> dict[str, Any]:
    """Return what the chart of cost against risk draws of a plan."""
    point = dict(zip(("risk", "cost"), view.point, strict=True))
    words = {"title": view.title, "summary": view.summary, "risk_title": view.risk_title}
    return {"status": view.plan.status, **point, **words}


def plan_data(view: PlanView) -> dict[str, Any]:
    """Return what the map and the chart draw. Stops and depots are indices into the places."""
    plan, places = view.plan, view.context.places
    return point_data(view) | {
        "moved": [places[move.id] for move in plan.moves or () if move.to_route],
        "unserved": [(places[each.id], each.reason, each.off_map) for each in plan.unserved],
        "routes": [
            {
                "name": each.name,
                "done": each.route.done,
                "depot": each.path[0],
                "stops": each.path[1 : len(each.route.stops) + 1],
                "end": each.path[-1] if len(each.path) > len(each.route.stops) + 1 else None,
                "risks": [
                    (place, share, f"runs short here on {percent(share)} of days")
                    for place, share in zip(each.path[1:], each.route.stop_failures, strict=False)
                    if share >= RISKY
                ],
            }
            for each in view.routes
        ],
    }


def _details(view: PlanView) -> dict[str, Any]:
    plan, problem, costs = view.plan, view.problem, view.plan.cost_quantiles
    columns, changes = columns_of(view.routes), instructions(problem, plan)
    half, most = (
        cost(costs[int(s * len(costs)) - 1] if costs else None, problem) for s in (0.5, 0.95)
    )
    return {
        "cost_quantiles": costs,
        "spread": f"Half of all days cost at most {half}, and 19 days in 20 at most {most}.",
        "headers": [each.title for each in columns.values()],
        "rows": [
            {
                "title": route.title,
                "cells": route.cells(columns),
                "loads": [_load_bar(route, measure) for measure in route.loads],
            }
            for route in view.routes
        ],
        "workdays": [
            day.model_dump(include={"work", "interval"})
            | {"cells": row, "route": plan.route_names.index(day.routes[0])}
            for row, day in zip(workdays.rows(problem, plan), plan.workdays or (), strict=True)
        ],
        "sheets": [sheet(day, changes) for day in view.days],
    }


def _load_bar(route: RouteView, measure: Measure) -> dict[str, Any]:
    load, capacity = route.loads[measure], in_measure(route.vehicle.capacity, measure)
    text = amount(f"runs short on {percent(load.failure)} of days", measure and f"in {measure}")
    return {"mean": load.mean, "interval": load.interval, "capacity": capacity, "text": text}


def backtest_data(tested: "BacktestedInstance", instance: Instance) -> dict[str, Any]:
    """Return the lines of a backtest's two charts, with each point's value and its text."""
    lines = {
        "averages": ("baseline", "actual"),
        "promised": ("chosen", "promised"),
        "happened": ("chosen", "actual"),
    }
    costs, failures = {}, {}
    for line, (plan, which) in lines.items():
        scores = [getattr(day, plan) for day in tested.days]
        values = [getattr(each, f"{which}_cost") for each in scores]
        costs[line] = [(each, cost(each, instance)) for each in values]
        short = (getattr(each, f"{which}_route_failure") * each.routes for each in scores)
        failures[line] = [(each, number(each)) for each in accumulate(short)]
    days = [{"day": each.day, "date": each.date and str(each.date)} for each in tested.days]
    return {"days": days, "unit": cost_unit(instance), "costs": costs, "failures": failures}
