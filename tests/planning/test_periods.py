"""Several days that are planned together."""

from collections import Counter
from itertools import product

import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.choosing import take
from hedgeroute_workers.period import loop
from tests.planning import checker
from tests.planning.fleets import with_everything
from tests.planning.periods import (
    WEEK,
    as_rounds,
    check,
    days_of,
    plan_period,
    two_towns,
    visits,
    week,
    with_patterns,
)
from tests.samples import comparable, customer, instance, planned, scattered, seeds

USUAL = {"iterations": 3000, "omegas": [0, 2]}
THREE_DAYS = ([[1], [2], [3]], [[1, 2], [2, 3], [1, 3]], [[1, 2, 3]], [[2]])


@pytest.fixture(scope="module")
def usual():
    return plan_period(week(24), **USUAL)


def test_neighbours_get_the_same_day():
    days = days_of(plan_period(two_towns()))
    towns = {(label[:4], *its) for label, its in days.items()}
    assert towns in ({("east", 1), ("west", 2)}, {("east", 2), ("west", 1)})


def test_a_small_period_gets_the_best_of_all_choices_of_days():
    problem = with_patterns(scattered(5, 3, cv=0, capacity=60), 1, THREE_DAYS[:2]) | {"period": 3}
    customers, costs = problem["customers"], {(): 0}

    def of_a_day(due):
        if due not in costs:
            plain = [{k: v for k, v in customers[at].items() if k != "patterns"} for at in due]
            costs[due] = planned(instance(plain, 60), omegas=[0], trials=2).chosen.expected_cost
        return costs[due]

    best = min(
        sum(of_a_day(tuple(at for at, its in enumerate(choice) if day in its)) for day in (1, 2, 3))
        for choice in product(*(each["patterns"] for each in customers))
    )
    assert plan_period(problem).periods[0].chosen.expected_cost == approx(best)


def test_each_day_is_an_ordinary_instance_and_the_totals_add_up(usual):
    check(week(24), usual)
    chosen, day = usual.periods[0].chosen, usual.instances[2]
    routes = [route for each in usual.instances for route in each.chosen.routes]
    assert chosen.route_failure == approx(sum(each.failure for each in routes) / len(routes))
    assert chosen.expected_cost < usual.periods[0].baseline.expected_cost
    assert planned(day.problem).chosen.expected_cost == approx(day.chosen.expected_cost, rel=0.02)


def test_the_plain_search_gives_the_period_of_the_full_one(usual, monkeypatch):
    monkeypatch.setattr(loop, "is_plain", lambda _: False)
    assert comparable(plan_period(week(24), **USUAL)) == comparable(usual)


@pytest.mark.parametrize("seed", [*range(seeds(9)), 32])
def test_any_mixture_of_features_keeps_every_limit_on_every_day(seed):
    problem = with_patterns(with_everything(seed), seed, THREE_DAYS) | {"period": 3}
    problem["same_driver"] = seed % 3 == 1
    result = plan_period(problem, iterations=150, omegas=[seed % 2], trials=30, refine=seed % 4 < 2)
    check(problem, result)
    faults = result.periods[0].chosen.violations
    assert {each.kind for each in faults} <= {"balance", "driver"}
    several = {label for label, its in visits(result).items() if len({*its.values()}) > 1}
    assert {each.customer for each in faults if each.kind == "driver"} == (
        several if problem["same_driver"] else set()
    )
    if rounds := as_rounds(result):
        problem["current"] = {"routes": rounds, "max_changes": 0}
        again = plan_period(problem, iterations=30, omegas=[0], trials=30, refine=seed % 4 == 2)
        check(problem, again)
        before, after = visits(result), visits(again)
        whole = before.keys() - {each.id for each in result.periods[0].chosen.unserved}
        assert {label: after.get(label) for label in whole} == {e: before[e] for e in whole}


def test_a_patterns_own_cost_counts():
    problem = two_towns()
    for each in problem["customers"]:
        costs = [3, 1] if each["id"].startswith("east") else [0, 0]
        each |= {"patterns": [[1], [2]], "pattern_costs": costs}
    result = plan_period(problem)
    assert days_of(result)["east0"] == [2]
    driven = sum(day.chosen.expected_cost for day in result.instances)
    assert result.periods[0].chosen.expected_cost == approx(driven + 4)


def test_an_open_order_joins_a_day_between_its_dates_on_which_a_van_is_near():
    order = customer("order", 50, 1, 5, earliest_date="2026-11-10", latest_date="2026-11-12")
    near = [customer(day, 50, 0, 5, delivery_days=day) for day in ("Mon", "Wed", "Fri")]
    assert days_of(plan_period(instance([order, *near]) | WEEK))["order"] == [3]


