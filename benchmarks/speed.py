"""Waiting times at the command line, and where a task's time goes."""

import tempfile
import time
from pathlib import Path

from benchmarks.bench import Bench, judge, print_table
from benchmarks.commands import timed
from benchmarks.worlds import World
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.task import Task
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.evaluation.measures import evaluate
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.randomness import Purpose
from hedgeroute_workers.search.strategies.solve import solve

_EXAMPLE = Path(__file__).parents[1] / "examples" / "request.json"


def run(_: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder, "request.json")
        timed("generate", "--customers", "100", "--out", request)
        cold, warm = (
            timed("plan", request, "--iterations", "1", NUMBA_CACHE_DIR=folder).seconds
            for _ in range(2)
        )
        hundred = timed("plan", request).seconds
    usage = min(timed("--help").seconds for _ in range(5))
    tiny = min(timed("plan", _EXAMPLE).seconds for _ in range(5))
    fitting, searching, evaluating = stages(World("common swing", 1_000, 0).instance(250))
    share = (fitting + evaluating) / (fitting + searching + evaluating)
    print_table(
        "what | seconds",
        [
            ("`--help`", f"{usage:.2f}"),
            ("`plan examples/request.json`", f"{tiny:.2f}"),
            ("compiling, on the first run", f"{cold - warm:.1f}"),
            ("`plan`, 100 customers, defaults", f"{hundred:.1f}"),
            ("one task, 1,000 customers, 250 days: fit", f"{fitting:.2f}"),
            ("the same task: sample and search", f"{searching:.2f}"),
            ("the same task: evaluate", f"{evaluating:.2f}"),
        ],
    )
    judge("--help in 0.3 s", usage <= 0.3)
    judge("the smallest example in 0.9 s", tiny <= 0.9)
    judge("compiling in 25 s", cold - warm <= 25)
    judge("100 customers in about 10 s (11 at most)", hundred <= 11)
    judge(f"fitting and evaluation ({share:.1%}) under 15% of a task", share < 0.15)


def stages(instance: Instance) -> tuple[float, float, float]:
    """The seconds that one task takes to fit, to search and to evaluate."""
    options = Options(refine=False)
    network, started = build_network(instance, fit(instance).mean), time.perf_counter()
    demand, fitted = fit(instance), time.perf_counter()
    tours = next(solve(Task(instance, 1.0, options), network, demand, lambda _: None))
    solved = time.perf_counter()
    evaluate(instance, network, tours, Sample(demand, options.trial_count, 0, Purpose.TRIALS))
    return fitted - started, solved - fitted, time.perf_counter() - solved
