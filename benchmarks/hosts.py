"""Two hosts, as network namespaces: a worker joins, is cut off for a minute, and returns.

It needs root and iproute2. The namespaces reach only each other, and are removed at the end.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.processes import WORKER, is_same, processes, until
from hedgeroute.cluster.embedded import server_command
from hedgeroute.generate import generate_request
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result

_FIRST, _SECOND = "192.0.2.1", "192.0.2.2"  # from the range that is kept for documentation
_URL = f"redis://:PASSWORD@{_FIRST}:6379/0"
_LINK = "link0"


def run(bench: Bench) -> None:
    if not shutil.which("ip") or os.geteuid():
        print("Skipped: it needs root and iproute2.")
        return
    away = 25 if bench.quick else 60
    request = Request(**generate_request(2, 60, 30, 255, 0), iterations=100_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        _two_hosts() as (first, second),
        processes() as start,
    ):
        path = Path(folder, "request.json")
        path.write_text(request.model_dump_json())

        def command(*arguments: str | Path) -> str:
            line = [
                *first,
                sys.executable,
                "-m",
                "hedgeroute",
                *map(str, arguments),
                "--redis",
                _URL,
            ]
            return subprocess.run(line, capture_output=True, text=True, check=True).stdout.strip()

        def done(job: str) -> int:
            return int(json.loads(command("status", job, "--json"))["done"])

        def result(job: str) -> Result:
            return Result.model_validate_json(command("result", job, "--timeout", "300", "--json"))

        server = server_command(Path(folder), 6379)
        start([*first, *server, "--bind", _FIRST, "--requirepass", "PASSWORD"])
        # The manual's command for a second machine.
        joined = start([*second, *WORKER[:4]], HEDGEROUTE_REDIS_URL=_URL)
        before = command("submit", path)
        by_second = until(lambda: done(before))

        _run(*second, "ip", "link", "set", _LINK, "down")
        cut = time.monotonic()
        local = start([*first, *WORKER], HEDGEROUTE_REDIS_URL=_URL)
        results = [result(before)]
        taken_over = time.monotonic() - cut
        local.terminate()
        local.wait()

        after = command("submit", path)
        time.sleep(max(cut + away - time.monotonic(), 0))
        waited = done(after)
        _run(*second, "ip", "link", "set", _LINK, "up")
        back = time.monotonic()
        until(lambda: done(after))
        returned = time.monotonic() - back
        results.append(result(after))
        survived = joined.poll() is None

    print_table(
        "what | seconds",
        [
            ("the second host is cut off for", f"{back - cut:.0f}"),
            ("from the cut until the first host has ended its job", f"{taken_over:.0f}"),
            ("from its return until it has ended a task", f"{returned:.0f}"),
        ],
    )
    expected = hedgeroute.plan(request)
    judge("the second host worked before the cut, and not during it", by_second and not waited)
    judge("its worker went on without a restart", survived)
    judge(
        "both jobs equal their in-process result", all(is_same(each, expected) for each in results)
    )


@contextmanager
def _two_hosts() -> Iterator[tuple[list[str], list[str]]]:
    """Gives, for each, what to put before a command to run it there."""
    names = [f"hedgeroute-{os.getpid()}-{number}" for number in (1, 2)]
    with ExitStack() as stack:
        for name in names:
            _run("ip", "netns", "add", name)
            stack.callback(_run, "ip", "netns", "delete", name)
        ends = [[_LINK, "netns", name] for name in names]
        _run("ip", "link", "add", *ends[0], "type", "veth", "peer", "name", *ends[1])
        for name, address in zip(names, (_FIRST, _SECOND), strict=True):
            _run("ip", "-n", name, "address", "add", f"{address}/30", "dev", _LINK)
            for link in (_LINK, "lo"):
                _run("ip", "-n", name, "link", "set", link, "up")
        yield ["ip", "netns", "exec", names[0]], ["ip", "netns", "exec", names[1]]


def _run(*command: str) -> None:
    subprocess.run(command, check=True)
