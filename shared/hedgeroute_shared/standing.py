import math
from typing import NamedTuple

from hedgeroute_shared.balance import UNEVENNESS_STEP
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule

# 1 - 0.9 is a little under 0.1, and a plan that fails on exactly 10% of days must pass.
TOLERANCE = 1e-9


class Standing(NamedTuple):
    shortfall: float = 0.0  # how far it is from meeting the rule
    merit: float = 0.0  # what the rule minimises, if that is not the expected cost


def standing(rule: Rule, plan: Candidate, baseline: Candidate) -> Standing:
    planned, route_failure = plan.planned_cost or 0.0, plan.route_failure or 0.0
    match rule.name:
        case "planned-cost":
            return Standing(merit=_rounded(planned))
        case "reliability":
            return Standing(_excess(plan.plan_failure or 0.0, 1 - rule.value))
        case "route-failure":
            return Standing(_excess(route_failure, rule.value))
        case "on-time":
            return Standing(_excess(plan.late or 0.0, 1 - rule.value))
        case "fill-rate":
            return Standing(_excess(plan.lost_share, 1 - rule.value))
        case "run-out":
            return Standing(_excess(plan.outlook.too_late if plan.outlook else 0.0, rule.value))
        case "budget" if baseline.planned_cost is None:
            return Standing(math.inf, planned)
        case "budget":
            budget = (baseline.planned_cost or 0.0) * (1 + rule.value)
            return Standing(_excess(planned, budget), route_failure)
        case "cvar":
            return Standing(merit=_rounded(cvar(plan, rule.value)))
        case "omega" if plan.omega is None or plan.aimed_at:
            return Standing(math.inf)
        case "omega":
            return Standing(abs((plan.omega or 0) - rule.value))
    return Standing()


def _excess(value: float, limit: float) -> float:
    return value - limit if value - limit > TOLERANCE * max(limit, 1) else 0.0


def cvar(plan: Candidate, level: float) -> float:
    """Return the mean cost of the days that are worse than the share `level` of all days."""
    worst_first = plan.cost_quantiles[::-1]
    slices = max((1 - level) * len(worst_first), 1)
    weighted = (cost * min(max(slices - rank, 0), 1) for rank, cost in enumerate(worst_first))
    return sum(weighted) / slices


class Rank(NamedTuple):
    missed: int
    shortfall: float
    extra_vehicles: int
    unevenness: int
    merit: float
    cost: float


def rank(
    rule: Rule,
    plan: Candidate,
    baseline: Candidate,
    change_price: float = 0.0,
    unbalanced: Candidate | None = None,
) -> Rank:
    """Rank a plan, the best lowest. Balance counts only if the `unbalanced` plan is given."""
    cost = plan.comparable_cost + change_price * (plan.changes or 0)
    (shortfall, merit), extra, unevenness = standing(rule, plan, baseline), 0, 0
    if unbalanced:
        extra = max(len(plan.workdays or ()) - len(unbalanced.workdays or ()), 0)
        excess = sum(each.amount for each in plan.violations or () if each.kind == "balance")
        unevenness = math.ceil(excess / (plan.mean_work or 1) / UNEVENNESS_STEP)
    return Rank(len(plan.missed_for_good), shortfall, extra, unevenness, merit, _rounded(cost))


def _rounded(cost: float) -> float:
    """Round a cost, so that a route and its reverse tie despite rounding error."""
    return float(f"{cost:.11g}")
