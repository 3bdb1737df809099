"""What every benchmark needs: its settings, all the cores, and a way to print a table."""

import multiprocessing
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from unittest.mock import patch

from hedgeroute.planning import local
from hedgeroute.planning.local import usable_cores
from hedgeroute_workers.warm_up import compile_kernels

Item = TypeVar("Item")


class Bench(NamedTuple):
    data: Path
    quick: bool

    def sample(self, items: Sequence[Item]) -> Sequence[Item]:
        return items[:: max(len(items) // 3, 2)] if self.quick else items


def _on_one_core() -> None:
    """Load the kernels, and keep a plan's threads from taking another process's core."""
    compile_kernels()
    patch.object(local, "usable_cores", lambda: 1).start()


def in_parallel(function: Callable[..., Item], calls: Iterable[tuple[Any, ...]]) -> list[Item]:
    """One process a core, so that we and a peer each have a whole core."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(usable_cores(), spawn, _on_one_core) as pool:
        return [future.result() for future in [pool.submit(function, *call) for call in calls]]


def print_table(headers: str, rows: Iterable[Sequence[object]]) -> None:
    """`headers` are separated by " | "."""
    print(f"| {headers} |\n|---|{'--:|' * headers.count(' | ')}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


missed: list[str] = []  # the targets that this run has not met


def judge(target: str, met: object) -> None:
    """Report on standard error, so that the Markdown for the pages has only figures."""
    print(f"- {target}: {'met' if met else 'MISSED'}", file=sys.stderr, flush=True)
    if not met:
        missed.append(target)
