"""Refining: plans that are aimed at the rule."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import hedgeroute
from hedgeroute import InputError
from hedgeroute.planning import local
from hedgeroute.planning.replan import replan_request
from hedgeroute.views.decision import cautions
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.layout import Layout
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.standing import cvar
from hedgeroute_shared.task import Task
from hedgeroute_shared.waves import Waves
from hedgeroute_workers import models
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.pipeline import attempt_task, run_task
from hedgeroute_workers.randomness import new_rng
from hedgeroute_workers.search.state.problem import Caution, pose, with_priced_risk
from hedgeroute_workers.search.strategies.annealing import Annealing
from tests.planning.checker import check
from tests.planning.fleets import random_mixture, random_schedules
from tests.samples import customer, instance, planned, scattered, seeds

# So far apart that a limit falls well between two plans.
COARSE = {"omegas": [0, 3], "refine": True, "iterations": 4_000, "trials": 4_000}


@pytest.mark.parametrize(
    ("options", "refined"),
    [
        ({}, 2),
        ({"method": "weighted"}, 2),
        ({"refine": False}, 0),
        ({"omegas": [0, 1]}, 0),
        ({"omegas": [0, 1], "refine": True}, 2),
        ({"method": "padded"}, 0),
        ({"rule": "omega:1"}, 0),
    ],
)
def test_what_is_refined(options, refined):
    result = planned(scattered(8), **{"omegas": None, "iterations": 50, "trials": 50} | options)
    assert len(result.refined or ()) == refined
    assert ("refined" in result.model_dump()) == bool(refined)
    assert [plan.omega for plan in result.candidates] == Options(**options).omega_values


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "paper"}, "method 'paper'"),
        ({"rule": "omega:1"}, "omega:1 names its plan"),
    ],
)
def test_what_cannot_be_refined_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=f"refine: .*{cause}"):
        hedgeroute.plan({"instances": [scattered(2)], "refine": True, **options})


@pytest.mark.parametrize(
    ("rule", "measure", "limit"),
    [("route-failure:0.02", "route_failure", 0.02), ("reliability:0.8", "plan_failure", 0.2)],
)
def test_a_limit_on_failure_is_met_closely_and_for_less(rule, measure, limit):
    result = planned(scattered(50), rule=rule, **COARSE)
    bold, careful = result.candidates
    assert getattr(careful, measure) < limit < getattr(bold, measure)
    assert result.rule_met and result.chosen.aimed_at == rule
    assert 0.6 * limit < getattr(result.chosen, measure) <= limit
    assert result.chosen.expected_cost < 0.97 * careful.expected_cost


def test_a_budget_is_spent_on_safety():
    result = planned(scattered(50), rule="budget:12%", **COARSE)
    assert result.rule_met and result.chosen.aimed_at
    assert 1.1 < result.chosen.planned_cost / result.baseline.planned_cost <= 1.12 + 1e-9
    assert result.chosen.route_failure < 0.6 * result.candidates[0].route_failure


def test_the_worst_days_are_made_cheaper_at_a_cost_to_the_average():
    """Together they cost 341, and 541 on one day in ten. Apart they cost 400 on every day."""
    pair = instance(
        [customer("a", 100, 0, 42, 9, "normal"), customer("b", 0, 100, 42, 9, "normal")]
    )
    result = planned(pair, omegas=[0], refine=True, rule="cvar:0.95")
    assert cvar(result.candidates[0], 0.95) == approx(541.4, abs=0.1)
    assert cvar(result.chosen, 0.95) == approx(400)
    assert result.chosen.expected_cost > result.candidates[0].expected_cost


def test_punctuality_is_bought_only_as_far_as_the_rule_asks():
    town = scattered(40, cv=0, capacity=400, speed=60, travel_cv=0.3, traffic_cv=0.1)
    for number, each in enumerate(town["customers"]):
        each |= {"opens": 480 + number * 7, "closes": 525 + number * 7}
    result = planned(town, rule="on-time:0.97", **COARSE | {"omegas": [0, 4]})
    bold, careful = result.candidates
    assert careful.late < 0.03 < bold.late
    assert result.rule_met and result.chosen.expected_cost < 0.98 * careful.expected_cost


def with_large_orders(count):
    """Each of the first three exceeds the vehicle on a twelfth of its days."""
    problem = scattered(count, capacity=400)
    for each in problem["customers"][:3]:
        each["demand"] = {"family": "normal", "mean": 300, "sd": 72}
    return problem


def remarks(result, rule):
    return {each.code: each.text for each in cautions(result, rule)}


def test_more_routes_keep_a_limit_that_single_orders_use_up():
    result = planned(with_large_orders(60), rule="route-failure:0.02", **COARSE)
    assert [each.overfills for each in result.demand[2:4]] == [approx(0.082, abs=0.001), None]
    assert result.rule_met and 13 <= len(result.chosen.routes) <= 16
    text = remarks(result, "route-failure:0.02")["overfilling"]
    assert "c0 (8.2% of days), c1" in text and "at least 13 routes" in text
    assert "overfilling" not in remarks(result, "route-failure:0.2")


@pytest.mark.parametrize(
    ("rule", "effect"),
    [
        ("route-failure:0.01", "more than one route for every 2 stops"),
        ("route-failure:0.03", "more than one route for every 2 stops"),  # it would take nine
        ("reliability:0.9", "about 23% of days"),
    ],
)
def test_the_orders_that_put_a_rule_out_of_reach_are_named(rule, effect):
    result = planned(with_large_orders(10), rule=rule, **COARSE)
    text = remarks(result, rule)["overfilling"]
    assert not result.rule_met and effect in text and "c2" in text and "c3" not in text
    assert len(result.chosen.routes) < 10, "routes that cannot meet the rule are not added for it"


def test_routes_that_are_over_do_not_hide_the_orders_that_use_up_a_limit():
    result = planned(with_large_orders(60), rule="route-failure:0.02", **COARSE)
    assert "overfilling" not in remarks(result, "route-failure:0.06")
    for route in result.chosen.routes:
        route.done = None if {"c0", "c1", "c2"} & {*route.stops} else len(route.stops)
    assert "c0 (8.2% of days)" in remarks(result, "route-failure:0.06")["overfilling"]


def test_no_vehicle_is_sent_out_only_because_the_safe_routes_have_ended():
    request = {"instances": [with_large_orders(60)], "rule": "route-failure:0.02", **COARSE}
    morning = hedgeroute.plan(request)
    routes = morning.instances[0].chosen.routes
    safe = [each.stops for each in routes if not {"c0", "c1", "c2"} & {*each.stops}]
    served = [{"id": stop, "demand": 20} for e in sorted(safe, key=len)[:5] for stop in e]
    news = Replan(progress=served, iterations=COARSE["iterations"])
    result = hedgeroute.plan(replan_request(morning, news)).instances[0]
    assert result.refined and not result.rule_met
    assert len(result.chosen.routes) <= len(routes) + 1


def test_a_changed_plan_is_aimed_at_the_rule_within_its_changes():
    problem, rule = scattered(50), "route-failure:0.05"
    routes = [{"stops": each.stops} for each in planned(problem, omegas=[0]).chosen.routes]
    result = planned(
        problem | {"current": {"routes": routes, "max_changes": 20}}, rule=rule, **COARSE
    )
    assert result.baseline.route_failure > 0.1
    assert result.rule_met and result.chosen.aimed_at == rule
    assert result.chosen.changes <= 20 and result.chosen.route_failure > 0.025


def test_a_limit_of_0_does_not_give_everyone_a_vehicle():
    result = planned(scattered(30, cv=0.1), rule="route-failure:0", **COARSE)
    assert result.rule_met and all(len(plan.routes) < 15 for plan in result.refined)


def test_the_figures_of_a_refined_plan_hold_on_other_days():
    """For normal demand, a route's chance of running short is known."""
    town = scattered(50, cv=0.2, family="normal")
    plan = planned(town, rule="route-failure:0.02", **COARSE | {"trials": 10_000}).chosen
    chances = [stats.norm.sf(100, route.mean_load, route.load_sd) for route in plan.routes]
    assert plan.aimed_at and sum(chances) / len(chances) <= 0.02
    assert plan.route_failure == approx(sum(chances) / len(chances), abs=0.001)


