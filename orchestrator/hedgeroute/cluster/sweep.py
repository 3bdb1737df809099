"""Recovery: sends again whatever has neither a live lease nor an outcome. Every worker sweeps."""

import logging
import time
from contextlib import suppress

import psutil

from hedgeroute_shared.errors import InputError
from hedgeroute_shared.store.jobs import Jobs
from hedgeroute_shared.store.leases import Lease, Leases, Setback
from hedgeroute_shared.store.outbox import Outbox
from hedgeroute_shared.store.roster import Roster
from hedgeroute_shared.store.server import Outage, Server
from hedgeroute_workers.cluster.queue import Queue
from hedgeroute_workers.cluster.runner import describe

log = logging.getLogger(__name__)

SWEEP_SECONDS = 0.5
# While the server is away, every lease runs out. Their holders get this long to renew them.
_GRACE_SECONDS = 4


class Sweep:
    def __init__(self, server: Server, queue: Queue, worker: str) -> None:
        self._jobs, self._leases = Jobs(server), Leases(server)
        self._roster, self._outbox = Roster(server), Outbox(server)
        self._queue, self._worker = queue, worker
        self._in_touch_since = self._last_swept = time.monotonic()
        self._refusals: set[str] = set()

    def __call__(self) -> None:
        try:
            self._roster.check_in(self._worker)
            if time.monotonic() - self._last_swept > _GRACE_SECONDS:  # the server had frozen
                self._in_touch_since = time.monotonic()
            self._last_swept = time.monotonic()
            self._reclaim_leases()
            self._send_messages()
            self._jobs.forget_expired()
            self._outbox.forget_unsent()
        except Outage:
            self._in_touch_since = time.monotonic()
            raise

    def _reclaim_leases(self) -> None:
        # Only a worker can tell that one of its own processes died; all else is a lost worker.
        for lease in self._leases.held():
            if lease.worker == self._worker and not _is_running(lease.pid):
                self._reclaim(lease, Setback.CRASH)
        if time.monotonic() - self._in_touch_since > _GRACE_SECONDS:
            for lease in self._leases.expired():
                self._reclaim(lease, Setback.LOST_WORKER)

    def _reclaim(self, lease: Lease, setback: Setback) -> None:
        if verdict := self._leases.reclaim(lease, setback):
            label = f"job={lease.job} step={lease.step}"
            with suppress(InputError):  # the collecting step is no task
                label = describe(lease.job, self._jobs.task(lease.job, lease.step))
            log.warning("%s %s: %s", label, verdict, setback.wording)

    def _send_messages(self) -> None:
        for refusal in set(map(str, self._queue.top_up())) - self._refusals:
            log.error("refused, and left for a newer worker: %s", refusal)
            self._refusals.add(refusal)


def _is_running(pid: int) -> bool:
    # Celery may take five seconds to reap a process that has died.
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
