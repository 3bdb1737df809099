"""Slow roads and long services. At 60 km/h, a kilometre takes a minute."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import lognorm

from tests.samples import customer, instance, planned, scattered


def time_of(mean, *cvs):
    spread = sum(math.log1p(cv**2) for cv in cvs)
    return lognorm(math.sqrt(spread), 480, mean * math.exp(-spread / 2))


def from_eight(customers, **more):
    vehicles = [{"capacity": 100, "shift_start": "08:00"}]
    return instance(customers, speed=60, vehicles=vehicles, **more)


@pytest.mark.parametrize(
    "cvs", [{"travel_cv": 0.25}, {"traffic_cv": 0.2}, {"travel_cv": 0.25, "traffic_cv": 0.1}]
)
def test_one_leg_follows_the_closed_form(cvs):
    problem = from_eight([customer("a", 60, 0, 1, closes="09:10")], late_cost=50, **cvs)
    chosen = planned(problem, omegas=[0], trials=100_000).chosen
    (route,), arrival = chosen.routes, time_of(60, *cvs.values())
    assert route.stop_late == [approx(arrival.sf(550), abs=0.004)] == [chosen.late]
    assert route.arrival_intervals == [approx(arrival.interval(0.9), abs=0.4)]
    assert chosen.expected_cost == approx(120 + 50 * arrival.sf(550), abs=0.2)


def test_a_long_service_delays_the_next_stop_and_not_its_own():
    stops = [
        customer("a", 0, 0, 1, closes="08:00", service_minutes=40),
        customer("b", 10, 0, 1, opens="08:45", closes="09:00"),
    ]
    problem = from_eight(stops, service_cv=0.3)
    problem["vehicles"][0]["count"] = 1
    (route,) = planned(problem, omegas=[0], trials=100_000).chosen.routes
    assert route.stop_late == [0, approx(time_of(40, 0.3).sf(530), abs=0.004)]


def test_traffic_slows_all_of_a_days_legs_together():
    problem = from_eight([customer(n, 20 * n, 0, 1, closes=480 + 21 * n) for n in (1, 2, 3)])
    (route,) = planned(problem | {"traffic_cv": 0.2}, omegas=[0], trials=50_000).chosen.routes
    assert route.arrival_intervals[-1] == approx(time_of(60, 0.2).interval(0.9), abs=0.4)


def test_caution_picks_the_window_with_room():
    stop = customer("a", 60, 0, 1, windows=[["08:00", "09:01"], ["10:00", "12:00"]])
    (route,) = planned(from_eight([stop], travel_cv=0.25), omegas=[2]).chosen.routes
    assert route.service_starts[0] >= 600
    assert route.stop_late[0] < 0.001


def with_hours(cv):
    problem, random = scattered(25, cv=cv, speed=60), np.random.default_rng(0)
    for each, opens in zip(problem["customers"], random.integers(540, 720, 25), strict=True):
        each |= {"opens": int(opens), "closes": int(opens) + 45, "service_minutes": 10}
    return problem


def test_a_higher_omega_is_safer_in_time():
    problem = with_hours(cv=0) | {"travel_cv": 0.3, "service_cv": 0.3}
    bold, middling, safe = planned(problem, omegas=[0, 1, 4], iterations=2_000).candidates
    assert bold.late > middling.late > safe.late
    assert safe.late < 0.01 < 0.04 < bold.late


def test_the_search_sees_lateness_from_detours_alone():
    blind, aware = (
        planned(with_hours(cv=0.5) | more, omegas=[0], iterations=2_000).chosen
        for more in ({}, {"late_cost": 2_000})
    )
    assert aware.late < blind.late / 2
    assert aware.expected_cost < blind.expected_cost + 2_000 * 25 * blind.late