@pytest.mark.parametrize("capacity", [75, 90, 110])
def test_the_searchs_risk_is_near_a_gammas_true_tail(capacity):
    problem = Instance(**instance([customer(n, 9, n, 20, 10) for n in range(3)], capacity))
    network = build_network(problem, (demand := fit(problem)).mean)
    posed = with_priced_risk(pose(network, demand, Caution(0.0, 0.0)), network, demand)
    found = Annealing(posed, None, new_rng(0, 0)).best
    assert found.risk == approx(stats.gamma.sf(capacity, 12, scale=5), rel=0.05)


def test_choose_weighs_the_refined_plans_but_an_omega_names_its_own():
    result = hedgeroute.plan({"instances": [scattered(50)], "rule": "route-failure:0.02", **COARSE})
    stored = hedgeroute.Result.model_validate_json(result.model_dump_json())
    assert hedgeroute.choose(stored, "route-failure:0.025").instances[0].chosen.aimed_at
    for number, omega in enumerate(COARSE["omegas"]):
        (picked,) = hedgeroute.choose(stored, f"omega:{omega}").instances
        assert picked.chosen == picked.candidates[number]


def test_a_refined_plan_that_gains_nothing_is_not_chosen():
    result = planned(scattered(3), refine=True)
    assert result.refined[0].expected_cost == approx(result.chosen.expected_cost)
    assert result.chosen.aimed_at is None


