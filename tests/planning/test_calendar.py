"""Holidays, events, seasons and amounts that build up, on generators whose truth is known."""

import json
import re
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from dateutil.easter import easter
from pytest import approx

import hedgeroute
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.demand.fit import fit
from tests.samples import customer, instance, planned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIRST = date(2023, 1, 2)
EVE = easter(2026) - timedelta(3)
QUICK = {"iterations": 1, "omegas": [0], "trials": 9}


def days_to(target):
    return [FIRST + timedelta(n) for n in range((target - FIRST).days)]


def orders(days, factor=lambda day: 1, customers=8):
    noise = np.random.default_rng(1).normal(0, 0.06, (customers, len(days)))
    return 100 * np.exp(noise) * [factor(day) for day in days]


def problem(history, days, target, **keys):
    rows = np.where(np.isnan(history), None, history).tolist()
    customers = [{"id": n, "x": n, "y": 1, "history": each} for n, each in enumerate(rows)]
    return instance(customers, 1e5, days=[*map(str, days)], date=target and str(target), **keys)


def forecast(*given, **keys):
    demand = fit(Instance(**problem(*given, **keys)))
    return demand.mean[1:, 0], demand.sd[1:, 0]


def said(*given, **keys):
    return " ".join(planned(problem(*given, **keys), **QUICK).warnings)


def busy_eves(day):
    return 1.5 if day == easter(day.year) - timedelta(3) else 1


def test_a_named_day_is_learnt_from_its_earlier_years_and_said():
    given = orders(days := days_to(EVE), busy_eves), days, EVE
    assert forecast(*given, holidays="DE-BY")[0] == approx(150, rel=0.06)
    text = said(*given, holidays="de_by")
    assert re.search(
        r"day before Good Friday: [45]\d% above a usual Thursday, from 3 earlier", text
    )
    assert "ordinary Thursday" not in text


def test_without_a_calendar_a_day_that_was_odd_before_is_a_doubt_and_no_other():
    history = orders(days := days_to(EVE), busy_eves)
    assert re.search(r"busy or quiet \(2025-04-17, 2024.*give --holidays", said(history, days, EVE))
    assert "in earlier years" not in said(history[:, :-14], days[:-14], days[-14])


@pytest.mark.parametrize("is_skipped", [False, True])
def test_a_day_that_was_closed_is_a_doubt_with_a_calendar_or_without(is_skipped):
    target = date(2025, 12, 25)
    days = [day for day in days_to(target) if not (is_skipped and day.strftime("%m%d") == "1225")]
    given = orders(days, lambda day: day.strftime("%m%d") != "1225"), days, target
    assert "this day was closed (2024-12-25, 2023-12-25); give --holidays" in said(*given)
    assert "is Christmas Day, when most or all customers took" in said(*given, holidays="DE")
    # A day that the history lacks tells nothing of the amounts.
    assert forecast(*given, holidays="DE")[0] == approx(100 if is_skipped else 0, abs=5)


def test_a_day_never_seen_has_a_much_wider_spread():
    days = days_to(EVE)[-60:]
    given = orders(days), days, EVE
    (mean, sd), usual = forecast(*given, holidays="DE"), forecast(*given)
    assert mean == approx(usual[0], rel=0.02)
    assert (sd > 4 * usual[1]).all()
    assert "the history has no day like it" in said(*given, holidays="DE")


def test_one_customers_event_moves_that_customer_alone():
    days = days_to(EVE)[-200:]
    history, fairs = orders(days), [30, 85, 150]
    history[2, fairs] *= 2
    events = [{"date": str(d), "name": "Fair", "id": 2} for d in (*np.take(days, fairs), EVE)]
    means = forecast(history, days, EVE, events=events)[0]
    assert means[2] == approx(200, rel=0.15)
    assert np.delete(means, 2) == approx(100, rel=0.04)
    assert "For 1 customer, 2026-04-02 is Fair" in said(history, days, EVE, events=events)


def test_a_season_is_used_only_where_there_is_one():
    def season(day):
        return np.exp(0.4 * np.sin(2 * np.pi * (day - EVE).days / 365.25))

    days, target = days_to(EVE), EVE + timedelta(60)
    means = forecast(orders(days, season), days, target)[0]
    assert means == approx(100 * season(target), rel=0.06)
    assert re.search(
        r"time of year, demand is 3[3-8]% above", said(orders(days, season), days, target)
    )
    assert "this time of year" not in said(orders(days), days, target)


