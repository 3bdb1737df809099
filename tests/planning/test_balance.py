"""Even days: within the band where that can be done, and never by driving more than is needed."""

import json
from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.replan import as_given, replan_request
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Options
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank
from hedgeroute_shared.task import Task
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.drive.work import WORKS
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.evaluation.measures import evaluate
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.randomness import Purpose
from hedgeroute_workers.search.state.problem import pose
from hedgeroute_workers.search.strategies.balancing import with_balance
from hedgeroute_workers.search.strategies.search import caution_of, prepare
from tests.planning import checker
from tests.planning.fleets import random_schedules, with_large_orders, with_pins
from tests.samples import customer, instance, planned, scattered

EFFORT = {"iterations": 6000, "trials": 500, "omegas": [0, 1]}


def town(seed, cv=0.1, **more):
    problem = scattered(24, seed, cv, capacity=150, speed=40, **more)
    for number, each in enumerate(problem["customers"]):
        each["service_minutes"] = 5 + number % 3 * 10
    return problem


def work(plan, by):
    of = {
        "minutes": lambda route: route.finish - route.departure,
        "distance": lambda route: route.distance,
        "stops": lambda route: len(route.stops),
        "load": lambda route: route.mean_load,
    }
    return np.array([sum(map(of[by], day)) for day in plan.days])


def spread(values):
    return np.abs(values / np.mean(values) - 1).max()


def shortest(problem, stops):
    return min(checker.length(problem, [0, *order, 0]) for order in permutations(stops))


@pytest.mark.parametrize("by", ["minutes", "distance", "stops", "load"])
@pytest.mark.parametrize("seed", range(3))
def test_days_are_even_with_no_detour_and_no_further_vehicle(by, seed):
    problem, band = town(seed, cv=0), 0.2 if by == "stops" else 0.05
    plain = planned(problem, **EFFORT).chosen
    result = planned(problem | {"balance": f"{band:.0%}", "balance_by": by}, **EFFORT)
    plan = result.chosen
    checker.check(problem, plan)
    assert (plan.violations, spread(work(plan, by))) == ([], approx(plan.spread))
    assert plan.spread <= band + 1e-9
    assert [day.work for day in plan.workdays] == approx(work(plan, by))
    assert len(plan.days) <= len(plain.days)
    assert result.unbalanced.expected_cost == plain.expected_cost
    assert result.balance_cost == approx(max(plan.expected_cost - plain.expected_cost, 0))
    for route in plan.routes:
        stops = [checker.numbers(problem)[stop] for stop in route.stops]
        assert route.distance == approx(shortest(problem, stops))


@pytest.mark.parametrize("seed", range(4))
def test_it_is_the_cheapest_even_plan(seed):
    problem = scattered(7, seed, cv=0, capacity=130)
    means = [0, *(each["demand"]["mean"] for each in problem["customers"])]
    costs = []
    for sides in product(range(2), repeat=7):
        groups = [[n + 1 for n in range(7) if sides[n] == side] for side in range(2)]
        if all(0 < sum(means[n] for n in group) <= 130 for group in groups):
            lengths = np.array([shortest(problem, group) for group in groups])
            costs += [lengths.sum()] if spread(lengths) <= 0.03 else []
    result = hedgeroute.plan({"instances": [problem | {"balance": 0.03}]}).instances[0]
    assert result.chosen.expected_cost == approx(min(costs))


def test_out_of_reach_it_gives_the_closest_plan_and_says_so(cli, write):
    # Three vehicles would be no more even, and going out twice would only be a detour.
    stops = [customer("near", 1, 0, 9), customer("far", 50, 0, 9)]
    problem = instance(stops, vehicles=[{"capacity": 10, "count": 3}])
    outcome = cli(
        "plan", write("r.json", {"instances": [problem]}), "--balance", "10%", "--json", code=3
    )
    plan = json.loads(outcome.stdout)["instances"][0]["chosen"]
    assert plan["expected_cost"] == 102
    assert [(v["kind"], v["amount"]) for v in plan["violations"]] == [("balance", approx(43.9))] * 2
    assert "The balance is not kept, by 2 vehicles." in outcome.stderr


def test_no_day_is_lengthened_by_waiting():
    # It could wait for a's opening, or serve b later, and be out as long as the other.
    stops = [
        customer("far", 100, 0, 10),
        customer("a", 0, 10, 5, opens=400, closes=410),
        customer("b", 0, 20, 5, opens=520),
    ]
    plan = planned(instance(stops, 10, speed=60, balance=0.05), **EFFORT).chosen
    assert sorted(day.work for day in plan.workdays) == approx([140, 200])


