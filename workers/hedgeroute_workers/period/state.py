"""Holds a period under search: a day's problem and plans for each day, and everyone's pattern.

Every day has all the places. A customer who is not visited on a day is in none of its rings. Days
count from 0 among those on which anyone may be visited.
"""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Floats, Integers, Record, Records, inlined, routine
from hedgeroute_workers.compiled.lists import TupleList
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import Workspace

CUSTOMER = np.dtype(
    [
        ("first", "i8"),  # of its patterns
        ("patterns", "i8"),
        ("home", "i8"),  # the pattern that it was given on, or NONE
        ("weight", "i8"),  # the changes that moving it counts as; 0 if it is new
        ("is_moved", "i8"),  # whether this iteration has changed its days or its drivers
        ("is_lifted", "i8"),  # whether this iteration has taken it off all its days
    ]
)
PATTERN = np.dtype([("first", "i8"), ("visits", "i8"), ("cost", "f8")])
# A customer's patterns share a visit if it has the same day and the same amounts.
VISIT = np.dtype(
    [
        ("day", "i8"),
        ("row", "i8"),  # of its amounts in the day's problem, or NONE if the day has no others
        ("home", "i8"),  # the vehicle that it was given on, or NONE
    ]
)
# What was last found for a visit, on one vehicle and on any.
PRICE = np.dtype([("stamp", "i8"), ("vehicle", "i8"), ("cost", "f8")])
STANDING = np.dtype(
    [
        ("pattern", "i8"),
        ("driver", "i8"),  # the vehicle that makes the most of its visits
        ("stand_ins", "i8"),  # its visits by others, where it is to have the same driver
        ("changes", "i8"),
    ]
)
DAY = np.dtype(
    [
        ("is_touched", "i8"),
        ("changed_since_best", "i8"),
        ("reach", "i8"),  # how much of a route is tried for a customer from another day
        # The rest is the day's latest offer. Only that can be taken, as it rests on scratch.
        ("stamp", "i8"),
        ("visit", "i8"),
        ("asked", "i8"),
        *((name, "f8") for name in ("extra_cost", "detour_distance", "extra_time_cost")),
        *((name, "i8") for name in ("after", "vehicle", "earlier", "later", "start")),
    ]
)
# These describe a whole period. Of two, the one that is lower in the first four is the better.
FAULTS = np.dtype(
    [("changes", "i8"), ("missed", "i8"), ("stand_ins", "i8"), ("unevenness", "f8"), ("used", "f8")]
)
TRIAL, KEPT, BEST = range(3)
TALLY = np.dtype(
    [
        ("iterations", "i8"),
        ("touched", "i8"),  # days
        ("moved", "i8"),  # customers
        ("stamp", "i8"),
        ("above_best", "f8"),
        ("skip_factor", "f8"),
        ("changes_left", "i8"),  # in this iteration
        ("most_changes", "i8"),  # that the kept plan may have; the best one keeps max_changes
        ("change_price", "f8"),
        ("stand_in_price", "f8"),
        ("balance_price", "f8"),
    ]
)


class Choices(NamedTuple):
    """Lists each customer's patterns, and each pattern's visits."""

    customers: Records  # by place
    patterns: Records
    calls: Integers  # the visits of all patterns, one after another
    visits: Records


class Terms(NamedTuple):
    vehicles: int = 0  # so many of each day's last types are single ones, the same on every day
    same_driver: bool = False
    band: float = 0.0
    max_changes: int = 0
    change_cost: float = 0.0
    missed_price: float = 1.0
    # Each vehicle costs this for each other that is out on its day, so that ties level the days.
    peak_price: float = 0.0
    may_wait: bool = False  # whether any pattern has no visit, as that of a tank that can wait


class Period(NamedTuple):
    problems: TupleList[Problem]
    trials: TupleList[Plan]
    kepts: TupleList[Plan]
    bests: TupleList[Plan]
    works: TupleList[Workspace]  # the last is no day's: its removed are those who are lifted
    days: Records
    customers: Records
    patterns: Records
    calls: Integers
    visits: Records
    terms: Terms
    standings: Records  # (TRIAL, KEPT, BEST) × places
    faults: Records  # the same three
    tally: Records  # one row
    loaded: Integers  # days × places: the row of the amounts that each place has now
    days_at_work: Floats  # by vehicle
    touched: Integers  # days
    moved: Integers  # customers
    visited: Integers  # the customers who have any pattern
    # The rest is scratch.
    prices: Records  # visits × 2
    shortlist: Integers  # of vehicles
    by_vehicle: Floats


@inlined
def calls_of(period: Period, pattern: int) -> range:
    """Return where a pattern's visits are in `calls`."""
    its = period.patterns[pattern]
    return range(its.first, its.first + its.visits)


@inlined
def touch_day(period: Period, day: int) -> None:
    if not period.days[day].is_touched:
        period.days[day].is_touched = True
        period.touched[period.tally[0].touched] = day
        period.tally[0].touched += 1


@inlined
def note_moved(period: Period, customer: int) -> None:
    if not period.customers[customer].is_moved:
        period.customers[customer].is_moved = True
        period.moved[period.tally[0].moved] = customer
        period.tally[0].moved += 1


@inlined
def first_single(period: Period, problem: Problem) -> int:
    return problem.types - period.terms.vehicles


@inlined
def driver_in(period: Period, problem: Problem, plan: Plan, customer: int) -> int:
    slot = plan.nodes[customer].route
    return plan.routes[slot].vehicle - first_single(period, problem) if slot > UNSERVED else NONE


@inlined
def load_amounts(period: Period, customer: int, visit: Record) -> None:
    """Give a customer the amounts of this visit, on that visit's day."""
    if visit.row != period.loaded[visit.day, customer]:
        period.loaded[visit.day, customer] = visit.row
        _copy_amounts(period.problems[visit.day], visit.row, customer)


@routine
def _copy_amounts(problem: Problem, row: int, place: int) -> None:
    for measure in range(problem.orders.shape[1]):
        problem.orders[place, measure] = problem.orders[row, measure]
        problem.network.orders[place, measure] = problem.network.orders[row, measure]
    if problem.has_pickups:
        for measure in range(problem.stock.gains.shape[1]):
            problem.stock.gains[place, measure] = problem.stock.gains[row, measure]
    for cell in range(problem.scenarios.shape[1]):
        problem.scenarios[place, cell] = problem.scenarios[row, cell]


@inlined
def vehicles_out(plan: Plan) -> int:
    count = 0
    for each in plan.in_use:
        count += each
    return count
