"""Takes a customer off all its days, and puts it back on the pattern that costs least."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Floats, inlined, kernel, routine
from hedgeroute_workers.compiled.lists import TupleList
from hedgeroute_workers.period.state import (
    KEPT,
    TRIAL,
    Period,
    calls_of,
    first_single,
    load_amounts,
    note_moved,
    touch_day,
    vehicles_out,
)
from hedgeroute_workers.randomness import pick
from hedgeroute_workers.search.operators.insertion import Insertion, none_within
from hedgeroute_workers.search.operators.new_trip import beside_trip, on_idle_vehicle
from hedgeroute_workers.search.operators.positions import EVERYWHERE
from hedgeroute_workers.search.operators.recreate import (
    add_to_shortlist,
    insert,
    on_any_route,
    try_shortlist,
)
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import Workspace, put_after, skip, take_out

# In place of a vehicle: whichever is cheapest on each day, or the one that each day was given on.
ANY, AS_GIVEN = -1, -2
_NEIGHBOURS_ASKED, _FEW_VEHICLES = 10, 4


class Choice(NamedTuple):
    cost: float
    pattern: int
    vehicle: int


@routine
def lift(period: Period, customer: int) -> None:
    """Take a customer off all its days. It stays among each day's removed, for the caller."""
    lifted = period.works[len(period.days)]
    period.customers[customer].is_lifted = True
    lifted.removed[lifted.tally[0].removed] = customer
    lifted.tally[0].removed += 1
    note_moved(period, customer)
    pattern = period.standings[TRIAL, customer].pattern
    if pattern != NONE:
        for call in calls_of(period, pattern):
            visit = period.calls[call]
            day = period.visits[visit].day
            problem, plan = period.problems[day], period.trials[day]
            if plan.nodes[customer].route != NONE:
                touch_day(period, day)
                take_out(problem, plan, period.works[day], customer)


@routine
def place(period: Period, customer: int, allowance: float, is_forced: bool) -> float:
    """Put a lifted customer back, and return the cost; or infinity if that is over `allowance`.

    If it `is_forced`, it takes any pattern, so that its neighbours may follow it to other days.
    """
    its, tally, rng = period.customers[customer], period.tally[0], period.works[0].rng
    tally.stamp += 1
    best = Choice(allowance, NONE, ANY)
    may_change = its.weight <= tally.changes_left or its.home == NONE
    if its.home != NONE and not (is_forced and may_change):
        best = _better(period, customer, its.home, AS_GIVEN, 0.0, best)
    if may_change or (best.pattern == NONE and allowance == np.inf):
        start, surcharge = pick(rng, its.patterns), tally.change_price * its.weight
        for vehicle in period.shortlist[: _list_vehicles(period, customer, allowance)]:
            for step in range(1 if is_forced else its.patterns):
                pattern = its.first + (start + step) % its.patterns
                best = _better(period, customer, pattern, vehicle, surcharge, best)
    if best.pattern == NONE:
        return np.inf
    period.standings[TRIAL, customer].pattern = best.pattern
    tally.changes_left -= 0 if best.vehicle == AS_GIVEN else its.weight
    for call in calls_of(period, best.pattern):
        visit = period.calls[call]
        _take(period, customer, visit, best.vehicle)
    return best.cost


@inlined
def _list_vehicles(period: Period, customer: int, allowance: float) -> int:
    """List those to try as its one driver: its own, its neighbours', and another by chance."""
    vehicles, listed, rng = period.terms.vehicles, period.by_vehicle, period.works[0].rng
    if not period.terms.same_driver:
        period.shortlist[0] = ANY
        return 1
    tries_all = vehicles <= _FEW_VEHICLES or allowance == np.inf
    for vehicle in range(vehicles):
        listed[vehicle] = tries_all
    listed[pick(rng, vehicles)] = True
    neighbours = period.problems[0].neighbours[customer]
    for rank in range(min(_NEIGHBOURS_ASKED, len(neighbours))):
        driver = period.standings[KEPT, neighbours[rank]].driver
        if driver != NONE:
            listed[driver] = True
    count = 0
    for vehicle in range(vehicles):
        period.shortlist[count] = vehicle
        count += listed[vehicle] > 0
    return count


@routine
def _better(
    period: Period, customer: int, pattern: int, vehicle: int, surcharge: float, best: Choice
) -> Choice:
    cost = surcharge + period.patterns[pattern].cost
    for call in calls_of(period, pattern):
        visit = period.calls[call]
        if cost >= best.cost:
            return best
        cost += _cost_and_vehicle(period, customer, visit, vehicle, best.cost)[0]
    return Choice(cost, pattern, vehicle) if cost < best.cost else best


