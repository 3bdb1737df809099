"""Periods for tests to plan, and a plain check of their results."""

from collections import defaultdict
from datetime import date

import numpy as np
from pytest import approx

import hedgeroute
from tests.planning import checker
from tests.samples import customer, instance, scattered

MONDAY = date(2026, 11, 9)
WEEK = {"date": str(MONDAY), "period": 5}
PATTERNS = ([[1], [2], [3], [4], [5]], [[1, 3], [1, 4], [2, 4], [2, 5]], [[1, 2, 3, 4, 5]])


def with_patterns(problem, seed=0, choices=PATTERNS):
    random = np.random.default_rng([seed, 8])
    for each in problem["customers"]:
        each["patterns"] = choices[random.integers(len(choices))]
    return WEEK | problem


def week(count, seed=0, cv=0.3, **more):
    return with_patterns(scattered(count, seed, cv, **more), seed)


def two_towns(**more):
    """Four customers in each, who all fit on one van. Each takes one visit in two days."""
    places = [(f"{town}{n}", x, n) for town, x in (("east", 50), ("west", -50)) for n in range(4)]
    customers = [customer(*each, 20, 2, visits=1) for each in places]
    return (
        instance(customers, vehicles=[{"capacity": 100, "count": 1}]) | WEEK | {"period": 2} | more
    )


def plan_period(problem, **options):
    usual = {"iterations": 1500, "omegas": [0, 1], "refine": True, "trials": 400}
    result = hedgeroute.plan({"instances": [problem], **usual, **options})
    assert result.status == "done", result.periods[0].failures
    return result


def number_of(day):
    return (day.problem.date - MONDAY).days + 1


def visits(result):
    """Each customer's days, counted from 1, with the vehicle that comes on each."""
    found = defaultdict(dict)
    for day in result.instances:
        for route in day.chosen.routes:
            for stop in route.stops:
                found[stop][number_of(day)] = route.vehicle, route.vehicle_number
    return dict(found)


def days_of(result):
    return {label: list(its) for label, its in visits(result).items()}


def as_rounds(result):
    keys = {"stops", "vehicle", "vehicle_number"}
    return [
        route.model_dump(include=keys) | {"date": str(day.problem.date)}
        for day in result.instances
        for route in day.chosen.routes
    ]


def of_the_day(problem, ids):
    """The request of a day on which these customers are due."""
    places = [*range(len(checker.depots(problem))), *map(checker.numbers(problem).get, ids)]
    tables = {
        key: np.array(problem[key])[np.ix_(places, places)].tolist()
        for key in problem.keys() & {"distances", "durations", "leg_kinds"}
    }
    return (
        problem | tables | {"customers": [checker.place(problem, e) for e in places[-len(ids) :]]}
    )


def check(problem, result):
    """Every day keeps its limits, everyone is due on one of its patterns, and the totals add up."""
    due = defaultdict(list)
    for day in result.instances:
        ids = [each.id for each in day.problem.customers]
        checker.check(of_the_day(problem, ids), day.chosen)
        for label in ids:
            due[label].append(number_of(day))
    assert [*map(number_of, result.instances)] == sorted({*map(number_of, result.instances)})
    assert all(due[str(each["id"])] in each["patterns"] for each in problem["customers"])
    total = sum(day.chosen.expected_cost for day in result.instances)
    assert result.periods[0].chosen.expected_cost == approx(total)
