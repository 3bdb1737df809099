"""The report's words: each measure and each rule, explained for someone who is new to them."""

from collections.abc import Callable
from typing import NamedTuple

from hedgeroute.figures import cost, percent
from hedgeroute.planning.plans import plan_name
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.methods import Method
from hedgeroute_shared.result import Candidate, InstanceResult
from hedgeroute_shared.rule import Rule


class Measure(NamedTuple):
    title: str
    meaning: str
    value: Callable[[Candidate, Instance], str]


def _margin_of_error(plan: Candidate, instance: Instance) -> str:
    return (
        f"± {cost(plan.expected_cost_ci[1] - (plan.expected_cost or 0), instance)}"
        if plan.expected_cost_ci
        else "-"
    )


_MEASURES = [
    Measure(
        "Real cost",
        "What a day costs on average, with detours, delays, lost sales and leftovers.",
        lambda plan, instance: cost(plan.expected_cost, instance),
    ),
    Measure(
        "Precision",
        "How far the simulation's own chance may have moved the real cost (95%).",
        _margin_of_error,
    ),
    Measure(
        "Planned cost",
        "What a day costs when no vehicle runs short.",
        lambda plan, instance: cost(plan.planned_cost, instance),
    ),
    Measure(
        "Extra cost",
        "The price of caution: planned cost above the first plan of the table.",
        lambda plan, instance: cost(plan.extra_cost, instance),
    ),
    Measure(
        "Detour cost",
        "What trips back to the depot, delays, lost sales and leftovers add to a day, on average.",
        lambda plan, instance: cost(plan.detour_cost, instance),
    ),
    Measure(
        "Increment",
        "The detour cost as a share of the planned cost.",
        lambda plan, _: percent(plan.increment),
    ),
    Measure(
        "Route failure",
        "The share of routes on which the vehicle runs short of goods, or of room for a pickup.",
        lambda plan, _: percent(plan.route_failure),
    ),
    Measure(
        "Plan failure",
        "The share of days on which at least one vehicle runs short.",
        lambda plan, _: percent(plan.plan_failure),
    ),
    Measure("Routes", "How many loads leave the depot.", lambda plan, _: str(len(plan.routes))),
    Measure(
        "Unserved",
        "Customers who must be served and are on no route.",
        lambda plan, _: str(len(plan.missed)),
    ),
]
_VEHICLES = Measure("Vehicles", "How many vehicles go out.", lambda plan, _: str(len(plan.days)))
_LEFT_OUT = Measure(
    "Left out",
    "Optional stops that are not served. Their cost is part of the plan's.",
    lambda plan, _: str(len(plan.unserved) - len(plan.missed)),
)
_MOVED = Measure(
    "Moved",
    "Customers who move to another route or vehicle.",
    lambda plan, _: str(plan.changes or 0),
)
_SPREAD = Measure(
    "Spread",
    "How far the longest or the shortest day lies from the mean.",
    lambda plan, _: percent(plan.spread),
)
_SERVED = Measure(
    "Demand served",
    "The share of what customers want that they get.",
    lambda plan, _: percent(plan.fill_rate),
)
_WITH_A_CLOCK = [
    Measure(
        "Late",
        "The share of stops served after their window has closed, with detours and unsure times.",
        lambda plan, _: percent(plan.late),
    ),
    Measure(
        "Overtime",
        "The share of routes that end after their shift, detours included.",
        lambda plan, _: percent(plan.overtime),
    ),
]

CAUTION: dict[Method, str] = {
    "pooled": "At caution 2, every vehicle keeps room for twice the usual swing of its load.",
    "weighted": "At caution 2, the planning counts each trip back to the depot as twice its cost.",
    "padded": "At caution 1, every order is planned as its average plus its usual swing.",
    "paper": "Caution moves each order away from its average, the way a few sampled days lean.",
}


def measures_of(*instances: InstanceResult) -> list[Measure]:
    """Those that say something about any of these instances."""
    problems, measures = [instance.problem for instance in instances], list(_MEASURES)
    if any(vehicle.max_trips > 1 for problem in problems for vehicle in problem.vehicles):
        measures.append(_VEHICLES)
    if any(each.skip_cost is not None for problem in problems for each in problem.customers):
        measures.append(_LEFT_OUT)
    if any(problem.current for problem in problems):
        measures.append(_MOVED)
    if any(problem.loses_sales for problem in problems):
        measures.append(_SERVED)
    if any(problem.compares_days for problem in problems):
        measures.append(_SPREAD)
    if any(any(problem.time_fields()) for problem in problems):
        measures += _WITH_A_CLOCK
    return measures


def plan_title(plan: Candidate, instance: InstanceResult) -> str:
    if plan.omega is not None and not plan.aimed_at:
        return f"Caution {plan.omega:g}"
    name = plan_name(plan, instance)
    return "On averages" if name == "averages" else name.capitalize()


def rule_in_words(text: str) -> str:
    name, value = Rule.parse(text)
    share, rest = f"{value * 100:g}%", f"{(1 - value) * 100:.6g}%"
    return {
        "expected-cost": "the lowest real cost",
        "planned-cost": "the lowest planned cost",
        "reliability": f"the lowest real cost with no vehicle short on {share} of days",
        "route-failure": f"the lowest real cost with at most {share} of routes running short",
        "budget": f"the fewest routes running short, for at most {share} more planned cost",
        "cvar": f"the lowest cost on the worst {rest} of days",
        "on-time": f"the lowest real cost with at least {share} of stops on time",
        "fill-rate": f"the lowest real cost with at least {share} of demand served",
        "omega": f"caution {value:g}",
    }[name]
