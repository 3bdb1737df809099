"""Times that depend on the departure."""

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute.planning.replan import replan_request
from hedgeroute.planning.replay import replay
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.replayed import TimesThatCame
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.network.traffic import after_each
from tests.planning import checker
from tests.planning.fleets import with_traffic
from tests.samples import customer, instance, planned, scattered

RUSH = [{"start": "08:00", "factor": 2}, {"start": "10:00", "factor": 1}]


def one_stop(x=60, traffic=RUSH, stop=None, more=None, **vehicle):
    """At a factor of 1, a unit of distance takes a minute."""
    problem = instance(
        [customer("a", x, 0, 10, **stop or {})], speed=60, traffic=traffic, **more or {}
    )
    problem["vehicles"][0] |= vehicle
    return problem


def route_of(problem):
    return planned(problem, omegas=[0]).chosen.routes[0]


def test_a_factor_holds_for_the_part_of_a_leg_in_its_period():
    route = route_of(one_stop(shift_start="07:30"))
    # Half of the way by 08:00, and the rest at half the speed. Half of the way back is by 10:00.
    assert (route.departure, *route.arrivals, route.finish) == approx((450, 540, 630))


@pytest.mark.parametrize(
    ("traffic", "date", "start", "arrival"),
    [
        (RUSH, None, 1440 + 480, 1440 + 600),
        ([*RUSH, {"start": "25:00", "factor": 1}], None, 1440 + 480, 1440 + 540),
        ([{"start": "22:00", "factor": 3}, {"start": "06:00", "factor": 1}], None, 0, 180),
        ([{"start": "23:00", "end": "01:00", "factor": 2}], None, 0, 90),
        ([RUSH[0] | {"days": "weekdays"}, RUSH[1]], None, 480, 600),
        ([RUSH[0] | {"days": "weekdays"}, RUSH[1]], "2026-03-07", 480, 540),
        ([{"start": 0, "factor": 2, "days": "weekend"}], "2026-03-06", 1410, 1500),
    ],
)
def test_periods_repeat_daily_and_follow_the_weekday(traffic, date, start, arrival):
    problem = one_stop(traffic=traffic, more={"date": date}, shift_start=start)
    assert route_of(problem).arrivals == approx([arrival])


@pytest.mark.parametrize("seed", range(6))
def test_legs_match_a_plain_walk_and_leaving_later_never_arrives_sooner(seed):
    problem, leaves = with_traffic(scattered(3, seed), seed), np.arange(0, 3000, 7.3)
    traffic = build_network(Instance.model_validate(problem), np.zeros((4, 1))).timing.traffic
    minutes = checker.driving(problem, 1, 2)
    arrivals = after_each(traffic, 1, 2, leaves, minutes)
    assert arrivals - leaves == approx([checker.in_traffic(problem, 1, 2, at) for at in leaves])
    assert (np.diff(arrivals) > 0).all()
    assert after_each(traffic, 1, 2, arrivals, -minutes) == approx(leaves, abs=1e-6)


def test_a_paid_driver_leaves_after_the_rush_and_an_unpaid_one_at_once():
    shift = {"shift_start": "08:00", "shift_end": "17:00"}
    paid = route_of(one_stop(cost_per_hour=60, **shift))
    assert (paid.departure, paid.finish, paid.planned_cost) == approx((600, 720, 240), abs=0.02)
    assert route_of(one_stop(**shift)).departure == 480


def test_a_later_start_is_found_where_only_that_keeps_the_working_time():
    route = route_of(one_stop(shift_start="08:00", shift_end="17:00", max_minutes=125))
    assert route.finish - route.departure <= 125


def test_a_stop_that_only_the_rush_puts_out_of_reach_is_not_served():
    plan = planned(one_stop(stop={"closes": "09:30"}, shift_start="08:00")).chosen
    assert plan.unserved[0].reason.endswith("closes at 09:30, reached at 10:00")


def test_set_up_is_not_slowed_but_a_refill_is():
    problem = one_stop(x=10, stop={"setup_minutes": 5}, shift_start="08:00", capacity=6)
    route = route_of(problem)
    assert (*route.arrivals, route.refills[0].back, route.finish) == approx((505, 550, 570))


def test_a_break_on_the_way_changes_the_traffic_that_is_met():
    rest = {"minutes": 60, "earliest": "09:00", "latest": "09:00"}
    route = route_of(one_stop(stop={"closes": "10:30"}, shift_start="08:00", breaks=[rest]))
    assert (route.breaks[0].start, *route.arrivals) == approx((540, 630))


def test_the_order_of_stops_avoids_the_slow_kind_of_leg():
    problem = instance([customer("a", 30, 0, 1), customer("b", 0, 30, 1)], speed=60)
    problem["vehicles"][0] |= {"cost_per_hour": 60, "count": 1}
    problem["traffic"] = [{"start": 0, "factor": 1}, {"start": 0, "factor": 3, "kind": 1}]
    for slow, stops in (((1, 2), ["b", "a"]), ((2, 1), ["a", "b"])):
        kinds = np.zeros((3, 3), int)
        kinds[slow] = 1
        assert route_of(problem | {"leg_kinds": kinds.tolist()}).stops == stops


def test_a_slow_day_runs_into_the_rush():
    more = {"travel_cv": 0.3}
    route = route_of(one_stop(more=more, shift_start="07:00", shift_end="23:00"))
    spread = np.log1p(0.3**2)
    low, high = 60 * np.exp(-spread / 2 + np.array([-1.645, 1.645]) * spread**0.5)
    assert route.arrival_intervals[0] == approx((420 + low, 480 + 2 * (high - 60)), abs=2)


