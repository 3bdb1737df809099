"""Picks one of an instance's plans by the manager's rule."""

from hedgeroute.planning.limits import broken_limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import check_rule_applies
from hedgeroute_shared.result import Candidate, Result
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import TOLERANCE, rank, standing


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
        chosen, rule_met = pick(parsed, instance.problem, instance.baseline, instance.rivals)
        instances.append(instance.model_copy(update={"chosen": chosen, "rule_met": rule_met}))
    return result.model_copy(update={"rule": rule, "instances": instances})


def pick(
    rule: Rule, instance: Instance, baseline: Candidate, candidates: list[Candidate]
) -> tuple[Candidate | None, bool]:
    """The winner and whether it meets the rule; if none does, the closest.

    Only the plans that serve the most of those who must be served compete. With routes to
    start from, so do only those that break the fewest limits.
    """
    # Of plans that tie, a refined one has gained nothing.
    in_order = sorted((*candidates, baseline), key=lambda plan: bool(plan.aimed_at))
    plans = [plan for plan in in_order if plan.status == "ok"]
    if not plans:
        return None, False
    faults = [
        (len(plan.missed), len(broken_limits(instance, plan)) if instance.current else 0)
        for plan in plans
    ]
    plans = [plan for plan, its in zip(plans, faults, strict=True) if its == min(faults)]
    winner = min(plans, key=lambda plan: rank(rule, plan, baseline))
    if instance.current and baseline in plans and not _is_worth_changing(rule, winner, baseline):
        winner = baseline
    return winner, meets(rule, winner, baseline)


def _is_worth_changing(rule: Rule, plan: Candidate, given: Candidate) -> bool:
    """Not for a gain that is within the simulation's error."""
    if [each.stops for each in plan.routes] == [each.stops for each in given.routes]:
        return True  # it changes nothing
    new, old = standing(rule, plan, given), standing(rule, given, given)
    cost, (_, highest) = given.expected_cost or 0, given.expected_cost_ci or (0, 0)
    error = highest - cost + TOLERANCE * cost
    if new.shortfall != old.shortfall or new.merit != old.merit:
        return new.shortfall < old.shortfall or old.merit - new.merit > error * (
            rule.name == "cvar"
        )
    return cost - (plan.expected_cost or 0) > error


def meets(rule: Rule, plan: Candidate, baseline: Candidate) -> bool:
    return standing(rule, plan, baseline).shortfall == 0
