"""Default runs against an earlier commit: their CPU time, and the cost of their plans.

The commit is HEDGEROUTE_BENCH_COMMIT, or else the last release.
"""

import compileall
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import fmean

from benchmarks import towns
from benchmarks.bench import Bench, judge, print_table
from benchmarks.commands import timed
from benchmarks.data import cvrplib, with_uncertain_demand
from hedgeroute.cli.messages import ExitCode
from hedgeroute_shared.instance import Instance

ROOT = Path(__file__).parents[1]
COMMIT = os.environ.get("HEDGEROUTE_BENCH_COMMIT", "6b6a0be")
_MOST_CPU = 1.03
_PACKAGES = "orchestrator", "workers", "shared"
Arguments = list[str | Path]


def run(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trees = earlier_tree(folder), ROOT
        for tree in trees:
            cpu_and_cost(tree, [ROOT / "examples" / "request.json"])  # compiles its kernels
        rows: list[tuple[str, int, float, float, float, float]] = []
        for group, cases in _cases(bench, folder).items():
            seconds, costs = [0.0, 0.0], []
            for case in cases:
                # In turns, and the least of each, as a busy machine only adds time.
                runs = [
                    [cpu_and_cost(tree, case) for tree in trees]
                    for _ in range(1 if bench.quick else 3)
                ]
                for side in range(2):
                    seconds[side] += min(each[side][0] for each in runs)
                costs.append(runs[0][1][1] / runs[0][0][1])
            rows.append(
                (group, len(cases), fmean(costs), seconds[0], seconds[1], seconds[1] / seconds[0])
            )
    print_table(
        f"instances | count | cost ÷ its | CPU s at {COMMIT} | now | ratio",
        [
            (*row[:2], f"{row[2]:.4f}", f"{row[3]:.1f}", f"{row[4]:.1f}", f"{row[5]:.3f}")
            for row in rows
        ],
    )
    for group, _, cost, _, _, ratio in rows:
        judge(f"{group}: at most {_MOST_CPU} of the CPU", ratio <= _MOST_CPU)
        judge(f"{group}: plans at most 0.1% dearer", cost <= 1.001)


def earlier_tree(folder: Path) -> Path:
    archive = folder / "then.tar"
    subprocess.run(["git", "-C", ROOT, "archive", "--output", archive, COMMIT], check=True)
    shutil.unpack_archive(archive, folder / "then")
    for tree in folder / "then", ROOT:  # An installed package has its bytecode.
        for package in _PACKAGES:
            compileall.compile_dir(tree / package, quiet=1)
    return folder / "then"


def python_path(tree: Path) -> str:
    return os.pathsep.join(str(tree / each) for each in _PACKAGES)


def _cases(bench: Bench, folder: Path) -> dict[str, list[Arguments]]:
    from benchmarks.days import real_days  # it imports the peers

    def stored(instance: Instance) -> Arguments:
        path = folder / f"{len(list(folder.iterdir()))}.json"
        path.write_text(f'{{"instances": [{instance.model_dump_json()}]}}')
        return [path]

    bakery = ROOT / "examples" / "bakery"
    tables: Arguments = [
        "--customers",
        bakery / "customers.csv",
        "--history",
        bakery / "orders.csv",
    ]
    plain = [
        with_uncertain_demand(cvrplib(bench.data, name)) for name in ("X-n115-k10", "X-n143-k7")
    ]
    days = real_days(bench.data / "distributor" / "raw")
    return {
        "plain": [[*tables, "--capacity", "120", "--date", "2026-10-30"], *map(stored, plain)],
        "breaks and split hours": [
            [bakery / "request.json"],
            stored(towns.with_split_hours(40, 7)),
        ],
        "the distributor's days": list(map(stored, days[:: 6 if bench.quick else 4])),
    }


def cpu_and_cost(tree: Path, arguments: Arguments) -> tuple[float, float]:
    """The CPU seconds, and the chosen plan's expected cost."""
    with tempfile.TemporaryFile() as output:
        usage = timed(
            "plan",
            *arguments,
            "--json",
            output=output,
            allowed=(ExitCode.RULE_MISSED,),
            PYTHONPATH=python_path(tree),
        )
        output.seek(0)
        return usage.cpu_seconds, json.load(output)["instances"][0]["chosen"]["expected_cost"]
