"""Gathers a period's tasks into its days and its totals, and picks its days' plans together."""

from collections.abc import Iterator, Mapping
from functools import partial

from hedgeroute.planning.period_warnings import period_warnings
from hedgeroute.planning.plans import why_infeasible
from hedgeroute.planning.rules import pick, with_fewest_faults
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import (
    Candidate,
    InstanceResult,
    OtherFleet,
    PeriodResult,
    ReportedFinding,
    Result,
)
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank, standing
from hedgeroute_shared.task import DayPlan, Outcome, PeriodPlan, Step
from hedgeroute_shared.totals import Plans, Totals

_NOT_PLANNED = Candidate(omega=None, status="failed", reason="the job ended before this day's turn")
NO_BASELINE = Candidate(omega=None)


def with_the_periods(
    own: DayPlan, plans: list[Candidate], instance: Instance, rule: Rule
) -> list[Candidate]:
    """Put the period's routes for a day among that day's own plans, which start with its baseline.

    They take the place of the plan of the same ω, if they are better.
    """
    plan, plans = own.plan, plans or [_NOT_PLANNED]
    if instance.ties_days:
        return [plans[0], plan.model_copy(update={"omega": plan.omega or 0.0, "aimed_at": None})]
    alike = (at for at, e in enumerate(plans) if (e.omega, e.aimed_at) == (plan.omega, None))
    if plan.aimed_at or (at := next(alike, None)) is None:
        return [*plans, plan]
    rivals = [each for each in (plan, plans[at]) if each.status == "ok"]
    rivals = with_fewest_faults(own.instance(instance), rivals)
    return [*plans[:at], min(rivals, key=partial(rank, rule, baseline=plans[0])), *plans[at + 1 :]]


def pick_together(
    totals: Totals,
    rule: Rule,
    days: Mapping[int, tuple[Instance, list[Candidate]]],
    baseline: Candidate,
) -> dict[int, Candidate]:
    """Pick a plan for each day, so that the rule holds over the period at the least cost.

    Each day's plans start with its baseline. A cautious day may make up for a risky one.
    """
    if totals.instance.ties_days:
        return {day: plans[-1] for day, (_, plans) in days.items()}
    picked = {
        day: pick(rule, its, plans[0], plans[1:]).chosen for day, (its, plans) in days.items()
    }
    chosen = {day: plan for day, plan in picked.items() if plan}

    def others() -> Iterator[dict[int, Candidate]]:
        for day, (_, plans) in days.items():
            yield from (chosen | {day: each} for each in plans if each.status == "ok")

    def key(plans: Plans) -> tuple[float, ...]:
        return totals.rank(rule, totals.measures(plans), baseline)

    while rule.name != "omega" and key(best := min(others(), key=key)) < key(chosen):
        chosen = best
    return chosen


def summary_of(
    totals: Totals,
    days: list[InstanceResult],
    outcomes: list[tuple[Step, Outcome]],
    best: PeriodPlan | None,
) -> PeriodResult:
    """Return what a period's tasks found. `with_totals` adds what follows from its days."""
    first = [_total_of(outcome) for step, outcome in outcomes if step.kind == "period"]
    compared = {e.comparison: its for e, its in outcomes if isinstance(its, PeriodPlan)}
    made = {key: plan for key, plan in compared.items() if key and plan.days}
    fleets = {
        key: OtherFleet(
            vehicle=plan.vehicle, vehicles=totals.vehicles_in(plan.plans), plan=plan.total
        )
        for key, plan in made.items()
        if plan.vehicle
    }
    # Refining a day may have called on a spare vehicle, without which the period had been planned.
    needed = totals.vehicles_in(_chosen_in(totals.instance, days))
    if best and totals.vehicles_in(best.plans) == needed - 1:
        fleets["one_fewer"] = OtherFleet(vehicle=None, vehicles=needed - 1, plan=best.total)
    return PeriodResult(
        name=totals.instance.name,
        instances=[each.name for each in days],
        baseline=first[0] if first else None,
        chosen=best.total if best and best.total.outlook else None,
        failures=[*{e.reason or "": 0 for _, e in outcomes if isinstance(e, Candidate)}] or None,
        candidates=_with_infeasible(first[1:], totals),
        placings=compared["placings"].placings if "placings" in compared else None,
        **fleets,
        **{key: plan.total for key, plan in made.items() if not plan.vehicle},
        problem=totals.instance.with_road_table(None),
    )


def _total_of(outcome: Outcome) -> Candidate:
    assert isinstance(outcome, PeriodPlan | Candidate)
    return (
        outcome.total.model_copy(update={"seconds": outcome.seconds})
        if isinstance(outcome, PeriodPlan)
        else outcome
    )


def _with_infeasible(plans: list[Candidate], totals: Totals) -> list[Candidate]:
    """Mark a margin as infeasible if it needs too many changes, or leaves more customers out."""
    ranks = [totals.rank(Rule("expected-cost"), each, NO_BASELINE) for each in plans]
    faults = [(each.changes_too_many, each.missed) for each in ranks]
    fewest = min(
        (e for e, plan in zip(faults, plans, strict=True) if plan.status == "ok"), default=(0, 0)
    )
    return [
        Candidate(omega=plan.omega, status="infeasible", reason=why_infeasible(totals.instance))
        if plan.omega and plan.status == "ok" and its > fewest
        else plan
        for plan, its in zip(plans, faults, strict=True)
    ]


def _chosen_in(period: Instance, days: list[InstanceResult]) -> dict[int, Candidate]:
    return {day_of(period, each): each.chosen for each in days if each.chosen}


def day_of(period: Instance, day: InstanceResult) -> int:
    assert day.problem.date
    return (day.problem.date - period.date_of(0)).days


def with_totals(
    period: PeriodResult, days: list[InstanceResult], rule: Rule, totals: Totals | None = None
) -> tuple[PeriodResult, list[InstanceResult]]:
    """Add up the days' chosen plans. The rule is judged over the period, and so for all of them."""
    totals = totals or Totals(period.problem)
    plans = _chosen_in(period.problem, days)
    total = totals.add_up(plans) if plans else None
    if total and period.chosen:  # whom it visits when has not changed
        total.outlook, total.waiting = period.chosen.outlook, period.chosen.waiting
    if total:
        total.omega = next(iter(plans.values())).omega if rule.name == "omega" else None
    is_met = total is not None and not standing(rule, total, period.baseline or total).shortfall
    changes = {
        "chosen": total,
        "rule_met": is_met,
        "vehicles": totals.vehicles_in(plans),
        "changes": totals.changes(plans) if period.problem.current and period.candidates else None,
        "findings": list(map(ReportedFinding.of, period_warnings(totals, total))),
    }
    days = [each.model_copy(update={"rule_met": is_met}) for each in days]
    return period.model_copy(update=changes), days


def with_periods_added_up(result: Result) -> Result:
    """Bring each period's totals up to date with the plans that its days now have."""
    days, periods = {each.name: each for each in result.instances}, []
    for period in result.periods or ():
        period, its = with_totals(period, result.days_of(period), Rule.parse(result.rule))
        days |= {each.name: each for each in its}
        periods.append(period)
    changes = {"instances": [*days.values()], "periods": periods}
    return result.model_copy(update=changes) if periods else result
