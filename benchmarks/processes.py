"""Real processes for the benchmarks that break them. None outlives its block."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from hedgeroute_shared.result import Result
from hedgeroute_shared.store.server import Outage

Value = TypeVar("Value")
Start = Callable[..., subprocess.Popen[bytes]]

WORKER = [sys.executable, "-m", "hedgeroute", "worker", "--concurrency", "1"]


@contextmanager
def processes() -> Iterator[Start]:
    """Gives a function that starts a command in a process group of its own."""
    started: list[subprocess.Popen[bytes]] = []

    def start(command: list[str], **environment: str) -> subprocess.Popen[bytes]:
        quiet, variables = subprocess.DEVNULL, os.environ | environment
        started.append(
            subprocess.Popen(
                command, stdout=quiet, stderr=quiet, env=variables, start_new_session=True
            )
        )
        return started[-1]

    try:
        yield start
    finally:
        for process in started:
            kill(process)


def kill(process: subprocess.Popen[bytes]) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return int(free.getsockname()[1])


def until(condition: Callable[[], Value], seconds: float = 120) -> Value:
    """The condition's first true value, through any outage of Redis."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(Outage):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError("the cluster did not recover")


def is_same(first: Result, second: Result) -> bool:
    """Apart from the job's id and the tasks' run times."""

    def bare(data: Any) -> Any:
        if isinstance(data, dict):
            varying = "job", "seconds", "critical_seconds"
            return {key: bare(each) for key, each in data.items() if key not in varying}
        return list(map(bare, data)) if isinstance(data, list) else data

    return bool(bare(first.model_dump(mode="json")) == bare(second.model_dump(mode="json")))
