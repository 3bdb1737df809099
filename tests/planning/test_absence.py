"""Vans that pass by the customers who want nothing. At 60 km/h, a kilometre takes a minute."""

import math
from itertools import compress, pairwise, product

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute.output.spreadsheets import routes_csv
from hedgeroute.planning.evaluate import evaluate_routes
from hedgeroute.planning.replan import replan_request
from hedgeroute.planning.replay import replay
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.tables.routes import read_routes
from hedgeroute.source import Source
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.replan import Replan
from tests.planning import checker
from tests.planning.fleets import with_everything
from tests.planning.test_replan import morning
from tests.samples import instance, planned

PLACES = {"a": (10, 0), "b": (10, 30), "c": (20, 0), "d": (20, -5)}
VAN = {"capacity": 100, "shift_start": "08:00", "cost_per_hour": 30, "fixed_cost": 20}
QUICK = {"trials": 40, "scenarios": 32, "iterations": 60}


def street(**more):
    """a orders on nine days in ten, b on three, c on six and d on five."""
    random, chances = np.random.default_rng(0), (0.9, 0.3, 0.6, 0.5)
    shops = [
        {"id": id, "x": x, "y": y, "service_minutes": 10}
        | {"history": (10 * (random.random(300) < chance)).tolist()}
        for (id, (x, y)), chance in zip(PLACES.items(), chances, strict=True)
    ]
    return instance(shops, vehicles=[VAN], speed=60, skip_absent=True) | more


def cost_of(stops):
    length = sum(math.dist(*leg) for leg in pairwise([(0, 0), *map(PLACES.get, stops), (0, 0)]))
    return 20 + length + (length + 10 * len(stops)) / 2 if stops else 0


@pytest.fixture(scope="module")
def day():
    return morning(street(), "abcd")


def test_the_expected_cost_is_the_mean_over_who_may_order(day):
    plan = day.instances[0].chosen
    chances = np.array(plan.routes[0].stop_chances)
    assert chances == approx([0.9, 0.3, 0.6, 0.5], abs=0.08)
    exact = sum(
        np.where(orders, chances, 1 - chances).prod() * cost_of([*compress("abcd", orders)])
        for orders in product((False, True), repeat=4)
    )
    assert plan.expected_cost == approx(exact, rel=0.01)
    assert plan.expected_cost == approx(plan.planned_cost - plan.absence_saving, rel=0.002)
    assert morning(street(skip_absent=False), "abcd").instances[0].chosen.expected_cost == approx(
        cost_of("abcd")
    )


@pytest.mark.parametrize("ordering", ["abcd", "acd", "b", "ad", ""])
def test_a_replay_drives_to_those_who_ordered(day, ordering):
    (outcome,) = day.instances
    came = replay(outcome.problem, outcome.chosen, {id: [10 * (id in ordering)] for id in PLACES})
    assert came.real_cost == approx(cost_of(ordering))
    assert (came.routes[0].passed_by or []) == [id for id in PLACES if id not in ordering]


def test_a_stop_is_late_only_on_the_days_that_make_it_so():
    problem = street()
    # By way of b, c is reached at 09:21 or later; without b, at 08:30 or earlier.
    problem["customers"][2]["closes"] = "09:00"
    route = morning(problem, "abcd").instances[0].chosen.routes[0]
    assert route.stop_late[2] == approx(route.stop_chances[1], abs=0.04)


def test_service_counts_by_its_chance_so_a_shift_holds_more_stops():
    shops = [
        {"id": n, "x": 1, "y": 0, "service_minutes": 20, "history": [0, 5] * 30} for n in range(12)
    ]
    problem = instance(shops, vehicles=[VAN | {"max_minutes": 150}], speed=60)
    vans = [len(planned(problem | {"skip_absent": each}).chosen.routes) for each in (False, True)]
    assert vans == [2, 1]


def test_a_replan_knows_that_one_who_wanted_nothing_was_passed_by(day):
    served = [{"id": "a", "demand": 10}, {"id": "b", "demand": 0}]
    request = replan_request(day, Replan(progress=served, **QUICK))
    (route,) = hedgeroute.plan(request).instances[0].chosen.routes
    assert (sorted(route.stops), route.done) == (["a", "c", "d"], 1)


@pytest.mark.parametrize("seed", range(12))
def test_it_goes_with_every_other_feature(seed, write):
    problem, random = with_everything(seed) | {"skip_absent": True}, np.random.default_rng(seed)
    for each in problem["customers"]:
        if "pickup" not in each and random.random() < 0.6:
            mean, days = each.pop("demand")["mean"], random.random(20) < 0.6
            series = {key: (its * days).tolist() for key, its in checker.by_measure(mean).items()}
            each["history"] = series.get(None, series)
    request = hedgeroute.Request(instances=[problem], omegas=[1], cost_to_serve=True, **QUICK)
    result = hedgeroute.plan(request)
    model, plan = result.instances[0].problem, result.instances[0].chosen
    assert result.status == "done"
    assert [each for each in plan.violations if each.kind != "balance"] == []
    left_out = sum(each.skip_cost or each.lost_sales or 0 for each in plan.unserved)
    shared = sum(cost for route in plan.routes for cost in route.stop_costs)
    assert shared + left_out == approx(plan.expected_cost)

    table = Source.of(write("routes.csv", routes_csv(result)))
    routes = read_routes(table, request.instances, Reading())
    again = evaluate_routes(request, routes, result).instances[0].chosen
    assert (again.expected_cost, again.late) == approx((plan.expected_cost, plan.late))

    absent = {each.id for each in model.customers if random.random() < 0.4}
    little = [in_measure(model.vehicles[0].capacity, m) / 999 for _, m in model.amount_keys]
    came = {e.id: [its * (e.id not in absent) for its in little] for e in model.customers}
    driven, number = replay(model, plan, came).routes, checker.numbers(problem)
    for route, its in zip(plan.routes, driven, strict=True):
        assert (its.passed_by or []) == [stop for stop in route.stops if stop in absent]
        vehicle = next(each for each in problem["vehicles"] if each["name"] == route.vehicle)
        if vehicle.get("max_trips", 1) == 1 and "pickup" not in model.directions:
            stops = [number[stop] for stop in route.stops if stop not in absent]
            (path,) = checker.paths(problem, vehicle, [stops])
            if route.starts_at:
                path.insert(0, checker.home(problem, {"depot": route.starts_at}))
            assert its.distance == approx(checker.length(problem, path) if stops else 0)
