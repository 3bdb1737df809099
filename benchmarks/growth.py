"""Large instances: how near the best known, how time and memory grow, and how far they spread."""

import json
import tempfile
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.bench import Bench, judge, print_table
from benchmarks.cluster import on_cluster
from benchmarks.commands import Usage, timed
from benchmarks.data import best_known, cvrplib, with_uncertain_demand
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request

_LARGE = ("Leuven1", "Leuven2", "Ghent1")
_SIZES, _STOPS = (1_100, 11_000), 100
_HEADERS = "instance | customers | seconds | peak MB | CPU s | critical s"


class Planned(NamedTuple):
    customers: int
    used: Usage
    critical_seconds: float
    cost: float

    @property
    def figures(self) -> list[str]:
        return [f"{each:,.0f}" for each in (self.customers, *self.used, self.critical_seconds)]


def run(bench: Bench) -> None:
    large = {name: cvrplib(bench.data, name) for name in _LARGE[: 1 if bench.quick else None]}
    certain = {name: _plan(each) for name, each in large.items()}
    gaps = {name: each.cost / best_known(bench.data, name) - 1 for name, each in certain.items()}
    print_table(
        f"{_HEADERS} | above the best known",
        [(name, *each.figures, f"{gaps[name]:.2%}") for name, each in certain.items()],
    )
    judge("at most 0.6% above the best known on average", fmean(gaps.values()) <= 0.006)
    judge("each in 130 CPU s", all(each.used.cpu_seconds <= 130 for each in certain.values()))
    _on_two_workers(*list(zip(large.values(), certain.values(), strict=True))[-1])

    small = {name: cvrplib(bench.data, name) for name in ("X-n101-k25", "X-n1001-k43")}
    unsure = {name: _plan(with_uncertain_demand(each)) for name, each in (small | large).items()}
    towns = {f"town of {n:,}": _plan(_town(n // 10 if bench.quick else n, _STOPS)) for n in _SIZES}
    print_table(
        f"{_HEADERS} | expected cost",
        [(name, *each.figures, f"{each.cost:,.0f}") for name, each in (unsure | towns).items()],
    )
    for each in unsure.values():
        if most := {1_000: 60, 10_000: 270}.get(each.customers):
            judge(f"{each.customers:,} customers in {most} s", each.used.seconds <= most)
    judge("each in 2 GB", all(each.used.megabytes <= 2_000 for each in unsure.values()))
    for name, each in (*certain.items(), *unsure.items(), *towns.items()):
        if each.customers >= 5_000:
            ratio = each.used.cpu_seconds / each.critical_seconds
            least = 8 if name in towns else 10  # long routes allow fewer parts
            judge(f"{name}: CPU {ratio:.1f} times the critical s, at least {least}", ratio >= least)
    few, many = (each.used.cpu_seconds for each in towns.values())
    judge(f"long routes: {many / few:.1f} times the CPU, at most 12", many <= 12 * few)


def _on_two_workers(instance: Instance, local: Planned) -> None:
    sent = on_cluster(Request(instances=[instance]), 2)
    print()
    print_table(
        "instance | tasks | s on two workers | in process | Redis CPU s | MB moved | Redis peak MB",
        [
            (
                instance.name,
                sent.tasks,
                *(f"{each:.0f}" for each in (sent.seconds, local.used.seconds)),
                f"{sent.redis_seconds:.1f}",
                *(f"{each:.0f}" for each in (sent.moved_megabytes, sent.peak_megabytes)),
            )
        ],
    )
    judge("the same plan on the cluster", sent.cost == local.cost)


def _town(size: int, stops: int) -> Instance:
    """Customers spread evenly around a depot, whose vehicles hold so many average orders."""
    random = np.random.default_rng(size)
    rows = np.column_stack([random.uniform(-500, 500, (size, 2)), random.integers(1, 4, size)])
    customers = [
        {"id": number, "x": x, "y": y, "demand": {"mean": mean, "sd": 0}}
        for number, (x, y, mean) in enumerate(rows.tolist())
    ]
    town = {
        "depot": {"x": 0, "y": 0},
        "customers": customers,
        "vehicles": [{"capacity": 2 * stops}],
    }
    return with_uncertain_demand(Instance.model_validate(town))


def _plan(instance: Instance) -> Planned:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        path = Path(folder, "request.json")
        path.write_text(Request(instances=[instance]).model_dump_json())
        used = timed("plan", path, "--json", output=output)
        output.seek(0)
        (result,) = json.load(output)["instances"]
    cost = result["chosen"]["expected_cost"]
    return Planned(len(instance.customers), used, result["critical_seconds"], cost)