def test_a_weekly_pattern_that_drifts_is_followed():
    days, random = days_to(EVE)[-210:], np.random.default_rng(2)
    pattern = random.normal(0, 0.12, (20, 30, 7)).cumsum(axis=1)
    means = forecast(orders(days, customers=20) * np.exp(pattern.reshape(20, -1)), days, EVE)[0]
    assert np.abs(np.log(means / 100) - pattern[:, -1, 0]).mean() < 0.1


def visits(amount):
    """Every 3 to 14 days. `amount` is given the days since the last visit."""
    days, random = days_to(EVE)[-400:], np.random.default_rng(4)
    history, gaps = np.full((12, len(days)), np.nan), []
    for row in history:
        on = random.integers(3, 15, 200).cumsum()
        on = on[on < len(days) - 2]
        row[on[1:]] = [amount(days[a + 1 : b + 1]) for a, b in pairwise(on)]
        gaps.append([*days[on[-1] + 1 :], EVE])
    return history * np.exp(random.normal(0, 0.04, history.shape)), days, [*map(amount, gaps)]


@pytest.mark.parametrize(
    "amount",
    [
        len,
        lambda days: min(len(days), 8),
        lambda days: sum(1 + 2 * (d.weekday() > 4) for d in days),
        lambda days: sum(np.exp(np.cos(2 * np.pi * (d - FIRST).days / 365.25)) for d in days),
    ],
    ids=["steadily", "up to a limit", "more at weekends", "more in winter"],
)
@pytest.mark.parametrize("between", [np.nan, 0])
def test_amounts_build_up(amount, between):
    history, days, truth = visits(amount)
    given = np.where(np.isnan(history), between, history), days, EVE
    assert np.abs(forecast(*given, builds_up=True)[0] / truth - 1).mean() < 0.05
    assert "give --builds-up" in said(*given)
    assert "closures" not in said(*given)


def test_a_gap_without_effect_is_not_used_and_gets_no_hint():
    history, days, _ = visits(lambda days: 50)
    assert forecast(history, days, EVE, builds_up=True)[0] == approx(50, rel=0.04)
    assert "the gap is not used" in said(history, days, EVE, builds_up=True)
    assert "--builds-up" not in said(history, days, EVE)


def test_a_gap_far_beyond_any_seen_is_a_doubt():
    history, days, _ = visits(len)
    assert "out of date" not in said(history, days, EVE, builds_up=True)
    assert "out of date" in said(history, days, EVE + timedelta(30), builds_up=True)


def test_a_new_site_builds_up_as_the_others_do():
    history, days, _ = visits(len)
    history[:2] = np.nan
    history[0, -2], history[1, -40] = 8, 8
    mean, sd = forecast(history, days, EVE, builds_up=True)
    assert mean[0] < 4 < 20 < mean[1]
    assert sd[0] > 0.3 * mean[0]
    assert "1 will have gone far longer" in said(history, days, EVE, builds_up=True)


def test_late_december_is_matched_by_the_date_alone():
    days = days_to(target := date(2026, 12, 22))
    history = orders(days, lambda day: day.strftime("%m%d") not in ("1224", "1225", "1226"))
    assert "in earlier years" not in said(history, days, target)


def test_who_never_ordered_on_the_weekday_is_named():
    history = orders(days := days_to(EVE)[-28:])
    history[3, ::7] = 0
    assert "on a Thursday, and are visited all the same: 3. Give them delivery days" in said(
        history, days, EVE
    )


