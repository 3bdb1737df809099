"""Our measures for routes that a company drives now, beside the plan on averages."""

from hedgeroute.planning.collect import collect_instance
from hedgeroute.planning.limits import broken_limits
from hedgeroute.planning.local import local_job
from hedgeroute.planning.rules import meets
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import InstanceResult, Result
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Task, Tour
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
    outcome.warnings += broken_limits(instance, given)
    return outcome
