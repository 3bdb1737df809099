"""Seeded faults under a stream of jobs: none may be lost, or differ from its in-process result."""

import os
import random
import signal
import subprocess
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import psutil
import redis

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.failover import Switch
from benchmarks.processes import WORKER, Start, free_port, is_same, kill, processes, until
from hedgeroute.cluster.client import Client
from hedgeroute.cluster.embedded import server_command
from hedgeroute.generate import generate_request
from hedgeroute_shared.request import Request
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.leases import Lease, Leases
from hedgeroute_shared.store.server import Server

_KINDS = ("kill_worker", "kill_task", "kill_server", "fail_over", "freeze_worker")
_LEASE_SECONDS = 2
_OPEN_JOBS = 3


def run(bench: Bench) -> None:
    chance = random.Random(0)
    faults = chance.sample(_KINDS * 40, 20 if bench.quick else 200)
    with (
        tempfile.TemporaryDirectory() as folder,
        processes() as start,
        closing(_Cluster(Path(folder), start, chance)) as cluster,
    ):
        stream = _Stream(cluster.client)
        stream.start()
        for fault in faults:
            getattr(cluster, fault)()
            time.sleep(chance.uniform(0, 0.6))
        stream.ending.set()
        stream.join()
        results = [
            cluster.client.wait(job, 300, lambda *_: None, lambda _: None) for job in stream.jobs
        ]
        stored = len(until(lambda: cluster.client.jobs.all()[0]))

    slowest = max(cluster.recoveries, default=0)
    done = sum(result.status == "done" for result in results)
    same = sum(is_same(result, hedgeroute.plan(_request(n))) for n, result in enumerate(results))
    print_table(
        "fault | times",
        [(kind.replace("_", " "), n) for kind, n in sorted(Counter(faults).items())],
    )
    print_table(
        "jobs submitted | in Redis | done | equal to in process",
        [(len(results), stored, done, same)],
    )
    print(f"After a failover, a write went through within {slowest:.2f} s.\n")
    judge("none lost, none twice, and each equal", len(results) == stored == done == same > 0)
    judge("recovery from a failover within 10 s", slowest <= 10)


def _request(number: int) -> Request:
    return Request(**generate_request(1, 15, 30, 255, number), omegas=[0, 2], iterations=20_000)


class _Stream(threading.Thread):
    """Keeps a few jobs open. As an ERP would, it repeats a failed submission with the same key."""

    def __init__(self, client: Client) -> None:
        super().__init__(daemon=True)
        self.jobs: list[str] = []
        self.ending, self._client = threading.Event(), client

    def run(self) -> None:
        while not self.ending.wait(0.1):
            until(self._has_room)
            self.jobs.append(
                until(
                    lambda: self._client.submit(_request(len(self.jobs)), f"key {len(self.jobs)}")
                )
            )

    def _has_room(self) -> bool:
        latest = self.jobs[-3 * _OPEN_JOBS :]
        return sum(not self._client.jobs.status(job).has_ended for job in latest) < _OPEN_JOBS


class _Cluster:
    """A primary and its replica behind one address, and two workers. Each method is a fault."""

    def __init__(self, folder: Path, start: Start, chance: random.Random) -> None:
        self._folder, self._start, self._chance = folder, start, chance
        self._servers = {port: self._server(port) for port in (free_port(), free_port())}
        port = free_port()
        self._switch = Switch(port, *self._servers)
        self.client = Client(Server(f"redis://127.0.0.1:{port}/0", Settings()))
        self._workers = [self._worker(), self._worker()]
        self._frozen: dict[int, threading.Timer] = {}
        self._deaths: Counter[tuple[str, int]] = Counter()
        self.recoveries: list[float] = []
        until(lambda: len(self.client.roster.live()) == 2)

    def close(self) -> None:
        for timer in self._frozen.values():
            timer.join()
        self._switch.close()

    def kill_worker(self) -> None:
        index = self._busy()[0]
        kill(self._workers[index])
        self._workers[index] = self._worker()

    def kill_task(self) -> None:
        # A third death gives a task up, by design. One more is allowed for, as the task may have
        # ended meanwhile and its process have taken the next.
        _, lease = self._busy(lambda each: not self._deaths[each.job, each.step])
        self._deaths[lease.job, lease.step] += 1
        with suppress(ProcessLookupError):
            os.kill(lease.pid, signal.SIGKILL)

    def kill_server(self) -> None:
        port = self._switch.primary
        kill(self._servers[port])
        self._servers[port] = self._server(port)

    def fail_over(self) -> None:
        self._switch.fail_over()
        started = time.monotonic()
        until(lambda: self.client.server.check_writable() or True)  # type: ignore[func-returns-value]
        self.recoveries.append(time.monotonic() - started)

    def freeze_worker(self) -> None:
        """For longer than its lease."""
        worker = self._workers[self._busy()[0]]

        def thaw() -> None:
            if worker.returncode is None:
                os.killpg(worker.pid, signal.SIGCONT)

        os.killpg(worker.pid, signal.SIGSTOP)
        self._frozen[worker.pid] = threading.Timer(
            _LEASE_SECONDS + self._chance.uniform(0.5, 2), thaw
        )
        self._frozen[worker.pid].start()

    def _busy(self, suits: Callable[[Lease], bool] = bool) -> tuple[int, Lease]:
        """A worker that is running a step, so that no fault strikes an idle one."""

        def find() -> tuple[int, Lease] | None:
            leases = list(filter(suits, Leases(self.client.server).held()))
            for index, worker in enumerate(self._workers):
                is_frozen = worker.pid in self._frozen and self._frozen[worker.pid].is_alive()
                own = (
                    []
                    if is_frozen
                    else [each.pid for each in psutil.Process(worker.pid).children()]
                )
                if lease := next((each for each in leases if each.pid in own), None):
                    return index, lease
            return None

        found = until(find)
        assert found
        return found

    def _server(self, port: int) -> subprocess.Popen[bytes]:
        folder = self._folder / str(port)
        folder.mkdir(exist_ok=True)
        server = self._start([*server_command(folder, port), "--repl-diskless-sync-delay", "0"])
        until(redis.Redis.from_url(f"redis://127.0.0.1:{port}").ping)
        return server

    def _worker(self) -> subprocess.Popen[bytes]:
        url = self.client.server.url
        return self._start(
            WORKER, HEDGEROUTE_REDIS_URL=url, HEDGEROUTE_LEASE_SECONDS=str(_LEASE_SECONDS)
        )
