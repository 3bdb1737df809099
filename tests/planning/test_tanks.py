"""Choosing whom to visit: who must go, who is on the way, and who waits until when."""

from datetime import timedelta

import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.replan import replan_request
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.result import Unserved
from tests.planning import checker
from tests.planning.fleets import with_everything
from tests.planning.tanks import (
    FRIDAY,
    MONDAY,
    firm,
    plan,
    plan_result,
    readings,
    reasons,
    tank,
    two_villages,
)
from tests.samples import seeds

WEEKDAYS = [{"capacity": 5000, "working_days": "Mon-Fri"}]


def dues(instance):
    return {each.id: (each.due - instance.problem.date).days for each in instance.waiting}


@pytest.mark.parametrize("level_is", ["stock", "fill"])
@pytest.mark.parametrize(("rule", "price"), [("expected-cost", 1000), ("run-out:0.01", None)])
def test_one_must_go_its_neighbour_is_on_the_way_and_the_rest_wait(level_is, rule, price):
    found = plan(two_villages(level_is=level_is, run_out_cost=price), rule=rule)
    assert reasons(found.chosen) == {"due": "must go", "next door": "on the way"}
    assert (found.rule_met, found.chosen.unserved, found.waiting) == (
        True,
        [],
        found.chosen.waiting,
    )
    assert [*dues(found)] == ["far", "further", "just filled"]
    assert 3 <= dues(found)["far"] == dues(found)["further"] <= 6
    far = found.waiting[0]
    assert far.level == approx(350 if level_is == "stock" else 650, abs=15)
    assert 0 < far.run_out < 0.05
    assert found.chosen.routes[0].mean_load == approx(950 + 650, rel=0.02)


def test_without_a_price_or_the_rule_everyone_is_visited_with_what_its_level_calls_for():
    found = plan(two_villages(run_out_cost=None))
    assert (found.waiting, found.chosen.outlook) == (None, None)
    assert sum(each.mean_load for each in found.chosen.routes) == approx(50 * 58, rel=0.02)


def test_if_all_can_wait_the_plan_has_no_routes():
    found = plan(firm([tank("a", 9, 0, 1), tank("b", 0, 9, 1, 300, 3)], run_out_cost=100))
    assert (found.chosen.routes, found.chosen.expected_cost, found.rule_met) == ([], 0, True)
    assert 15 <= dues(found)["a"] <= 19
    assert dues(found)["b"] > 200


@pytest.mark.parametrize(
    ("keys", "goes"),
    [
        ({}, False),
        ({"vehicles": WEEKDAYS}, True),
        ({"vehicles": [{"capacity": 5000, "days_off": "2026-11-14/2026-11-16"}]}, True),
        (
            {
                "vehicles": [
                    {"capacity": 5000, "date": str(FRIDAY - timedelta(n))} for n in range(5)
                ]
            },
            True,
        ),
        (
            {
                "vehicles": [
                    {"capacity": 5000, "date": str(FRIDAY + timedelta(n))} for n in range(5)
                ]
            },
            False,
        ),
        ({"delivery_days": "Fri; Tue"}, True),
    ],
)
def test_a_tank_goes_today_if_nobody_can_come_in_time_later(keys, goes):
    """It will be all but dry on Monday morning."""
    own = {key: keys[key] for key in keys.keys() & {"delivery_days"}}
    problem = firm([tank("a", 9, 0, 16, **own)], FRIDAY) | {
        key: keys[key] for key in keys.keys() - own
    }
    assert bool(plan(problem, rule="run-out:0.01").chosen.routes) == goes


@pytest.mark.parametrize("holidays", [None, "DE"])
def test_a_history_without_weekends_or_holidays_closes_those(holidays):
    thursday = MONDAY.replace(month=12, day=24)
    problem = firm([tank("a", 9, 0, 17, every=14)], thursday, holidays=holidays)
    found = plan(problem, rule="run-out:0.01")
    assert dues(found) == ({} if holidays else {"a": 1})


def test_a_driver_who_is_off_today_still_drives_in_the_days_ahead():
    crew = [
        {"capacity": 5000, "driver": "Ann", "working_days": "Mon"},
        {"capacity": 5000, "driver": "Bob"},
    ]
    problem = firm([tank("a", 9, 0, 15)], vehicles=crew, without=["Bob"])
    request = hedgeroute.Request(instances=[problem], rule="run-out:0.01")
    stored = request.instances[0].model_dump(mode="json")
    assert 2 <= dues(plan(stored, rule="run-out:0.01"))["a"] <= 4


def test_a_trip_that_costs_more_than_running_dry_is_put_off():
    def goes(price):
        return bool(plan(firm([tank("a", 500, 0, 19)], run_out_cost=price)).chosen.routes)

    assert (goes(10), goes(100_000)) == (False, True)


