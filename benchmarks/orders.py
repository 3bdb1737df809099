"""The distributor's real runs, from all its customers and each run's orders as complete."""

from statistics import fmean

import hedgeroute
from benchmarks.bench import Bench, judge, print_table
from benchmarks.days import real_days, rows_in
from benchmarks.scoring import distance_matrix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import has_amount
from hedgeroute_shared.result import Candidate


def run(bench: Bench) -> None:
    folder = bench.data / "distributor" / "raw"
    days, results = real_days(folder), rows_in(folder / "vehicles.xls")
    everyone = {each.id: each for day in days for each in day.customers}
    rows, ratios, is_exact = [], [], []
    for day in bench.sample(days):
        orders = {each.id: each.demand.mean for each in day.customers if each.demand}
        # Service times and bans are those of the run, for the customers who are in it.
        customers = (everyone | {each.id: each for each in day.customers}).values()
        keys = dict(day) | {
            "customers": [each.model_copy(update={"demand": None}) for each in customers],
            "orders": [{"id": label, "demand": amount} for label, amount in orders.items()],
            "orders_complete": True,
        }
        plan = hedgeroute.plan({"instances": [keys]}).instances[0].chosen
        assert plan and not plan.violations
        visited = sorted(stop for route in plan.routes for stop in route.stops)
        is_exact.append(visited == sorted(each for each in orders if has_amount(orders[each])))
        its = (row for row in results if str(row["ROUTE_ID"]).removesuffix(".0") == day.name)
        theirs = list(filter(None, (row["RESULT_VEHICLE_FINAL_COST_KM"] for row in its)))
        ratios.append((ours := _cost(day, plan)) / sum(theirs))
        counts = len(orders), len(visited), len(plan.days), len(theirs)
        rows.append((day.name, *counts, f"{ours:.1f}", f"{sum(theirs):.1f}", f"{ratios[-1]:.2f}"))
    print(f"Of {len(everyone)} customers:\n")
    print_table(
        "run | orders | stops | our vehicles | theirs | our cost | theirs | ratio",
        [*rows, ("mean", *[""] * 6, f"{fmean(ratios):.2f}")],
    )
    judge("only those who have ordered, and all of them", all(is_exact))


def _cost(day: Instance, plan: Candidate) -> float:
    distances, places = distance_matrix(day), day.place_numbers()
    paths = ((each.vehicle, [places[stop] for stop in each.stops]) for each in plan.routes)
    return sum(
        day.vehicles_by_name[vehicle].cost_per_distance * distances[[0, *path], [*path, 0]].sum()
        for vehicle, path in paths
    )
