"""Claims the next step of any job, runs it, and stores its outcome."""

import json
import logging
import os
from collections.abc import Callable
from contextlib import suppress

from hedgeroute_shared.errors import UnknownJobError
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.store.jobs import Jobs
from hedgeroute_shared.store.leases import Lease, Leases
from hedgeroute_shared.store.server import Outage, Server
from hedgeroute_shared.task import Outcome, Task
from hedgeroute_shared.waves import Waves
from hedgeroute_workers.cluster.heartbeat import Heartbeat, StopFlag
from hedgeroute_workers.cluster.queue import TASK, Queue
from hedgeroute_workers.effort import Interrupted
from hedgeroute_workers.pipeline import Models, attempt_task

log = logging.getLogger(__name__)

# The orchestrator passes in the function that collects a job's outcomes into its result.
Collect = Callable[[str, Request, Waves, list[Outcome]], Result]


def describe(job: str, task: Task) -> str:
    """Describe a task for the logs. The name is quoted, so that it cannot forge a line."""
    omega = "baseline" if task.omega is None else f"{task.omega:g}"
    name = json.dumps(task.instance.name, ensure_ascii=False)
    step = task.step
    doing = {
        "plan": "",
        "revise": " revising",
        "refine": f" refining={step.number + 1}",
        "part": f" part={step.number + 1}",
        "period": " period",
        "improve": f" improving={step.number + 1}",
        "compare": f" comparing={step.comparison}",
    }[step.kind]
    round = f" round={step.round + 1}" if step.rounds > 1 else ""
    return f"job={job} instance={name} omega={omega}{doing}{round}"


class Runner:
    def __init__(self, server: Server, queue: Queue, worker: str, collect: Collect) -> None:
        self._jobs, self._leases = Jobs(server), Leases(server)
        self._queue, self._worker, self._collect = queue, worker, collect
        self.stop, self._models = StopFlag(), Models()

        @queue.app.task(name=TASK, shared=False)
        def run_next() -> None:
            # The sweep sends another message once the server is back.
            with suppress(Outage):
                self.run_next()

    def run_next(self) -> None:
        if self.stop.is_set() or not (claim := self._leases.claim(self._worker, os.getpid())):
            return
        lease = claim.lease
        try:
            with Heartbeat(self._leases, lease, self.stop) as heartbeat:
                (self._publish if claim.is_collecting else self._solve)(lease, heartbeat)
        except (Interrupted, UnknownJobError) as reason:
            log.info("job=%s step=%d stopped: %s", lease.job, lease.step, reason)
        self._queue.top_up()

    def _solve(self, lease: Lease, heartbeat: Heartbeat) -> None:
        task = heartbeat.retrying(lambda: self._jobs.task(lease.job, lease.step))
        label = describe(lease.job, task)
        log.info("%s started pid=%d", label, os.getpid())
        outcome = attempt_task(task, heartbeat.checkpoint, MemoryError, models=self._models)
        if task.step.kind != "part":
            self._models = Models()
        heartbeat.retrying(lambda: self._leases.record(lease, outcome))
        if outcome.status == "ok":
            log.info("%s finished seconds=%.2f", label, outcome.seconds)
        else:
            log.error("%s failed: %s", label, outcome.reason)

    def _publish(self, lease: Lease, heartbeat: Heartbeat) -> None:
        request = heartbeat.retrying(lambda: self._jobs.request(lease.job))
        outcomes = heartbeat.retrying(lambda: self._jobs.outcomes(lease.job))
        waves = heartbeat.retrying(lambda: self._jobs.waves(lease.job))
        result = self._collect(lease.job, request, waves, outcomes)
        heartbeat.retrying(lambda: self._jobs.publish(result, lease.step))
        log.info("job=%s ended status=%s", lease.job, result.status)
