"""How far the chosen plan is from the exact optimum."""

import time
from pathlib import Path

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import jabali, rows_of
from benchmarks.scoring import closed_form, routes_of

_SEEDS = 3


def run(bench: Bench) -> None:
    published = bench.sample(rows_of(bench.data / "optima" / "published.csv"))
    paths = [bench.data / "optima" / f"{row['instance']}.txt" for row in published]
    runs = in_parallel(_run, [(path, seed) for path in paths for seed in range(_SEEDS)])
    costs, seconds = np.reshape(runs, (-1, _SEEDS, 2)).transpose(2, 0, 1)
    gaps = costs / [[float(row["expected_cost"])] for row in published] - 1

    proved = np.array([row["proved_optimal"] == "yes" for row in published])
    exact_seconds = np.array([float(row["exact_seconds"]) for row in published])
    print_table(
        "instances | count | mean gap | worst gap | our median CPU s | exact solver's median s",
        [
            (
                name,
                part.sum(),
                f"{gaps[part].mean():.3%}",
                f"{gaps[part].max():.3%}",
                f"{np.median(seconds[part]):.1f}",
                f"{np.median(exact_seconds[part]):.0f}",
            )
            for name, part in (
                ("proved optimal", proved),
                ("not proved", ~proved),
                ("all", proved | True),
            )
            if part.any()
        ],
    )
    judge("mean gap to proved optima at most 0.05%", gaps[proved].mean() <= 0.0005)
    worst = published[int((gaps.max(axis=1) * proved).argmax())]["instance"]
    judge(f"worst gap to a proved optimum ({worst}) at most 0.3%", gaps[proved].max() <= 0.003)


def _run(path: Path, seed: int) -> tuple[float, float]:
    """Return the chosen plan's exact cost, and the CPU seconds."""
    instance, started = jabali(path), time.process_time()
    chosen = hedgeroute.plan({"instances": [instance], "seed": seed}).instances[0].chosen
    return closed_form(instance, routes_of(instance, chosen)), time.process_time() - started
