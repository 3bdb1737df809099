"""Customers whose delivery days have changed. Each takes about 100 in a week."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from hedgeroute_shared.dates import parse_weekdays, short_weekday
from tests.samples import instance, planned

FIRST, WEEKS = date(2026, 9, 7), 10
DAYS = [FIRST + timedelta(7 * week + day) for week in range(WEEKS) for day in range(5)]
OTHERS = ["Mon", "Mon; Thu", "Mon; Wed; Fri", "Mon-Fri"] * 5


def next_monday(former, present, weeks_since, gap):
    random, changed = np.random.default_rng(0), FIRST + timedelta(weeks=WEEKS - weeks_since)

    def shop(label, before, after):
        due = (parse_weekdays([before if day < changed else after]) for day in DAYS)
        history = [
            round(random.gamma(16, 100 / 16 / len(its))) if short_weekday(day) in its else gap
            for day, its in zip(DAYS, due, strict=True)
        ]
        return {"id": label, "x": 1, "y": 1, "delivery_days": after, "history": history}

    shops = [shop(f"moved {n}", former, present) for n in range(6)]
    shops += [shop(f"stayed {n}", its, its) for n, its in enumerate(OTHERS)]
    problem = instance(shops, 500, days=DAYS, date=FIRST + timedelta(weeks=WEEKS))
    result = planned(problem, iterations=1, omegas=[0], trials=9)
    forecast = np.mean([each.mean for each in result.demand if "moved" in each.id])
    return forecast, [each.text for each in result.findings if each.code == "new-days"]


@pytest.mark.parametrize("gap", [None, 0])
@pytest.mark.parametrize("weeks_since", [0, 2])
@pytest.mark.parametrize(
    ("former", "present", "amount"),
    [
        ("Tue", "Mon", 100),
        ("Mon; Thu", "Mon", 100),
        ("Thu", "Mon; Thu", 50),
        ("Mon-Fri", "Mon; Thu", 50),
    ],
)
def test_the_weeks_amount_is_kept_and_the_change_is_said(former, present, amount, weeks_since, gap):
    forecast, (said,) = next_monday(former, present, weeks_since, gap)
    assert forecast == approx(amount, rel=0.12)
    assert "moved 0 (" in said and "stayed" not in said


def test_days_that_have_not_changed_are_no_news():
    assert next_monday("Mon; Thu", "Mon; Thu", 0, 0) == (approx(50, rel=0.1), [])
