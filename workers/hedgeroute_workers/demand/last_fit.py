"""Lets the tasks that one process runs share their instance's fit."""

import threading

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.model import Demand


class LastFit:
    """Tasks come instance by instance, so one fit is enough to keep. Threads may share it.

    It knows an instance by identity, so it must not outlive a run: callers may edit theirs.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last: tuple[Instance, Demand] | None = None

    def __call__(self, instance: Instance) -> Demand:
        with self._lock:
            if not (self._last and self._last[0] is instance):
                self._last = instance, fit(instance)
            return self._last[1]
