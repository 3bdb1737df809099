"""Split hours, breaks and the cost of time. At 60 km/h, a kilometre takes a minute."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hedgeroute import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replayed import TimesThatCame
from hedgeroute_workers.evaluation.replay import replay_routes
from tests.planning.checker import check
from tests.planning.fleets import random_schedules
from tests.samples import customer, instance, planned, seeds

LUNCH = {"minutes": 30, "earliest": "11:00", "latest": "12:00"}


def day(customers, **vehicle):
    van = {"capacity": 100, "count": 1, "shift_start": "08:00"} | vehicle
    return instance(customers, speed=60, vehicles=[van])


def route_of(problem):
    (route,) = planned(problem, omegas=[0]).chosen.routes
    return route


def rests(route):
    return [(each.start, each.minutes) for each in route.breaks]


def test_a_customer_whose_first_window_is_out_of_reach_is_served_in_the_second():
    split = customer("a", 90, 0, 1, windows=[["08:00", "09:00"], ["16:00", "17:00"]])
    early = customer("b", 30, 0, 1, closes="08:30")
    route = route_of(day([split, early]))
    assert (route.stops, route.arrivals, route.service_starts) == (
        ["b", "a"],
        [510, 570],
        [510, 960],
    )


def test_a_break_waits_for_the_end_of_a_service():
    first = customer("a", 30, 0, 1, closes="08:30", service_minutes=170)
    route = route_of(day([first, customer("b", 90, 0, 1)], breaks=[LUNCH]))
    assert (rests(route), route.service_starts, route.finish) == ([(680, 30)], [510, 770], 860)


def test_a_break_in_a_wait_costs_no_time():
    stops = [customer("a", 30, 0, 1, closes="08:30"), customer("b", 60, 0, 1, opens="13:00")]
    route = route_of(day(stops, breaks=[LUNCH]))
    assert (rests(route), route.service_starts, route.finish) == ([(660, 30)], [510, 780], 840)


def test_a_day_that_ends_within_the_range_owes_no_break():
    stop = customer("a", 30, 0, 1, closes="08:30", service_minutes=170)
    route = route_of(day([stop], breaks=[LUNCH]))
    assert (rests(route), route.finish) == ([], 710)


def test_a_service_that_spans_the_whole_range_cannot_be_driven():
    stops = [customer("a", 30, 0, 1, closes="08:30", service_minutes=240), customer("b", 9, 0, 1)]
    chosen = planned(day(stops, breaks=[LUNCH]), omegas=[0]).chosen
    assert [each.id for each in chosen.unserved] == ["a"]


@pytest.mark.parametrize(("rate", "vans", "cost"), [(0, 1, 60), (60, 2, 240)])
def test_a_cost_per_hour_makes_a_second_van_cheaper_than_a_long_wait(rate, vans, cost):
    stops = [customer("a", 30, 0, 1, closes="09:00"), customer("b", 30, 0, 1, opens="15:00")]
    chosen = planned(day(stops, count=2, cost_per_hour=rate), omegas=[0]).chosen
    assert (len(chosen.routes), chosen.expected_cost) == (vans, approx(cost))


def test_a_detour_is_paid_by_the_hour_too():
    chosen = planned(day([customer("a", 30, 0, 150)], cost_per_hour=30), omegas=[0]).chosen
    assert chosen.expected_cost == approx(120 + 2 * 30)


@settings(max_examples=seeds(40))
@given(st.integers(0, 2**32))
def test_every_schedule_holds_with_all_features_and_replays_as_planned(seed):
    problem = random_schedules(seed)
    result = planned(problem, omegas=[1.5], trials=20, scenarios=32, iterations=100)
    model = Instance(**problem)
    nothing = {each.id: [0] * len(model.measures) for each in model.customers}
    for plan in (result.baseline, *result.candidates):
        if plan.status == "ok":
            check(problem, plan, margin=plan.omega or 0)
            replayed, _ = replay_routes(model, plan, nothing, TimesThatCame())
            costs = [each.planned_cost for each in plan.routes]
            assert [each.real_cost for each in replayed] == approx(costs)
            assert not any(each.late_stops or each.overtime for each in replayed)


@pytest.mark.parametrize(
    ("stop", "vehicle", "more", "cause"),
    [
        ({"windows": [["08:00", "10:00"], ["09:00", "11:00"]]}, {}, {}, "09:00-11:00 overlap"),
        ({"windows": [["08:00", "10:00"]], "opens": "08:00"}, {}, {}, "not both"),
        ({}, {"breaks": [LUNCH], "shift_end": "11:30"}, {}, "11:00-12:00 is outside the shift"),
        ({}, {}, {"travel_cv": -0.1}, "travel_cv"),
        ({}, {}, {"traffic_cv": 0.1, "speed": None}, "traffic_cv.*speed"),
        ({}, {"cost_per_hour": 5}, {"speed": None}, "cost_per_hour.*speed"),
        ({}, {"breaks": [LUNCH]}, {"speed": None}, "breaks.*speed"),
        ({"windows": [["08:00", "10:00"]]}, {}, {"speed": None}, "windows.*speed"),
    ],
)
def test_bad_input_gets_one_line_with_its_cause(stop, vehicle, more, cause):
    problem = day([customer("a", 1, 0, 1, **stop)], shift_start=None, **vehicle) | more
    with pytest.raises(InputError, match=cause) as raised:
        planned(problem)
    assert "\n" not in str(raised.value)
