"""Our measures for given routes: beside the plan on averages, or the plan that they edit."""

from itertools import count
from typing import Any

from hedgeroute.planning.collect import collect_instance, named
from hedgeroute.planning.local import local_job
from hedgeroute.planning.periods import with_periods_added_up
from hedgeroute.planning.replan import Routes, as_given
from hedgeroute.planning.times import with_times
from hedgeroute_shared.current import Current, GivenRoute
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, InstanceResult, PeriodResult, Result, Waiting
from hedgeroute_shared.rounds import rounds_on
from hedgeroute_shared.task import Task
from hedgeroute_shared.totals import Totals
from hedgeroute_shared.validation import validate
from hedgeroute_workers.pipeline import Measurer, run_task, visits_as_given

_TIMES = ("departure", "service_starts", "breaks")


def evaluate_routes(request: Request, routes: list[Routes], edited: Result | None = None) -> Result:
    """Return a result whose chosen plan, for each instance, is the given routes."""
    plans = [each.chosen for each in edited.instances] if edited else [None] * len(routes)
    instances = [
        _evaluate_instance(request, *each)
        for each in zip(with_times(request).instances, routes, plans, strict=True)
    ]
    for instance in instances:
        instance.edit_of = edited.job if edited else None
    periods = [_as_edited(each) for each in edited.periods or ()] if edited else None
    return with_periods_added_up(_result_of(request, instances, periods))


def _as_edited(period: PeriodResult) -> PeriodResult:
    """Keep nothing that was only true of the plan, which becomes the baseline."""
    keys = period.model_dump(include={"name", "instances"})
    return PeriodResult(**keys, baseline=period.chosen, problem=period.problem)


def evaluate_rounds(request: Request, with_baselines: bool = True) -> Result:
    """Return a result whose chosen plans are the rounds that the request's periods start from.

    Each day is compared with a plan on averages for the same customers, or else with itself.
    """
    instances, periods = list[InstanceResult](), []
    for whole in with_times(request).instances:
        totals, days = Totals(whole), {}
        for day, visits in visits_as_given(totals).items():
            instance = named(whole.on_day(day, visits), whole, request)
            given = [each.route.model_dump() for each in rounds_on(whole, day)]
            if with_baselines:
                days[day] = _evaluate_instance(request, instance, given, None)
            else:
                plan = measure(Measurer(instance, request), given, None)
                days[day] = collect_instance(instance, request, [plan], plan)
        instances += days.values()
        period = PeriodResult(
            name=whole.name,
            instances=[each.name for each in days.values()],
            baseline=totals.measures({day: each.baseline for day, each in days.items()}),
            problem=whole.with_road_table(None),
        )
        periods.append(period)
    return with_periods_added_up(_result_of(request, instances, periods))


def _result_of(
    request: Request, instances: list[InstanceResult], periods: list[PeriodResult] | None
) -> Result:
    return Result(
        job=local_job(request),
        status="done",
        method=request.method,
        rule=request.rule,
        seed=request.seed,
        instances=instances,
        periods=periods,
    )


def request_to_edit(result: Result, as_periods: bool = False) -> dict[str, Any]:
    """Rebuild a result's request. It keeps its given routes only if the day has begun."""
    problems = [each.problem for each in ((as_periods and result.periods) or result.instances)]
    instances = [dict(each) | ({} if each.has_begun else {"current": None}) for each in problems]
    rule = result.rule
    if rule.startswith("omega"):
        is_priceless = any(e.chooses_visits and e.run_out_cost is None for e in problems)
        rule = "run-out:0.5" if is_priceless else "expected-cost"
    options = {"rule": rule, "seed": result.seed, "cost_to_serve": result.has_stop_costs}
    return {"instances": instances} | options