@inlined
def _cost_and_vehicle(
    period: Period, customer: int, visit: int, vehicle: int, most: float
) -> tuple[float, int]:
    """Price a visit, and say whom to ask for it: a stand-in may be cheaper, at its price."""
    asked = period.visits[visit].home if vehicle == AS_GIVEN else vehicle
    cost, price = _cost(period, customer, visit, asked, most), period.tally[0].stand_in_price
    if vehicle >= 0 and cost > price and most > price:
        by_another = price + _cost(period, customer, visit, ANY, most)
        if by_another < cost:
            cost, asked = by_another, ANY
    return min(cost, period.terms.missed_price), asked


@inlined
def _cost(period: Period, customer: int, visit: int, vehicle: int, most: float) -> float:
    """Price a visit once for all patterns. That holds as `most` falls while they are tried."""
    known = period.prices[visit, int(vehicle == ANY)]
    if known.stamp != period.tally[0].stamp or known.vehicle != vehicle:
        known.stamp, known.vehicle = period.tally[0].stamp, vehicle
        known.cost = _offer(period, customer, visit, vehicle, most)
    return known.cost  # type: ignore[no-any-return]


@routine
def _offer(period: Period, customer: int, visit: int, vehicle: int, most: float) -> float:
    """Find a visit's best place on its day, and keep that as the day's offer."""
    day = period.visits[visit].day
    problem, plan, work = period.problems[day], period.trials[day], period.works[day]
    load_amounts(period, customer, period.visits[visit])
    skip_cost = problem.places[customer].skip_cost
    most = np.inf if most >= period.terms.missed_price else most
    most = min(most, skip_cost * period.tally[0].skip_factor)
    work.tally[0].stamp += 1
    if vehicle == ANY:
        work.tally[0].reach = period.days[day].reach
        found = on_any_route(problem, plan, work, customer, most)
    else:
        kind = first_single(period, problem) + vehicle
        found = _on_vehicle(problem, plan, work, customer, kind, most)
    its = period.days[day]
    its.stamp, its.visit, its.asked = period.tally[0].stamp, visit, vehicle
    its.extra_cost, its.after, its.vehicle, its.detour_distance = found[:4]
    its.earlier, its.later, its.start, its.extra_time_cost = found[4:]
    if found.after == NONE:
        return skip_cost  # type: ignore[no-any-return]
    is_new = plan.routes[plan.nodes[found.after].route].stops == 0
    return found.extra_cost + (period.terms.peak_price * vehicles_out(plan) if is_new else 0.0)


@inlined
def _on_vehicle(
    problem: Problem, plan: Plan, work: Workspace, customer: int, vehicle: int, most: float
) -> Insertion:
    work.tally[0].reach, count = EVERYWHERE, 0
    best = on_idle_vehicle(problem, plan, work, customer, vehicle, NONE, none_within(most))
    for slot in range(work.tally[0].slots if plan.in_use[vehicle] else 0):
        if plan.routes[slot].vehicle == vehicle:
            count = add_to_shortlist(problem, plan, work, customer, slot, count)
            if problem.multi_trip:
                best = beside_trip(problem, plan, work, customer, slot, NONE, best)
    return try_shortlist(problem, plan, work, customer, count, best)


@inlined
def _take(period: Period, customer: int, visit: int, vehicle: int) -> None:
    day = period.visits[visit].day
    problem, plan, work = period.problems[day], period.trials[day], period.works[day]
    its, asked = period.days[day], _cost_and_vehicle(period, customer, visit, vehicle, np.inf)[1]
    if its.stamp != period.tally[0].stamp or its.visit != visit or its.asked != asked:
        _offer(period, customer, visit, asked, np.inf)
    touch_day(period, day)
    if its.after != NONE:
        first = its.extra_cost, its.after, its.vehicle, its.detour_distance
        found = Insertion(*first, its.earlier, its.later, its.start, its.extra_time_cost)
        insert(problem, plan, work, customer, found)
    elif problem.optional and problem.places[customer].skip_cost < np.inf:
        skip(problem, plan, work, customer)
    else:
        put_after(plan, work, customer, plan.nodes[plan.routes[UNSERVED].depot].previous)


@kernel
def price_visits(only: TupleList[Period], customer: int, costs: Floats) -> None:
    """Fill in visits × vehicles with the cost of a customer who is on no day, or with infinity."""
    period = only[0]
    its = period.customers[customer]
    for pattern in range(its.first, its.first + its.patterns):
        for call in calls_of(period, pattern):
            visit = period.calls[call]
            for vehicle in range(period.terms.vehicles):
                _offer(period, customer, visit, vehicle, np.inf)
                offer = period.days[period.visits[visit].day]
                costs[visit, vehicle] = np.inf if offer.after == NONE else offer.extra_cost