@pytest.mark.parametrize(
    "rule", ["reliability:0.9", "budget:10%", "cvar:0.9", "on-time:0.95", "planned-cost"]
)
def test_every_rule_is_met_with_even_days(rule):
    problem = town(5, cv=0.25, balance=0.1, travel_cv=0.2)
    for each in problem["customers"][::3]:
        each["closes"] = 200
    result = planned(problem, rule=rule, iterations=4000, trials=2000, omegas=None)
    assert (result.rule_met, result.chosen.violations) == (True, [])
    assert spread(work(result.chosen, "minutes")) <= 0.1 + 1e-9
    assert all(low < high for low, high in (day.interval for day in result.chosen.workdays))
    assert all(plan.unbalanced and not plan.unbalanced.routes for plan in result.rivals)


def test_choosing_again_gives_the_same_price():
    result = hedgeroute.plan({"instances": [town(1, balance=0.05)], **EFFORT})
    stored = hedgeroute.Result.model_validate_json(result.model_dump_json())
    assert hedgeroute.choose(stored, "expected-cost") == stored
    assert stored.instances[0].balance_cost > 0


@pytest.mark.parametrize("most", [None, 0, 2])
def test_given_routes_are_evened_within_the_limit_on_changes(most):
    given = (first := planned(town(2), **EFFORT)).chosen
    current = {"routes": list(as_given(given, first.problem).values()), "max_changes": most}
    plan = planned(town(2, balance=0.08, current=current), **EFFORT).chosen
    before, after = (spread(work(each, "minutes")) for each in (given, plan))
    assert plan.changes <= (24 if most is None else most)
    assert after <= 0.08 if most is None else after < before if most else after == approx(before)
    assert bool(plan.violations) == (after > 0.08)


@pytest.mark.parametrize("by", ["minutes", "distance", "stops", "load"])
def test_a_replan_counts_the_work_that_is_done(by):
    problem = town(2, balance=0.15, balance_by=by)
    problem["vehicles"][0]["capacity"] = 200
    result = hedgeroute.plan({"instances": [problem], **EFFORT})
    routes, means = (
        result.instances[0].chosen.routes,
        {c["id"]: c["demand"]["mean"] for c in problem["customers"]},
    )
    progress = [{"id": stop, "demand": means[stop]} for route in routes for stop in route.stops[:2]]
    news = Replan(progress=progress, drop=routes[0].stops[2:5], iterations=6000)
    outcome = hedgeroute.plan(replan_request(result, news)).instances[0]
    assert outcome.baseline.spread > 0.15
    assert outcome.chosen.violations == []
    assert spread(work(outcome.chosen, by)) <= 0.15 + 1e-9


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"balance": 15}, "write it as 15% or 0.15"),
        ({"balance": "some"}, "is no share"),
        ({"balance": "-5%"}, "too small"),
        ({"balance": 0.1, "balance_by": "minutes"}, "balance_by: needs travel times"),
    ],
)
def test_a_balance_that_means_nothing_is_refused(keys, cause):
    with pytest.raises(hedgeroute.InputError, match=cause):
        planned(scattered(3) | keys)


def test_the_search_and_the_timetable_agree_on_how_uneven_a_plan_is():
    uneven = 0
    for seed in range(80):
        problem = with_pins(with_large_orders(random_schedules(seed), seed), seed)
        model = Instance(**problem, balance=0.2, balance_by=WORKS[seed % 2 * (1 + seed % 3)])
        task, demand = Task(model, 1.0, Options(iterations=50, scenarios=8)), fit(model)
        network, effort = build_network(model, demand.mean), Effort(50, None, lambda _: None)
        search = prepare(task, pose(network, demand, caution_of(task)), network, demand, effort)
        search = with_balance(search, task, network, network, tours := search.judge([]).tours)
        found = search.judge(tours)
        timed = [each._replace(late_price=search.timetable_price(task)) for each in found.tours]
        plan = evaluate(model, network, timed, Sample(demand, 2, 0, Purpose.TRIALS))
        assert found.unevenness == rank(Rule.parse("expected-cost"), plan, plan, 0, plan).unevenness
        uneven += found.unevenness > 0
    assert uneven > 30
