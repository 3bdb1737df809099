"""Lets the tasks that one process runs share their instance's fit and its network."""

import threading
from copy import deepcopy
from typing import TYPE_CHECKING

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.current.under_way import network_now
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.network.model import Network

if TYPE_CHECKING:
    from hedgeroute_workers.period.model import PeriodModel
    from hedgeroute_workers.period.morning import Morning


class Models:
    """Keeps the last instance's models, as tasks come instance by instance. Threads may share it.

    It knows an instance by identity, so it must not outlive a run: callers may edit theirs.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last: tuple[Instance, Network, Demand] | None = None
        self._period: PeriodModel | None = None
        self._morning: Morning | None = None

    def of_period(self, instance: Instance) -> "PeriodModel":
        from hedgeroute_workers.period.model import PeriodModel  # a single day has no use for it

        with self._lock:
            if not (self._period and self._period.instance is instance):
                self._period = PeriodModel(instance)
            return self._period

    def of_morning(self, instance: Instance) -> "Morning":
        from hedgeroute_workers.period.morning import Morning  # most days have no use for it

        network, demand = self.of(instance)
        with self._lock:
            if not (self._morning and self._morning.instance is instance):
                self._morning = Morning(instance, network, demand)
            return self._morning

    def of(self, instance: Instance) -> tuple[Network, Demand]:
        with self._lock:
            if not (self._last and self._last[0] is instance):
                demand = fit(instance)
                self._last = instance, network_now(instance, demand), demand
            _, network, demand = self._last
        # A task writes in its network, but never in the roads, which are the bulk of it.
        return deepcopy(network, {id(network.roads): network.roads}), demand
