"""Gathers the candidates of a request's tasks into its result."""

from typing import cast

from hedgeroute.planning.day_warnings import day_warnings
from hedgeroute.planning.demand_warnings import demand_warnings
from hedgeroute.planning.fleet_warnings import fleet_warnings
from hedgeroute.planning.legs import keep_legs
from hedgeroute.planning.periods import (
    NO_BASELINE,
    pick_together,
    summary_of,
    with_the_periods,
    with_totals,
)
from hedgeroute.planning.plans import why_infeasible
from hedgeroute.planning.positions import position_warnings
from hedgeroute.planning.rules import (
    choice_of,
    meets,
    pick,
    violations,
    with_fewest_faults,
    without_routes,
)
from hedgeroute.planning.tank_warnings import tank_warnings
from hedgeroute.planning.times import time_warnings
from hedgeroute_shared.findings import Finding, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import VisitAmounts
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import (
    Candidate,
    InstanceResult,
    PeriodResult,
    ReportedFinding,
    Result,
    Status,
    Violation,
)
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Outcome, PeriodPlan
from hedgeroute_shared.totals import Totals
from hedgeroute_shared.waves import Waves, ranked_periods
from hedgeroute_shared.wording import counted, listed
from hedgeroute_workers.pipeline import fit_demand


def collect(job: str, request: Request, waves: Waves, outcomes: list[Outcome]) -> Result:
    instances, periods, candidates = list[InstanceResult](), list[PeriodResult](), list[Candidate]()
    for index, instance in enumerate(request.instances):
        if instance.period:
            period, days = _collect_period(request, waves, index, outcomes, candidates)
            period.critical_seconds = waves.critical_seconds(index, outcomes)
            instances, periods = [*instances, *days], [*periods, period]
            continue
        candidates += (plans := waves.plans_of(index, outcomes))
        instances.append(collect_instance(instance, request, plans))
        instances[-1].critical_seconds = waves.critical_seconds(index, outcomes)
    return Result(
        job=job,
        status=_status(candidates),
        method=request.method,
        rule=request.rule,
        seed=request.seed,
        instances=instances,
        periods=periods or None,
    )


def _collect_period(
    request: Request, waves: Waves, index: int, outcomes: list[Outcome], seen: list[Candidate]
) -> tuple[PeriodResult, list[InstanceResult]]:
    """Return a period's totals and its days. The plans of all its tasks are added to `seen`."""
    instance, rule = request.instances[index], Rule.parse(request.rule)
    totals, own = Totals(instance), waves.of_period(index, outcomes)
    seen += (its.total if isinstance(its, PeriodPlan) else cast(Candidate, its) for _, its in own)
    ranked = ranked_periods(instance, rule, [its for step, its in own if not step.comparison])
    rivals = {}
    for day in ranked[0].days if ranked else ():
        seen += (plans := waves.plans_of(index, outcomes, day.day))
        rivals[day.day] = day.instance(instance), with_the_periods(day, plans, instance, rule)
    baseline = own[0][1].total if isinstance(own[0][1], PeriodPlan) else NO_BASELINE
    chosen = pick_together(totals, rule, rivals, baseline) if rivals else {}
    if not rivals:
        # A result has at least one instance, here to say why nothing is driven.
        everyone = dict.fromkeys(totals.patterns, VisitAmounts())
        plan = ranked[0].total if ranked else cast(Candidate, own[0][1])
        rivals[0] = instance.on_day(totals.days[0], everyone), [plan]
    days = [
        collect_instance(named(its, instance, request), request, plans, chosen.get(day))
        for day, (its, plans) in rivals.items()
    ]
    period = summary_of(totals, days, own, ranked[0] if ranked else None)
    return with_totals(period, days, rule, totals)


def named(day: Instance, period: Instance, request: Request) -> Instance:
    """Tell apart the days of several periods, such as those of two depots."""
    name = f"{period.name[:480]} {day.name}" if len(request.instances) > 1 else day.name
    return day.model_copy(update={"name": name})


