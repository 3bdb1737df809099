"""Whether the promised intervals hold on a real company's thin history, and what is saved."""

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.scoring import distance_matrix
from hedgeroute.planning.backtest import backtest
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.request import read_request
from hedgeroute.settings import Settings
from hedgeroute_shared.request import Request

_COLUMNS = ("id=CUSTOMER_CODE", "day=ROUTE_ID", "demand=TOTAL_WEIGHT_KG")


def run(bench: Bench) -> None:
    orders = bench.data / "distributor" / "raw" / "orders.csv"
    given = {"customers": orders, "depot": "43.37391833,17.60171712", "capacity": 1216}
    request = read_request(Reading(Settings.parse(given | {"column": _COLUMNS})))
    tested = backtest(request, 3 if bench.quick else 10, hedgeroute.plan).instances[0]
    print_table(
        "plan | routes | loads in the 90% interval | promised failure | actual failure | "
        "expected cost | actual cost",
        [
            (
                name,
                score.routes,
                f"{score.loads_in_interval:.1%}",
                f"{score.promised_route_failure:.1%}",
                f"{score.actual_route_failure:.1%}",
                f"{score.promised_cost:,.0f}",
                f"{score.actual_cost:,.0f}",
            )
            for name, score in (("chosen", tested.chosen), ("on averages", tested.baseline))
        ],
    )
    judge("80% to 97% of loads in the interval", 0.8 <= tested.chosen.loads_in_interval <= 0.97)
    _everyone(request)


def _everyone(request: Request) -> None:
    """All customers on one day, against what no plan can go below."""
    (result,) = hedgeroute.plan(request).instances
    assert result.chosen and result.chosen.expected_cost and result.baseline.expected_cost
    # Each load goes out and back at least as far as its goods do on average.
    from_depot = distance_matrix(result.problem)[0, 1:]
    loads = [each.mean / result.problem.largest_capacity(None) for each in result.demand]
    bound, cost = 2 * float(from_depot @ loads), result.chosen.expected_cost
    print_table(
        "customers | on averages | chosen | saving | its detours | radial bound",
        [
            (
                len(loads),
                f"{result.baseline.expected_cost:,.0f}",
                f"{cost:,.0f}",
                f"{1 - cost / result.baseline.expected_cost:.1%}",
                f"{result.chosen.detour_cost:,.0f}",
                f"{bound:,.0f}",
            )
        ],
    )