def test_each_day_has_its_own_rota():
    ann = {"name": "a", "driver": "Ann", "capacity": 100, "working_days": "Mon-Wed"}
    bo = {"name": "b", "driver": "Bo", "capacity": 100, "days_off": ["2026-11-09/2026-11-12"]}
    result = plan_period(two_towns(vehicles=[ann, bo | {"cost_per_distance": 0.5}], period=5))
    out = {(day, name) for its in visits(result).values() for day, (name, _) in its.items()}
    assert (5, "b") in out
    assert out <= {(1, "a"), (2, "a"), (3, "a"), (5, "b")}
    assert any("Thu 2026-11-12" in each.text for each in result.periods[0].findings)


@pytest.mark.parametrize("rule", ["route-failure:0.02", "reliability:0.9"])
def test_the_rule_holds_over_the_period(usual, rule):
    result = plan_period(week(24), rule=rule, omegas=[0, 2, 3], trials=1500, iterations=800)
    period = result.periods[0]
    assert period.rule_met
    assert all(day.rule_met for day in result.instances)
    assert usual.periods[0].chosen.route_failure > 0.04
    if rule.startswith("route"):
        assert 0.005 < period.chosen.route_failure <= 0.02
    else:
        assert 0.02 < period.chosen.plan_failure <= 0.1
    safest = min(e.expected_cost for e in period.candidates if e.route_failure <= 0.02)
    assert period.chosen.expected_cost <= safest


def test_choosing_again_keeps_everyones_days_and_adds_up_anew(usual):
    for other in (hedgeroute.choose(usual, "route-failure:0.03"), take(usual, "2")):
        check(week(24), other)
        assert days_of(other) == days_of(usual)
        assert other.periods[0].chosen.route_failure < usual.periods[0].chosen.route_failure


def test_each_customer_keeps_one_driver_at_a_stated_price(usual):
    assert any(len({*its.values()}) > 1 for its in visits(usual).values())
    result = plan_period(week(24) | {"same_driver": True}, iterations=4000)
    check(week(24), result)
    assert all(len({*its.values()}) == 1 for its in visits(result).values())
    period = result.periods[0]
    assert period.any_driver.expected_cost < period.chosen.expected_cost
    assert period.any_driver.expected_cost == approx(
        usual.periods[0].chosen.expected_cost, rel=0.03
    )


def test_a_customer_whom_no_one_driver_can_serve_is_served_and_named():
    ann = {"name": "a", "driver": "Ann", "capacity": 100, "working_days": "Mon"}
    bo = {"name": "b", "driver": "Bo", "capacity": 100, "working_days": "Tue"}
    problem = two_towns(vehicles=[ann, bo], same_driver=True)
    problem["customers"][0] |= {"visits": 2, "demand": {"mean": 1, "sd": 0}}
    period = plan_period(problem).periods[0]
    assert not period.chosen.unserved
    assert [(each.kind, each.customer) for each in period.chosen.violations] == [
        ("driver", "east0")
    ]
    assert any("east0" in each.text for each in period.findings)


def test_a_long_day_is_made_up_for_on_another():
    days = product(("Mon", "Tue"), (("far", 100), ("near", -10)))
    customers = [customer(f"{name} {day}", x, 0, 80, delivery_days=day) for day, (name, x) in days]
    problem = instance(customers, vehicles=[{"capacity": 100, "count": 2}], balance=0.05)
    result = plan_period(problem | WEEK | {"period": 2})
    who, period = visits(result), result.periods[0]
    assert who["far Mon"][1] == who["near Tue"][2]
    assert (period.chosen.spread, period.chosen.violations) == (approx(0), [])
    assert period.unbalanced.expected_cost == approx(period.chosen.expected_cost)


def test_a_balance_holds_over_a_larger_period():
    problem = week(24, vehicles=[{"capacity": 100, "count": 5}], balance=0.05)
    result, driven = plan_period(problem, iterations=4000), Counter()
    for day in result.instances:
        for route in day.chosen.routes:
            driven[route.vehicle_number] += route.distance
    mean = driven.total() / len(driven)
    assert max(abs(each / mean - 1) for each in driven.values()) <= 0.05 + checker.SLACK
    assert result.periods[0].unbalanced.spread > 0.05


@pytest.mark.parametrize("refine", [True, False])
def test_it_says_what_one_vehicle_fewer_and_one_more_would_come_to(refine):
    places = product(("Mon", "Tue"), range(6))
    customers = [customer(f"{day}{n}", 50, n, 33, 11, delivery_days=day) for day, n in places]
    problem = instance(customers, vehicles=[{"capacity": 100, "count": 2}]) | WEEK
    period = plan_period(problem, rule="route-failure:0.05", refine=refine).periods[0]
    assert (period.one_fewer.vehicles, period.vehicles, period.one_more.vehicles) == (1, 2, 3)
    assert (len(period.one_fewer.plan.missed), period.chosen.missed) == (6, [])
    assert period.one_more.plan.route_failure < 0.05 < period.chosen.route_failure
    assert period.one_more.plan.violations == []


