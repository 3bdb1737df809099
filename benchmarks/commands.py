"""Times the command line as a user runs it."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def timed(*arguments: str | Path, **environment: str) -> Usage:
    started = time.perf_counter()
    command = [sys.executable, "-m", "hedgeroute", *map(str, arguments)]
    quiet = subprocess.DEVNULL
    peak = 0
    with psutil.Popen(command, stdout=quiet, stderr=quiet, env=os.environ | environment) as process:
        # Sampled, because the peak that the system reports starts from this process's own.
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return Usage(time.perf_counter() - started, peak / 1e6)
