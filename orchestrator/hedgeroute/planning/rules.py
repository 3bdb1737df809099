"""Picks one of an instance's plans by the manager's rule."""

import math
from typing import NamedTuple

from hedgeroute.planning.limits import broken_limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import check_rule_applies
from hedgeroute_shared.result import Candidate, Result
from hedgeroute_shared.rule import Rule

# 1 - 0.9 is a little under 0.1, and a plan that fails on exactly 10% of days must pass.
_TOLERANCE = 1e-9


class Standing(NamedTuple):
    """How a plan fares under a rule. The smallest wins."""

    shortfall: float = 0.0  # how far it is from meeting the rule
    merit: float = 0.0  # what the rule minimises, if that is not the expected cost


def choose(result: Result, rule: str) -> Result:
    """The same plans, picked by another rule such as "reliability:0.9". Nothing is solved again.

    Raises:
        InputError: the rule is unknown, or asks about something that these plans do not have.
    """
    omegas = [plan.omega for plan in result.instances[0].candidates if plan.omega is not None]
    try:
        parsed = Rule.parse(rule)
        check_rule_applies(parsed, omegas, [instance.problem for instance in result.instances])
    except ValueError as error:
        raise InputError(f"rule: {error}", field="rule") from None

    if not omegas:
        raise InputError("this result holds one evaluated plan; choose needs a result of plan")

    instances = []
    for instance in result.instances:
        chosen, rule_met = pick(parsed, instance.problem, instance.baseline, instance.candidates)
        instances.append(instance.model_copy(update={"chosen": chosen, "rule_met": rule_met}))
    return result.model_copy(update={"rule": rule, "instances": instances})


def pick(
    rule: Rule, instance: Instance, baseline: Candidate, candidates: list[Candidate]
) -> tuple[Candidate | None, bool]:
    """The winner and whether it meets the rule; if none does, the closest.

    Only the plans that serve the most of those who must be served compete. With routes to
    start from, so do only those that break the fewest limits.
    """
    plans = [plan for plan in (*candidates, baseline) if plan.status == "ok"]
    if not plans:
        return None, False
    faults = [
        (len(plan.missed), len(broken_limits(instance, plan)) if instance.current else 0)
        for plan in plans
    ]
    plans = [plan for plan, its in zip(plans, faults, strict=True) if its == min(faults)]
    winner = min(plans, key=lambda plan: (_standing(rule, plan, baseline), plan.expected_cost))
    if instance.current and baseline in plans and not _is_worth_changing(rule, winner, baseline):
        winner = baseline
    return winner, meets(rule, winner, baseline)


def _is_worth_changing(rule: Rule, plan: Candidate, given: Candidate) -> bool:
    """Not for a gain that is within the simulation's error."""
    if [each.stops for each in plan.routes] == [each.stops for each in given.routes]:
        return True  # it changes nothing
    new, old = _standing(rule, plan, given), _standing(rule, given, given)
    cost, (_, highest) = given.expected_cost or 0, given.expected_cost_ci or (0, 0)
    error = highest - cost + _TOLERANCE * cost
    if new.shortfall != old.shortfall or new.merit != old.merit:
        return new.shortfall < old.shortfall or old.merit - new.merit > error * (
            rule.name == "cvar"
        )
    return cost - (plan.expected_cost or 0) > error


def meets(rule: Rule, plan: Candidate, baseline: Candidate) -> bool:
    return _standing(rule, plan, baseline).shortfall == 0


def _standing(rule: Rule, plan: Candidate, baseline: Candidate) -> Standing:
    planned, route_failure = plan.planned_cost or 0.0, plan.route_failure or 0.0
    match rule.name:
        case "planned-cost":
            # A route and its reverse differ by rounding error, and should tie.
            return Standing(merit=float(f"{planned:.11g}"))
        case "reliability":
            return Standing(_excess(plan.plan_failure or 0.0, 1 - rule.value))
        case "route-failure":
            return Standing(_excess(route_failure, rule.value))
        case "on-time":
            return Standing(_excess(plan.late or 0.0, 1 - rule.value))
        case "budget" if baseline.planned_cost is None:
            return Standing(math.inf, planned)
        case "budget":
            budget = (baseline.planned_cost or 0.0) * (1 + rule.value)
            return Standing(_excess(planned, budget), route_failure)
        case "cvar":
            return Standing(merit=cvar(plan, rule.value))
        case "omega":
            return Standing(math.inf if plan.omega is None else abs(plan.omega - rule.value))
    return Standing()


def _excess(value: float, limit: float) -> float:
    return value - limit if value - limit > _TOLERANCE * max(limit, 1) else 0.0


def cvar(plan: Candidate, level: float) -> float:
    """The mean cost of the days that are worse than the share `level` of all days."""
    worst_first = plan.cost_quantiles[::-1]
    slices = max((1 - level) * len(worst_first), 1)
    weighted = (cost * min(max(slices - rank, 0), 1) for rank, cost in enumerate(worst_first))
    return sum(weighted) / slices
