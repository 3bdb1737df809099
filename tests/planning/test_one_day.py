"""Every command tells the same day, whatever the features.

SEEDS=1000 runs it on so many seeds.
"""

import os
from collections import Counter

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute.output.spreadsheets import routes_csv
from hedgeroute.planning.evaluate import evaluate_routes
from hedgeroute.planning.replan import replan_request
from hedgeroute.planning.replay import replay
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.current import starting_from
from hedgeroute.reading.tables.routes import read_routes
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.replan import Replan
from tests.planning import checker
from tests.planning.fleets import on_a_holiday, with_everything

# None of the first 30 has a plan with a refill, and the other three do.
USUAL_SEEDS = [*range(30), 59, 69, 75]
SEEDS = range(int(os.environ["SEEDS"])) if "SEEDS" in os.environ else USUAL_SEEDS
QUICK = {"trials": 20, "scenarios": 32, "iterations": 60}
# Not every check applies to every request. At least so many of the usual seeds must reach each.
LEAST_SEEDS = {
    "routes": 28,
    "times": 27,
    "replayed detours": 26,
    "a refill": 2,
    "lost sales": 8,
    "a start from home": 3,
    "--from": 26,
    "a replan under way": 18,
}
REACHED = {}  # by seed, in this process


def times(plan, with_arrivals=True):
    return [
        time
        for route in plan.routes
        if route.departure is not None
        for time in (
            *(
                route.departure,
                *route.arrivals * with_arrivals,
                *route.service_starts,
                route.finish,
            ),
            *(rest.start for rest in route.breaks),
            *(refill.back for refill in route.refills or ()),
        )
    ]


def routes(plan):
    return [
        (each.vehicle, each.vehicle_number, each.stops, [r.customer for r in each.refills or ()])
        for each in plan.routes
    ]


def broken(plan):
    """A balance may be out of reach."""
    return [each for each in plan.violations if each.kind != "balance"]


def assert_same_day(plan, other, minutes=1e-5):
    assert routes(other) == routes(plan)
    assert broken(other) == []
    # Half a minute decides whether a break is taken on arrival or just before it.
    is_exact = minutes < 0.5
    assert times(other, is_exact) == approx(times(plan, is_exact), abs=minutes)
    wages = minutes * len(plan.routes)
    assert other.planned_cost == approx(plan.planned_cost, abs=wages)


def risks(plan):
    return [plan.expected_cost, plan.route_failure, plan.late, plan.overtime, plan.fill_rate]


@pytest.mark.parametrize("seed", SEEDS)
def test_plan_evaluate_replay_from_and_replan_agree(seed, tmp_path):
    REACHED[seed] = set(run_checks(seed, tmp_path))


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    """How many of the usual seeds reach each check. It runs those that this process has not."""
    for seed in {*USUAL_SEEDS} - {*REACHED}:
        REACHED[seed] = set(run_checks(seed, tmp_path_factory.mktemp("seed")))
    return Counter(name for seed in USUAL_SEEDS for name in REACHED[seed])


def test_enough_seeds_reach_each_check(counts):
    assert {name: counts[name] for name, least in LEAST_SEEDS.items() if counts[name] < least} == {}


