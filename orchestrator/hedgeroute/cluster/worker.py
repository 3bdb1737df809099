"""`hedgeroute worker`: a Celery worker with the sweep and the webhook beside it."""

import logging
import os
import socket
import uuid
import warnings
from contextlib import suppress

from celery import signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning

from hedgeroute.cluster.periodic import PeriodicThread
from hedgeroute.cluster.sweep import SWEEP_SECONDS, Sweep
from hedgeroute.cluster.webhook import webhook_threads
from hedgeroute.planning.collect import collect
from hedgeroute.planning.local import usable_cores
from hedgeroute_shared.store.outbox import Outbox
from hedgeroute_shared.store.roster import Roster
from hedgeroute_shared.store.server import Outage, Server
from hedgeroute_workers.cluster.queue import PromptConsumer, Queue
from hedgeroute_workers.cluster.runner import Runner
from hedgeroute_workers.warm_up import ready_for_plain_plans

log = logging.getLogger(__name__)


def run_worker(server: Server, concurrency: int | None) -> int:
    """Work until a signal says to stop, and give the exit code."""
    with suppress(Outage):
        for risk in server.risks():
            log.warning("Redis at %s: %s", server.address, risk)
    # This comes before the pool forks, so that its processes inherit the machine code.
    with ready_for_plain_plans(lambda: log.info("compiling the kernels, once for this machine")):
        return _work(server, concurrency or usable_cores())


def _work(server: Server, concurrency: int) -> int:
    name = f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:6]}"
    queue = Queue(server)
    runner = Runner(server, queue, name, collect)
    threads = [
        PeriodicThread("sweep", SWEEP_SECONDS, Sweep(server, queue, name)),
        *webhook_threads(server.settings, Outbox(server)),
    ]

    def on_ready(**_: object) -> None:
        for thread in threads:
            thread.start()
        log.info("worker %s ready: %d processes, Redis at %s", name, concurrency, server.address)

    signals.worker_ready.connect(on_ready, weak=False)
    signals.worker_shutting_down.connect(lambda **_: runner.stop.set(), weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # keeps our log format
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about pickle, which is refused
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)  # about late acks
    worker = queue.app.Worker(
        hostname=f"hedgeroute@{name}",
        concurrency=concurrency,
        consumer_cls=PromptConsumer,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=not server.settings.celery_control,
        redirect_stdouts=False,
    )
    try:
        worker.start()
    finally:
        for thread in threads:
            thread.end()
        with suppress(Outage):
            Roster(server).check_out(name)
    return 0 if runner.stop.is_set() else 1
