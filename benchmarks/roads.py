"""What real roads are worth, and what they cost in time and memory. It needs Python 3.12."""

import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.cluster import running_cluster
from benchmarks.commands import timed
from benchmarks.data import from_files
from benchmarks.scoring import on_days, routes_of
from hedgeroute.geography.roads.graph import GRAPH, Profile, graph_of
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.geography.roads.source import open_roads
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request


def run(bench: Bench) -> None:
    if not find_spec("osrm"):
        print("Skipped: it needs Python 3.12 or later.")
        return
    import osrm

    extract = bench.data / "roads" / "baltimore.osm.pbf"
    graph = graph_of(extract, Profile(), lambda *_: None) / GRAPH
    library = osrm.OSRM(storage_config=str(graph), algorithm="CH", use_shared_memory=False)

    def bare(instance: Instance) -> Any:
        points = [place.point for place in instance.places]
        return library.Table(
            osrm.TableParameters(coordinates=points, annotations=["duration", "distance"])
        )

    instance = from_files(customers=extract.with_name("customers.csv"), capacity=250.0)
    _worth(instance, extract, bare)
    _lookup(_many(instance, 999), extract, bare)
    _large(_many(instance, 1_000 if bench.quick else 5_000), extract)


def _worth(instance: Instance, extract: Path, bare: Callable[[Instance], Any]) -> None:
    """Each plan is scored on OSRM's own table and on fresh days, apart from the product's code."""
    km = np.maximum([list(row) for row in bare(instance)["distances"]], 0) / 1000
    truth = instance.model_copy(update={"distances": km.tolist()})
    mean, sd = np.array([(c.demand.mean, c.demand.sd) for c in instance.customers if c.demand]).T
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    days = np.random.default_rng(0).gamma(shape[:, None], scale[:, None], (len(mean), 20_000))

    costs = {}
    for name, basis in (
        ("roads", {"roads": True}),
        ("straight lines × 1.3", {"road_factor": 1.3}),
        ("straight lines", {}),
    ):
        request = Request(instances=[instance.model_copy(update=basis)])
        result = hedgeroute.plan(request, roads=extract if name == "roads" else None)
        chosen = result.instances[0].chosen
        assert chosen and chosen.expected_cost
        costs[name] = chosen.expected_cost, on_days(truth, routes_of(instance, chosen), days).cost
    print_table(
        "planned on | promised km | true km | true ÷ promised | true ÷ the road plan's",
        [
            (
                name,
                f"{promised:.1f}",
                f"{true:.1f}",
                f"{true / promised:.3f}",
                f"{true / costs['roads'][1]:.3f}",
            )
            for name, (promised, true) in costs.items()
        ],
    )


def _many(instance: Instance, count: int) -> Instance:
    """Customers scattered some 100 m around the given ones."""
    random = np.random.default_rng(0)
    customers = []
    for number, (north, east) in enumerate(random.normal(0, 0.001, (count, 2)).tolist()):
        model = instance.customers[number % len(instance.customers)]
        moved = {"id": str(number), "lat": (model.lat or 0) + north, "lon": (model.lon or 0) + east}
        customers.append(model.model_copy(update=moved))
    return instance.model_copy(update={"customers": customers, "roads": True})


def _lookup(instance: Instance, extract: Path, bare: Callable[[Instance], Any]) -> None:
    request, engine = Request(instances=[instance]), open_roads(str(extract))

    def seconds(call: Callable[[], object]) -> float:
        started = time.perf_counter()
        call()
        return time.perf_counter() - started

    pairs = [
        (seconds(lambda: bare(instance)), seconds(lambda: look_up(request, engine)))
        for _ in range(7)
    ]
    theirs, ours = np.min(pairs, axis=0)
    print_table(
        "1,000 by 1,000 | seconds",
        [("the library's call", f"{theirs:.2f}"), ("our lookup", f"{ours:.2f}")],
    )
    judge(f"{ours / theirs:.2f} times the library's call, at most 1.5", ours / theirs <= 1.5)


def _large(instance: Instance, extract: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        request, result = Path(folder, "request.json"), Path(folder, "result.json")
        request.write_text(Request(instances=[instance], iterations=100_000).model_dump_json())
        command = "plan", request, "--roads", extract, "--out", folder
        rows = [("in process", timed(*command), result.stat().st_size / 1e6)]
        with running_cluster(workers=2) as client:
            usage = timed(*command, "--redis", client.server.url, with_others=True)
            rows.append(("client, Redis and two workers", usage, result.stat().st_size / 1e6))
    print_table(
        f"{len(instance.customers):,} customers | seconds | peak MB | result MB",
        [
            (name, f"{used.seconds:.0f}", f"{used.megabytes:,.0f}", f"{size:.1f}")
            for name, used, size in rows
        ],
    )
    judge("within 2 GB", all(used.megabytes <= 2_000 for _, used, _ in rows))
    judge("a result under 25 MB", all(size < 25 for _, _, size in rows))
