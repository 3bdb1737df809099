"""Whether the promised intervals hold on a real company's thin history."""

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from hedgeroute.checks.backtest import backtest
from hedgeroute.readers.inputs import Inputs, read_request
from hedgeroute.tabular.reading import Reading

_COLUMNS = ("id=CUSTOMER_CODE", "day=ROUTE_ID", "demand=TOTAL_WEIGHT_KG")


def run(bench: Bench) -> None:
    orders = bench.data / "distributor" / "raw" / "orders.csv"
    inputs = Inputs(customers=orders, depot="43.37391833,17.60171712", capacity=1216.0)
    request = read_request(inputs, {}, Reading(columns=_COLUMNS))
    tested = backtest(request, 3 if bench.quick else 10, hedgeroute.plan).instances[0]
    print_table(
        "plan | routes | loads in the 90% interval | promised failure | actual failure | "
        "promised cost | actual cost",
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
