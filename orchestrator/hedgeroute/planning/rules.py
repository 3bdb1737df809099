"""Picks one of an instance's plans by the manager's rule."""

from hedgeroute.planning.legs import on_kept_legs
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import check_rule_applies
from hedgeroute_shared.result import Candidate, Result, Violation
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import CHANGE_IN_STOPS, TOLERANCE, rank, standing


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
        chosen = pick(parsed, on_kept_legs(instance), instance.baseline, instance.rivals)
        rule_met = meets(parsed, chosen, instance.baseline)
        instances.append(instance.model_copy(update={"chosen": chosen, "rule_met": rule_met}))
    return result.model_copy(update={"rule": rule, "instances": instances})


def pick(
    rule: Rule, instance: Instance, baseline: Candidate, candidates: list[Candidate]
) -> Candidate | None:
    """The best plan that meets the rule; if none does, the closest.

    Only the plans that serve the most of those who must be served compete. With routes to
    start from, so do only those that drop the fewest of their stops, and then break the fewest
    limits.
    """
    # Of plans that tie, a refined one has gained nothing.
    in_order = sorted((*candidates, baseline), key=lambda plan: bool(plan.aimed_at))
    plans = [plan for plan in in_order if plan.status == "ok"]
    if not plans:
        return None
    given = instance.current.route_of if instance.current else {}
    faults = [
        (len(p.missed), sum(each.id in given for each in p.missed), len(violations(instance, p)))
        for p in plans
    ]
    plans = [plan for plan, its in zip(plans, faults, strict=True) if its == min(faults)]
    price = _change_price(instance, baseline)
    winner = min(plans, key=lambda plan: rank(rule, plan, baseline, price))
    if instance.current and baseline in plans and not _is_worth_changing(rule, winner, baseline):
        return baseline
    return winner


def _change_price(instance: Instance, given: Candidate) -> float:
    stops = sum(len(route.stops) for route in given.routes)
    a_stop = (given.expected_cost or 0) / max(stops, 1)
    return CHANGE_IN_STOPS * a_stop if instance.keeps_drivers else 0.0


def _is_worth_changing(rule: Rule, plan: Candidate, given: Candidate) -> bool:
    """Not for a gain that is within the simulation's error."""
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
