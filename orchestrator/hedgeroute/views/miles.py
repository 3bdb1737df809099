"""A result in miles, to be shown. What programs read stays in the plan's own unit."""

from collections.abc import Callable
from typing import NamedTuple

from hedgeroute.figures import is_priced
from hedgeroute.reading.cells.units import UNITS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, InstanceResult, PeriodResult, Result

_COSTS = ("planned_cost", "expected_cost", "extra_cost", "detour_cost", "absence_saving")


def in_miles(result: Result, warn: Callable[[str], None]) -> Result:
    if not all((each.problem.length_unit or "") in UNITS for each in result.instances):
        warn("--miles is not used, as the distances state no unit to convert from.")
        return result
    changes = {
        "instances": list(map(_instance, result.instances)),
        "periods": result.periods and list(map(_period, result.periods)),
    }
    return result.model_copy(update=changes)


class _Factors(NamedTuple):
    distance: float
    cost: float
    work: float


def _factors(problem: Instance) -> _Factors:
    factor = UNITS[problem.length_unit or ""].per(UNITS["mi"])
    is_money = is_priced(problem) or problem.currency
    work = factor if problem.work_measure == "distance" else 1.0
    return _Factors(factor, 1.0 if is_money else factor, work)


def _period(period: PeriodResult) -> PeriodResult:
    factors, period = _factors(period.problem), period.model_copy(deep=True)
    for key in ("chosen", "baseline", "any_driver", "unbalanced"):
        if plan := getattr(period, key):
            setattr(period, key, _scaled(plan, *factors))
    for fleet in filter(None, (period.one_fewer, period.one_more)):
        fleet.plan = _scaled(fleet.plan, *factors)
    for placing in period.placings or ():
        placing.cost *= factors.cost
    period.candidates = [_scaled(each, *factors) for each in period.candidates]
    period.problem = period.problem.shown_in("mi")
    return period


def _instance(instance: InstanceResult) -> InstanceResult:
    factors = _factors(instance.problem)

    def shown(plan: Candidate) -> Candidate:
        return _scaled(plan, *factors)

    changes = {
        "problem": instance.problem.shown_in("mi"),
        "chosen": instance.chosen and shown(instance.chosen),
        "baseline": shown(instance.baseline),
        "unbalanced": instance.unbalanced and shown(instance.unbalanced),
        "balance_cost": instance.balance_cost and instance.balance_cost * factors.cost,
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
    if plan.outlook:
        plan.outlook.daily_cost *= cost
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