def test_the_most_periods_and_kinds_are_planned_on():
    problem, random = scattered(6, speed=50), np.random.default_rng(0)
    problem["traffic"] = [
        {"start": 5 * n, "factor": random.uniform(0.5, 2), "kind": kind}
        for kind in range(16)
        for n in range(288)
    ]
    problem["leg_kinds"] = random.integers(0, 16, (7, 7)).tolist()
    problem["vehicles"][0] |= {"cost_per_hour": 20, "shift_start": 400}
    checker.check(problem, planned(problem, omegas=[0]).chosen)


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        (
            {"traffic": [RUSH[0], RUSH[0]]},
            r"traffic\[1\].start: the periods of 08:00 and 08:00 overlap",
        ),
        ({"traffic": [RUSH[0], RUSH[0] | {"days": "weekend"}]}, "overlap"),
        ({"traffic": [RUSH[0] | {"end": "11:00"}, RUSH[1]]}, "08:00-11:00 and 10:00 overlap"),
        ({"traffic": [RUSH[0], RUSH[1] | {"end": "09:00"}]}, "ends before it starts"),
        ({"traffic": [RUSH[0], {"start": "22:00", "end": "09:00", "factor": 2}]}, "overlap"),
        ({"traffic": [{"start": 0, "factor": 0}]}, "factor: a factor of 0 cannot be"),
        ({"traffic": [RUSH[0] | {"kind": 16}]}, "kind"),
        ({"traffic": [RUSH[0] | {"kind": 1}]}, "kind 0 has no periods"),
        ({"leg_kinds": [[0, 2], [0, 0]]}, r"leg_kinds\[0\]: kind 2 has no periods"),
        ({"leg_kinds": [[0]]}, "must be 2 by 2"),
        ({"traffic": [{"start": n, "factor": 1} for n in range(289)]}, "over 288 periods"),
        ({"travel_curve": [[5, 9], [10, 8]]}, r"travel_curve\[1\]: does not rise"),
        ({"speed": None}, "traffic: needs travel times"),
    ],
)
def test_bad_traffic_gets_one_line(keys, fault):
    with pytest.raises(hedgeroute.InputError, match=fault) as error:
        planned(one_stop() | keys)
    assert "\n" not in str(error.value)


def test_traffic_without_any_hours_is_warned_of():
    assert any("nothing says when the day begins" in each for each in planned(one_stop()).warnings)
    assert not planned(one_stop(shift_start="07:00")).warnings


def after_a_morning(taps, **keys):
    """Of twelve stops that lie 10 minutes apart, and take 5 each."""
    stops = [customer(n, 10 * n, 0, 1, service_minutes=5) for n in range(1, 13)]
    stops[0]["position"] = "first"
    problem = instance(stops, speed=60, **keys)
    problem["vehicles"][0] |= {"shift_start": 480, "count": 1, "returns": False}
    result = hedgeroute.plan({"instances": [problem], "omegas": [0], "iterations": 500})
    progress = [{"id": n, "demand": 1, "left": at} for n, at in enumerate(taps, 1)]
    news = Replan(progress=progress, now=taps[-1], iterations=100)
    outcome = hedgeroute.plan(replan_request(result, news)).instances[0]
    return outcome.chosen.routes[0], outcome.warnings


def test_replan_learns_from_the_morning_how_slow_today_is():
    route, warnings = after_a_morning(
        [500 + 20 * n for n in range(7)], travel_cv=0.1, traffic_cv=0.2, service_cv=0
    )
    assert route.arrivals[7] == approx(620 + 15, abs=0.4)
    assert route.arrivals[-1] - route.arrivals[-2] == approx(20, abs=0.4)
    assert any("% more time than usual, judging by 6 legs" in each for each in warnings)
    # What is known of the day is no longer in doubt.
    low, high = route.arrival_intervals[-1]
    assert high - low < 20


@pytest.mark.parametrize(
    ("taps", "keys"),
    [
        ([495 + 15 * n for n in range(7)], {}),
        ([500 + 20 * n for n in range(7)], {"traffic_cv": 0}),
        ([650] * 3 + [700] * 4, {}),
    ],
)
def test_a_usual_morning_a_sure_traffic_and_batches_of_taps_teach_nothing(taps, keys):
    route, warnings = after_a_morning(taps, **keys)
    assert route.arrivals[-1] - route.arrivals[-2] == approx(15)
    assert not any("than usual" in each for each in warnings)


def test_a_vehicle_that_is_ahead_goes_on_from_where_it_is():
    route, _ = after_a_morning(
        [490, 500], traffic=[{"start": "08:15", "end": "09:00", "factor": 2}]
    )
    assert route.arrivals[2] == approx(520, abs=1)


def test_times_after_midnight_belong_to_a_night_shift():
    problem = instance([customer(n, 30 * n, 0, 1) for n in (1, 2, 3)], speed=60)
    problem["vehicles"][0] |= {"shift_start": "23:00", "returns": False, "cost_per_hour": 60}
    result = hedgeroute.plan({"instances": [problem], "omegas": [0], "iterations": 100})
    left, outcome = {"1": 23 * 60 + 40, "2": 20}, result.instances[0]
    came = {stop: [1] for stop in "123"}
    assert replay(outcome.problem, outcome.chosen, came, TimesThatCame(left)).real_cost == approx(
        90 + 110
    )
    news = Replan(progress=[{"id": id, "demand": 1, "left": at} for id, at in left.items()])
    assert hedgeroute.plan(replan_request(result, news)).instances[0].chosen.routes[
        0
    ].finish == approx(1490)


def test_one_long_stop_does_not_make_a_slow_day():
    route, _ = after_a_morning([495 + 15 * n + 90 * (n > 3) for n in range(9)])
    assert route.arrivals[-1] - route.arrivals[-2] < 16.5