def test_who_is_not_due_is_left_out_unless_it_has_ordered():
    due = {"a": "Mon; Thu", "b": "Fri-Mon", "c": "Di, Mi", "d": "Daily"}
    customers = [customer(n, 1, 1, 5, 1, delivery_days=its) for n, its in due.items()]
    distances = [[0 if i == j else 10 * i + j for j in range(5)] for i in range(5)]

    def result(**keys):
        return planned(instance(customers, 100, distances=distances, **keys), **QUICK)

    thursday = result(date=str(EVE), orders=[{"id": "c", "demand": 2}])
    assert thursday.problem.distances[2] == [30, 31, 0, 34]
    assert sorted(thursday.chosen.routes[0].stops) == ["a", "c", "d"]
    assert (thursday.chosen.unserved, thursday.warnings[0]) == ([], "Not visited on Thursdays: b.")
    assert len(result().problem.customers) == 4
    del customers[3]
    distances = None
    customers[1]["delivery_days"] = "Fri"
    with pytest.raises(hedgeroute.InputError, match="no customer has Sunday among"):
        result(date="2026-04-05")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"holidays": "DE-BAY"}, "did you mean DE-BY"),
        ({"holidays": "Bayern"}, "did you mean DE-BY"),
        ({"holidays": "Germany"}, "did you mean DE"),
        ({"events": [{"date": "soon", "name": "Fair"}]}, r"events\[0\].date"),
        ({"events": [{"date": str(EVE), "name": "Fair", "id": "x"}]}, "'x' is no customer's id"),
        ({"builds_up": True, "days": None, "date": None}, "builds_up: needs a dated history"),
        ({"builds_up": True, "events": [{"date": str(EVE), "name": "F", "id": 1}]}, "builds_up"),
    ],
)
def test_bad_input_is_named(keys, message):
    days = days_to(EVE)[-9:]
    with pytest.raises(hedgeroute.InputError, match=message):
        planned(problem(orders(days), days, EVE) | keys, **QUICK)


@pytest.fixture
def tables(write):
    """Two shops that take twice as much at a fair. b has its deliveries on Mondays."""
    days, fairs = days_to(EVE)[-70:], (EVE - timedelta(n) for n in (56, 28, 7, 0))
    fairs = list(fairs)
    amounts = orders(days, lambda day: 1 + (day in fairs), 2).round()
    rows = [
        f"{day},{shop},{amount:g}"
        for shop, its in zip("ab", amounts, strict=True)
        for day, amount in zip(days, its, strict=True)
        if shop == "a" or day.weekday() == 0
    ]
    events = "".join(f"{day:%d.%m.%Y};=Fair <b>\n" for day in fairs)
    return [
        *("--customers", write("c.csv", "id,x,y,Delivery days\ndepot,0,0,\na,1,0,\nb,0,1,Mo\n")),
        *("--history", write("h.csv", "\n".join(["date,id,qty", *rows]))),
        *("--events", write("e.csv", f"Date;Name\n{events}")),
        *("--capacity", 500, "--missing", "zero", "--omega", 0, "--iterations", 9, "--trials", 50),
    ]


def test_the_calendar_is_read_from_tables_and_shown(cli, tables, write):
    outcome = cli("plan", *tables, "--date", EVE, "--strict", "--json", "--out", "o")
    (result,) = json.loads(outcome.stdout)["instances"]
    assert [(each["id"], each["mean"]) for each in result["demand"]] == [
        ("a", approx(200, rel=0.1))
    ]
    assert "is =Fair <b>" in outcome.stderr
    assert '"2026-03-26":' in Path("o/report.html").read_text()
    routes = write("r.csv", "route,id\n1,a\n1,b\n")
    flags = tables[:10]
    assert (
        "'b' is not due"
        in cli("evaluate", *flags, "--date", EVE, "--routes", routes, code=2).stderr
    )


def test_a_backtest_names_special_days_and_keeps_delivery_days(cli, tables):
    outcome = cli("backtest", *tables, "--date", EVE, "--days", 7, "--json")
    days = json.loads(outcome.stdout)["instances"][0]["days"]
    assert [each["customers"] for each in days] == [1, 1, 1, 1, 2, 1, 1]
    assert [each.get("occasion") for each in days[:4]] == [
        "=Fair <b>",
        "the day after =Fair <b>",
        "2 days after =Fair <b>",
        None,
    ]


def test_an_event_of_no_customer_is_a_doubt(cli, tables, write):
    write("e.csv", f"date,event,customer\n{EVE},Fair,A\n{EVE},Fair,z\n")
    refusal = cli("plan", *tables, "--date", EVE, "--strict", code=2).stderr
    assert "column customer has z, who are no customers" in refusal
