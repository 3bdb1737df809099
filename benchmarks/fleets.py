"""Mixed vehicles and opening hours on certain demand, against PyVRP."""

from pathlib import Path

from benchmarks.bench import Bench, judge
from benchmarks.data import best_known, cvrplib, from_files, rows_of
from benchmarks.duel import duel
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Forecast


def run(bench: Bench) -> None:
    windows = [
        (cvrplib(bench.data, name, "dimacs"), 30, best_known(bench.data, name))
        for name in bench.sample(("C1_10_1", "R1_10_1", "RC2_10_1"))
    ]
    ratios = duel([(distributors_day(bench.data / "distributor"), 10, None), *windows])
    judge("each within 1% of PyVRP", all(ratio <= 1.01 for ratio in ratios))


def distributors_day(folder: Path) -> Instance:
    instance = from_files(
        customers=folder / "customers-with-hours.csv",
        history=folder / "history.csv",
        vehicles=folder / "vehicles.csv",
        speed=56.0,
        road_factor=1.35,
    )
    actuals = {row["id"]: float(row["demand"]) for row in rows_of(folder / "actuals.csv")}
    for customer in instance.customers:
        customer.demand = Forecast(mean=actuals[customer.id], sd=0)
    return instance.model_copy(update={"name": "distributor"})
