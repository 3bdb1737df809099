"""Walks through a whole day by the rules in drive/, as the last stage of the check."""

import math

from hedgeroute_workers.compiled import Records, by_reference, inlined, routine
from hedgeroute_workers.drive.limits import keeps_limits
from hedgeroute_workers.drive.schedule.labels import ANY_START, NEW_DAY, Query
from hedgeroute_workers.drive.schedule.start import (
    COARSE_STEP,
    FINE_STEP,
    best_start,
    cost_of_a_minute,
)
from hedgeroute_workers.drive.visits import lay_out
from hedgeroute_workers.drive.work import MINUTES, work_in
from hedgeroute_workers.network.timing import END, LOADING, STOP
from hedgeroute_workers.network.traffic import has_periods
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import (
    NOBODY,
    Proposal,
    changed_trip,
    fleet_row,
    trip_in_day,
)
from hedgeroute_workers.search.state.route import load_with
from hedgeroute_workers.search.state.trips import first_trip
from hedgeroute_workers.search.state.walks import key_of, row_for, with_amounts


@routine
def runs_short(problem: Problem, plan: Plan, proposal: Proposal) -> bool:
    """Return whether the day needs a refill at mean demand, in a problem where some may."""
    if problem.has_pickups:
        return True  # only the walk can tell
    capacities = problem.capacities[problem.fleet[proposal.vehicle].copy_of]
    for measure, each in enumerate(capacities):
        if problem.orders[proposal.customer, measure].amount > each.capacity:
            return True
        slot = first_trip(plan, trip_in_day(proposal))
        while slot != NONE:
            extra = proposal.customer if slot == proposal.slot else NOBODY
            if load_with(problem, plan, slot, extra, measure).amount > each.capacity:
                return True
            slot = plan.routes[slot].later
    return False


@inlined
def time_cost(problem: Problem, plan: Plan, proposal: Proposal) -> float:
    """Return the whole day's cost of wages and late stops, or infinity if it cannot be driven."""
    first = first_trip(plan, trip_in_day(proposal))
    likely = ANY_START if first == NONE else plan.routes[first].start
    return timed(problem, plan, proposal, likely)[0]


@routine
def timed(problem: Problem, plan: Plan, proposal: Proposal, likely: float) -> tuple[float, float]:
    """Return the day's time cost and its start. In traffic, a `likely` start saves trying many."""
    row, timing = fleet_row(problem, plan, proposal), problem.timing
    visits = timing.visits[: _list_visits(problem, plan, proposal)]
    key = key_of(visits, row, likely if has_periods(timing.traffic) else ANY_START)
    if problem.may_run_short:  # refills follow from the amounts, which a period's search changes
        key = with_amounts(key, visits, problem.orders)
    known = row_for(plan.walks, key)
    if known.key != key:
        known.key = key
        known.cost, known.start = _walk(problem, proposal.vehicle, row, len(visits), likely)
    return known.cost, known.start


@routine
def _walk(
    problem: Problem, vehicle: int, row: int, count: int, likely: float
) -> tuple[float, float]:
    timing = by_reference(problem.timing)
    kind, visits = problem.fleet[row], timing.visits[:count]
    lay_out(problem.network, kind, visits, problem.may_run_short)
    is_unchecked = problem.may_run_short or problem.has_other_limits
    if is_unchecked and not keeps_limits(visits, kind, timing.totals):
        return math.inf, 0.0
    if not problem.network.has_clock:
        return 0.0, 0.0
    query = Query(count, vehicle, kind.minute_cost, problem.late_price, False, NEW_DAY, likely)
    day = best_start(timing, kind, query, COARSE_STEP)
    return day.cost, day.start


@routine
def work_of_day(problem: Problem, plan: Plan, slot: int) -> float:
    """Return the work that the timetable will show for the day whose first trip is `slot`."""
    vehicle = plan.routes[slot].vehicle
    balance = problem.balance
    timing = by_reference(problem.timing)
    proposal = changed_trip(plan, slot, vehicle, NOBODY, NONE)
    kind = problem.fleet[fleet_row(problem, plan, proposal)]
    visits = timing.visits[: _list_visits(problem, plan, proposal)]
    lay_out(problem.network, kind, visits, problem.may_run_short)
    if balance.by == MINUTES:
        for visit in visits:
            visit.detours = 0.0
        minute_cost = cost_of_a_minute(kind.minute_cost, balance.late_price)
        query = Query(
            len(visits), vehicle, minute_cost, balance.late_price, False, NEW_DAY, ANY_START
        )
        day = best_start(timing, kind, query, FINE_STEP)
        visits[0].start = day.start if vehicle < problem.types else kind.starts
        visits[len(visits) - 1].start = day.end
    return work_in(visits, problem.network.orders, balance.by) + balance.past[vehicle]  # type: ignore[no-any-return]


@inlined
def _list_visits(problem: Problem, plan: Plan, proposal: Proposal) -> int:
    """Put the day's places in the timing's visits, with their mean detours, and count them."""
    visits = problem.timing.visits
    per_scenario = min(problem.caution.weight, 1.0) / max(problem.scenario_count, 1)
    count, slot = 0, first_trip(plan, trip_in_day(proposal))
    while True:
        if proposal.slot == NONE and slot == proposal.later:
            count = _add(visits, count, proposal.start, LOADING, 0.0)
            count = _add(visits, count, proposal.customer, STOP, 0.0)
        if slot == NONE:
            return _add(visits, count, problem.fleet[proposal.vehicle].end_depot, END, 0.0)
        route = plan.routes[slot]
        count = _add(visits, count, plan.nodes[route.depot].place, LOADING, 0.0)
        index, so_far, has_customer = route.depot, 0, False
        for _ in range(route.stops + 1):
            node = plan.nodes[index]
            if index != route.depot:
                detours = node.detours_with if has_customer else node.detours
                count = _add(visits, count, index, STOP, (detours - so_far) * per_scenario)
                so_far = detours
            if index == proposal.after:
                its_own = (node.detours_with - so_far) * per_scenario
                count = _add(visits, count, proposal.customer, STOP, its_own)
                so_far, has_customer = node.detours_with, True
            index = node.next
        slot = route.later


@inlined
def _add(visits: Records, count: int, place: int, kind: int, detours: float) -> int:
    visit = visits[count]
    visit.place, visit.kind, visit.detours = place, kind, detours
    return count + 1
