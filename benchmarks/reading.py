"""`check` on long histories, against reading them alone at an earlier commit."""

import os
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, judge, print_table
from benchmarks.release import ROOT, earlier_tree, python_path

_LINES, _CUSTOMERS = (50_000, 200_000, 400_000), 500
_READ = (
    "from hedgeroute.readers.inputs import *; from hedgeroute.cli import steps;"
    "read_request(Inputs(customers=Path('c.csv'), history=Path('o.csv'), capacity=99.0), "
    "{}, Reading())"
)
_CHECK = "-m hedgeroute check --customers c.csv --history o.csv --capacity 99 --json"


def run(bench: Bench) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        then = earlier_tree(folder)
        for lines in _LINES:
            _write_tables(folder, lines)
            runs = [
                (_seconds(folder, then, ["-c", _READ]), _seconds(folder, ROOT, _CHECK.split()))
                for _ in range(1 if bench.quick else 3)
            ]
            rows.append((lines, *map(min, zip(*runs, strict=True))))
    print_table(
        "order lines | reading then, s | check, s | ratio",
        [
            (f"{n:,}", f"{read:.2f}", f"{check:.2f}", f"{check / read:.2f}")
            for n, read, check in rows
        ],
    )
    judge("200,000 lines in 1.2 times the reading", rows[1][2] <= 1.2 * rows[1][1])
    judge("twice the lines in at most 2.2 times as long", rows[2][2] <= 2.2 * rows[1][2])


def _write_tables(folder: Path, lines: int) -> None:
    random = np.random.default_rng(0)
    places = (f"C{n},{n % 23},{n // 23},0117 496 {n:04}\n" for n in range(_CUSTOMERS))
    (folder / "c.csv").write_text("id,x,y,Phone\ndepot,0,0,\n" + "".join(places))
    orders = (
        f"{100_000 + n},{date(2024, 1, 1) + timedelta(n // 1_000)},C{n // 2 % _CUSTOMERS},"
        f"Item {n % 7},{amount},Completed,{amount * 1.5}\n"
        for n, amount in enumerate(random.integers(1, 20, lines).tolist())
    )
    (folder / "o.csv").write_text("Invoice,Date,Customer,Item,Qty,Status,Price\n" + "".join(orders))


def _seconds(folder: Path, tree: Path, arguments: list[str]) -> float:
    started, environment = time.perf_counter(), os.environ | {"PYTHONPATH": python_path(tree)}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started