def collect_instance(
    instance: Instance, options: Options, plans: list[Candidate], given: Candidate | None = None
) -> InstanceResult:
    """Choose among `plans`, which start with the baseline, unless a plan is `given` to take."""
    if options.method == "pooled":
        plans = _mark_infeasible(plans, instance)
    # Only later waves of tasks needed the routes as they were before balancing.
    plans = [
        plan.model_copy(update={"unbalanced": without_routes(plan.unbalanced)})
        if plan.unbalanced
        else plan
        for plan in plans
    ]
    baseline, *rivals = (_with_extra_cost(plan, plans[0]) for plan in plans)
    rule = Rule.parse(options.rule)
    if given:
        choice = choice_of(_with_extra_cost(given, baseline), meets(rule, given, baseline), None)
    else:
        choice = pick(rule, instance, baseline, rivals)
    (demand, remarks), table = fit_demand(instance), instance.road_table
    # The gravest come first: limits that are broken, and then input that may be wrong.
    findings = [
        *_plan_warnings(instance, baseline, choice.chosen),
        *position_warnings(instance),
        *(note("roads", text) for text in (table.warnings if table else ())),
        *(note("input", text) for text in instance.notes or ()),
        *fleet_warnings(instance),
        *time_warnings(instance),
        *demand_warnings(instance, demand),
        *day_warnings(instance, remarks),
        *tank_warnings(instance, remarks.levels),
    ]
    result = InstanceResult(
        name=instance.name,
        warnings=[each.warning for each in findings],
        findings=list(map(ReportedFinding.of, findings)) or None,
        **choice._asdict(),
        baseline=baseline,
        candidates=[plan for plan in rivals if not plan.aimed_at],
        refined=[plan for plan in rivals if plan.aimed_at] or None,
        problem=instance.with_road_table(None),
        demand=demand,
    )
    result.roads = keep_legs(result, table) if table else None
    return result


def _plan_warnings(instance: Instance, given: Candidate, chosen: Candidate | None) -> list[Finding]:
    broken = violations(instance, chosen) if chosen else []
    warnings = [note("broken-limit", text) for text in _texts(broken)]
    if not (instance.current and chosen):
        return warnings
    warnings += [
        note("limit-as-given", f"{each.text} That is so unless the routes are changed.")
        for each in violations(instance, given)
        if each.kind != "balance" and all(each.text != other.text for other in broken)
    ]
    if guessed := [route.name or "" for route in chosen.routes if route.is_guessed]:
        text = (
            f"Where the vehicle is on route {listed(guessed, most=8)} is a guess, as a stop "
            "that was due is not reported. Add what has been served, and when it was left."
        )
        warnings.append(note("guessed-position", text))
    if (most := instance.current.max_changes) is not None and (chosen.changes or 0) > most:
        text = (
            f"{chosen.changes} stops cannot stay on their routes, which is more than the limit "
            f"of {most} on changes. No other stop is moved."
        )
        warnings.append(note("too-many-changes", text))
    return warnings


def _texts(found: list[Violation]) -> list[str]:
    """Word the broken limits. The balance gets one line, as every vehicle may break it."""
    texts = [each.text for each in found if each.kind != "balance"]
    uneven = sorted((each for each in found if each.kind == "balance"), key=lambda e: -e.amount)
    if uneven:
        vehicles = counted(len(uneven), "vehicle")
        texts.append(f"The balance is not kept, by {vehicles}. {uneven[0].text}")
    return texts


def _status(candidates: list[Candidate]) -> Status:
    failed = sum(candidate.status == "failed" for candidate in candidates)
    return "done" if not failed else "failed" if failed == len(candidates) else "partial"


def _mark_infeasible(plans: list[Candidate], instance: Instance) -> list[Candidate]:
    """Mark a margin as infeasible if keeping it leaves out customers whom another plan serves."""
    # A refined plan may serve more by its longer search alone.
    made = [plan for plan in plans if plan.status == "ok" and not plan.aimed_at]
    fewest = min(
        (len(plan.missed_for_good) for plan in with_fewest_faults(instance, made)), default=0
    )

    def judged(plan: Candidate) -> Candidate:
        if not plan.omega or plan.aimed_at or len(plan.missed_for_good) <= fewest:
            return plan
        reason = (
            f"{why_infeasible(instance)}: the best plan found with it "
            f"leaves out {len(plan.missed_for_good) - fewest} of those who can be served"
        )
        kept = {key: getattr(plan, key) for key in ("omega", "seconds", "one_more_vehicle")}
        return Candidate(status="infeasible", reason=reason, **kept)

    return [judged(plan) for plan in plans]


def _with_extra_cost(plan: Candidate, baseline: Candidate) -> Candidate:
    if plan.planned_cost is None or baseline.planned_cost is None:
        return plan
    extra = plan.planned_cost - baseline.planned_cost  # eq. 24
    return plan.model_copy(update={"extra_cost": extra})
