"""How time and memory grow with the customers, on short routes and on long ones."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, judge, print_table
from benchmarks.commands import Usage, timed
from benchmarks.data import cvrplib, with_uncertain_demand
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request

_PUBLISHED = ("X-n101-k25", "X-n1001-k43", "Leuven2", "Ghent1")
_SIZES, _STOPS = (1_100, 11_000), (15, 100)


def run(bench: Bench) -> None:
    rows, megabytes, seconds = [], [], {}
    for name in _PUBLISHED[: 2 if bench.quick else None]:
        instance = with_uncertain_demand(cvrplib(bench.data, name))
        used, cost = _plan(instance)
        rows.append((name, *(f"{each:,.0f}" for each in (len(instance.customers), *used, cost))))
        megabytes.append(used.megabytes)
        seconds[len(instance.customers)] = used.seconds
    print_table("instance | customers | seconds | peak MB | CPU s | expected cost", rows)
    for customers, most in ((1_000, 60), (10_000, 270)):
        if customers in seconds:
            judge(f"{customers:,} customers in {most} s", seconds[customers] <= most)
    judge("each in 2 GB", max(megabytes) <= 2_000)

    sizes = [size // 10 for size in _SIZES] if bench.quick else _SIZES
    cpu = {
        stops: [_plan(_town(size, stops), "--omega", "1")[0].cpu_seconds for size in sizes]
        for stops in _STOPS
    }
    print_table(
        f"stops a route | CPU s, {sizes[0]:,} customers | {sizes[1]:,} | ratio",
        [
            (stops, f"{few:.0f}", f"{many:.0f}", f"{many / few:.1f}")
            for stops, (few, many) in cpu.items()
        ],
    )
    for stops, (few, many) in cpu.items():
        judge(f"at most 12 times the CPU, at {stops} stops a route", many <= 12 * few)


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


def _plan(instance: Instance, *options: str) -> tuple[Usage, float]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        path = Path(folder, "request.json")
        path.write_text(Request(instances=[instance]).model_dump_json())
        used = timed("plan", path, "--json", *options, output=output)
        output.seek(0)
        return used, json.load(output)["instances"][0]["chosen"]["expected_cost"]
