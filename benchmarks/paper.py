"""The paper's experiment: its six sizes and six ω values, beside our other methods."""

import hedgeroute
from benchmarks.bench import Bench, print_table
from hedgeroute.generate import generate_request
from hedgeroute_shared.result import Candidate, InstanceResult

# From Table 3 of Bernardo and Pannek (2018), for ω = 0, 1, 2, 3, 8 and 10: the routes, the route
# failure and the expected cost.
_PUBLISHED = {
    20: ((4, 5, 5, 5, 5, 5), (37, 30, 28, 25, 19, 10), (1817, 1810, 1807, 1720, 1879, 1901)),
    40: ((8, 9, 9, 9, 10, 10), (42, 40, 39, 35, 27, 25), (3250, 3257, 3221, 3155, 3467, 3441)),
    60: ((12, 14, 14, 14, 14, 16), (44, 42, 38, 33, 30, 24), (4969, 4965, 4960, 4875, 5023, 5268)),
    80: ((16, 18, 18, 18, 18, 19), (46, 46, 40, 42, 35, 23), (6757, 6754, 6753, 6739, 6702, 6675)),
    100: ((20, 22, 22, 22, 22, 23), (46, 40, 40, 41, 37, 33), (8402, 8401, 8395, 8390, 8370, 8372)),
    120: (
        (24, 26, 26, 26, 26, 28),
        (47, 42, 40, 40, 37, 38),
        (10002, 9987, 9980, 9912, 10020, 10140),
    ),
}
_METHODS = ("paper", "padded", "weighted", "pooled")


def run(bench: Bench) -> None:
    by_omega, by_method = [], []
    for size in bench.sample(list(_PUBLISHED)):
        # The same trials for every method, so that their costs compare.
        request = generate_request(1, size, 100, 255, seed=0) | {"trials": 10_000}
        results = [
            hedgeroute.plan(request | {"method": method}).instances[0] for method in _METHODS
        ]
        routes, failures, costs = _PUBLISHED[size]
        published = zip(routes, failures, costs, strict=True)
        by_omega.append(
            (
                size,
                "published",
                *(_cell(n, share / 100, cost / costs[0]) for n, share, cost in published),
            )
        )
        by_omega.append(
            ("", "ours", *(_ours(plan, results[0].candidates[0]) for plan in results[0].candidates))
        )
        averages = results[0].baseline.expected_cost or 0.0
        by_method.append(
            (
                size,
                f"{averages:,.0f}",
                f"{min(costs) / costs[0]:.3f}",
                *(_best(each, averages) for each in results),
            )
        )
    print_table("customers | `paper` | ω = 0 | ω = 1 | ω = 2 | ω = 3 | ω = 8 | ω = 10", by_omega)
    print_table(
        "customers | cost on averages | published | "
        + " | ".join(f"`{name}`" for name in _METHODS),
        by_method,
    )


def _cell(routes: int, failure: float, cost: float) -> str:
    return f"{routes}, {failure:.0%}, {cost:.3f}"


def _ours(plan: Candidate, first: Candidate) -> str:
    return _cell(
        len(plan.routes),
        plan.route_failure or 0,
        (plan.expected_cost or 0) / (first.expected_cost or 1),
    )


def _best(result: InstanceResult, averages: float) -> str:
    assert result.chosen and result.chosen.expected_cost
    return f"{result.chosen.expected_cost / averages:.3f} ({result.chosen.route_failure:.0%})"
