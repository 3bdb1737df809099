import numpy as np
import pytest
from pytest import approx
from scipy import stats

from hedgeroute.checks.evaluate import evaluate_routes
from hedgeroute.planning.rules import cvar
from hedgeroute_shared.request import Request
from hedgeroute_shared.task import Tour
from tests.samples import customer, instance


def measured(one_instance, *routes, **options):
    request = Request.model_validate({"instances": [one_instance], "iterations": 1, **options})
    return evaluate_routes(request, [[Tour(0, (route,)) for route in routes]]).instances[0].chosen


def on_a_line(*demands, capacity=100, **more):
    """Customer k is 10k from the depot."""
    return instance(
        [customer(k, 10 * k, 0, mean) for k, mean in enumerate(demands, 1)], capacity, **more
    )


@pytest.mark.parametrize(
    ("demands", "capacity", "route", "detours"),
    [
        ((60, 60, 10), 100, (1, 2, 3), 40),
        ((60, 60, 10), 100, (3, 2, 1), 20),  # the direction matters
        ((50, 50), 100, (1, 2), 0),  # exactly full
        ((0.1, 0.2), 0.3, (1, 2), 0),
        ((100, 0, 1), 100, (1, 2, 3), 60),
        ((10, 310), 100, (1, 2), 120),  # three detours from one stop
        ((200,), 100, (1,), 20),
    ],
)
def test_detours_worked_out_on_paper(demands, capacity, route, detours):
    plan = measured(on_a_line(*demands, capacity=capacity), route)
    assert plan.planned_cost == approx(20 * len(demands))
    assert plan.detour_cost == approx(detours)
    assert plan.expected_cost == approx(20 * len(demands) + detours)
    assert plan.increment == approx(detours / (20 * len(demands)))
    assert plan.plan_failure == plan.route_failure == (detours > 0)


def test_a_detour_uses_both_one_way_distances_and_the_vehicles_rate():
    vehicles = [{"capacity": 100, "cost_per_distance": 2, "fixed_cost": 50}]
    plan = measured(on_a_line(150, distances=[[0, 3], [8, 0]], vehicles=vehicles), (1,))
    assert (plan.planned_cost, plan.detour_cost) == (50 + 22, 22)


def test_normal_demands_match_the_closed_form():
    customers = [customer(k, 10 * k, 0, 32, 6, "normal") for k in range(1, 7)]
    plan = measured(instance(customers), (1, 2, 3), (4, 5, 6), trials=200_000)

    short = stats.norm.sf(100, 32 * np.arange(1, 4), 6 * np.sqrt([1, 2, 3]))
    first = np.diff(short, prepend=0)
    expected = 60 + 120 + first @ [20, 40, 60] + first @ [80, 100, 120]
    assert plan.expected_cost == approx(expected, rel=0.002)
    assert plan.route_failure == approx(short[-1], abs=0.003)
    assert plan.plan_failure == approx(1 - (1 - short[-1]) ** 2, abs=0.003)
    assert plan.routes[0].stop_failures == approx(first, abs=0.003)
    assert plan.routes[0].load_interval == approx(
        stats.norm.interval(0.9, 96, 6 * 3**0.5), rel=0.003
    )


def test_the_confidence_interval_holds_19_times_in_20():
    one = instance([customer(1, 10, 0, 90, 10, "normal")])
    truth = 20 + 20 * stats.norm.sf(1)
    intervals = [measured(one, (1,), trials=500, seed=seed).expected_cost_ci for seed in range(200)]
    assert 0.9 <= np.mean([low <= truth <= high for low, high in intervals]) <= 0.99


def test_the_cost_quantiles_give_the_mean_and_the_cvar():
    plan = measured(instance([customer(1, 10, 0, 80, 10, "normal")]), (1,))
    assert np.mean(plan.cost_quantiles) == approx(plan.expected_cost)
    assert cvar(plan, 0.95) == approx(20 + 20 * plan.plan_failure / 0.05)


def test_a_detour_takes_time_and_makes_later_stops_late():
    timed = on_a_line(
        60,
        60,
        10,
        speed=60,
        vehicles=[{"capacity": 100, "shift_start": "08:00", "shift_end": "09:30"}],
    )
    for each in timed["customers"]:
        each.update(closes="08:45", service_minutes=5)
    plan = measured(timed, (1, 2, 3))
    route = plan.routes[0]
    assert (route.departure, route.arrivals, route.finish) == (480, [490, 505, 520], 555)
    assert (plan.late, plan.overtime) == (approx(1 / 3), 1)


def test_great_circle_distance():
    equator = {"depot": {"lat": 0, "lon": 179.5}, "vehicles": [{"capacity": 9}], "road_factor": 1.5}
    equator["customers"] = [{"id": 1, "lat": 0, "lon": -179.5, "demand": {"mean": 1, "sd": 0}}]
    assert measured(equator, (1,)).planned_cost == approx(2 * 1.5 * 111.195, rel=1e-5)
