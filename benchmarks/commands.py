"""Times the command line as a user runs it."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def timed(*arguments: str | Path, **environment: str) -> Usage:
    started = time.perf_counter()
    command = [sys.executable, "-m", "hedgeroute", *map(str, arguments)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdout=quiet, stderr=quiet, env=os.environ | environment
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Usage(time.perf_counter() - started, usage.ru_maxrss / unit)
