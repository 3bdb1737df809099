"""Names the orders that overfill a vehicle by themselves, where they decide a rule on failures."""

import math

from hedgeroute.figures import percent
from hedgeroute_shared.result import InstanceResult
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.wording import counted, listed

# A plan that meets the rule is mostly shaped by such orders once they take this share of its limit.
_MUCH = 0.75


def overfilling(instance: InstanceResult, rule: Rule) -> str | None:
    """Say which orders use up the rule's limit, if they do, and what would help."""
    plan, shares = instance.chosen, _shares(instance)
    if not (plan and shares and rule.name in ("route-failure", "reliability")):
        return None
    if rule.name == "reliability":
        taken, limit = 1 - math.prod(1 - each for each in shares.values()), 1 - rule.value
        effect = f"Some route runs short on about {percent(taken)} of days, whatever the plan."
    else:
        taken, limit = sum(shares.values()), rule.value * len(plan.routes)
        needed = math.ceil(taken / rule.value) if rule.value else math.inf
        effect = "No number of routes keeps the share that run short within the rule."
        if needed <= sum(len(route.stops) for route in plan.routes):
            effect = (
                f"It takes at least {counted(int(needed), 'route')} to keep the rule with that."
            )
    if taken < _MUCH * limit:
        return None
    names = {each.id: each.name or each.id for each in instance.problem.customers}
    worst = sorted(shares, key=lambda label: -shares[label])
    named = listed([f"{names[label]} ({percent(shares[label])} of days)" for label in worst])
    return (
        f"These orders alone can exceed the largest vehicle: {named}. {effect} "
        "Ask for their orders in advance, or send a larger vehicle."
    )


def _shares(instance: InstanceResult) -> dict[str, float]:
    """Return each such share of days, for the stops that the chosen plan has yet to serve."""
    routes = instance.chosen.routes if instance.chosen else []
    ahead = {stop for route in routes for stop in route.stops[route.done or 0 :]}
    shares = {
        each.id: max(each.overfills or 0, (each.pickup and each.pickup.overfills) or 0)
        for each in instance.demand
    }
    return {label: share for label, share in shares.items() if share and label in ahead}