def test_days_are_levelled_so_that_few_vehicles_are_needed():
    customers = [customer(n, 10 + n, 0, 90, visits=1) for n in range(10)]
    period = plan_period(instance(customers) | WEEK).periods[0]
    assert (period.vehicles, period.one_more, len(period.one_fewer.plan.missed)) == (2, None, 5)


def test_periods_and_single_days_go_in_one_request():
    given = [two_towns(name="north"), scattered(5, name="day"), two_towns(name="south")]
    result = hedgeroute.plan({"instances": given, "iterations": 100, "omegas": [0], "trials": 50})
    names = [
        f"{e} {day}" for e in ("north", "south") for day in ("Mon 2026-11-09", "Tue 2026-11-10")
    ]
    assert [each.name for each in result.instances] == [*names[:2], "day", *names[2:]]
    assert [each.instances for each in result.periods] == [names[:2], names[2:]]


def on_crossed_rounds(**current):
    """Each day's round goes to both towns, and a second van stays at home."""
    monday, tuesday = ["east0", "east1", "east2", "west3"], ["west0", "west1", "west2", "east3"]
    routes = [{"weekday": "Mon", "stops": monday}, {"weekday": "Tue", "stops": tuesday}]
    return two_towns(vehicles=[{"capacity": 120, "count": 2}], current={"routes": routes} | current)


@pytest.mark.parametrize(("most", "moved"), [(0, 0), (1, 1), (2, 2), (None, 2)])
def test_only_the_changes_that_pay_most_are_made(most, moved):
    period = plan_period(on_crossed_rounds(max_changes=most)).periods[0]
    assert period.chosen.changes == len(period.changes) == moved
    assert {each.id for each in period.changes} <= {"east3", "west3"}
    saved = period.baseline.expected_cost - period.chosen.expected_cost
    assert saved == approx(97 * moved, abs=6)


def test_a_customer_that_is_kept_stays_on_its_round():
    period = plan_period(on_crossed_rounds(keep=["east3"])).periods[0]
    assert period.changes
    assert "east3" not in {each.id for each in period.changes}


def test_rounds_that_are_over_capacity_lose_nobody_when_no_change_is_allowed():
    problem = on_crossed_rounds(max_changes=0)
    problem["vehicles"][0]["capacity"] = 70
    result = plan_period(problem)
    chosen = result.periods[0].chosen
    assert (len(visits(result)), chosen.changes) == (8, 0)
    assert {each.kind for each in chosen.violations} == {"load"}
    problem["current"]["max_changes"] = 4
    assert plan_period(problem).periods[0].chosen.violations == []


@pytest.mark.parametrize("clock", [{}, {"travel_cv": 0.1}])
def test_rounds_that_are_late_are_measured_kept_and_take_a_new_customer(clock):
    problem = on_crossed_rounds(max_changes=0) | {"speed": 60} | clock
    for vehicle in problem["vehicles"]:
        vehicle |= {"shift_start": "08:00", "max_minutes": 150}
    problem["customers"].append(customer("new", -60, 0, 5, 1, visits=1))
    result = plan_period(problem, iterations=200)
    period = result.periods[0]
    assert (len(visits(result)), period.chosen.changes) == (9, 0)
    for plan in (period.baseline, period.chosen):
        assert [each.kind for each in plan.violations] == ["shift", "shift"]
    assert period.placings[0].cost == approx(120)


def test_the_customers_of_a_driver_who_is_away_are_moved_and_no_others():
    problem = on_crossed_rounds(max_changes=0)
    problem["current"]["routes"][0]["vehicle"] = "a"
    problem["current"]["routes"][1]["vehicle"] = "b"
    problem["vehicles"] = [
        {"name": "a", "driver": "Ann", "capacity": 200},
        {"name": "b", "driver": "Bo", "capacity": 200, "days_off": ["2026-11-10"]},
    ]
    result = plan_period(problem)
    period = result.periods[0]
    assert (len(visits(result)), period.chosen.violations) == (8, [])
    assert {each.id for each in period.changes} == {*problem["current"]["routes"][1]["stops"]}
    assert "too-many-changes" in [each.code for each in period.findings]


def test_a_new_customer_gets_its_best_days_with_what_each_really_adds():
    problem = on_crossed_rounds(max_changes=0)
    problem["current"]["routes"] = [
        {"weekday": day, "stops": [f"{town}{n}" for n in range(4)]}
        for day, town in (("Mon", "east"), ("Tue", "west"))
    ]
    without = plan_period(problem, trials=4000).periods[0].chosen.expected_cost
    problem["customers"].append(customer("new", -60, 0, 38, 4, visits=1))
    result = plan_period(problem, trials=4000)
    period = result.periods[0]
    best, *others = period.placings
    assert [(each.id, each.before) for each in period.changes] == [("new", [])]
    assert (best.visits, days_of(result)["new"]) == (period.changes[0].after, [2])
    assert best.cost == approx(period.chosen.expected_cost - without, rel=0.05)
    assert {str(each.visits[0].date) for each in others} == {"2026-11-09", "2026-11-10"}
    assert best.cost < others[0].cost == approx(120)
