"""Runs a request's tasks in this process. Kernels release the GIL, so threads use every core."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed

from hedgeroute.planning.collect import collect
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.task import split
from hedgeroute_workers.pipeline import Interrupted, attempt_task, compile_kernels

# Told how many tasks are done, and how many there are.
OnProgress = Callable[[int, int], None]


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_locally(request: Request, on_progress: OnProgress = lambda done, total: None) -> Result:
    tasks, abandoned = split(request), threading.Event()

    def checkpoint() -> None:
        if abandoned.is_set():
            raise Interrupted

    on_progress(0, len(tasks))
    # Up front, so that no task's time limit goes on compiling.
    compile_kernels(request.method)
    pool = ThreadPoolExecutor(usable_cores())
    try:
        futures = [pool.submit(attempt_task, task, checkpoint) for task in tasks]
        for done, _ in enumerate(as_completed(futures), start=1):
            on_progress(done, len(tasks))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
    return collect(local_job(request), request, [future.result() for future in futures])


def local_job(request: Request) -> str:
    """A name in place of a job id: the same for the same request, as the rest of the result is."""
    return f"local-{request.digest()[:12]}"
