"""Gathers the candidates of a request's tasks into its result."""

from hedgeroute.planning.day_warnings import day_warnings
from hedgeroute.planning.demand_warnings import demand_warnings
from hedgeroute.planning.fleet_warnings import fleet_warnings
from hedgeroute.planning.legs import keep_legs
from hedgeroute.planning.plans import why_infeasible
from hedgeroute.planning.positions import position_warnings
from hedgeroute.planning.rules import (
    Choice,
    meets,
    pick,
    violations,
    with_fewest_faults,
    without_routes,
)
from hedgeroute.planning.times import time_warnings
from hedgeroute_shared.findings import Finding, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import (
    Candidate,
    InstanceResult,
    ReportedFinding,
    Result,
    Status,
    Violation,
)
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Outcome
from hedgeroute_shared.waves import Waves
from hedgeroute_shared.wording import counted, listed
from hedgeroute_workers.pipeline import fit_demand


def collect(job: str, request: Request, waves: Waves, outcomes: list[Outcome]) -> Result:
    instances, candidates = [], list[Candidate]()
    for index, instance in enumerate(request.instances):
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
    )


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
        choice = Choice(_with_extra_cost(given, baseline), meets(rule, given, baseline))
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
    fewest = min((len(plan.missed) for plan in with_fewest_faults(instance, made)), default=0)

    def judged(plan: Candidate) -> Candidate:
        if not plan.omega or plan.aimed_at or len(plan.missed) <= fewest:
            return plan
        reason = (
            f"{why_infeasible(instance)}: the best plan found with it "
            f"leaves out {len(plan.missed) - fewest} of those who can be served"
        )
        kept = {key: getattr(plan, key) for key in ("omega", "seconds", "one_more_vehicle")}
        return Candidate(status="infeasible", reason=reason, **kept)

    return [judged(plan) for plan in plans]


def _with_extra_cost(plan: Candidate, baseline: Candidate) -> Candidate:
    if plan.planned_cost is None or baseline.planned_cost is None:
        return plan
    extra = plan.planned_cost - baseline.planned_cost  # eq. 24
    return plan.model_copy(update={"extra_cost": extra})