def test_more_caution_costs_more_and_comes_late_less_often():
    tanks = [
        tank(n, 10 * (n % 6), 10 * (n // 6), 1 + 7 * n % 17, daily=48 + n % 5) for n in range(24)
    ]
    result = plan_result(firm(tanks), rule="run-out:0.02", omegas=[0, 1, 4], iterations=6000)
    (found,) = result.instances
    low, middle, high = (each.outlook for each in found.candidates)
    assert low.too_late > middle.too_late > high.too_late
    assert low.daily_cost < high.daily_cost
    assert found.chosen.outlook.too_late <= 0.02
    careful = hedgeroute.choose(result, "omega:4").instances[0]
    assert careful.waiting == found.candidates[2].waiting != found.waiting
    with pytest.raises(InputError, match="does not mind running out"):
        hedgeroute.choose(result, "expected-cost")


def test_the_dispatcher_and_firm_orders_overrule_the_levels():
    orders = [{"id": "further", "demand": 300}, {"id": "next door", "demand": 0}]
    found = plan(two_villages(visit=["just filled"], hold_back=["due", "further"], orders=orders))
    assert reasons(found.chosen).items() >= {"just filled": "must go", "further": "must go"}.items()
    assert (dues(found)["due"], "next door" in dues(found), found.chosen.unserved) == (1, True, [])
    assert next(each.mean for each in found.demand if each.id == "further") == 300


def test_a_customer_without_a_size_is_visited_as_ever_and_tanks_near_it_are_on_the_way():
    shop = {
        "id": "shop",
        "x": -50,
        "y": 2,
        "demand": {"mean": 100, "sd": 10},
        "delivery_days": "Mon",
    }
    found = plan(firm([tank("far", -50, 0, 14), shop], run_out_cost=1000))
    assert reasons(found.chosen) == {"shop": "must go", "far": "on the way"}
    assert any("visited on each of their days: shop" in each for each in found.warnings)


def test_one_that_is_due_and_cannot_be_served_is_unserved_and_does_not_merely_wait():
    problem = two_villages()
    problem["customers"][0]["skills"] = problem["customers"][3]["skills"] = ["long hose"]
    found = plan(problem)
    assert [each.id for each in found.chosen.missed] == ["due"]
    assert dues(found)["far"] <= 6


def test_a_fleet_that_is_too_small_for_one_day_begins_early():
    tanks = [tank(n, 20, n, 16) for n in range(8)]
    found = plan(firm(tanks, vehicles=[{"capacity": 2100, "count": 1}]), rule="run-out:0.01")
    assert found.rule_met
    assert [*reasons(found.chosen).values()] == ["on the way"] * 2


def test_a_fleet_that_cannot_keep_up_does_its_best_and_names_the_rest():
    tanks = [tank(n, 20, n, 19) for n in range(5)]
    found = plan(firm(tanks, vehicles=[{"capacity": 2000, "count": 1}], run_out_cost=1000))
    assert (len(reasons(found.chosen)), len(found.chosen.missed), found.waiting) == (2, 3, [])
    assert {each.reason[:16] for each in found.chosen.missed} == {"too few vehicles"}


def test_given_routes_keep_their_visits_and_gain_those_that_must_go():
    found = plan(two_villages(current={"routes": [{"stops": ["far"]}]}))
    assert reasons(found.chosen) == {"far": "on the way", "due": "must go"}
    assert {*dues(found)} == {"next door", "just filled", "further"}


def test_a_replan_has_only_the_days_stops_with_the_mornings_amounts():
    result = plan_result(two_villages(run_out_cost=None), rule="run-out:0.01")
    (morning,), news = result.instances, {"progress": [{"id": "due", "demand": 940}]}
    (later,) = hedgeroute.plan(replan_request(result, Replan(**news, iterations=50))).instances
    assert ([each.id for each in later.problem.customers], later.waiting) == (
        ["due", "next door"],
        None,
    )
    assert later.demand[1].mean == approx(morning.demand[1].mean)


def test_over_a_period_each_visit_brings_what_was_used_since_the_one_before():
    tanks = [
        tank("fast", 9, 0, 3, every=4, daily=200),
        tank("slow", 9, 1, 1, 300, 3),
        tank("a", 9, 2, 12),
    ]
    result = plan_result(firm(tanks, period=12), rule="run-out:0.01")
    visits = [
        ((day.problem.date - MONDAY).days, each.mean)
        for day in result.instances
        for each in day.demand
        if each.id == "fast"
    ]
    days, amounts = zip(*visits, strict=True)
    gaps = [later - earlier for earlier, later in zip((-3, *days), days, strict=False)]
    assert max(*gaps, 12 - days[-1]) <= 4
    assert amounts == approx([200 * each for each in gaps], rel=0.05)
    (period,) = result.periods
    assert ([each.id for each in period.chosen.waiting], period.rule_met) == (["slow"], True)
    assert period.chosen.violations == []


def test_a_period_in_which_all_can_wait_has_no_routes():
    result = plan_result(firm([tank("a", 9, 0, 1)], period=3, run_out_cost=100))
    assert [each.chosen.routes for each in result.instances] == [[]]
    assert [each.id for each in result.periods[0].chosen.waiting] == ["a"]


def test_a_period_whose_visits_are_stated_takes_only_the_amounts_from_the_levels():
    result = plan_result(firm([tank("a", 9, 0, 5, patterns=[[1, 4]])], period=5))
    assert [day.demand[0].mean for day in result.instances] == approx([250, 150], rel=0.04)


@pytest.mark.parametrize(
    ("keys", "rule", "cause"),
    [
        ({"level_is": None}, "expected-cost", "not said which these are"),
        ({"date": None}, "expected-cost", "needs the day to plan"),
        ({"days": None}, "expected-cost", "needs the date of each fill"),
        ({"orders_complete": True, "orders": []}, "expected-cost", "settles who is visited"),
        ({"period": 7, "standing": True}, "expected-cost", "settles who is visited"),
        ({"visit": ["nobody"]}, "expected-cost", "'nobody' is no tank's"),
        ({"visit": ["far"], "hold_back": ["far"]}, "expected-cost", "is to be visited too"),
        ({"visit": ["far"], "run_out_cost": None}, "expected-cost", "a plan that chooses whom"),
        ({"vehicles": [{"capacity": {"kg": 1, "l": 1}}]}, "expected-cost", "a size is one number"),
        (
            {"customers": [{"id": 1, "x": 1, "y": 1, "size": 9, "readings": readings(d0=20)}]},
            "expected-cost",
            r"readings\[0\].level: 20 is above",
        ),
        ({}, "budget:5%", "would put every visit off"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(keys, rule, cause):
    with pytest.raises(InputError, match=cause):
        hedgeroute.plan({"instances": [two_villages() | keys], "rule": rule})


def with_tanks(problem, seed):
    """Make most customers tanks that have used about their usual amount, and may soon be dry."""
    customers = []
    for number, each in enumerate(problem["customers"]):
        usual = each.get("demand", {}).get("mean")
        if (number + seed) % 4 and usual and "skip_cost" not in each:
            usual, ago = (
                next(iter(usual.values())) if isinstance(usual, dict) else usual,
                1 + number % 5,
            )
            own = tank(each["id"], 0, 0, ago, every=5, daily=usual / 5, size=1.25 * usual)
            each = {key: its for key, its in each.items() if key != "demand"}
            each |= {"size": own["size"], "fills": own["fills"]}
        customers.append(each)
    return problem | {
        key: firm(customers)[key] for key in ("date", "days", "level_is", "customers")
    }


@pytest.mark.parametrize("seed", range(seeds(14)))
def test_any_mixture_of_features_keeps_every_limit_and_accounts_for_everyone(seed):
    problem = with_tanks(with_everything(seed), seed) | {"run_out_cost": 500}
    options = {"iterations": 150, "omegas": [seed % 2], "trials": 30, "refine": seed % 4 < 2}
    capacity = problem["vehicles"][0]["capacity"]
    if (isinstance(capacity, dict) and len(capacity) > 1) or not problem["days"]:
        with pytest.raises(InputError, match=r"a size is one number|none is"):
            plan(problem, **options)
        return
    found = plan(problem, **options)
    fitted = {each.id: {"mean": each.mean, "sd": each.sd} for each in found.demand if each.level}
    for each in problem["customers"]:
        each |= {"demand": fitted[str(each["id"])]} if str(each["id"]) in fitted else {}
    chosen = found.chosen
    assert {each.id for each in chosen.waiting} <= fitted.keys()
    assert all(each.due > MONDAY for each in chosen.waiting)
    away = [Unserved(id=each.id, reason="waits") for each in chosen.waiting]
    checker.check(problem, chosen.model_copy(update={"unserved": chosen.unserved + away}))


@pytest.mark.parametrize("more", [{}, {"period": 7}])
def test_a_tank_that_is_nearly_full_is_topped_up_before_a_long_closure(more):
    driver = {"driver": "Ann", "capacity": 5000, "days_off": ["2026-11-10 to 2026-12-09"]}
    slow = tank("a", 5, 0, 10, every=30, daily=25)
    found = plan(firm([slow], vehicles=[driver], run_out_cost=200, **more))
    assert [each.stops for each in found.chosen.routes] == [["a"]]
