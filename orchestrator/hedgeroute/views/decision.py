"""The decision in plain words: what to send, what that costs, and what the figures rest on."""

import re
from collections import Counter
from collections.abc import Iterator

from hedgeroute.figures import cost, cost_unit, is_priced, percent
from hedgeroute.planning.plans import plan_name
from hedgeroute.planning.tank_warnings import left_too_long
from hedgeroute.views.names import run_short
from hedgeroute.views.overfilling import overfilling
from hedgeroute.views.tanks import outlook_text, visits_text
from hedgeroute_shared.dates import format_date
from hedgeroute_shared.findings import Fix, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, InstanceResult, ReportedFinding
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.times import format_time
from hedgeroute_shared.traffic import days_of, factors_from
from hedgeroute_shared.wording import counted, listed

# A plan from tables is named after their file, and a period's day after its date. Neither makes a
# good heading.
_FILE_NAME = re.compile(
    r"^instance$|_|\b(customers?|clients?|orders?|stops|addresses|deliveries|data|export|input"
    r"|sheet|book|table|kunden|klanten|clientes|clienti)\d*\b|^... \d{4}-\d\d-\d\d$",
    re.IGNORECASE,
)
_NO_PLAN = "No plan could be made."
_RUSH_HOUR = 1.05  # the least ratio of the slowest hour to the quickest that is worth saying


def baseline_name(instance: InstanceResult) -> str:
    """Name the baseline, for a comparison with it."""
    if instance.edit_of:
        return "the routes as planned"
    if not instance.problem.current:
        return "planning on averages"
    return "carrying on" if instance.problem.has_begun else "the given routes"


def saving(instance: InstanceResult) -> float | None:
    """Return what the chosen plan saves a day against the baseline, if both serve as many."""
    chosen, baseline = instance.chosen, instance.baseline
    if not chosen or chosen.expected_cost is None or baseline.expected_cost is None:
        return None
    if len(chosen.missed_for_good) != len(baseline.missed_for_good):
        return None
    if chosen.outlook and baseline.outlook:
        return baseline.outlook.daily_cost - chosen.outlook.daily_cost
    return baseline.expected_cost - chosen.expected_cost


def decision(instance: InstanceResult) -> str:
    """Say how many vehicles go out, and how that differs from the baseline."""
    if not (chosen := instance.chosen):
        return _NO_PLAN
    days, more = chosen.days, len(chosen.days) - len(instance.baseline.days)
    text = f"{'Send' if instance.candidates else 'You send'} {counted(len(days), 'vehicle')}"
    if len(instance.problem.vehicles) > 1 and days:
        fleet, kinds = instance.problem.vehicles_by_name, Counter(day[0].vehicle for day in days)
        names = [fleet[name].driver or f"{count} × {name}" for name, count in kinds.items()]
        text += f" ({listed(names, most=8)})"
    if len(chosen.routes) != len(days):
        text += f" on {counted(len(chosen.routes), 'trip')}"
    if chosen.waiting is not None:
        return f"{text if days else 'Send no vehicle'}: {visits_text(chosen, instance.problem)}."
    if instance.baseline.status != "ok":
        return f"{text}."
    compared = f"{abs(more)} {'more' if more > 0 else 'fewer'} than" if more else "as many as"
    return f"{text}: {compared} with {baseline_name(instance)}."


def verdict(instance: InstanceResult) -> str:
    """Say what the chosen plan costs, saves against the baseline, and leaves out."""
    if instance.chosen is None:
        return _NO_PLAN
    return _cost_and_risk(instance.chosen, instance) + _left_out(instance.chosen, instance.problem)


def _cost_and_risk(chosen: Candidate, instance: InstanceResult) -> str:
    baseline, saved, problem = instance.baseline, saving(instance), instance.problem
    subject = "The chosen plan is" if instance.candidates else "These routes are"
    when = on_date(problem) or (" for the whole day" if problem.has_begun else " a day")
    costs = f"{subject} expected to cost {cost(chosen.expected_cost, problem)}{when}"
    risk = f"{percent(chosen.route_failure)} of routes {run_short(problem)}"
    if problem.has_unsure_times and problem.has_hours:
        risk = f"{percent(chosen.late)} of stops are late, and {risk}"
    if chosen.outlook:
        ahead = outlook_text(chosen.outlook, baseline.outlook, problem)
        return f"{costs}; {risk}. {ahead}" if chosen.routes else ahead
    if saved is None:
        return f"{costs}; {risk}."
    share, other = saved / (baseline.expected_cost or 1), baseline_name(instance)
    if abs(share) < 1e-9:
        against = f"the same as {other}"
    elif saved > 0:
        against = f"which saves {cost(saved, problem)} ({percent(share)}) against {other}"
    else:
        against = f"which is {cost(-saved, problem)} ({percent(-share)}) more than {other}"
    return f"{costs}, {against}; {risk}, against {percent(baseline.route_failure)}."


def _left_out(plan: Candidate, instance: Instance) -> str:
    skipped = [customer for customer in plan.unserved if customer.skip_cost is not None]
    if not skipped:
        return ""
    total = cost(sum(customer.skip_cost or 0 for customer in skipped), instance)
    return (
        f" The cost includes {total} for leaving out {counted(len(skipped), 'optional stop')} "
        f"({listed([customer.id for customer in skipped])})."
    )


