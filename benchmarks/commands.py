"""Times the command line as a user runs it."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from hedgeroute.cli.messages import ExitCode


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float


def timed(
    *arguments: str | Path,
    with_others: bool = False,
    output: IO[bytes] | None = None,
    allowed: tuple[int, ...] = (),
    **environment: str,
) -> Usage:
    """`with_others` counts the memory of all that this process has started, such as a cluster."""
    started, cpu_before = time.perf_counter(), _cpu_of_children()
    command = [sys.executable, "-m", "hedgeroute", *map(str, arguments)]
    quiet = subprocess.DEVNULL
    peak = 0
    with psutil.Popen(
        command, stdout=output or quiet, stderr=quiet, env=os.environ | environment
    ) as process:
        # Sampled, because the peak that the system reports starts from this process's own.
        while process.poll() is None:
            peak = max(peak, _of_all() if with_others else process.memory_info().rss)
            time.sleep(0.2 if with_others else 0.02)
    if process.returncode not in (ExitCode.DONE, *allowed):
        raise RuntimeError(f"{command} failed")
    return Usage(time.perf_counter() - started, peak / 1e6, _cpu_of_children() - cpu_before)


def _cpu_of_children() -> float:
    """Of those that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def _of_all() -> int:
    """Pages that processes share are counted once."""
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += child.memory_full_info().pss
    return total
