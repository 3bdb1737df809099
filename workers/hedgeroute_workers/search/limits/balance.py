"""Measures the balance, a limit on the whole plan that has a price and rules no change out."""

import math

from hedgeroute_workers.compiled import Record, inlined, routine
from hedgeroute_workers.drive.work import beyond_band
from hedgeroute_workers.search.limits.walk import work_of_day
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import Workspace


@inlined
def starts_day(route: Record) -> bool:
    return route.vehicle != NONE and route.earlier == NONE  # type: ignore[no-any-return]


@routine
def update_work(problem: Problem, plan: Plan, work: Workspace) -> None:
    for slot in work.touched[: work.tally[0].touched]:
        if starts_day(plan.routes[slot]):
            plan.routes[slot].work = work_of_day(problem, plan, slot)


@routine
def unevenness(problem: Problem, plan: Plan, work: Workspace) -> float:
    """Return the work outside the band, in mean days; infinite with extra vehicles or trips."""
    balance, routes = problem.balance, plan.routes[: work.tally[0].slots]
    days, trips, total, excess = 0, 0, 0.0, 0.0
    for route in routes:
        if starts_day(route):
            days, trips, total = days + 1, trips + route.day_trips, total + route.work
    mean = total / max(days, 1)
    for route in routes:
        if starts_day(route):
            excess += beyond_band(route.work, mean, balance.band)
    if work.tally[0].iterations and (days > balance.most_days or trips > balance.most_trips):
        return math.inf
    return excess / mean if excess else 0.0


@routine
def may_send_another(problem: Problem, plan: Plan) -> bool:
    days = 0
    for count in plan.in_use:
        days += count
    return days < problem.balance.most_days