def cautions(instance: InstanceResult, rule: str) -> list[ReportedFinding]:
    """List whatever is amiss with the plans themselves, and then the instance's warnings."""
    found = [
        note("failed-task", f"The task for {plan_name(plan, instance)} failed: {plan.reason}")
        for plan in (instance.baseline, *instance.rivals)
        if plan.status == "failed"
    ]
    if instance.chosen and not instance.rule_met:
        found.append(note("rule", f"No plan meets the rule {rule}; the closest one is given."))
    if text := overfilling(instance, Rule.parse(rule)):
        found.append(note("overfilling", text))
    found += left_too_long(instance.problem, instance.chosen)
    by_reason: dict[str, list[str]] = {}
    for customer in instance.chosen.missed if instance.chosen else ():
        by_reason.setdefault(customer.reason, []).append(customer.id)
    for reason, ids in by_reason.items():
        found.append(note("unserved", f"Not served: {listed(ids)} ({reason})."))
    if instance.roads and instance.roads.lines is None:
        cause = (
            "The figures are from the roads, but those were not at hand to draw the routes, which "
            "are shown as straight lines."
        )
        fix = Fix("roads", phrase="fetch or make the result again with {}")
        found.append(note("no-lines", cause, fix))
    # The result of an earlier release has its warnings only as text.
    stored = instance.findings or [ReportedFinding.of(note("input", e)) for e in instance.warnings]
    pairs = zip(stored, instance.warnings, strict=False)
    return [*map(ReportedFinding.of, found), *(a.model_copy(update={"text": b}) for a, b in pairs)]


def basis(instance: Instance) -> str:
    """Say what the figures rest on, and what they are counted in."""
    lines = []
    if instance.is_mapped and instance.distances is None and not instance.roads:
        factor = instance.road_factor or 1
        what = " and costs" if instance.learnt else ", costs and times"
        lines.append(
            f"This plan was made on straight lines{f' times {factor:g}' if factor != 1 else ''}, "
            f"blind to rivers and one-way streets. In a town, real distances{what} can be "
            f"{'a third' if factor > 1 else 'half'} higher or more, and other routes shorter. "
            "Give --roads to plan on real roads."
        )
    closes = any(each.closes is not None or each.windows for each in instance.customers)
    if closes and all(cv is None for cv in instance.time_cvs):
        lines.append(
            "The on-time figure assumes exact times; --travel-cv, --service-cv and --traffic-cv "
            "say how much they vary."
        )
    lines += learnt_times(instance)
    if instance.has_begun:
        lines.append("Costs are for the whole day, and risks for what is left of it.")
    if not cost_unit(instance):
        money = "the vehicles' costs; --currency names it"
        unit = money if is_priced(instance) else "the distances"
        lines.append(f"Costs are in the unit of {unit}.")
    return " ".join(lines)


def learnt_times(instance: Instance) -> Iterator[str]:
    if not (learnt := instance.learnt):
        return
    days = f" on {counted(learnt.days, 'day')}" if learnt.days else ""
    yield f"Times are learnt from {counted(learnt.trips, 'trip')}{days}."
    first, last = learnt.departures or (0, 0)
    steps = factors_from(instance.traffic, 0, days_of(instance.date))
    seen = sorted((at for at in steps if first <= at <= last), key=steps.__getitem__)
    if seen and steps[slowest := seen[-1]] > _RUSH_HOUR * steps[quickest := seen[0]]:
        yield (
            f"Driving takes {steps[slowest] / steps[quickest]:.1f} times as long at "
            f"{format_time(slowest)} as at {format_time(quickest)}."
        )
    if learnt.start is not None:
        yield f"The day usually begins at {format_time(learnt.start)}, and is planned so."
    if learnt.stop_minutes:
        unit = instance.measures[0] or instance.load_unit or "unit"
        each = f", with {learnt.unit_minutes:.2g} for each {unit}" if learnt.unit_minutes else ""
        yield f"A usual stop takes {learnt.stop_minutes:.1f} minutes{each}."
    spreads = zip(("a leg", "a stop", "a day's traffic"), instance.time_cvs, strict=True)
    if varying := [f"{what} by {cv:.0%}" for what, cv in spreads if cv]:
        yield f"They vary: {', '.join(varying)}."
    if test := learnt.held_out:
        part = f"{test.days:,} days" if test.days else f"{test.trips} trips"
        part = "day" if test.days == 1 else part
        yield (
            f"Held out, the last {part} had a mean error of {test.error:.1f} minutes a trip, "
            f"against {test.error_of_one_speed:.1f} with one speed. Their total was foretold "
            f"within {abs(test.total - 1):.1%}, and {test.in_interval:.0%} lay in their 90% "
            "interval."
        )
    else:
        yield "They are too few to test on, so the times are still partly assumed."


def subject(instance: Instance, always_named: bool = False) -> str:
    """Say what a plan is for, if its names tell: " from Bakery on Friday 2026-10-30"."""
    if always_named or not _FILE_NAME.search(instance.name):
        return f" for {instance.name}{on_date(instance)}"
    return (f" from {instance.depot.name}" if instance.depot.name else "") + on_date(instance)


def on_date(instance: Instance) -> str:
    return f" on {format_date(instance.date)}" if instance.date else ""
