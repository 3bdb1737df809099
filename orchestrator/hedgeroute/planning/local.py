"""Runs a request's tasks in this process. Kernels release the GIL, so threads use every core."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack

from hedgeroute.planning.collect import collect
from hedgeroute.planning.times import with_times
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.task import Outcome
from hedgeroute_shared.waves import Waves
from hedgeroute_workers.pipeline import Interrupted, Models, attempt_task
from hedgeroute_workers.warm_up import simulation_compiled_meanwhile

# It is called with the tasks that are done, all tasks, and the share of the work that is done.
OnProgress = Callable[[int, int, float], None]
_REPORT_SECONDS = 0.2


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_locally(request: Request, on_progress: OnProgress = lambda *_: None) -> Result:
    job, request = local_job(request), with_times(request)
    waves, abandoned = Waves.of(request), threading.Event()
    plans: dict[int, Outcome] = {}
    shares, models = [0.0] * waves.tasks, Models()

    def run(number: int) -> None:
        def checkpoint(advance: float) -> None:
            shares[number] = min(shares[number] + advance, 1)
            if abandoned.is_set():
                raise Interrupted

        instance = request.instances[waves.instance_of[number]]
        task = waves.task(number, instance, [plans[each] for each in waves.needs(number)])
        plans[number], shares[number] = attempt_task(task, checkpoint, models=models), 1

    on_progress(0, waves.tasks, 0)
    pool = ThreadPoolExecutor(usable_cores())
    with ExitStack() as stack:
        if usable_cores() > 1:
            has_clock = any(each.has_clock for each in request.instances)
            stack.enter_context(simulation_compiled_meanwhile(has_clock))
        stack.callback(pool.shutdown, cancel_futures=True)
        stack.callback(abandoned.set)
        for wave in map(range, [0, *waves.ends], waves.ends):
            running = {pool.submit(run, number) for number in wave}
            while running:
                ended, running = wait(running, _REPORT_SECONDS)
                for future in ended:
                    future.result()
                on_progress(len(plans), waves.tasks, waves.share_done(sum(shares)))
    return collect(job, request, waves, [plans[number] for number in sorted(plans)])


def local_job(request: Request) -> str:
    """Make a job id from the request, so that the same request gives the same result."""
    return f"local-{request.digest()[:12]}"
