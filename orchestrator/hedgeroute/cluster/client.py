"""The cluster as the command line and the HTTP service see it."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from hedgeroute_shared.errors import ClusterError, UnfinishedJobError, UnknownJobError
from hedgeroute_shared.findings import note
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import ReportedFinding, Result
from hedgeroute_shared.store.jobs import Jobs, JobStatus
from hedgeroute_shared.store.roster import Roster
from hedgeroute_shared.store.server import Outage, Server

if TYPE_CHECKING:
    from hedgeroute_workers.cluster.queue import Queue

_POLL_SECONDS = 0.1
_STOPPED = note("stopped", "Planning was stopped at the first plan, so there may be a cheaper one.")


class Client:
    NO_WORKER = "No worker is running; the job waits for one. Start it with: hedgeroute worker"

    def __init__(self, server: Server) -> None:
        self.server, self.jobs, self.roster = server, Jobs(server), Roster(server)

    @cached_property
    def _queue(self) -> "Queue":
        from hedgeroute_workers.cluster.queue import Queue  # only submitting needs Celery

        return Queue(self.server)

    def submit(
        self, request: Request, key: str | None = None, prepare: Callable[[], Request] | None = None
    ) -> str:
        """Store a job. `prepare` adds the request's roads, which a repeated submission skips."""
        digest = request.digest()
        if any((prepare and each.roads) or each.trips for each in request.instances):
            from hedgeroute.planning.times import with_times  # slow to import

            if key is not None and (earlier := self.jobs.submitted_before(request, key)):
                return earlier
            request = with_times(prepare() if prepare else request)
        job = self.jobs.submit(request, key, digest)
        # The job is safe by now, and nothing may keep its id from the caller. Without these
        # messages, it starts at the next sweep.
        with suppress(Exception):
            self._queue.top_up()
        return job

    def keep(self, result: Result) -> None:
        """Store a result whose street lines are drawn. If that fails, they can be drawn again."""
        with suppress(Outage):
            self.jobs.amend(result)

    def lacks_workers(self) -> bool:
        """Tell whether no worker is alive. An outage gives False, as it must not fail a submit."""
        with suppress(Outage):
            return not self.roster.live()
        return False

    def wait(
        self,
        job: str,
        timeout: float | None,
        on_progress: Callable[[int, int, float], None],
        say: Callable[[str], None],
    ) -> Result:
        """Wait for a job's result, through restarts of the server and times without workers."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        said = trouble = None
        while True:
            try:
                status = self.jobs.status(job)
                on_progress(status.done, status.tasks, status.progress)
                if status.has_ended:
                    return self.result(status)
                trouble = self.NO_WORKER if self.lacks_workers() else None
                if trouble and self.server.fullness() > 0.99:
                    trouble = "Redis is full; the job goes on once its maxmemory is raised."
            except Outage:
                trouble = f"Redis at {self.server.address} does not answer; waiting for it."
            if trouble and trouble != said:
                say(trouble)
            said = trouble
            if time.monotonic() >= deadline:
                raise ClusterError(
                    f"job {job} has not ended after {timeout:g} s and goes on; "
                    f"fetch it with: hedgeroute result {job} --wait"
                )
            time.sleep(_POLL_SECONDS)

    def is_improving(self, status: JobStatus) -> bool:
        """Tell whether a running job has the plans of its first wave, and later waves to come."""
        return self.jobs.waves(status.job).ends[0] <= min(status.done, status.tasks - 1)

    def first_result(self, job: str) -> Result:
        """Return the result that an improving job would have had without its later waves."""
        from hedgeroute.planning.collect import collect  # slow to import, and rarely needed here

        try:
            waves = self.jobs.waves(job).first
            outcomes = self.jobs.outcomes(job, waves)
            # Publishing deletes both, so a request that is still there vouches for the outcomes.
            return collect(job, self.jobs.request(job), waves, outcomes)
        except UnknownJobError:
            return self.ended_result(job)

    def stop_with(self, first: Result) -> None:
        """End a job with its first result, unless it has ended with a better one meanwhile."""
        stopped = first.model_copy(update={"instances": [e.model_copy() for e in first.instances]})
        for instance in stopped.instances:
            instance.warnings = [*instance.warnings, _STOPPED.warning]
            instance.findings = [*(instance.findings or ()), ReportedFinding.of(_STOPPED)]
        self.jobs.publish(stopped, self.jobs.status(first.job).tasks)

    def ended_result(self, job: str) -> Result:
        if not (status := self.jobs.status(job)).has_ended:
            raise UnfinishedJobError(f"job {job} is {status.status}; ask again when it has ended")
        return self.result(status)

    def result(self, status: JobStatus) -> Result:
        """Return an ended job's result. If it was never collected, use the plans that it has."""
        if stored := self.jobs.result(status.job):
            return stored
        from hedgeroute.planning.collect import collect  # slow to import, and rarely needed here

        job, jobs = status.job, self.jobs
        result = collect(job, jobs.request(job), jobs.waves(job), jobs.outcomes(job))
        return result.model_copy(update={"status": status.status})