def measure(measurer: Measurer, routes: Routes, plan: Candidate | None) -> Candidate:
    """Simulate given routes. If they are an edit of `plan`, unchanged days keep its times."""
    given = validate(Current, {"routes": routes}, lambda _: "--routes")
    if plan:
        given.routes = _with_planned_times(given.routes, as_given(plan, measurer.instance))
    measured = measurer(given)
    for each in measured.violations or ():
        if each.kind == "road":
            fix = "Change that route, or correct the positions or the table"
            raise InputError(f"the routes cannot be driven: {each.text} {fix}")
    if plan and plan.waiting:
        _keep_waiting(measured, plan.waiting)
    reasons = {each.id: each.reason for each in plan.unserved} if plan else {}
    for customer in measured.unserved:
        customer.reason = reasons.get(customer.id, "on none of the given routes")
    return measured


def _keep_waiting(measured: Candidate, planned: list[Waiting]) -> None:
    """Let those who still wait keep the days that looking ahead had found for them."""
    away = {each.id for each in (*measured.unserved, *(measured.waiting or ()))}
    kept = {each.id: each for each in planned if each.id in away}
    measured.unserved = [each for each in measured.unserved if each.id not in kept]
    waiting = {each.id: each for each in measured.waiting or ()} | kept
    measured.waiting = sorted(waiting.values(), key=Waiting.urgency)


def _on_averages(request: Request, instance: Instance, measured: Candidate) -> Candidate:
    """Plan the baseline. Where visits are chosen, it makes those of the measured routes."""
    if measured.waiting is not None:
        waiting = {each.id for each in measured.waiting}
        visit = [each.id for each in instance.tanks if each.id not in waiting]
        instance = instance.model_copy(update={"visit": visit, "hold_back": [*waiting]})
    return run_task(Task(instance, None, request.options)).model_copy(update={"outlook": None})


def _evaluate_instance(
    request: Request, instance: Instance, routes: Routes, plan: Candidate | None
) -> InstanceResult:
    measurer = Measurer(instance, request)
    measured = measure(measurer, routes, plan)
    if plan:
        # The plan is measured again, so that it and its edit meet the same simulated days.
        baseline = measurer(Current(routes=[*as_given(plan, instance).values()]))
        baseline.unserved, baseline.waiting = plan.unserved, plan.waiting
    else:
        baseline = _on_averages(request, instance, measured)
    # Routes that are just numbered in order have no names to keep.
    for routed in (baseline, measured):
        numbers = [str(number + 1) for number in range(len(routed.routes))]
        if not instance.current and routed.route_names == numbers:
            for route in routed.routes:
                route.name = None
    return collect_instance(instance, request, [baseline], measured)


def _with_planned_times(routes: list[GivenRoute], plan: dict[str, GivenRoute]) -> list[GivenRoute]:
    """Copy the plan's times and loads to each vehicle's day that was not edited.

    An edited day gets new ones, except for a departure or load that the user has changed.
    A vehicle keeps the number that its first route had.
    """
    days: dict[object, list[tuple[GivenRoute, GivenRoute | None]]] = {}
    for route in routes:
        pair = route, plan.get(route.name or "")
        days.setdefault((route.vehicle, route.vehicle_number), []).append(pair)
    timed, numbers = list[GivenRoute](), {(r.vehicle, r.vehicle_number) for r in plan.values()}
    for day in days.values():
        first, was = day[0]
        is_same = all(b and (a.stops, a.vehicle) == (b.stops, b.vehicle) for a, b in day)
        is_moved = first.departure is not None and not (
            was and was.departure is not None and abs(first.departure - was.departure) <= 0.5
        )
        number = was.vehicle_number if was and was.vehicle == first.vehicle else None
        is_taken = any((r.vehicle, r.vehicle_number) == (first.vehicle, number) for r in timed)
        if not number or is_taken:
            number = next(free for free in count(1) if (first.vehicle, free) not in numbers)
        numbers.add((first.vehicle, number))
        for route, before in day:
            source = route if is_moved else before if is_same and before else GivenRoute(stops=[])
            times = {key: getattr(source, key) for key in _TIMES}
            times |= {"depot": before.depot} if before and is_same else {}
            if before and route.load_out in (None, before.load_out):
                times["load_out"] = before.load_out if is_same else None
            timed.append(route.model_copy(update=times | {"vehicle_number": number}))
    return timed
