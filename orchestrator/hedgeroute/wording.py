"""Numbers, lists and decisions in plain words: the same in the terminal and in the report."""

from collections.abc import Sequence

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, in_measure
from hedgeroute_shared.replayed import Detour, ReplayedRoute
from hedgeroute_shared.result import Candidate, InstanceResult, Route


def number(value: float | None) -> str:
    """With as many decimals as a reader can use: 12,345 and 456.7 and 0.25."""
    if value is None:
        return "-"
    size = abs(value)
    if 0 < size < 0.1:
        return "0" if size < 1e-9 else f"{value:.2g}"
    text = f"{value:,.{0 if size >= 10_000 else 1 if size >= 100 else 2}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def amount(value: float, measure: Measure) -> str:
    return f"{number(value)} {measure}" if measure else number(value)


def percent(share: float | None) -> str:
    """Never rounded to "0.0%" or "100.0%", which would promise too much."""
    if share is None:
        return "-"
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def all_plans(instance: InstanceResult) -> list[Candidate]:
    """The baseline, each ω, and routes that were given to evaluate."""
    plans = [instance.baseline, *instance.candidates]
    return plans if instance.chosen in (None, *plans) else [*plans, instance.chosen]  # type: ignore[list-item]


def plan_name(plan: Candidate, instance: InstanceResult) -> str:
    if plan.omega is not None:
        return f"ω = {plan.omega:g}"
    return "averages" if plan == instance.baseline else "your routes"


def driver(route: Route | ReplayedRoute, instance: Instance) -> str:
    """Who drives a route, as far as there is anything to tell: "van 2, trip 1, from North"."""
    vehicle = instance.vehicles_by_name[route.vehicle]
    parts = [route.vehicle] if len(instance.vehicles) > 1 else []
    if vehicle.max_trips > 1 or (route.trip or 1) > 1:
        which = "" if vehicle.count == 1 else f" {route.vehicle_number}"
        parts = [f"{route.vehicle}{which}", f"trip {route.trip}"]
    if instance.depots:
        parts.append(f"from {route.depot}")
    return ", ".join(parts)


def load_against_capacity(route: Route, instance: Instance) -> str:
    capacity = instance.vehicles_by_name[route.vehicle].capacity
    means = {name: load.mean for name, load in route.loads.items()} if route.loads else None
    return " and ".join(
        f"{number(in_measure(means or route.mean_load, measure))} of "
        f"{amount(in_measure(capacity, measure), measure)}"
        for measure in instance.measures
    )


def load_delivered(route: ReplayedRoute) -> str:
    loads = [amount(value, measure) for measure, value in (route.loads or {}).items()]
    return ", ".join(loads) or number(route.load)


def shortage(detour: Detour) -> str:
    short = f"short of {detour.measure}" if detour.measure else "short"
    return (
        f"Route {detour.route} ran {short} at {detour.customer}: a detour of {number(detour.cost)}."
    )


def saving(instance: InstanceResult) -> float | None:
    """What the chosen plan saves a day against planning on averages, if they serve as many."""
    chosen, baseline = instance.chosen, instance.baseline
    if not chosen or chosen.expected_cost is None or baseline.expected_cost is None:
        return None
    if len(chosen.missed) != len(baseline.missed):
        return None
    return baseline.expected_cost - chosen.expected_cost


def verdict(instance: InstanceResult) -> str:
    """What the chosen plan costs, saves against planning on averages, and leaves out."""
    if instance.chosen is None:
        return "No plan could be made."
    return _cost_and_risk(instance.chosen, instance) + _left_out(instance.chosen)


def _cost_and_risk(chosen: Candidate, instance: InstanceResult) -> str:
    baseline, saved = instance.baseline, saving(instance)
    subject = "The chosen plan is" if instance.candidates else "These routes are"
    cost = f"{subject} expected to cost {number(chosen.expected_cost)} a day"
    risk = f"{percent(chosen.route_failure)} of routes run short"
    if saved is None:
        return f"{cost}; {risk}."
    share = saved / (baseline.expected_cost or 1)
    if abs(share) < 1e-9:
        against = "the same as planning on averages"
    elif saved > 0:
        against = f"which saves {number(saved)} ({percent(share)}) against planning on averages"
    else:
        against = f"which is {number(-saved)} ({percent(-share)}) more than planning on averages"
    return f"{cost}, {against}; {risk}, against {percent(baseline.route_failure)}."


def _left_out(plan: Candidate) -> str:
    skipped = [customer for customer in plan.unserved if customer.skip_cost is not None]
    if not skipped:
        return ""
    cost = number(sum(customer.skip_cost or 0 for customer in skipped))
    return (
        f" The cost includes {cost} for leaving out {counted(len(skipped), 'optional stop')} "
        f"({listed([customer.id for customer in skipped])})."
    )


def cautions(instance: InstanceResult, rule: str) -> list[str]:
    """The instance's warnings, after whatever is amiss with the plans themselves."""
    lines = [
        f"The task for {plan_name(plan, instance)} failed: {plan.reason}"
        for plan in (instance.baseline, *instance.candidates)
        if plan.status == "failed"
    ]
    if instance.chosen and not instance.rule_met:
        lines.append(f"No plan meets the rule {rule}; the closest one is given.")
    by_reason: dict[str, list[str]] = {}
    for customer in instance.chosen.missed if instance.chosen else ():
        by_reason.setdefault(customer.reason, []).append(customer.id)
    lines += [f"Not served: {listed(ids)} ({reason})." for reason, ids in by_reason.items()]
    return lines + instance.warnings
