import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.sharedctypes import RawValue
from typing import Self, TypeVar

from hedgeroute_shared.store.leases import Lease, Leases, Setback
from hedgeroute_shared.store.server import Outage
from hedgeroute_workers.effort import Interrupted

log = logging.getLogger(__name__)
Answer = TypeVar("Answer")

RENEW_SECONDS = 0.5
# A stopping worker lets a task go on for this long. Docker waits 10 s before it kills.
_GRACE_SECONDS = 5
_SIGNAL_SECONDS = 2


class StopFlag:
    """Tells a worker's pool to stop. It has no lock, which a dying process could leave held."""

    def __init__(self) -> None:
        self._since = RawValue("d", 0.0)

    def set(self) -> None:
        self._since.value = self._since.value or time.monotonic()

    def is_set(self) -> bool:
        return bool(self._since.value)

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self.is_set() and time.monotonic() < deadline:
            time.sleep(0.02)

    def grace_is_over(self) -> bool:
        return self.is_set() and time.monotonic() - self._since.value > _GRACE_SECONDS


class Heartbeat:
    """Renews a lease from a thread, and gives it back if the step is left by an exception."""

    def __init__(self, leases: Leases, lease: Lease, stop: StopFlag) -> None:
        self._leases, self._lease, self._stop = leases, lease, stop
        self._over, self._unwanted = threading.Event(), threading.Event()
        self._share_done = 0.0

    def __enter__(self) -> Self:
        threading.Thread(target=self._renew, daemon=True).start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._over.set()
        if kind is SystemExit:
            # A signal to the whole group can get here before the main process raises the flag.
            self._stop.wait(_SIGNAL_SECONDS)
        if kind is not None:
            stopped = kind is Interrupted or self._stop.is_set()
            # If the server is away, the lease runs out instead.
            with suppress(Outage):
                self._leases.reclaim(self._lease, Setback.HANDED_BACK if stopped else Setback.CRASH)

    def checkpoint(self, advance: float) -> None:
        self._share_done = min(self._share_done + advance, 1)
        if self._unwanted.is_set():
            raise Interrupted("the job was cancelled, or the task has passed to another worker")
        if self._stop.grace_is_over():
            raise Interrupted("handed back, as this worker is stopping")

    def retrying(self, call: Callable[[], Answer]) -> Answer:
        """Repeat a call to the store until the server is back."""
        while True:
            try:
                return call()
            except Outage as outage:
                log.warning("job=%s waiting for Redis: %s", self._lease.job, outage)
                self.checkpoint(0)
                time.sleep(1)

    def _renew(self) -> None:
        while not self._over.wait(RENEW_SECONDS):
            with suppress(Outage):
                if not self._leases.renew(self._lease, self._share_done):
                    self._unwanted.set()
