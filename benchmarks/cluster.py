"""What the cluster gains from a second worker, what it costs, and how much one Redis carries."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.processes import WORKER, free_port, processes, until
from hedgeroute.cluster.client import Client
from hedgeroute.cluster.embedded import server_command
from hedgeroute.generate import generate_request
from hedgeroute_shared.request import Request
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.server import Server

_TRAFFIC = "total_net_input_bytes", "total_net_output_bytes"


class Run(NamedTuple):
    tasks: int
    seconds: float
    redis_seconds: float  # of CPU
    peak_megabytes: float
    kept_megabytes: float
    moved_megabytes: float  # to Redis and from it
    cost: float | None  # of the first instance


def run(bench: Bench) -> None:
    batch = Request.model_validate(generate_request(4, 50, 100, 255, seed=0))
    # The best of three, taken in turn: runs this short vary by more than the targets allow.
    turns = [
        (_in_process(batch), on_cluster(batch, 1).seconds, on_cluster(batch, 2).seconds)
        for _ in range(3)
    ]
    local, one, two = map(min, zip(*turns, strict=True))
    print_table(
        "4 instances of 50 customers | seconds",
        [
            ("one worker", f"{one:.1f}"),
            ("two workers", f"{two:.1f}"),
            ("in process", f"{local:.1f}"),
        ],
    )
    judge(f"two workers are {one / two:.2f} times as fast as one, at least 1.8", one / two >= 1.8)
    judge(
        f"the cluster takes {two / local:.2f} times as long as in process, at most 1.1",
        two / local <= 1.1,
    )

    # Tasks that do next to nothing, so that the cluster's own cost shows.
    effort = {"iterations": 100, "trials": 1_000}
    runs = {
        count: on_cluster(
            Request.model_validate(generate_request(count, 10, 30, 255, 0) | effort), 2
        )
        for count in (50, 100 if bench.quick else 500)
    }
    print()
    print_table(
        "instances | tasks | ms a task | Redis CPU ms a task | Redis peak MB | MB kept",
        [
            (
                count,
                f"{each.tasks:,}",
                f"{1e3 * each.seconds / each.tasks:.1f}",
                f"{1e3 * each.redis_seconds / each.tasks:.2f}",
                f"{each.peak_megabytes:.1f}",
                f"{each.kept_megabytes:.1f}",
            )
            for count, each in runs.items()
        ],
    )
    small, large = (each.seconds / each.tasks for each in runs.values())
    judge("cost a task flat (at most 1.15 times)", large / small <= 1.15)


def _in_process(request: Request) -> float:
    started = time.perf_counter()
    hedgeroute.plan(request)
    return time.perf_counter() - started


def on_cluster(request: Request, workers: int) -> Run:
    with running_cluster(workers) as client:
        before, started = client.server.redis.info(), time.perf_counter()
        job = client.submit(request)
        chosen = client.wait(job, None, lambda *_: None, print).instances[0].chosen
        seconds, after = time.perf_counter() - started, client.server.redis.info()
        return Run(
            tasks=client.jobs.status(job).tasks,
            seconds=seconds,
            redis_seconds=sum(
                after[key] - before[key] for key in ("used_cpu_sys", "used_cpu_user")
            ),
            peak_megabytes=(after["used_memory_peak"] - before["used_memory"]) / 1e6,
            kept_megabytes=client.server.redis.memory_usage(f"hedgeroute:job:{job}:result") / 1e6,
            moved_megabytes=sum(after[key] - before[key] for key in _TRAFFIC) / 1e6,
            cost=chosen.expected_cost if chosen else None,
        )


@contextmanager
def running_cluster(workers: int) -> Iterator[Client]:
    port = free_port()
    url = f"redis://127.0.0.1:{port}/0"
    with tempfile.TemporaryDirectory() as folder, processes() as start:
        start(server_command(Path(folder), port))
        client = Client(Server(url, Settings()).reach())
        for _ in range(workers):
            start(WORKER, HEDGEROUTE_REDIS_URL=url)
        until(lambda: len(client.roster.live()) == workers)
        yield client
