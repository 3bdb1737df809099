"""What a user waits for, against an earlier commit: compiling, starting, and a day with a clock."""

import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks import towns
from benchmarks.bench import Bench, judge, print_table
from benchmarks.commands import timed
from benchmarks.release import COMMIT, ROOT, cpu_and_cost, earlier_tree, python_path
from hedgeroute_shared.request import Request

_EXAMPLE = ROOT / "examples" / "request.json"


def run(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trees = earlier_tree(folder), ROOT
        first = [_first_plan(tree) for tree in trees]
        # These go in turns and the least counts, as a busy machine only adds time.
        small = [[cpu_and_cost(tree, [_EXAMPLE])[0] for tree in trees] for _ in range(10)]
        days = [_town(folder, seed) for seed in range(10, 12 if bench.quick else 14)]
        for tree in trees:
            cpu_and_cost(tree, [days[0], "--iterations", "1"])  # compiles its kernels
        runs = [[cpu_and_cost(tree, [day]) for tree in trees] for day in days]
    least = np.min(small, axis=0)
    clock = [sum(each[side][0] for each in runs) for side in range(2)]
    rows: list[tuple[str, float, float, float]] = [
        ("a first plain plan, with nothing compiled: seconds", 0.5, first[0], first[1]),
        ("five customers after that: CPU s", 0.7, least[0], least[1]),
        ("150 customers with hours, a break and unsure times: CPU s", 0.7, clock[0], clock[1]),
    ]
    print_table(
        f"what | at {COMMIT} | now | ratio",
        [(what, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}") for what, _, then, now in rows],
    )
    for what, most, then, now in rows:
        judge(f"{what}: at most {most} of that commit's", now <= most * then)
    cost = fmean(now[1] / then[1] for then, now in runs)
    judge(f"with a clock, the plans cost no more ({cost:.4f})", cost <= 1)


def _first_plan(tree: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return timed("plan", _EXAMPLE, NUMBA_CACHE_DIR=cache, PYTHONPATH=python_path(tree)).seconds


def _town(folder: Path, seed: int) -> Path:
    path = folder / f"town-{seed}.json"
    path.write_text(Request(instances=[towns.with_a_real_clock(150, seed)]).model_dump_json())
    return path
