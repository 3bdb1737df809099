"""`check` on long histories, against `check` at an earlier commit."""

import os
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, judge, print_table
from benchmarks.release import ROOT, earlier_tree, python_path

_CUSTOMERS = 500
_CASES = ((50_000, 1), (200_000, 1), (400_000, 1), (200_000, 20))  # of lines, and of files
_CHECK = "-m hedgeroute check --customers c.csv --history orders --capacity 99 --json"


def run(bench: Bench) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        trees = earlier_tree(Path(name)), ROOT
        for lines, files in _CASES:
            _write_tables(folder := Path(name, f"{lines}-{files}"), lines, files)
            runs = [
                [_seconds(folder, each) for each in trees] for _ in range(1 if bench.quick else 5)
            ]
            then, now = map(min, zip(*runs, strict=True))
            rows.append((lines, files, then, now))
    print_table(
        "order lines | files | then, s | now, s | ratio",
        [
            (f"{n:,}", k, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}")
            for n, k, then, now in rows
        ],
    )
    judge("200,000 lines in 1.1 times as long as then", rows[1][3] <= 1.1 * rows[1][2])
    judge("twice the lines in at most 2.2 times as long", rows[2][3] <= 2.2 * rows[1][3])


def _write_tables(folder: Path, lines: int, files: int) -> None:
    (folder / "orders").mkdir(parents=True)
    random = np.random.default_rng(0)
    places = (f"C{n},{n % 23},{n // 23},0117 496 {n:04}\n" for n in range(_CUSTOMERS))
    (folder / "c.csv").write_text("id,x,y,Phone\ndepot,0,0,\n" + "".join(places))
    orders = (
        f"{100_000 + n},{date(2024, 1, 1) + timedelta(n // 1_000)},C{n // 2 % _CUSTOMERS},"
        f"Item {n % 7},{amount},Completed,{amount * 1.5}\n"
        for n, amount in enumerate(random.integers(1, 20, lines).tolist())
    )
    for file in range(files):
        text = "Invoice,Date,Customer,Item,Qty,Status,Price\n" + "".join(
            islice(orders, lines // files)
        )
        (folder / "orders" / f"{file:02}.csv").write_text(text)


def _seconds(folder: Path, tree: Path) -> float:
    started, environment = time.perf_counter(), os.environ | {"PYTHONPATH": python_path(tree)}
    command = [sys.executable, *_CHECK.split()]
    subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started
