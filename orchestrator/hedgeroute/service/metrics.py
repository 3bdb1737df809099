"""The whole cluster's figures, for Prometheus. They are read from Redis at each scrape."""

from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from hedgeroute_shared.store.counters import read_counters
from hedgeroute_shared.store.leases import Leases, Setback
from hedgeroute_shared.store.roster import Roster
from hedgeroute_shared.store.server import Server


class ClusterMetrics(Collector):
    def __init__(self, server: Server, waiting_webhooks: int) -> None:
        self._server, self._waiting_webhooks = server, waiting_webhooks

    def collect(self) -> Iterator[Metric]:
        leases, counters = Leases(self._server), read_counters(self._server)
        waiting, workers = leases.backlog().waiting, len(Roster(self._server).live())
        yield GaugeMetricFamily("hedgeroute_queue_depth", "Tasks waiting for a worker.", waiting)
        yield GaugeMetricFamily("hedgeroute_tasks_running", "Tasks leased.", len(leases.held()))
        yield GaugeMetricFamily("hedgeroute_live_workers", "Workers that are alive.", workers)
        yield HistogramMetricFamily(
            "hedgeroute_task_seconds",
            "The run time of finished tasks.",
            buckets=[(floatToGoString(most), n) for most, n in counters.tasks_within.items()],  # type: ignore[no-untyped-call]
            sum_value=counters.task_seconds,
        )
        retries = CounterMetricFamily("hedgeroute_retries", "Tasks sent again.", labels=["cause"])
        for cause in (setback.name.lower() for setback in Setback):
            retries.add_metric([cause], counters.retries.get(cause, 0))
        yield retries
        yield CounterMetricFamily(
            "hedgeroute_jobs_failed", "Jobs in which a task failed.", counters.failed_jobs
        )
        yield GaugeMetricFamily(
            "hedgeroute_webhooks_waiting", "Webhooks not yet delivered.", self._waiting_webhooks
        )
