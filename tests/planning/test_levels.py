"""What a tank's fills and readings say of its level, and of what a visit will move."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.pipeline import fit_demand
from tests.planning.tanks import MONDAY, firm, levels_of, lived, readings, tank


def level(*tanks, **more):
    return levels_of(firm(list(tanks), **more)).summaries["a"]


def test_the_level_follows_from_the_fills_and_the_amount_from_the_level():
    (a, b), _ = fit_demand(Instance.model_validate(firm([tank("a", 1, 0, 4), tank("b", 2, 0, 20)])))
    assert (a.level.mean, a.level.daily_use, a.mean) == approx((800, 50, 200), rel=0.03)
    assert a.level.interval[0] < 800 < a.level.interval[1] < 900
    assert (a.level.last_seen, a.level.run_out) == (MONDAY - timedelta(4), approx(0, abs=1e-4))
    assert (b.level.run_out, b.quantiles[-1]) == (approx(0.5, abs=0.15), 1000)
    assert 0 < a.sd < b.sd * 3


def test_a_bin_is_a_tank_in_reverse_and_its_amounts_are_pickups():
    problem = Instance.model_validate(firm([tank("a", 1, 0, 4)], level_is="fill"))
    (fitted,), _ = fit_demand(problem)
    assert problem.only_collects
    assert (fitted.level.mean, fitted.mean) == approx((200, 200), rel=0.03)


def test_a_reading_overrules_the_rate_and_counts_for_less_as_it_ages():
    def read(**levels):
        return level(tank("a", 1, 0, 10, readings=readings(**levels)))

    fresh, stale = read(d2=590, d1=545, d0=490), read(d9=940, d8=895, d7=840)
    assert (fresh.mean, stale.mean) == approx((490, 490), abs=25)
    assert np.ptp(fresh.interval) < np.ptp(stale.interval)
    assert read(d2=600, d1=550, d0=150).mean < 250  # a leak
    assert read(d0=0).run_out > 0.4
    assert read(d2=600, d1=0, d0=500).mean == approx(500, abs=40)  # a glitch


def test_readings_alone_give_a_rate_across_fills_that_are_not_on_record():
    seen = readings(**{f"d{ago}": 1000 - 80 * ((21 - ago) % 8) for ago in range(22)})
    found = level({"id": "a", "x": 1, "y": 0, "size": 1000, "readings": seen})
    assert (found.mean, found.daily_use) == approx((600, 80), rel=0.05)


def test_what_comes_on_or_after_the_date_is_not_used_but_for_that_mornings_reading():
    usual, later = tank("a", 1, 0, 10), tank("a", 1, 0, 10)
    later["fills"] |= {0: 500, -3: 150}
    later["readings"] = [{"date": str(MONDAY + timedelta(1)), "level": 10}]
    assert level(later) == level(usual)


def test_a_zero_is_no_fill_and_a_reading_after_that_days_fill_is_passed_over():
    usual, odd = tank("a", 1, 0, 10), tank("a", 1, 0, 10, readings=readings(d10=1000))
    odd["fills"] |= {2: 0}
    assert level(odd) == level(usual)


def test_a_delivery_far_below_the_room_may_have_left_the_tank_low():
    def after(**more):
        partly = tank("a", 1, 0, 18, **more)
        partly["fills"] |= {1: 150}
        found = levels_of(firm([partly, tank("b", 2, 0, 1)]))
        assert found.took_little.tolist() == [True, False]
        return found.summaries["a"]

    assert after().interval[0] < 300 < 900 < after().interval[1]
    assert after(readings=readings(d1=150)).mean == approx(250, abs=60)


def test_a_reading_far_above_what_was_foretold_is_believed_and_named():
    found = levels_of(firm([tank("a", 1, 0, 19, readings=readings(d0=980)), tank("b", 2, 0, 1)]))
    assert (found.used_little.tolist(), found.summaries["a"].mean > 800) == ([True, False], True)


def test_intervals_widen_while_the_latest_fills_are_harder_to_foretell():
    def width(spread):
        random = np.random.default_rng(1)
        use = random.gamma(100, 0.5, (40, 200))
        use[:, -14:] *= random.uniform(1 - spread, 1 + spread, (40, 1))
        just_filled = tank("a", 1, 0, 16, every=20, daily=40)
        return np.ptp(level(just_filled, *lived(use)[0]).interval)

    assert width(0.5) > 1.5 * width(0)


def test_a_tank_that_was_found_dry_may_use_far_more_than_it_took():
    def rate(size):
        fills = dict.fromkeys(range(5, 100, 20), 1000)
        return level({"id": "a", "x": 1, "y": 0, "size": size, "fills": fills}).daily_use

    assert rate(1500) == approx(50, rel=0.02)
    assert rate(1000) > 60


def test_a_new_tank_is_taken_to_be_like_the_others_and_much_less_sure():
    new = {"id": "a", "x": 3, "y": 0, "size": 2000, "fills": {10: 900}}
    found = levels_of(firm([tank("b", 1, 0, 10), tank("c", 2, 0, 10), new])).summaries
    assert found["a"].mean == approx(1000, rel=0.1)
    assert np.ptp(found["a"].interval) > 8 * np.ptp(found["b"].interval)


@pytest.mark.parametrize(("count", "firms"), [(200, 1), (12, 25)])
def test_nine_levels_in_ten_lie_in_their_interval(count, firms):
    inside = []
    for seed in range(firms):
        random, week = np.random.default_rng(seed), np.resize([1.2] * 5 + [0.5] * 2, 210)
        drift = np.exp(np.cumsum(random.normal(0, 0.01, (count, 210)), axis=1))
        use = (
            random.uniform(25, 60, (count, 1)) * week * drift * random.gamma(9, 1 / 9, drift.shape)
        )
        tanks, levels = lived(use, sensors=count * 2 // 5, seed=seed)
        found = levels_of(firm(tanks)).summaries.values()
        inside += [
            e.interval[0] <= its <= e.interval[1] for e, its in zip(found, levels, strict=True)
        ]
    assert 0.85 <= np.mean(inside) <= 0.96


def winter(is_heated, days_ahead=0):
    """A year of weather that ends in a cold spell, and 24 tanks of which some are heated."""
    random, days = np.random.default_rng(0), np.arange(-400, days_ahead)
    spells = np.convolve(random.normal(0, 1.3, 500), np.ones(10), "valid")[: len(days)]
    temperatures = 9 - 7 * np.cos(2 * np.pi * (days - 60) / 365) + spells
    temperatures[385:400] = -6
    heating = np.maximum(15.5 - temperatures[:400], 0) * 3 + 4
    use = np.where(np.array(is_heated)[:, None], heating, 25) * random.gamma(25, 0.04, (24, 400))
    tanks, levels = lived(use, size=1500)
    dates = (str(MONDAY + timedelta(day)) for day in days.tolist())
    weather = [{"date": on, "temperature": e} for on, e in zip(dates, temperatures, strict=True)]
    return firm(tanks, weather=weather), levels


def test_degree_days_are_used_for_the_tanks_that_they_foretell():
    problem, true = winter([True] * 16 + [False] * 8)
    found, without = levels_of(problem), levels_of(problem | {"weather": []})
    assert found.cold.heated == 16
    assert found.cold.error < 0.5 * found.cold.error_without

    def error(levels):
        return np.abs([each.mean for each in levels.summaries.values()] - true).mean()

    assert error(found) < 0.5 * error(without)


def test_weather_that_foretells_nothing_changes_nothing():
    problem, _ = winter([False] * 24)
    assert levels_of(problem).cold.days is None
    assert levels_of(problem).summaries == levels_of(problem | {"weather": []}).summaries


def test_days_without_a_forecast_get_the_usual_weather_and_a_wider_spread():
    known, unknown = (levels_of(winter([True] * 24, days)[0]).use for days in (14, 0))
    assert (unknown.shared_sd[:, 14] > 1.5 * known.shared_sd[:, 14]).all()
    week, second = np.diff(unknown.mean[:, [0, 7, 14]]).mean(axis=0)
    assert 0.4 * week < second < 0.9 * week  # the cold spell fades


@pytest.mark.parametrize(("ago", "amount"), [(4, 172), (28, 1204)])
def test_amounts_that_build_up_grow_with_the_gap_although_all_visits_were_regular(ago, amount):
    tanks = [tank(n, n, 1, ago, every=28, daily=43, size=None) for n in range(3)]
    demand = fit(Instance.model_validate(firm(tanks, level_is=None, builds_up=True)))
    assert demand.mean[1:, 0] == approx([amount] * 3, rel=0.03)
    assert demand.remarks.is_growth_assumed
