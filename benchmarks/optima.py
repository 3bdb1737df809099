"""How far the chosen plan is from the exact optimum."""

import time

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.data import jabali, rows_of
from benchmarks.scoring import closed_form, routes_of


def run(bench: Bench) -> None:
    published = bench.sample(rows_of(bench.data / "optima" / "published.csv"))
    gaps, seconds = np.zeros((2, len(published)))
    for index, row in enumerate(published):
        instance = jabali(bench.data / "optima" / f"{row['instance']}.txt")
        started = time.perf_counter()
        chosen = hedgeroute.plan(hedgeroute.Request(instances=[instance])).instances[0].chosen
        seconds[index] = time.perf_counter() - started
        gaps[index] = (
            closed_form(instance, routes_of(instance, chosen)) / float(row["expected_cost"]) - 1
        )

    proved = np.array([row["proved_optimal"] == "yes" for row in published])
    exact_seconds = np.array([float(row["exact_seconds"]) for row in published])
    print_table(
        "instances | count | mean gap | worst gap | our median s | exact solver's median s",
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
    judge(
        f"worst gap ({published[int(gaps.argmax())]['instance']}) at most 0.5%", gaps.max() <= 0.005
    )
