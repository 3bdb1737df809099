"""Our measures for routes that a company drives now, beside the plan on averages."""

from collections import Counter

from hedgeroute.planning.collect import collect_instance
from hedgeroute.planning.local import local_job
from hedgeroute.planning.rules import meets
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, InstanceResult, Result
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Task, Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.pipeline import compile_kernels, evaluate_tours, run_task


def evaluate_routes(request: Request, tours: list[list[Tour]]) -> Result:
    """A result whose chosen plan, for each instance, is the given tours."""
    compile_kernels(request.method)
    return Result(
        job=local_job(request),
        status="done",
        method=request.method,
        rule=request.rule,
        seed=request.seed,
        instances=[
            _evaluate_instance(request, instance, given)
            for instance, given in zip(request.instances, tours, strict=True)
        ],
    )


def _evaluate_instance(request: Request, instance: Instance, tours: list[Tour]) -> InstanceResult:
    given = evaluate_tours(instance, tours, request)
    for customer in given.unserved:
        customer.reason = "on none of the given routes"

    baseline = run_task(Task(instance, None, request.options))
    outcome = collect_instance(instance, request, [baseline, given])
    outcome.chosen = outcome.candidates.pop()
    outcome.rule_met = meets(Rule.parse(request.rule), given, baseline)
    outcome.warnings += _broken_limits(instance, given)
    return outcome


def _broken_limits(instance: Instance, plan: Candidate) -> list[str]:
    """Given routes are measured as they are, even those that we would never plan."""
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
    closes = {customer.id: customer.closes for customer in instance.customers}
    warnings = [
        f"The routes use {used} of {name}, and the fleet has {count}."
        for name, used in Counter(route.vehicle for route in plan.routes).items()
        if (count := vehicles[name].count) is not None and used > count
    ]
    for route in plan.routes:
        name = f"The route that starts at {route.stops[0]}"
        if route.mean_load > vehicles[route.vehicle].capacity and len(route.stops) > 1:
            warnings.append(f"{name} is over its vehicle's capacity on an average day.")
        for stop, arrival in zip(route.stops, route.arrivals or (), strict=False):
            if (limit := closes[stop]) is not None and arrival > limit + TIME_TOLERANCE:
                warnings.append(f"{name} reaches {stop} after closing even without detours.")
    return warnings
