"""Picks one of an instance's plans by the manager's rule."""

from functools import partial
from typing import NamedTuple

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Violation, Waiting
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import TOLERANCE, rank, standing


class Choice(NamedTuple):
    """The fields of an InstanceResult that depend on the rule."""

    chosen: Candidate | None
    rule_met: bool
    unbalanced: Candidate | None = None
    balance_cost: float | None = None
    waiting: list[Waiting] | None = None


def pick(
    rule: Rule, instance: Instance, baseline: Candidate, candidates: list[Candidate]
) -> Choice:
    """Pick the best plan that meets the rule, or the closest if none does.

    Only the plans that serve the most of those who must be served compete. With routes to
    start from, it counts for more to drop the fewest of their stops, and then to break the fewest
    limits.
    """
    # Of plans that tie, a refined one has gained nothing.
    in_order = sorted((*candidates, baseline), key=lambda plan: bool(plan.aimed_at))
    made = [plan for plan in in_order if plan.status == "ok"]
    if baseline.outlook and made[1:]:
        made = [plan for plan in made if plan is not baseline]  # it cannot say who must go
    if not made:
        return Choice(None, False)
    price, unbalanced = _change_price(instance, baseline), None
    if instance.balance is not None:
        plain = with_fewest_faults(instance, [plan.before_balancing for plan in made])
        unbalanced = min(plain, key=lambda plan: rank(rule, plan, baseline.before_balancing, price))
    plans = with_fewest_faults(instance, made)
    key = partial(rank, rule, baseline=baseline, change_price=price, unbalanced=unbalanced)
    chosen = min(plans, key=key)
    if instance.current and baseline in plans:
        new, old = key(chosen), key(baseline)
        is_as_even = (new.extra_vehicles, new.unevenness) == (old.extra_vehicles, old.unevenness)
        if is_as_even and not _is_worth_changing(rule, chosen, baseline):
            chosen = baseline
    return choice_of(chosen, meets(rule, chosen, baseline), unbalanced)


def choice_of(chosen: Candidate, rule_met: bool, unbalanced: Candidate | None) -> Choice:
    if not unbalanced:
        return Choice(chosen, rule_met, waiting=chosen.waiting)
    cost = max((chosen.expected_cost or 0) - (unbalanced.expected_cost or 0), 0.0)
    return Choice(chosen, rule_met, without_routes(unbalanced), cost, chosen.waiting)


def without_routes(plan: Candidate) -> Candidate:
    return plan.model_copy(update={"routes": [], "moves": None, "waiting": None})


def with_fewest_faults(instance: Instance, plans: list[Candidate]) -> list[Candidate]:
    given = instance.current.route_of if instance.current else {}
    faults = [
        (
            sum(each.id in given for each in plan.missed),
            sum(each.kind != "balance" for each in violations(instance, plan)),
            len(plan.missed_for_good),
        )
        for plan in plans
    ]
    return [plan for plan, its in zip(plans, faults, strict=True) if its == min(faults)]


def _change_price(instance: Instance, given: Candidate) -> float:
    stops = sum(len(route.stops) for route in given.routes)
    a_stop = (given.expected_cost or 0) / max(stops, 1)
    return instance.change_cost * a_stop


def _is_worth_changing(rule: Rule, plan: Candidate, given: Candidate) -> bool:
    """Tell whether a plan beats the given routes by more than the simulation's error."""
    if _as_driven(plan) == _as_driven(given):
        return True  # it changes nothing
    new, old = standing(rule, plan, given), standing(rule, given, given)
    cost, (_, highest) = given.expected_cost or 0, given.expected_cost_ci or (0, 0)
    error = highest - cost + TOLERANCE * cost
    if new.shortfall != old.shortfall or new.merit != old.merit:
        least = error if rule.name == "cvar" else 0
        return new.shortfall < old.shortfall or old.merit - new.merit > least
    return cost - (plan.expected_cost or 0) > error


def _as_driven(plan: Candidate) -> list[object]:
    return [(each.stops, each.departure, each.service_starts, each.breaks) for each in plan.routes]


def violations(instance: Instance, plan: Candidate) -> list[Violation]:
    if plan.violations is not None or plan.status != "ok" or not instance.current:
        return plan.violations or []
    from hedgeroute_workers.pipeline import violations_of  # slow to import, and seldom needed

    return violations_of(instance, plan)


def meets(rule: Rule, plan: Candidate | None, baseline: Candidate) -> bool:
    return plan is not None and standing(rule, plan, baseline).shortfall == 0
