"""Times that are learnt from trips and from logs."""

import json
from datetime import date, timedelta
from statistics import fmean

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from benchmarks.logs import World, working_days
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.served import ServedFirm
from hedgeroute_shared.current import Delivery, GivenRoute
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.taps import trips_between
from hedgeroute_shared.traffic import factors_from
from hedgeroute_workers.pipeline import with_learnt_times
from tests.samples import customer, instance, planned, scattered


def driven(count, days=20, seed=0):
    """Among `scattered(20)`: 3 minutes and one for every 4 units, and twice that at 08:00."""
    random, places, trips = np.random.default_rng(seed), scattered(20)["customers"], []
    slowness = random.lognormal(-0.005, 0.1, days)
    for _ in range(count):
        (a, b), day, at = (
            random.choice(places, 2, False),
            random.integers(days),
            random.uniform(300, 1200),
        )
        on, usual = (
            date(2026, 3, 2) + timedelta(int(day)),
            3 + np.hypot(a["x"] - b["x"], a["y"] - b["y"]) / 4,
        )
        rush = 1 + (on.weekday() < 5) * np.exp(-(((at + usual / 2 - 480) / 100) ** 2))
        minutes = usual * rush * slowness[day] * random.lognormal(-0.02, 0.2)
        trips.append(
            {"date": str(on), "departure": at, "minutes": minutes, "from": a["id"], "to": b["id"]}
        )
    return trips


def learnt(trips, **keys):
    return with_learnt_times(Instance.model_validate(scattered(20, trips=trips, **keys)))


def minutes(model, length, at, days="weekdays"):
    usual = np.interp(60 * length / model.speed, *np.transpose([[0, 0], *model.travel_curve]))
    return (
        usual
        * factors_from(
            model.traffic, 0, days if any(p.days for p in model.traffic) else "weekdays"
        )[at]
    )


def test_the_curve_the_rush_and_the_spreads_are_found():
    model = learnt(driven(3000))
    assert [minutes(model, length, 840) for length in (12, 40, 90)] == approx(
        [6, 13, 25.5], rel=0.08
    )
    assert minutes(model, 40, 480) == approx(26, rel=0.1)
    assert minutes(model, 40, 480, "weekend") == approx(13, rel=0.12)
    assert model.time_cvs == (approx(0.2, abs=0.02), None, approx(0.1, abs=0.04))
    test = model.learnt.held_out
    assert (test.days, test.in_interval) == (5, approx(0.9, abs=0.05))
    assert test.error < 0.8 * test.error_of_one_speed
    assert (model.trips, model.depot.opens) == (None, 315)


def test_thin_data_stays_near_what_was_given_and_a_given_cv_stays():
    slow = [
        each | {"minutes": 2 * each["minutes"]} for each in driven(1000) if each["departure"] > 700
    ]
    few, many = (minutes(learnt(slow[:n], speed=185), 40, 840) for n in (1, 500))
    assert 13 < few < 22 and many == approx(26, rel=0.1)
    assert learnt(slow, travel_cv=0.05).travel_cv == 0.05


def test_rows_that_cannot_be_true_are_left_out_and_counted():
    trips = driven(500)
    faults = [{"minutes": 0}, {"minutes": -4}, {"minutes": 900}, {"minutes": 1439}, {"to": "gone"}]
    outcome = planned(scattered(20, trips=trips + [trips[0] | each for each in faults]), omegas=[0])
    assert (outcome.problem.learnt.trips, outcome.problem.learnt.left_out) == (500, 5)
    assert minutes(outcome.problem, 40, 840) == approx(minutes(learnt(trips), 40, 840), rel=0.01)
    assert any(each.startswith("Left out 5 trips that cannot be true") for each in outcome.warnings)


@pytest.mark.parametrize(
    ("trip", "keys", "fault"),
    [
        ({"to": "gone"}, {}, "none of the 1 can be used"),
        ({"to": None}, {}, "give from and to"),
        ({"to": None, "from_lat": 1, "from_lon": 1, "to_lat": 1, "to_lon": 2}, {}, "has positions"),
        ({}, {"traffic": [{"start": 0, "factor": 1}]}, "traffic: does not go with trips"),
    ],
)
def test_trips_that_are_of_no_use_are_refused(trip, keys, fault):
    with pytest.raises(hedgeroute.InputError, match=fault):
        planned(scattered(20, trips=[driven(1)[0] | trip], **keys))


