"""Vehicles that do not go back: their loads, their costs, and the share that they serve."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import hedgeroute
from hedgeroute.planning.backtest import backtest
from hedgeroute.planning.replan import replan_request
from hedgeroute.planning.replay import replay
from hedgeroute_shared.replan import Replan
from tests.samples import customer, instance, planned, scattered

PRICES = {"shortage_cost": 4, "leftover_cost": 1}


def street(*orders, capacity=200, **more):
    shops = [
        customer(f"s{n}", 10 + n, 0, mean, sd, "normal") for n, (mean, sd) in enumerate(orders)
    ]
    return instance(shops, capacity, **PRICES | more)


@pytest.mark.parametrize(("mean", "is_whole"), [(50, True), (50.5, False)])
def test_the_load_is_the_newsvendors(mean, is_whole):
    plan = planned(street((mean, 6), (51, 8)), omegas=[0]).chosen
    (route,), score = plan.routes, stats.norm.ppf(0.8)
    assert route.load_out == plan.load_out == approx(mean + 51 + 10 * score, abs=0.7)
    assert (route.load_out % 1 == 0) == is_whole
    assert plan.expected_cost - plan.planned_cost == approx(
        5 * 10 * stats.norm.pdf(score), rel=0.03
    )
    assert route.failure == approx(0.2, abs=0.03)
    assert plan.fill_rate == approx(1 - route.mean_lost / (mean + 51), abs=1e-4)
    assert route.stop_fill_rates[0] == 1 > plan.fill_rate > route.stop_fill_rates[1]


def test_a_van_leaves_full_unless_leftovers_cost_something():
    assert planned(street((50, 6), leftover_cost=None)).chosen.load_out == 200
    assert planned(street((50, 0), (7, 0))).chosen.load_out == 57
    assert planned(instance([customer("a", 1, 0, 50, 6)])).chosen.routes[0].load_out == 100


def test_an_order_beyond_the_capacity_is_cut_short_and_not_fetched():
    plan = planned(street((260, 0))).chosen
    assert (plan.routes[0].refills, plan.expected_cost) == (None, approx(20 + 4 * 60))


def test_who_is_dear_to_disappoint_comes_first():
    problem = street((30, 10), (30, 10), (30, 10), capacity=100)
    for dear in range(3):
        for at, each in enumerate(problem["customers"]):
            each["shortage_cost"] = 50 if at == dear else 2
        assert planned(problem, omegas=[0]).chosen.routes[0].stops[-1] != f"s{dear}"


def test_unsure_orders_share_a_route_to_pool_their_risk():
    """By distance alone, each side of the town would have a route."""
    orders = [("a", 10, 1, 12), ("b", 10, -1, 0), ("c", 10, 3, 0), ("d", 10, -3, 12)]
    shops = [customer(id, x, y, 40, sd, "normal") for id, x, y, sd in orders]
    problem = instance(shops, **PRICES, vehicles=[{"capacity": 115}])
    result = planned(problem, omegas=[0])
    assert {"a", "c"} in [set(route.stops) for route in result.baseline.routes]
    assert {"a", "d"} in [set(route.stops) for route in result.chosen.routes]


def test_promises_hold_on_days_that_are_simulated_apart():
    problem = scattered(16, capacity=200, **PRICES)
    problem["customers"][3]["shortage_cost"] = 30
    plan, random = planned(problem).chosen, np.random.default_rng(0)
    by_id, cost, lost, wanted = {c["id"]: c for c in problem["customers"]}, plan.planned_cost, 0, 0
    for route in plan.routes:
        left = np.full(50_000, route.load_out)
        for each in map(by_id.get, route.stops):
            order = random.gamma(1 / 0.09, 0.09 * each["demand"]["mean"], len(left))
            short, left = np.maximum(order - left, 0).mean(), np.maximum(left - order, 0)
            cost += each.get("shortage_cost", 4) * short
            lost, wanted = lost + short, wanted + order.mean()
        cost += left.mean()
    assert (plan.expected_cost, plan.fill_rate) == (
        approx(cost, 0.004),
        approx(1 - lost / wanted, 0.001),
    )


@pytest.mark.parametrize(
    ("rule", "share", "limit"),
    [
        ("fill-rate:0.997", "lost_share", 0.003),
        ("route-failure:0.05", "route_failure", 0.05),
        ("reliability:0.9", "plan_failure", 0.1),
    ],
)
def test_a_rule_is_kept_by_loading_a_little_more(rule, share, limit):
    result = planned(scattered(10, capacity=250, **PRICES), rule=rule, omegas=[0, 2], refine=True)
    assert result.rule_met
    assert 0.75 * limit < getattr(result.chosen, share) <= limit


def test_a_replay_loses_the_last_sales_and_prices_what_is_left():
    result = planned(street((50, 6), (51, 8)), omegas=[0])
    (first, last), load = result.chosen.routes[0].stops, result.chosen.load_out
    busy = replay(result.problem, result.chosen, {first: [70], last: [load - 60]})
    assert (busy.routes[0].lost, busy.detours) == ({last: approx(10)}, [])
    assert (busy.real_cost, busy.routes_short) == (approx(busy.planned_cost + 40), 1)
    quiet = replay(result.problem, result.chosen, {first: [20], last: [30]})
    assert quiet.real_cost == approx(quiet.planned_cost + load - 50)


def test_a_van_that_has_left_has_only_what_it_loaded():
    result = hedgeroute.plan({"instances": [street((50, 6), (51, 8))], "omegas": [0]})
    before = result.instances[0].chosen.routes[0]
    news = Replan(progress=[{"id": before.stops[0], "demand": before.load_out - 1}])
    after = hedgeroute.plan(replan_request(result, news)).instances[0]
    (carried_on,) = after.baseline.routes
    assert (carried_on.load_out, carried_on.failure) == (before.load_out, 1)
    assert after.baseline.fill_rate == approx(1 / 50.5, abs=0.001)
    assert [route.stops for route in after.chosen.routes] == [[stop] for stop in before.stops]


def test_a_backtest_compares_the_fill_rates():
    days = np.random.default_rng(0).poisson(30, (3, 40)).tolist()
    shops = [{"id": n, "x": n, "y": 5, "history": its} for n, its in enumerate(days)]
    request = hedgeroute.Request(instances=[instance(shops, 200, **PRICES)], omegas=[0], trials=500)
    score = backtest(request, 6, hedgeroute.plan).instances[0].chosen
    assert score.demand == sum(sum(its[-6:]) for its in days)
    assert score.actual_fill_rate == approx(score.promised_fill_rate, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "rule", "message"),
    [
        ({"shortage_cost": -1}, "expected-cost", "shortage_cost: .*0 or more"),
        ({"leftover_cost": -1}, "expected-cost", "leftover_cost: .*0 or more"),
        ({"shortage_cost": None}, "expected-cost", "leftover_cost: needs a shortage_cost"),
        (dict.fromkeys(PRICES), "fill-rate:0.99", "give a shortage_cost"),
    ],
)
def test_prices_that_make_no_sense_are_refused(changes, rule, message):
    with pytest.raises(hedgeroute.InputError, match=message):
        planned(street((50, 6), **changes), rule=rule)


def test_a_van_that_cannot_hold_the_mean_still_visits_all_and_sells_what_it_has():
    van = [{"capacity": 100, "count": 1}]
    plan = planned(street((60, 1), (60, 1), vehicles=van), rule="fill-rate:0.8").chosen
    assert ([len(route.stops) for route in plan.routes], plan.violations) == ([2], [])
    assert (plan.load_out, plan.fill_rate) == approx((100, 100 / 120), rel=0.01)
    assert plan.expected_cost == approx(22 + 4 * 20, rel=0.01)


def test_a_shop_that_is_left_out_loses_its_sales():
    van = [{"capacity": 100, "count": 1, "max_stops": 1}]
    plan = planned(street((30, 0), (30, 0), vehicles=van)).chosen
    assert (plan.unserved[0].lost_sales, plan.expected_cost) == approx((4 * 30, 20 + 4 * 30))
