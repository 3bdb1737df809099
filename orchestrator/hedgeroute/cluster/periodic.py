"""Work that a service repeats in the background for as long as it runs."""

import logging
import threading
from collections.abc import Callable

from hedgeroute_shared.store.server import Outage

log = logging.getLogger(__name__)


class PeriodicThread(threading.Thread):
    """Calls a function every so many seconds, and carries on if it raises."""

    def __init__(self, name: str, seconds: float, function: Callable[[], None]) -> None:
        super().__init__(name=name, daemon=True)
        self._seconds, self._function = seconds, function
        self._ended = threading.Event()

    def run(self) -> None:
        was_out = False
        while not self._ended.is_set():
            try:
                self._function()
                was_out = False
            except Outage as outage:
                if not was_out:
                    log.warning("%s waits for Redis: %s", self.name, outage)
                was_out = True
            except Exception:
                log.exception("%s failed, and will be tried again", self.name)
            self._ended.wait(self._seconds)

    def end(self) -> None:
        self._ended.set()
        if self.is_alive():
            self.join(timeout=2)
