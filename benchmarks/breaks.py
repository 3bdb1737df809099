"""Breaks and split hours on certain demand, against VROOM at its highest effort."""

import time
from statistics import fmean

import numpy as np
import vroom

import hedgeroute
from benchmarks import towns
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.scoring import Routes, distance_matrix, routes_of
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.request import Request

_TOWNS = ((80, 1), (80, 2), (80, 3), (80, 4), (400, 1), (400, 2))
# Of VROOM's time, for each of our two searches: the baseline and ω = 0.
_SEARCH_SHARE = 0.3


def run(bench: Bench) -> None:
    cases = bench.sample(_TOWNS)
    runs = in_parallel(_compare, cases)
    print_table(
        "customers, seed | ours | VROOM | ratio | our CPU s | VROOM's",
        [
            (
                f"{count}, {seed}",
                f"{ours:,.0f}",
                f"{theirs:,.0f}",
                f"{ours / theirs:.3f}",
                *(f"{each:.1f}" for each in seconds),
            )
            for (count, seed), (ours, theirs, *seconds) in zip(cases, runs, strict=True)
        ],
    )
    ratio = fmean(ours / theirs for ours, theirs, *_ in runs)
    judge(f"mean ratio {ratio:.3f}, at most 1", ratio <= 1)
    judge("in no more time", all(ours <= theirs for *_, ours, theirs in runs))


def _compare(count: int, seed: int) -> tuple[float, float, float, float]:
    instance, started = towns.with_split_hours(count, seed), time.process_time()
    theirs = _with_vroom(instance)
    allowed = time.process_time() - started
    request = Request(instances=[instance], omegas=[0], time_limit=_SEARCH_SHARE * allowed)
    ours = routes_of(instance, hedgeroute.plan(request).instances[0].chosen)
    taken = time.process_time() - started - allowed
    return _cost(instance, ours), _cost(instance, theirs), taken, allowed


def _cost(instance: Instance, routes: Routes) -> float:
    assert sorted(stop for each in routes for stop in each) == list(range(1, len(instance.places)))
    distances = distance_matrix(instance)
    return sum(towns.FIXED_COST + distances[[0, *each], [*each, 0]].sum() for each in routes)


def _with_vroom(instance: Instance) -> Routes:
    def span(first: float, last: float) -> vroom.TimeWindow:
        return vroom.TimeWindow(round(60 * first), round(60 * last))

    # Its cost is the seconds driven, which are in proportion to the distance here.
    problem, vehicle, pace = vroom.Input(), instance.vehicles[0], 3600 / (instance.speed or 0)
    seconds = (distance_matrix(instance) * pace).round().astype(np.uint32)
    problem.set_durations_matrix("car", seconds)
    for place, customer in enumerate(instance.customers, start=1):
        assert customer.demand
        problem.add_job(
            vroom.Job(
                place,
                place,
                default_service=round(60 * (customer.service_minutes or 0)),
                delivery=[round(in_measure(customer.demand.mean, None))],
                time_windows=[span(*each) for each in customer.hours],
            )
        )
    for number in range(len(instance.customers) // 10):
        problem.add_vehicle(
            vroom.Vehicle(
                number,
                start=0,
                end=0,
                capacity=[round(instance.largest_capacity(None))],
                time_window=span(towns.SHIFT_START, towns.SHIFT_END),
                breaks=[
                    vroom.Break(n, [span(each.earliest, each.latest)], round(60 * each.minutes))
                    for n, each in enumerate(vehicle.breaks)
                ],
                costs=vroom.VehicleCosts(fixed=round(towns.FIXED_COST * pace)),
            )
        )
    steps = problem.solve(exploration_level=5, nb_threads=1).routes
    jobs = steps[steps["type"] == "job"]
    return [each["id"].astype(int).tolist() for _, each in jobs.groupby("vehicle_id")]