def legs(left, stops="abcdef", **route):
    model = Instance.model_validate(instance([customer(id, 1, 1, 10) for id in stops], capacity=55))
    served = [Delivery(id=id, demand=10) for id in left]
    trips = trips_between(model, [GivenRoute(stops=list(stops), **route)], served, left)
    return [each.from_id + each.to_id for each in trips]


def test_only_a_leg_and_a_stop_may_lie_between_two_taps():
    left = {"a": 500, "b": 520, "c": 540, "d": 560, "e": 580}
    assert legs(left) == ["ab", "bc", "cd", "de"]
    assert legs(left | {"b": 545}) == ["ac", "cb", "bd", "de"]
    assert legs(left | {"c": 560}) == ["ab"], "c and d were tapped at once"
    assert legs({id: left[id] for id in "abde"}) == ["ab", "de"], "c may have been served untapped"
    assert legs(left | {"f": 600}) == ["ab", "bc", "cd", "de"], "it ran short at f"
    assert legs(left, departure=480, service_starts=[*left.values(), 600], breaks=[570]) == [
        "ab",
        "bc",
    ]


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    """Planned once a week."""
    world = World(tmp_path_factory.mktemp("firm"), 40, seed=5)
    for number, day in enumerate(working_days(20)):
        if number % 5 == 0:
            result = world.plan(day, trials=20)
            result.instances[0].problem.date = None
        world.drive(day, result)
    return world


def test_a_month_of_logs_gives_intervals_that_hold_with_no_number_typed(month):
    result = month.plan(date(2026, 3, 30))
    model = result.instances[0].problem
    assert model.depot.opens == 450
    assert model.learnt.unit_minutes == approx(0.15, abs=0.06)
    assert (
        np.corrcoef([each.service_minutes for each in model.customers], month.stays[1:])[0, 1]
        > 0.85
    )
    arrivals = [a for _ in range(200) for a in month.arrivals(result)]
    assert fmean(each.is_inside for each in arrivals) == approx(0.9, abs=0.06)


def test_logs_are_not_learnt_from_if_that_is_declined_or_would_be_hindsight(month):
    def trips(**keys):
        return Firm(ServedFirm(month.folder).settings()).request(**keys).instances[0].trips

    assert {each.date.day for each in trips(date="2026-03-04")} == {2, 3}
    assert trips(learn_times=False) is trips(method="paper") is trips(date="2026-03-02") is None


def test_backtest_learns_from_earlier_days_and_drives_at_the_times_that_came(tmp_path, cli):
    world, days = World(tmp_path, 30, seed=1, has_hours=True), working_days(6)
    for day in days:
        world.drive(day, world.plan(day, trials=20), slowness=4 if day == days[-1] else 1)
    outcome = cli(
        "backtest", "--folder", tmp_path, "--days", 2, "--omega", 2, "--iterations", 300, "--json"
    )
    usual, slow = (each["chosen"] for each in json.loads(outcome.stdout)["instances"][0]["days"])
    assert max(usual["actual_late"], slow["promised_late"]) < 0.1 < slow["actual_late"]


def test_an_hour_without_trips_is_an_average_one():
    model = learnt([each for each in driven(2000) if 600 < each["departure"] < 900], speed=600)
    assert factors_from(model.traffic, 0, "weekdays")[120] == approx(1, abs=0.05)


def test_the_day_begins_when_it_usually_has_unless_that_is_given_or_too_late():
    night = [each | {"departure": (1020 + each["departure"]) % 1440} for each in driven(3000)]
    assert learnt(night).depot.opens in (1320, 1335)
    van = {"capacity": 100}
    for hours, opens in (
        ({"shift_end": 960}, 315),
        ({"shift_end": 330}, None),
        ({"shift_start": 0}, None),
    ):
        assert learnt(driven(3000), vehicles=[van | hours]).depot.opens == opens
    assert learnt(driven(2), speed=200).depot.opens is None


def test_a_log_that_was_filled_in_afterwards_teaches_nothing(tmp_path):
    world, day = World(tmp_path, 40, seed=2), date(2026, 3, 2)
    world.drive(day, result := world.plan(day, trials=20))
    rows = [
        f"{stop},20,17:{2 * at:02}"
        for route in result.instances[0].chosen.routes
        for at, stop in enumerate(route.stops)
    ]
    (tmp_path / "days" / str(day) / "log.csv").write_text("\n".join(["id,demand,left at", *rows]))
    assert not world.plan(date(2026, 3, 3), trials=20).instances[0].problem.has_clock
