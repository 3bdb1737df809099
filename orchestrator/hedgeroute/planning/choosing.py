"""Picks again among a result's plans, by another rule or by name, without solving."""

from hedgeroute.planning.legs import on_kept_legs
from hedgeroute.planning.periods import NO_BASELINE, day_of, pick_together, with_periods_added_up
from hedgeroute.planning.plans import all_plans, plan_name
from hedgeroute.planning.rules import Choice, choice_of, meets, pick
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import check_rule_applies
from hedgeroute_shared.result import Result
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.totals import Totals
from hedgeroute_shared.wording import listed


def choose(result: Result, rule: str) -> Result:
    """Pick among the same plans by another rule, such as "reliability:0.9", without solving.

    Raises:
        InputError: the rule is unknown, or asks about something that these plans do not have.
    """
    omegas = [plan.omega for plan in result.instances[0].candidates if plan.omega is not None]
    try:
        parsed = Rule.parse(rule)
        problems = [each.problem for each in (*result.instances, *(result.periods or ()))]
        check_rule_applies(parsed, omegas, problems)
        if parsed.name == "run-out" and not any(each.chooses_visits for each in problems):
            raise ValueError("these plans visit everyone; plan again with that rule")
    except ValueError as error:
        raise InputError(f"rule: {error}", field="rule") from None

    if not omegas:
        raise InputError("this result holds one evaluated plan; choose needs a result of plan")

    together, instances = _picked_together(result, parsed), []
    for instance in result.instances:
        picked = together.get(instance.name)
        picked = picked or pick(parsed, on_kept_legs(instance), instance.baseline, instance.rivals)
        instances.append(instance.model_copy(update=picked._asdict()))
    return with_periods_added_up(result.model_copy(update={"rule": rule, "instances": instances}))


def _picked_together(result: Result, rule: Rule) -> dict[str, Choice]:
    """Pick for the days of each period, by their names. Each customer keeps its days."""
    choices = dict[str, Choice]()
    for period in (each for each in result.periods or () if each.chosen):
        days = {day_of(period.problem, each): each for each in result.days_of(period)}
        plans = {day: (its.problem, [its.baseline, *its.rivals]) for day, its in days.items()}
        chosen = pick_together(Totals(period.problem), rule, plans, period.baseline or NO_BASELINE)
        choices |= {days[day].name: Choice(plan, False) for day, plan in chosen.items()}
    return choices


def take(result: Result, name: str) -> Result:
    """Make the plan of this name, such as "refined 1", the chosen one, whatever the rule says."""
    instances = []
    for instance in result.instances:
        made = (each for each in all_plans(instance) if each.status == "ok")
        plans = {plan_name(each, instance): each for each in made}
        if not (plan := plans.get(name) or plans.get(f"ω = {name}")):
            raise InputError(f"--plan: there is no plan {name!r}; use one of {listed(list(plans))}")
        is_met = meets(Rule.parse(result.rule), plan, instance.baseline)
        choice = choice_of(plan, is_met, instance.unbalanced)
        instances.append(instance.model_copy(update=choice._asdict()))
    return with_periods_added_up(result.model_copy(update={"instances": instances}))
