"""A real cluster on loopback, whose processes a test can start, signal and kill."""

import os
import socket
import sys
import time
from contextlib import suppress
from itertools import count

import httpx

from hedgeroute.cluster.client import Client
from hedgeroute.cluster.embedded import server_command
from hedgeroute_shared.request import Request
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.leases import Leases
from hedgeroute_shared.store.server import Outage, Server
from tests.cluster.processes import Fork, Program
from tests.samples import scattered

HEDGEROUTE = [sys.executable, "-m", "hedgeroute"]
LEASE_SECONDS = 3
# Ports below the range that the system hands out, apart for each test process, so that none is
# taken while its server is down.
_PORTS = count(20_000 + os.getpid() % 60 * 200)


def free_port():
    for port in _PORTS:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError


def until(condition, seconds=90):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(Outage, httpx.TransportError):
            if value := condition():
                return value
        time.sleep(0.02)
    raise AssertionError("the condition never came true")


def request(instances=1, customers=12, **options):
    effort = {} if "time_limit" in options else {"iterations": 300}
    batch = [scattered(customers, seed) for seed in range(instances)]
    return Request.model_validate({"instances": batch, "omegas": [1], **effort, **options})


class Rig:
    def __init__(self, folder):
        self.folder, self.port, self.processes = folder, free_port(), []
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.environment = os.environ | {
            "HEDGEROUTE_REDIS_URL": self.url,
            "HEDGEROUTE_LEASE_SECONDS": str(LEASE_SECONDS),
        }
        self.client = Client(Server(self.url, Settings()))
        self.jobs, self.redis, self.leases = (
            self.client.jobs,
            self.client.server.redis,
            Leases(self.client.server),
        )

    def start(self, command, **environment):
        return self._start(Program, command, environment)

    def fork(self, *arguments, **environment):
        """As `start([*HEDGEROUTE, *arguments])`, without the seconds of starting up."""
        return self._start(Fork, arguments, environment)

    def _start(self, kind, command, environment):
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(kind(command, log, self.environment | environment))
        return self.processes[-1]

    def start_server(self):
        self.server = self.start(server_command(self.folder, self.port))
        until(self.redis.ping)

    def start_worker(self, wait=True, **environment):
        worker = self.fork("worker", "--concurrency", 1, **environment)
        if wait:
            until(lambda: " ready" in worker.log or worker.poll() is not None)
            assert worker.poll() is None, worker.log
        return worker

    def start_service(self, **environment):
        port = free_port()
        self.fork("serve", "--port", port, **environment)
        http = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=30)
        until(lambda: http.get("/healthz").is_success)
        return http

    def lease_of(self, worker):
        return until(
            lambda: next(
                (each for each in self.leases.held() if f":{worker.pid}:" in each.worker), None
            )
        )

    def result(self, job):
        return self.client.wait(job, 150, lambda *_: None, print)

    def close(self):
        for process in self.processes:
            process.kill_group()
            print(process.args, process.log)  # shown if the test failed
