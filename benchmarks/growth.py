"""How time and memory grow with the customers."""

import tempfile
from pathlib import Path

from benchmarks.bench import Bench, judge, print_table
from benchmarks.commands import Usage, timed
from benchmarks.data import cvrplib, with_uncertain_demand
from hedgeroute_shared.request import Request

_SIZES = {100: "X-n101-k25", 1_000: "X-n1001-k43", 3_000: "Leuven1", 10_000: "Ghent1"}


def run(bench: Bench) -> None:
    sizes = list(_SIZES)[: 2 if bench.quick else None]
    usage = {size: _plan(bench.data, _SIZES[size]) for size in sizes}
    print_table(
        "instance | customers | seconds | peak MB",
        [
            (_SIZES[size], f"{size:,}", f"{used.seconds:.0f}", f"{used.megabytes:.0f}")
            for size, used in usage.items()
        ],
    )
    for size in (size for size in usage if size * 10 in usage):
        factor = usage[size * 10].seconds / usage[size].seconds
        judge(
            f"{size * 10:,} take {factor:.1f} times as long as {size:,}, at most 12", factor <= 12
        )
    judge("1,000 in about a minute (70 s at most)", usage[1_000].seconds <= 70)
    judge(f"{sizes[-1]:,} in 2 GB", usage[sizes[-1]].megabytes <= 2_000)


def _plan(data: Path, name: str) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "request.json")
        path.write_text(
            Request(instances=[with_uncertain_demand(cvrplib(data, name))]).model_dump_json()
        )
        return timed("plan", path)
