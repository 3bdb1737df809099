"""A result in miles, to be shown. What programs read stays in the plan's own unit."""

from collections.abc import Callable

from hedgeroute.figures import is_priced
from hedgeroute.reading.cells.units import UNITS
from hedgeroute_shared.result import Candidate, InstanceResult, Result

_COSTS = ("planned_cost", "expected_cost", "extra_cost", "detour_cost", "absence_saving")


def in_miles(result: Result, warn: Callable[[str], None]) -> Result:
    if not all((each.problem.length_unit or "") in UNITS for each in result.instances):
        warn("--miles is not used, as the distances state no unit to convert from.")
        return result
    return result.model_copy(update={"instances": list(map(_instance, result.instances))})


def _instance(instance: InstanceResult) -> InstanceResult:
    factor = UNITS[instance.problem.length_unit or ""].per(UNITS["mi"])
    is_money = is_priced(instance.problem) or instance.problem.currency

    cost = 1.0 if is_money else factor
    work = factor if instance.problem.work_measure == "distance" else 1.0

    def shown(plan: Candidate) -> Candidate:
        return _scaled(plan, factor, cost, work)

    changes = {
        "problem": instance.problem.shown_in("mi"),
        "chosen": instance.chosen and shown(instance.chosen),
        "baseline": shown(instance.baseline),
        "unbalanced": instance.unbalanced and shown(instance.unbalanced),
        "balance_cost": instance.balance_cost and instance.balance_cost * cost,
        "candidates": list(map(shown, instance.candidates)),
        "refined": instance.refined and list(map(shown, instance.refined)),
    }
    return instance.model_copy(update=changes)


def _scaled(plan: Candidate, distance: float, cost: float, work: float) -> Candidate:
    plan = plan.model_copy(deep=True)
    for each in (plan, *plan.routes, *plan.unserved):
        for key in (*_COSTS, "skip_cost", "lost_sales"):
            if value := getattr(each, key, None):
                setattr(each, key, value * cost)
    for asked in plan.worth_asking or ():
        asked.saving *= cost
    if plan.one_more_vehicle:
        plan.one_more_vehicle.expected_cost *= cost
    for route in plan.routes:
        route.distance *= distance
        for shares in filter(None, (route.stop_costs, route.stop_risk_costs)):
            shares[:] = [each * cost for each in shares]
    for day in plan.workdays or ():
        day.work, day.interval = day.work * work, (day.interval[0] * work, day.interval[1] * work)
    plan.cost_quantiles = [each * cost for each in plan.cost_quantiles]
    if plan.expected_cost_ci:
        plan.expected_cost_ci = plan.expected_cost_ci[0] * cost, plan.expected_cost_ci[1] * cost
    return plan
