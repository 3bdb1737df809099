"""The fit for a date, on generators whose truth is known."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from hedgeroute import InputError
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.demand.fit import fit
from tests.samples import instance, planned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MONDAY = date(2026, 1, 5)
WEEK = np.array([0.9, 0.8, 0.9, 0.9, 1.1, 1.6, 0.8])
DAYS = 140  # so that the next is a Monday
SATURDAY = DAYS + 5


def day(number):
    return (MONDAY + timedelta(int(number))).isoformat()


def problem(history, target=None, days=None, **more):
    histories = np.where(np.isnan(history), None, history).tolist()
    customers = [{"id": n, "x": n, "y": 1, "history": each} for n, each in enumerate(histories)]
    dates = list(map(day, range(len(histories[0])) if days is None else days))
    return instance(customers, 1e4, days=dates, date=None if target is None else day(target)) | more


def fitted(*arguments, **more):
    return fit(Instance(**problem(*arguments, **more)))


def total_sd(demand):
    return np.sqrt(demand.own_variance.sum() + demand.shared_sd.sum() ** 2)


def warnings(*arguments, **more):
    return " ".join(
        planned(problem(*arguments, **more), iterations=1, omegas=[0], trials=9).warnings
    )


@pytest.fixture
def random():
    return np.random.default_rng(3)


@pytest.fixture
def steady(random):
    """30 customers around 50, with a cv of 0.15."""
    return random.gamma(1 / 0.15**2, 50 * 0.15**2, (30, DAYS))


@pytest.fixture
def weekly(steady):
    return steady * np.resize(WEEK, DAYS)


@pytest.mark.parametrize("weekday", [0, 1, 5])
def test_a_weekday_gets_its_own_mean_and_a_sharp_spread(weekly, weekday):
    demand = fitted(weekly, DAYS + weekday)
    assert demand.mean[1:, 0] == approx(50 * WEEK[weekday], rel=0.08)
    assert demand.mean[1:].mean() == approx(50 * WEEK[weekday], rel=0.02)
    assert (demand.sd[1:] / demand.mean[1:]).mean() == approx(0.15, rel=0.1)
    assert demand.swing[1:].mean() < 0.25


def test_a_customers_own_pattern_counts_and_a_thin_history_leans_on_the_others(weekly):
    weekly[0, 5::7] /= 3
    weekly[1, :-4] = np.nan
    weekly[1, -2] = np.nan  # its only Saturday
    demand = fitted(weekly, SATURDAY)
    assert demand.mean[1:3, 0] == approx([80 / 3, 80], rel=0.12)


def test_zero_days_go_by_weekday(weekly):
    weekly[:10, 6::7] = 0
    weekly[10, np.arange(DAYS) % 7 != 6] = 0
    sunday, monday = (fitted(weekly, DAYS + each) for each in (6, 0))
    assert sunday.mean[1:11].max() < 1.5 and sunday.mean[11:, 0] == approx(40, rel=0.1)
    assert monday.mean[1:11, 0] == approx(45, rel=0.1) and monday.mean[11, 0] < 1.5
    assert not sunday.remarks.closed


@pytest.mark.parametrize("target", [DAYS, None])
@pytest.mark.parametrize(
    ("course", "coming"),
    [(np.exp(np.arange(DAYS) / 200), np.exp(DAYS / 200)), (1 + (np.arange(DAYS) > 120) / 2, 1.5)],
)
def test_the_level_is_the_recent_one(steady, course, coming, target):
    steady[:15] *= course
    demand = fitted(steady, target)
    assert demand.mean[1:16].mean() == approx(50 * coming, rel=0.04)
    assert demand.mean[16:].mean() == approx(50, rel=0.04)


def test_a_trend_is_carried_on_only_where_it_is_earned(steady):
    growing = steady * np.exp(np.arange(DAYS) / 200)
    growth = [
        fitted(each, DAYS + 28).mean.sum() / fitted(each, DAYS).mean.sum()
        for each in (steady, growing)
    ]
    assert growth == [approx(1, abs=0.002), approx(np.exp(28 / 200), abs=0.03)]


def test_steady_demand_for_any_day_is_left_at_its_mean(steady):
    assert fitted(steady).mean[1:].sum() == approx(steady.mean(axis=1).sum(), rel=1e-3)


def test_closures_and_holidays_are_named_and_bend_nothing(weekly):
    plain, spoilt = fitted(weekly, SATURDAY), weekly.copy()
    spoilt[:, 124], spoilt[:12, 131], spoilt[:, 138] = 0, 0, 2.5 * weekly[:, 138]
    kept = np.arange(DAYS) != 117
    demand = fitted(spoilt[:, kept], SATURDAY, np.flatnonzero(kept))
    assert demand.mean.sum() == approx(plain.mean.sum(), rel=0.015)
    assert total_sd(demand) == approx(total_sd(plain), rel=0.2)
    said = warnings(spoilt[:, kept], SATURDAY, np.flatnonzero(kept))
    assert f"left out of the fit: {day(131)}, {day(124)}, {day(117)}." in said
    assert f"weekly pattern: {day(138)}." in said


def test_a_new_shop_and_one_that_has_stopped(weekly):
    weekly[0, :100] = weekly[1, 110:] = 0
    demand = fitted(weekly, DAYS)
    assert demand.mean[1, 0] == approx(45, rel=0.1) and demand.mean[2, 0] < 3
    assert "expected to take little: 1." in warnings(weekly, DAYS)


def test_standing_orders_stay_certain_and_steps_stay_whole(weekly):
    weekly = np.round(weekly / 5) * 5
    weekly[0], weekly[1] = 20, np.resize([10, 10, 10, 10, 15, 35, 5], DAYS)
    demand = fitted(weekly, SATURDAY)
    assert (demand.mean[1:3, 0], demand.sd[1:3, 0]) == (approx([20, 35]), approx([0, 0]))
    assert {each.step for each in demand.measures[0].places[3:]} == {5}


def test_the_spread_and_the_swing_widen_with_the_lead(weekly, random):
    wandering = weekly * np.exp(np.cumsum(random.normal(0, 0.03, DAYS)))
    for history, least in ((weekly, 1.1), (wandering, 1.5)):
        demands = [fitted(history, DAYS + 7 * weeks) for weeks in (0, 1, 4, 20)]
        spreads = [total_sd(each) / each.mean.sum() for each in demands]
        assert spreads == sorted(spreads) and spreads[2] > least * spreads[0]


def test_intervals_hold_on_a_wandering_level(random):
    inside = []
    for _ in range(150):
        common = np.cumsum(random.normal(0, 0.02, 85)) + random.normal(0, 0.06, 85)
        history = random.gamma(25, 2, (8, 85)) * np.exp(common) * np.resize(WEEK, 85)
        demand = fitted(history[:, :-1], 84)
        inside.append(abs(history[:, -1].sum() - demand.mean.sum()) < 1.645 * total_sd(demand))
    assert 0.84 <= np.mean(inside) <= 0.96


def test_every_measure_has_its_own_pattern(weekly, random):
    asked = problem(weekly, SATURDAY, vehicles=[{"capacity": {"kg": 1e4, "m3": 1e4}}])
    for each, kg in zip(asked["customers"], weekly, strict=True):
        m3 = kg / np.resize(WEEK, DAYS) * random.lognormal(0, 0.05, DAYS)
        each["history"] = {"kg": kg.tolist(), "m3": m3.tolist()}
    demand = fit(Instance(**asked))
    assert demand.mean[1:].mean(axis=0) == approx([80, 50], rel=0.02)
    assert demand.coupling.correlation[1:, 0, 1].mean() == approx(0.95, abs=0.02)


@pytest.mark.parametrize("seed", range(60))
def test_any_history_gives_finite_figures_in_any_unit(seed):
    random = np.random.default_rng(seed)
    shape = random.choice([1, 2, 5, 12]), random.choice([1, 2, 8, 30, 90, 400])
    history = random.lognormal(2, random.choice([0, 0.2, 2]), shape)
    history[random.random(shape) < random.choice([0, 0.3, 1])] = 0
    history[:, 1:][random.random(shape)[:, 1:] < random.choice([0, 0.8])] = np.nan
    days = np.cumsum(random.integers(1, random.choice([2, 9]), shape[1]))
    target = random.choice([None, days[-1] + 1, days[-1] + 3000])
    small, large = (fitted(history * unit, target, days) for unit in (1e-3, 7))
    assert np.isfinite([small.mean, small.sd, small.swing]).all()
    assert large.mean == approx(7e3 * small.mean, rel=1e-6)
    assert large.mean.max() <= 7 * 3 * np.nanmax(history)


def test_a_date_within_the_history_sees_only_the_days_before(weekly):
    before = fitted(weekly[:, :100], 100)
    weekly[:, 100:] *= 9
    assert np.array_equal(fitted(weekly, 100).mean, before.mean)
    assert "only the days before it are used; the last 40 days" in warnings(weekly, 100)


def test_what_is_said_of_weekdays(steady, weekly):
    assert warnings(steady) == ""
    said = warnings(weekly)
    assert "Saturdays take 6" in said and "Give --date" in said
    working = np.flatnonzero(np.arange(DAYS) % 7 < 5)
    assert warnings(weekly[:, working], SATURDAY, working).startswith("The history has no Saturday")


def test_a_forecasts_swing_is_given_or_learnt(steady, random):
    asked = problem(steady * random.lognormal(0, 0.15, DAYS))
    for each in asked["customers"]:
        each["demand"] = {"mean": 70, "sd": 10}
    asked["customers"][0]["demand"]["swing"] = 0.3
    del asked["customers"][1]["history"]
    demand = fit(Instance(**asked))
    assert (demand.mean[1:] == 70).all() and (demand.sd[1:] == 10).all()
    assert demand.swing[1:3, 0] == approx([0.3, 0])
    assert demand.swing[3:].mean() == approx(0.5**0.5, abs=0.06)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"date": "2026-02-31"}, "date: '2026-02-31' is no day of the calendar"),
        ({"date": 20260301}, "date: '20260301' is not a date"),
        ({"days": None}, "date: needs a dated history"),
        ({"days": [day(0)]}, "days: has 1 dates, and the longest history 2 entries"),
        ({"days": [day(1), day(0)]}, r"days\[1\]: 2026-01-05 does not come after 2026-01-06"),
        ({"days": [day(0), "tomorrow"]}, r"days\[1\]: 'tomorrow' is not a date"),
        ({"date": day(0)}, "date: the history has nothing before 2026-01-05"),
    ],
)
def test_faults_are_named(changes, named):
    with pytest.raises(InputError, match=named):
        planned(problem(np.ones((1, 2)), 2) | changes)


def test_days_by_name():
    today = date.today()
    assert (parse_date("Today"), parse_date("tomorrow")) == (today, today + timedelta(1))
    assert parse_date(today.strftime("%A")) == today + timedelta(7)
    assert parse_date("sat").weekday() == 5
