"""Numbers, lists and decisions in plain words: the same in the terminal and in the report."""

from collections.abc import Sequence

from hedgeroute_shared.result import Candidate, InstanceResult


def number(value: float | None) -> str:
    """With as many decimals as a reader can use: 12,345 and 456.7 and 0.25."""
    if value is None:
        return "-"
    size = abs(value)
    if 0 < size < 0.1:
        return "0" if size < 1e-9 else f"{value:.2g}"
    text = f"{value:,.{0 if size >= 10_000 else 1 if size >= 100 else 2}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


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


def saving(instance: InstanceResult) -> float | None:
    """What the chosen plan saves a day against planning on averages, if they serve as many."""
    chosen, baseline = instance.chosen, instance.baseline
    if not chosen or chosen.expected_cost is None or baseline.expected_cost is None:
        return None
    if len(chosen.unserved) != len(baseline.unserved):
        return None
    return baseline.expected_cost - chosen.expected_cost


def verdict(instance: InstanceResult) -> str:
    """One sentence on what the chosen plan costs, and saves against planning on averages."""
    chosen, baseline, saved = instance.chosen, instance.baseline, saving(instance)
    if chosen is None:
        return "No plan could be made."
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
    for customer in instance.chosen.unserved if instance.chosen else ():
        by_reason.setdefault(customer.reason, []).append(customer.id)
    lines += [f"Not served: {listed(ids)} ({reason})." for reason, ids in by_reason.items()]
    return lines + instance.warnings
