import numpy as np
import pytest
from pytest import approx
from scipy import stats

from hedgeroute.planning.evaluate import evaluate_routes
from hedgeroute_shared.request import Request
from hedgeroute_shared.standing import cvar
from hedgeroute_shared.task import Tour
from tests.samples import customer, instance


def measured(one_instance, *routes, **options):
    """Each route is of places, and has a vehicle to itself."""
    return driven(one_instance, [Tour(0, (route,)) for route in routes], **options)


def driven(one_instance, tours, **options):
    request = Request.model_validate({"instances": [one_instance], "iterations": 1, **options})
    (model,) = request.instances
    routes = [
        {"stops": [model.place_ids[place] for place in trip]}
        | {"vehicle": model.vehicles[tour.vehicle].name, "vehicle_number": number}
        for number, tour in enumerate(tours, start=1)
        for trip in tour.trips
    ]
    return evaluate_routes(request, [routes]).instances[0].chosen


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
    assert (route.departure, route.arrivals, route.finish) == (480, [490, 505, 560], 595)
    assert (plan.late, plan.overtime) == (approx(1 / 3), 1)


def test_great_circle_distance():
    equator = {"depot": {"lat": 0, "lon": 179.5}, "vehicles": [{"capacity": 9}], "road_factor": 1.5}
    equator["customers"] = [{"id": 1, "lat": 0, "lon": -179.5, "demand": {"mean": 1, "sd": 0}}]
    assert measured(equator, (1,)).planned_cost == approx(2 * 1.5 * 111.195, rel=1e-5)


def in_two_measures(*orders):
    customers = [
        customer(k, 10 * k, 0, {"kg": kg, "m3": m3}) for k, (kg, m3) in enumerate(orders, 1)
    ]
    return instance(customers, {"kg": 100, "m3": 10})


@pytest.mark.parametrize(
    ("orders", "detours", "short_of"),
    [
        (((50, 5), (50, 5)), 0, None),
        (((10, 8), (10, 4)), 40, "m3"),
        (((80, 1), (40, 1)), 40, "kg"),
        # Half of the second order fits. The refill is in both, so 40 + 60 kg then fit too.
        (((10, 8), (80, 4), (60, 1)), 40, "m3"),
        (((10, 8), (80, 4), (61, 1)), 40 + 60, "m3"),
        # Both are too little, and the weight runs out sooner.
        (((90, 8), (40, 4)), 40, "kg"),
        (((0, 35),), 60, "m3"),
    ],
)
def test_a_vehicle_runs_short_when_any_measure_does(orders, detours, short_of):
    plan = measured(in_two_measures(*orders), tuple(range(1, len(orders) + 1)))
    (route,) = plan.routes
    assert (plan.detour_cost, route.short_of) == (approx(detours), short_of)
    assert [route.loads["kg"].mean, route.loads["m3"].mean] == approx(np.sum(orders, axis=0))
    assert route.mean_load == route.loads["kg"].mean


def measured_day(one_instance, *trips):
    return driven(one_instance, [Tour(0, trips)])


@pytest.mark.parametrize(("second_order", "delay", "late"), [(40, 0, 0), (60, 45, 1 / 3)])
def test_a_detour_on_one_trip_delays_the_next(second_order, delay, late):
    vehicles = [{"capacity": 100, "max_trips": 2, "fixed_cost": 7, "shift_start": "08:00"}]
    problem = on_a_line(60, second_order, 10, speed=60, vehicles=vehicles)
    problem["depot"]["service_minutes"] = 5
    problem["customers"][2]["closes"] = "09:30"
    plan = measured_day(problem, (1, 2), (3,))
    times = [(route.departure, route.finish) for route in plan.routes]
    assert times == [(485, 525 + delay), (530 + delay, 590 + delay)]
    assert ([route.planned_cost for route in plan.routes], plan.late) == ([47, 60], approx(late))


def test_an_open_day_still_returns_to_reload_and_for_detours():
    vehicles = [{"capacity": 100, "max_trips": 2, "returns": False}]
    plan = measured_day(on_a_line(10, 60, 60, vehicles=vehicles), (1,), (2, 3))
    assert ([route.distance for route in plan.routes], plan.detour_cost) == ([20, 30], 60)


def test_a_detour_goes_to_the_vehicles_own_depot():
    problem = on_a_line(150, vehicles=[{"capacity": 100, "depot": "far"}])
    problem["depots"] = [problem.pop("depot") | {"id": "near"}, {"id": "far", "x": 50, "y": 0}]
    plan = measured(problem, (2,))
    assert (plan.planned_cost, plan.detour_cost, plan.routes[0].depot) == (80, 80, "far")
