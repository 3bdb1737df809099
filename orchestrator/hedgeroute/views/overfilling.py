"""Names the orders that overfill a vehicle by themselves, where they decide a rule on failures."""

import math

from hedgeroute.figures import percent
from hedgeroute.planning.plans import names_of
from hedgeroute_shared.result import InstanceResult
from hedgeroute_shared.rule import FEWEST_STOPS_A_ROUTE, Rule
from hedgeroute_shared.wording import counted, listed

# A plan that meets the rule is mostly shaped by such orders once they take this share of its limit.
_MUCH = 0.75


def overfilling(instance: InstanceResult, rule: Rule) -> str | None:
    """Say which orders use up the rule's limit, if they do, and what would help."""
    if not (instance.chosen and rule.name in ("route-failure", "reliability")):
        return None
    # The rule counts only the routes and the stops that are still ahead.
    routes = [ahead for each in instance.chosen.routes if (ahead := each.stops[each.done or 0 :])]
    if not (shares := _shares(instance, {stop for route in routes for stop in route})):
        return None
    if rule.name == "reliability":
        taken, limit = 1 - math.prod(1 - each for each in shares.values()), 1 - rule.value
        effect = f"Some route runs short on about {percent(taken)} of days, whatever the plan."
    else:
        taken, limit = sum(shares.values()), rule.value * len(routes)
        effect = _routes_needed(taken / rule.value if rule.value else math.inf, routes)
    if taken < _MUCH * limit:
        return None
    names, worst = names_of(instance.problem), sorted(shares, key=lambda label: -shares[label])
    named = listed([f"{names[label]} ({percent(shares[label])} of days)" for label in worst])
    return (
        f"These orders alone can exceed the largest vehicle: {named}. {effect} "
        "Ask for their orders in advance, or send a larger vehicle."
    )


def _routes_needed(needed: float, routes: list[list[str]]) -> str:
    if needed > max(sum(map(len, routes)) / FEWEST_STOPS_A_ROUTE, len(routes)):
        return f"The rule would take more than one route for every {FEWEST_STOPS_A_ROUTE} stops."
    return f"It takes at least {counted(math.ceil(needed), 'route')} to keep the rule with that."


def _shares(instance: InstanceResult, stops: set[str]) -> dict[str, float]:
    """Return the share of days on which a stop overfills a vehicle, for those that ever do."""
    shares = {
        each.id: max(each.overfills or 0, (each.pickup and each.pickup.overfills) or 0)
        for each in instance.demand
    }
    return {label: share for label, share in shares.items() if share and label in stops}
