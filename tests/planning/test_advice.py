"""Firm orders, whom to ask for one, forecasts without a spread, and one more vehicle."""

import numpy as np
from pytest import approx
from scipy import stats

from hedgeroute.views.advice import advice
from tests.samples import customer, instance, planned, scattered


def test_firm_orders_replace_forecasts_and_tell_of_the_swing():
    shops = [customer(n, n, 5, 20, 5, "normal") for n in range(4)]
    for each in shops:
        each["demand"]["swing"] = 0.6
    first, *others = planned(instance(shops, orders=[{"id": 0, "demand": 30}])).demand
    assert (first.source, first.mean, first.sd) == ("order", 30, 0)
    for each in others:
        assert (each.mean, each.sd) == approx((20 + 0.36 * 10, 5 * (1 - 0.36**2) ** 0.5), rel=0.02)


def test_the_value_of_an_order_is_what_its_spread_costs():
    sds = [1, 12, 3, 0, 6, 2, 0.5]
    shops = [customer(f"s{n}", 10, n, 60, sd, "normal") for n, sd in enumerate(sds)]
    result = planned(instance(shops, 900, shortage_cost=4, leftover_cost=1), omegas=[0])
    assert [each.id for each in result.worth_asking] == ["s1", "s4", "s2", "s5", "s0"]
    spread, an_sd = np.hypot.reduce(sds), 5 * stats.norm.pdf(stats.norm.ppf(0.8))
    assert result.worth_asking[0].saving == approx(
        an_sd * (spread - (spread**2 - 144) ** 0.5), 0.03
    )


def test_an_order_is_worth_the_detour_that_other_routes_would_save():
    """On half of the days, one van will not do. A second costs 200, and a detour 200 on top."""
    shops = [customer("sure", 100, 0, 50), customer("unsure", 100, 0, 50, 10, "normal")]
    assert planned(instance(shops, orders=[]), omegas=[0]).worth_asking == []
    shops.append(customer("beside", 100, 1, 52))
    shops.append(customer("small", 100, 0, 4))
    shops[1]["demand"]["mean"] = 40
    assert planned(instance(shops, orders=[]), omegas=[0]).worth_asking[0].id == "unsure"


def test_a_forecast_without_a_spread_takes_its_historys():
    history = np.random.default_rng(0).normal(50, 10, 100).tolist()
    shop = {"id": "a", "x": 1, "y": 0, "history": history, "demand": {"mean": 80}}
    (fitted,) = planned(instance([shop])).demand
    assert (fitted.mean, fitted.sd) == (80, approx(16, rel=0.1))
    shop["demand"]["sd"] = 0
    assert (
        "Taken as certain, though their history varies: a." in planned(instance([shop])).warnings[0]
    )


def test_a_tight_fleet_is_named_once_with_what_another_vehicle_would_do():
    problem = scattered(16, vehicles=[{"capacity": 110, "count": 4}])
    result = planned(problem, omegas=[0, 1, 4])
    _, careful, hopeless = result.candidates
    problem["vehicles"][0]["count"] = 5
    larger = planned(problem, omegas=[1]).candidates[0]
    assert (careful.status, careful.one_more_vehicle.missed) == ("infeasible", 0)
    assert careful.one_more_vehicle.expected_cost == approx(larger.expected_cost, rel=0.05)
    assert careful.one_more_vehicle.route_failure < result.chosen.route_failure
    assert hopeless.one_more_vehicle.missed > 0
    (line,) = advice(result, result.chosen)
    assert line.startswith(
        "The fleet is the limit: it cannot keep the margin of ω = 1 or more. With"
    )


def test_the_fleet_is_not_blamed_while_some_of_it_stays_at_home():
    problem = scattered(16, vehicles=[{"capacity": 110, "count": 4}])
    problem["vehicles"].append({"name": "bike", "capacity": 1, "count": 3, "max_distance": 1})
    result = planned(problem, omegas=[0, 1, 4], rule="route-failure:0.001")
    (line,) = advice(result, result.chosen)
    assert line.startswith("Some vehicles are not used, but the fleet lacks the right ones")

    problem["vehicles"][1] = {"driver": "Ann", "capacity": 110}
    result = planned(problem | {"without": ["Ann"]}, omegas=[0, 1, 4])
    assert advice(result, result.chosen)[0].startswith("Without Ann, too few are at work")
