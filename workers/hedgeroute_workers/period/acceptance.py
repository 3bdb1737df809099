"""Judges a period's trial plan by its days' costs, and by what only shows across the days."""

import math

from hedgeroute_shared.balance import UNEVENNESS_STEP
from hedgeroute_workers.compiled import Record, inlined, routine
from hedgeroute_workers.drive.work import beyond_band
from hedgeroute_workers.period.state import (
    KEPT,
    TRIAL,
    Period,
    calls_of,
    driver_in,
    first_single,
    note_moved,
    vehicles_out,
)
from hedgeroute_workers.search.absence import price_absence
from hedgeroute_workers.search.limits.balance import starts_day, update_work
from hedgeroute_workers.search.state.plan import NONE, UNSERVED
from hedgeroute_workers.search.strategies.acceptance import (
    Criterion,
    count_absences,
    extra_cost,
    reorder_changed,
)


@routine
def count_faults(period: Period) -> None:
    """Bring the trial plan's faults, and the standing of each customer who moved, up to date."""
    period.faults[TRIAL] = period.faults[KEPT]
    faults = period.faults[TRIAL]
    for day in period.touched[: period.tally[0].touched]:
        problem, trial, kept = period.problems[day], period.trials[day], period.kepts[day]
        faults.missed += trial.routes[UNSERVED].stops - kept.routes[UNSERVED].stops
        if problem.passes_by:
            price_absence(problem, trial, period.works[day])
        if problem.balanced:
            update_work(problem, trial, period.works[day])
        if period.terms.vehicles:
            _note_new_drivers(period, day)
    for customer in period.moved[: period.tally[0].moved if period.terms.vehicles else 0]:
        new, old = period.standings[TRIAL, customer], period.standings[KEPT, customer]
        _recount(period, customer, new)
        faults.stand_ins += new.stand_ins - old.stand_ins
        faults.changes += new.changes - old.changes
    problem = period.problems[0]
    if problem.balanced:
        faults.unevenness = _unevenness(period)


@inlined
def _note_new_drivers(period: Period, day: int) -> None:
    problem, trial, kept = period.problems[day], period.trials[day], period.kepts[day]
    work = period.works[day]
    for customer in work.removed[: work.tally[0].removed]:
        note_moved(period, customer)
    for slot in work.touched[: work.tally[0].touched]:
        stop = trial.routes[slot].depot
        for _ in range(trial.routes[slot].stops):
            stop = trial.nodes[stop].next
            if driver_in(period, problem, trial, stop) != driver_in(period, problem, kept, stop):
                note_moved(period, stop)


@inlined
def _recount(period: Period, customer: int, standing: Record) -> None:
    its, counts = period.customers[customer], period.by_vehicle
    for vehicle in range(len(counts)):
        counts[vehicle] = 0
    is_changed, served, most = standing.pattern != its.home, 0, 0
    for call in calls_of(period, standing.pattern):
        visit = period.visits[period.calls[call]]
        driver = driver_in(period, period.problems[visit.day], period.trials[visit.day], customer)
        is_changed |= driver != visit.home
        if driver != NONE:
            served, counts[driver] = served + 1, counts[driver] + 1
            if counts[driver] > most:
                standing.driver, most = driver, most + 1
    standing.stand_ins = served - most if period.terms.same_driver else 0
    standing.changes = its.weight * is_changed


@routine
def _unevenness(period: Period) -> float:
    """Return the work outside the band, in means. It is each driver's for a day at work."""
    works = period.by_vehicle
    for vehicle in range(len(works)):
        works[vehicle] = 0
    for day in range(len(period.days)):
        first = first_single(period, period.problems[day])
        for route in period.trials[day].routes[: period.works[day].tally[0].slots]:
            if starts_day(route):
                vehicle = route.vehicle - first
                works[vehicle] += route.work / period.days_at_work[vehicle]
    drivers, total, excess = 0, 0.0, 0.0
    for work in works:
        drivers, total = drivers + (work > 0), total + work
    for work in works:
        excess += beyond_band(work, total / drivers, period.terms.band) if work else 0.0
    return excess * drivers / total if excess else 0.0


@routine
def extra_of_days(period: Period) -> float:
    extra = 0.0
    for day in period.touched[: period.tally[0].touched]:
        problem = period.problems[day]
        extra += extra_cost(problem, period.trials[day], period.kepts[day], period.works[day])
    return extra


@routine
def extra_across_days(period: Period) -> float:
    """Return the change in the patterns' own costs, and in the price of busy days."""
    extra = 0.0
    for customer in period.moved[: period.tally[0].moved]:
        new, old = period.standings[TRIAL, customer], period.standings[KEPT, customer]
        extra += period.patterns[new.pattern].cost
        extra -= 0.0 if old.pattern == NONE else period.patterns[old.pattern].cost
    for day in period.touched[: period.tally[0].touched]:
        new, old = vehicles_out(period.trials[day]), vehicles_out(period.kepts[day])
        extra += period.terms.peak_price * (new * (new - 1) - old * (old - 1)) / 2
    return extra


@inlined
def accepts(period: Period, criterion: Criterion, threshold: float) -> bool:
    """Apply the annealing criterion. With a balance, no day may be padded by a poor order."""
    problem, is_accepted = period.problems[0], _is_bearable(period, criterion, threshold)
    if problem.balanced and is_accepted:
        has_changed = False
        for day in period.touched[: period.tally[0].touched]:
            problem, work = period.problems[day], period.works[day]
            has_changed |= reorder_changed(problem, period.trials[day], period.kepts[day], work)
        if has_changed:
            count_faults(period)
            return _is_bearable(period, criterion, threshold)
    return is_accepted


@routine
def _is_bearable(period: Period, criterion: Criterion, threshold: float) -> bool:
    new, old, tally = period.faults[TRIAL], period.faults[KEPT], period.tally[0]
    if new.changes > max(old.changes, tally.most_changes):
        return False
    if criterion.rotates_unserved and new.missed >= old.missed > 0:
        relief = 0
        for day in period.touched[: period.tally[0].touched]:
            relief += count_absences(period.kepts[day], period.works[len(period.days)], 1)
        for day in period.touched[: period.tally[0].touched]:
            relief -= count_absences(period.trials[day], period.works[len(period.days)], 0)
        if relief:
            return relief > 0
    if new.missed != old.missed:
        return new.missed < old.missed  # type: ignore[no-any-return]
    extra = extra_of_days(period) + extra_across_days(period)
    extra += tally.change_price * (new.changes - old.changes)
    extra += tally.stand_in_price * (new.stand_ins - old.stand_ins)
    return extra + tally.balance_price * (new.unevenness - old.unevenness) < threshold  # type: ignore[no-any-return]


@routine
def graded(period: Period, faults: Record) -> tuple[int, int, int, float, int]:
    """Return a plan's faults as they are compared, the gravest first."""
    too_many = max(faults.changes - period.terms.max_changes, 0)
    excess = max(faults.used - period.problems[0].limit[0].total, 0.0)
    uneven = math.ceil(faults.unevenness / UNEVENNESS_STEP)
    return too_many, faults.missed, faults.stand_ins, excess, uneven