def test_with_no_plan_to_start_from_the_task_fails_and_says_so():
    waves = Waves(Options(), [Layout()])
    failed = [Candidate(omega=omega, status="failed") for omega in (None, *Options().omega_values)]
    task = waves.task(len(failed), Instance(**scattered(3)), failed)
    outcome = attempt_task(task, lambda _: None)
    assert outcome.aimed_at and "no plan to start from" in outcome.reason


@settings(max_examples=seeds(20))
@given(
    st.integers(0, 10**6),
    st.sampled_from([random_mixture, random_schedules]),
    st.sampled_from(["expected-cost", "route-failure:0.03", "budget:5%", "cvar:0.9"]),
)
def test_with_any_fleet_a_refined_plan_keeps_every_limit(seed, generate, rule):
    problem = generate(seed)
    quick = {"iterations": 200, "trials": 50, "scenarios": 32}
    result = planned(problem, omegas=[1], refine=True, rule=rule, **quick)
    fewest = min(
        len(plan.missed)
        for plan in (result.baseline, *result.candidates)
        if plan.routes or plan.unserved
    )
    assert len(result.chosen.missed) <= fewest
    for plan in result.refined:
        check(problem, plan)


@pytest.mark.parametrize("method", ["pooled", "paper"])
def test_progress_moves_within_a_task(method):
    advances = []
    options = Options(method=method, omegas=[1], iterations=2_000, trials=50)
    run_task(Task(Instance(**scattered(60)), 1.0, options), advances.append)
    assert sum(advances) == approx(1, abs=0.03) and max(advances) < 0.06


def test_progress_rises_to_the_whole_over_both_waves():
    told = []
    local.run_locally(
        Request(instances=[scattered(10)], trials=50), lambda *each: told.append(each)
    )
    assert told == sorted(told) and (told[0], told[-1]) == ((0, 11, 0), (11, 11, 1))
    assert (9, 11, approx(9 * 0.35 / (9 * 0.35 + 2))) in told


def test_a_run_fits_each_instance_once_a_wave_at_most(monkeypatch):
    fitted = []
    monkeypatch.setattr(local, "usable_cores", lambda: 1)
    monkeypatch.setattr(models, "fit", lambda each: fitted.append(each.name) or fit(each))
    towns = [scattered(count) | {"name": str(count)} for count in (4, 5)]
    request = Request(instances=towns, iterations=20, trials=20)
    result = hedgeroute.plan(request)
    # The one without a name loads the kernels.
    assert [name for name in fitted if name != "instance"] == ["4", "5", "4", "5"]
    alone = run_task(Task(request.instances[1], 0.0, request.options))
    assert result.instances[1].candidates[0].routes == alone.routes
