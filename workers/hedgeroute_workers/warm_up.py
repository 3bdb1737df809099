"""Gets kernels compiled before they are needed, by using them on a tiny instance.

Numba compiles one function at a time in a process. So a second process takes the kernels that the
first will want later, and leaves their machine code in the cache.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import Any

from hedgeroute_shared.current import Current, GivenRoute
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.methods import Method
from hedgeroute_shared.request import Options
from hedgeroute_shared.task import PeriodPlan, Step, Task
from hedgeroute_workers.compiled import announcing_compilation, while_compiling
from hedgeroute_workers.pipeline import Measurer, attempt_task, run_task

_CLOCK = {"speed": 1, "travel_cv": 0.1, "late_cost": 1}
_NICENESS = 10  # Whoever waits for a plan goes first.


def _tiny(fields: dict[str, Any]) -> Instance:
    customers = [{"id": n, "x": n, "y": 1, "demand": {"mean": 1, "sd": 1}} for n in range(3)]
    vehicles = [{"capacity": 2, "max_minutes": 60 if "speed" in fields else None}]
    plain = {"depot": {"x": 0, "y": 0}, "customers": customers, "vehicles": vehicles}
    return Instance.model_validate(plain | fields)


def _plan(method: Method, fields: dict[str, Any]) -> None:
    run_task(Task(_tiny(fields), 0.0, Options(method=method, iterations=1, trials=2)))


def _plan_period(fields: dict[str, Any]) -> None:
    """Plan one from given rounds, and place the customer who is not on them."""
    period = {"date": "2000-01-03", "period": 1, "current": {"routes": [{"stops": ["0", "1"]}]}}
    task = Task(_tiny(fields | period), 0.0, Options(iterations=1, trials=2))
    plan = attempt_task(task, lambda _: None)
    assert isinstance(plan, PeriodPlan)
    placing = task._replace(step=Step("compare", comparison="placings"), periods=(plan, plan))
    attempt_task(placing, lambda _: None)


def _simulate(fields: dict[str, Any]) -> None:
    routes = Current(routes=[GivenRoute(stops=["0", "1", "2"])])
    Measurer(_tiny(fields), Options(trials=2))(routes)


_STAGES = {
    "simulation": partial(_simulate, {}),
    "clock": partial(_simulate, _CLOCK),
    "plain": partial(_plan, "pooled", {}),
    "paper": partial(_plan, "paper", {}),
    "features": partial(_plan, "pooled", _CLOCK),
}

# Most firms plan no period, so a process loads these only when it gets one.
_PERIOD_STAGES = {
    "plain-period": partial(_plan_period, {}),
    "period": partial(_plan_period, _CLOCK),
}


class _NotCompiled(Exception):
    pass


@contextmanager
def _in_another_process(*stages: str) -> Iterator[None]:
    """Run these stages meanwhile. If that fails, this process compiles them once it needs them."""
    # -P keeps the files of the user's folder from being imported.
    command, quiet = [sys.executable, "-P", "-m", __name__, *stages], subprocess.DEVNULL
    with ExitStack() as stack:
        with suppress(OSError):
            process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            stack.callback(stack.enter_context(process).kill)
        yield


@contextmanager
def _with_help(*stages: str) -> Iterator[None]:
    """Start another process on these stages as soon as anything inside has to be compiled."""
    with (
        ExitStack() as stack,
        announcing_compilation(lambda: stack.enter_context(_in_another_process(*stages))),
    ):
        yield


def simulation_compiled_meanwhile(has_clock: bool) -> AbstractContextManager[None]:
    """While the search is being compiled inside, compile the simulation on another core."""
    return _with_help("simulation", *["clock"] * has_clock)


def _run(*stages: str) -> None:
    for name in stages:
        (_STAGES | _PERIOD_STAGES)[name]()


@cache
def compile_kernels() -> None:
    """Compile the kernels of every method and feature on two cores, or load them from the cache."""
    *others, slowest = _STAGES
    with _with_help(*others):
        _run(slowest, *others)


@cache
def compile_period_kernels() -> None:
    *others, slowest = _PERIOD_STAGES
    with _with_help(*others):
        _run(slowest, *others)


@contextmanager
def ready_for_plain_plans(announce: Callable[[], None]) -> Iterator[None]:
    """Load all kernels, or else compile a plain plan's now and the rest in the background."""

    def refuse() -> None:
        raise _NotCompiled

    with ExitStack() as stack:
        try:
            with while_compiling(refuse):
                _run(*_STAGES)
        except _NotCompiled:
            announce()
            others = "simulation", "features", "paper", *_PERIOD_STAGES
            stack.enter_context(_in_another_process(*others))
            _run("plain")
        yield


if __name__ == "__main__":
    os.nice(_NICENESS)
    _run(*sys.argv[1:])
