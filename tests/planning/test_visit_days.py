"""The days that a customer of a period may have, and what it takes on each."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute_shared import limits
from hedgeroute_shared.patterns import Period
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.period.model import PeriodModel
from tests.planning.periods import MONDAY, WEEK, days_of, plan_period
from tests.samples import customer, instance


def period_of(customers, **keys):
    return hedgeroute.Request(instances=[instance(customers) | WEEK | keys]).instances[0]


def patterns(own, **keys):
    period = period_of([customer("a", 1, 0, 5, **own), customer("b", 2, 0, 5)], **keys)
    return ["".join(str(day + 1) for day in e.days) for e in Period(period).patterns().get("a", ())]


WEEKLY = {"period": 7, "standing": True}
WORKDAYS = {"delivery_days": "Mon-Fri"}


@pytest.mark.parametrize(
    ("own", "keys", "expected"),
    [
        ({}, {}, "12345"),
        ({"delivery_days": "Tue; Fri"}, {}, "25"),
        ({"visits": 1, "delivery_days": "Tue; Fri"}, {}, "2 5"),
        ({"visits": 2} | WORKDAYS, WEEKLY, "14 15 25"),
        ({"visits": 3} | WORKDAYS, WEEKLY, "135"),
        ({"visits": 2}, {"period": 4, "standing": True}, "13 24"),
        ({"visits": 0}, {}, ""),
        ({"patterns": "Mon+Thu; Tue+Fri"}, {}, "14 25"),
        ({"patterns": "Mon+Thu; Tue+Fri"}, {"date": "2026-11-11", "period": 7}, "26 37"),
        ({"patterns": [[1, 4], [2]], "visits": 1}, {}, "2"),
        ({"earliest_date": "2026-11-12"}, {}, "4 5"),
        ({"earliest_date": "2026-10-01", "latest_date": "2026-11-10"}, {}, "1 2"),
        ({"earliest_date": "2026-11-20"}, {}, ""),
        ({"visits": 1}, {"date": "2026-04-27", "holidays": "DE"}, "1 2 3 4"),
        ({"visits": 1}, {"orders": [{"id": "a", "demand": 3}]}, "1"),
        ({"visits": 1}, {"orders": [{"id": "a", "demand": 0}]}, "2 3 4 5"),
    ],
)
def test_a_customers_keys_give_its_patterns(own, keys, expected):
    assert patterns(own, **keys) == expected.split()


@pytest.mark.parametrize(
    ("own", "keys", "said"),
    [
        ({"visits": 3, "delivery_days": "Mon; Thu"}, {}, "3 visits cannot fit on 2 days"),
        ({"patterns": [[1, 6]]}, {}, "day 6 is outside the period of 5 days"),
        ({"patterns": "Mon+Sat"}, {}, "Sat is outside the period"),
        ({"latest_date": "2026-11-06"}, {}, "2026-11-06 has passed"),
        ({"earliest_date": "2026-11-12", "latest_date": "2026-11-10"}, {}, "swap them"),
        ({"patterns": [[1], [2]], "pattern_costs": [1]}, {}, "1 cost for 2 patterns"),
        ({"visits": 2}, {"period": None}, "visits: is for several days"),
        ({}, {"period": None, "same_driver": True}, "same_driver: is for several days"),
        ({}, {"period": 36}, "35"),
        ({}, {"date": None}, "needs the day on which it begins"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(own, keys, said):
    problem = instance([customer("a", 1, 0, 5, **own)]) | WEEK | keys
    with pytest.raises(hedgeroute.InputError, match=said):
        hedgeroute.plan({"instances": [problem]})


def test_too_many_visits_are_refused_with_the_limit():
    many = [customer(n, n, 0, 5) for n in range(limits.VISITS // 35 + 1)]
    with pytest.raises(hedgeroute.InputError, match=f"the limit is {limits.VISITS:,}"):
        hedgeroute.plan({"instances": [instance(many) | WEEK | {"period": 35}]})


def test_the_papers_method_refuses_a_period():
    with pytest.raises(hedgeroute.InputError, match="period"):
        hedgeroute.plan(
            {"instances": [instance([customer("a", 1, 0, 5)]) | WEEK], "method": "paper"}
        )


PAST = [day for back in range(70, 0, -1) if (day := MONDAY - timedelta(back)).weekday() < 5]


def learnt(by_weekday, absent=None, **own):
    """A customer who has taken about so much on these weekdays, and a dozen who order daily."""
    random = np.random.default_rng(0)

    def history(amounts):
        its = (amounts.get(day.weekday()) for day in PAST)
        return [each * random.gamma(100, 0.01) if each else absent for each in its]

    daily = dict.fromkeys(range(5), 10)
    others = [{"id": n, "x": n, "y": 5, "history": history(daily)} for n in range(12)]
    return [{"id": "a", "x": 1, "y": 0, "history": history(by_weekday), **own}, *others]


def amounts(customers, **keys):
    """The means and the spreads that the first customer has on each of its patterns."""
    period = period_of(customers, days=list(map(str, PAST)), **WEEKLY, **keys)
    model, found = PeriodModel(period), {}
    for at, pattern in enumerate(model.totals.patterns["a"], model.choices.customers[1].first):
        days = zip(pattern.days, model.visits_of(at), strict=True)
        fits = [fit(period.on_day(day, model.amounts_of({1: visit}))) for day, visit in days]
        found[pattern.days] = np.array([(each.mean[1, 0], each.sd[1, 0]) for each in fits]).T
    return found


@pytest.mark.parametrize("absent", [None, 0])
def test_two_visits_carry_what_five_did_and_vary_less(absent):
    found = amounts(learnt(dict.fromkeys(range(5), 10), absent, visits=2))
    assert found[0, 3][0] == approx([30, 20], rel=0.08)
    assert found[1, 4][0] == approx([30, 20], rel=0.08)
    assert found[0, 4][0] == approx([40, 10], rel=0.08)
    means, sds = found[0, 4]
    assert sds[0] / means[0] < 0.75 * sds[1] / means[1]


@pytest.mark.parametrize("absent", [None, 0])
def test_every_pattern_carries_the_weeks_total(absent):
    for visits in (1, 2, 3, 5):
        for means, _ in amounts(learnt({0: 36, 3: 14}, absent, visits=visits)).values():
            assert (len(means), means.sum()) == (visits, approx(50, rel=0.08))


def test_where_amounts_build_up_the_days_before_a_visit_count():
    random = np.random.default_rng(1)

    def filled(number):
        last, history = PAST[0], []
        for day in PAST:
            is_emptied = day > last and (random.random() < 0.3 or day == PAST[-1])
            history.append(4 * (day - last).days * random.gamma(100, 0.01) if is_emptied else None)
            last = day if is_emptied else last
        return {"id": "a" if number == 0 else number, "x": number, "y": 1, "history": history}

    bins = [filled(number) | {"visits": 2} for number in range(20)]
    found = amounts(bins, builds_up=True)
    assert found[0, 3][0] == approx([16, 12], rel=0.15)
    assert found[0, 4][0] == approx([12, 16], rel=0.15)


def test_the_search_sees_the_amounts_that_a_pattern_brings():
    """Both patterns are as short, and only on Monday and Thursday does each visit fit a van."""
    customers = learnt(dict.fromkeys(range(5), 30), patterns="Mon+Fri; Mon+Thu")
    problem = instance(customers[:3], 105) | WEEK | WEEKLY | {"days": list(map(str, PAST))}
    result = plan_period(problem, iterations=200)
    assert days_of(result)["a"] == [1, 4]
    taken = [e.demand.mean for day in result.instances for e in day.problem.customers if e.demand]
    assert taken == approx([90, 60], rel=0.08)