def run_checks(seed, tmp_path):
    """Yields the name of each check in LEAST_SEEDS that applies to this seed's request."""
    problem, omega = with_everything(seed), seed % 4 / 2
    given = on_a_holiday(problem) if seed % 13 < 4 else problem
    request = hedgeroute.Request(instances=[given], omegas=[omega], cost_to_serve=True, **QUICK)
    result = hedgeroute.plan(request)
    model, plan = result.instances[0].problem, result.instances[0].chosen
    assert (result.status, broken(plan)) == ("done", [])
    checker.check(problem, plan)
    if not plan.routes:
        return
    yield "routes"
    left_out = sum(each.skip_cost or each.lost_sales or 0 for each in plan.unserved)
    shared = sum(cost for route in plan.routes for cost in route.stop_costs)
    assert shared + left_out == approx(plan.expected_cost)
    if any(route.starts_at for route in plan.routes):
        yield "a start from home"
    if times(plan):
        yield "times"
    (table := tmp_path / "routes.csv").write_bytes(routes_csv(result))
    (stored := tmp_path / "result.json").write_text(result.model_dump_json())

    stated = read_routes(Source.of(table), request.instances, Reading())
    # A table has whole minutes, and leaving into a rush makes more of one.
    rounding = 3 if "traffic" in problem else 0.51
    assert_same_day(plan, evaluate_routes(request, stated).instances[0].chosen, rounding)
    edited = evaluate_routes(request, stated, result).instances[0]
    for measured in (edited.baseline, edited.chosen):
        assert_same_day(plan, measured)
        assert risks(measured) == approx(risks(plan))
        assert measured.spread == approx(plan.spread)

    usual = {
        each["id"]: {key: each[key]["mean"] for key in model.directions if key in each}
        for each in problem["customers"]
    }
    means = {
        stop: [in_measure(its.get(key, 0), measure) for key, measure in model.amount_keys]
        for stop, its in usual.items()
    }
    replayed = replay(model, plan, means)
    refills = [
        r.customer for route in plan.routes for r in route.refills or () for _ in range(r.count)
    ]
    # Goods that cannot be sold for want of another measure stay on board, and take up room.
    if not (model.measure_names and any(route.lost for route in replayed.routes)):
        assert [each.customer for each in replayed.detours] == refills
        assert not any(route.late_stops or route.overtime for route in replayed.routes)
        yield "replayed detours"
        if refills:
            yield "a refill"
    prices = {c["id"]: c.get("shortage_cost", model.shortage_cost) for c in problem["customers"]}
    extra = sum(each.cost for each in replayed.detours)
    if model.loses_sales:
        extra += sum(prices[each.id] * means[each.id][0] for each in plan.missed)
    for route in replayed.routes if model.loses_sales else ():
        extra += sum(prices[stop] * lost for stop, lost in route.lost.items())
        extra += model.leftover_cost * route.leftover
        assert route.load_out - route.leftover == approx(route.load - sum(route.lost.values()))
        yield "lost sales"
    assert replayed.real_cost == approx(plan.planned_cost + extra)

    unchanged = Reading(Settings.parse({"max_changes": 0}))
    given = (
        hedgeroute.plan(starting_from(request, unchanged, Source.of(stored))).instances[0].baseline
    )
    # It may have found room for someone whom the short search left out.
    if len(given.unserved) == len(plan.unserved):
        assert_same_day(plan, given)
        assert risks(given) == approx(risks(plan))
        yield "--from"

    # Any moment, and one at which something happens. The second replan is of the first.
    random, known = np.random.default_rng(seed), times(plan) or [0]
    for now in sorted([random.uniform(min(known), max(known) + 9), random.choice(known)]):
        served = served_by(model, plan, now, seed % 5 < 2)
        news = Replan(
            progress=[{"id": stop, **usual[stop]} for stop in served],
            drop=[each.id for each in result.instances[0].chosen.unserved],
            now=float(now) if model.has_hours else None,
            **QUICK,
        )
        result = hedgeroute.plan(replan_request(result, news))
        outcome = result.instances[0]
        skipped = sum(each.skip_cost or 0 for each in plan.unserved)
        rest = plan.model_copy(update={"planned_cost": plan.planned_cost - skipped})
        assert_same_day(rest, outcome.baseline)
        assert outcome.baseline.load_out == approx(plan.load_out)
        assert sum(route.done for route in outcome.baseline.routes) == len(served)
        assert (result.status, broken(outcome.chosen), outcome.chosen.missed) == ("done", [], [])
        assert not any("a guess" in line for line in outcome.warnings)
        outcome.chosen = outcome.baseline
        if 0 < len(served) < sum(len(route.stops) for route in plan.routes):
            yield "a replan under way"


def served_by(model, plan, now, at_end):
    """A stop is reported when its service starts, or when it ends."""
    if not model.has_clock:
        return [route.stops[0] for route, *_ in plan.days]
    service = {each.id: each.service_minutes or 0 for each in model.customers}
    return [
        stop
        for route in plan.routes
        for stop, start in zip(route.stops, route.service_starts, strict=True)
        if start + (service[stop] if at_end else 0) <= now
    ]
