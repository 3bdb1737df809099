"""Puts the removed customers back one at a time, each where it costs least."""

import numpy as np

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.network.legs import distance
from hedgeroute_workers.network.traffic import has_periods
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.limits.balance import may_send_another
from hedgeroute_workers.search.limits.check import can_carry
from hedgeroute_workers.search.objective import cost_of, price, price_day, price_shortage
from hedgeroute_workers.search.operators.insertion import Insertion, best_insertion, none_within
from hedgeroute_workers.search.operators.new_trip import beside_trip, on_spare_vehicle, reopen_home
from hedgeroute_workers.search.operators.order import sort_removed
from hedgeroute_workers.search.operators.positions import DEPOT_LEGS, EVERYWHERE, NEAR
from hedgeroute_workers.search.operators.vehicles import can_stand_in, has_longer_day
from hedgeroute_workers.search.state.changes import is_change
from hedgeroute_workers.search.state.detours import shift_load
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import changed_trip
from hedgeroute_workers.search.state.route import (
    add_stop,
    distance_to,
    load_with,
    next_place,
    time_route,
    update_route,
)
from hedgeroute_workers.search.state.ties import IMPLIED, STATED, ties_of
from hedgeroute_workers.search.state.trips import assign_vehicle, attach, first_trip, sum_day
from hedgeroute_workers.search.state.workspace import Workspace, put_after, skip, touch
from hedgeroute_workers.search.summaries import load

_FARAWAY = 50  # routes that are tried, besides those nearby
_CHEAP_INSERTION = 0.3  # of the cost of a trip for the customer alone


@routine
def recreate(problem: Problem, plan: Plan, work: Workspace, allowance: float, changes: int) -> bool:
    """Insert the removed customers. Give up and return False once that costs over `allowance`.

    No more than `changes` customers leave their given routes.
    """
    # Where someone is left out, the ties that it implies may only keep others out too.
    is_strict = problem.pinned and (not work.tally[0].missed or uniform(work.rng) < 0.5)
    problem.ties.heeded[0] = IMPLIED if is_strict else STATED
    is_complete = _put_back(problem, plan, work, allowance, changes)
    problem.ties.heeded[0] = STATED
    return is_complete


@inlined
def _put_back(
    problem: Problem, plan: Plan, work: Workspace, allowance: float, changes: int
) -> bool:
    sort_removed(problem, work)
    tally = work.tally[0]
    # A stop can make a route cheaper: by a short cut in the table, or as the place to run short.
    # So the allowance is raised by the most that each has ever saved, until its turn comes.
    for position in range(tally.removed):
        allowance += work.best_savings[work.removed[position]]
    for position in range(tally.removed):
        customer = work.removed[position]
        allowance -= work.best_savings[customer]
        # This is the extra cost of putting the customer anywhere but on its given route.
        change_penalty = 0.0
        if problem.given_routes and problem.traits[customer].home != UNSERVED:
            may_move = changes >= problem.traits[customer].weight
            change_penalty = tally.change_price if may_move else np.inf
        skip_cost = problem.places[customer].skip_cost + change_penalty
        most = min(allowance, skip_cost * tally.skip_factor)
        insertion = _cheapest_insertion(problem, plan, work, customer, most, change_penalty)
        if insertion.after != NONE:
            insert(problem, plan, work, customer, insertion)
            allowance -= insertion.extra_cost
            work.best_savings[customer] = max(work.best_savings[customer], -insertion.extra_cost)
            if problem.given_routes and is_change(
                problem, plan, customer, plan.nodes[customer].route
            ):
                allowance, changes = allowance - change_penalty, changes - 1
        elif problem.optional and skip_cost < allowance:
            skip(problem, plan, work, customer)
            allowance, changes = allowance - skip_cost, changes - (change_penalty > 0)
        elif allowance < np.inf:
            return False
        else:
            put_after(plan, work, customer, plan.nodes[plan.routes[UNSERVED].depot].previous)
    return True


@inlined
def _cheapest_insertion(
    problem: Problem, plan: Plan, work: Workspace, customer: int, most: float, change_penalty: float
) -> Insertion:
    work.tally[0].stamp += 1
    # Hours or ties may rule out the near positions; and while a plan is first built, few are there.
    is_tied = problem.pinned and len(ties_of(problem.ties, customer)) > 0
    is_wide = problem.timed or is_tied or not work.tally[0].iterations
    work.tally[0].reach = EVERYWHERE if is_wide else NEAR
    best = none_within(most)
    if problem.given_routes and change_penalty:
        best = _at_home(problem, plan, work, customer, best)
        if change_penalty == np.inf:
            return best
    elsewhere = on_any_route(problem, plan, work, customer, best.extra_cost - change_penalty)
    return best if elsewhere.after == NONE else elsewhere


@routine
def _at_home(
    problem: Problem, plan: Plan, work: Workspace, customer: int, best: Insertion
) -> Insertion:
    slot = home = problem.traits[customer].home
    count = 0
    while True:
        if not is_change(problem, plan, customer, slot):
            count = add_to_shortlist(problem, plan, work, customer, slot, count)
        slot = problem.given[slot].sibling
        if slot == home:
            break
    best = try_shortlist(problem, plan, work, customer, count, best)
    return best if plan.routes[home].stops else reopen_home(problem, plan, work, customer, best)


@inlined
def on_any_route(
    problem: Problem, plan: Plan, work: Workspace, customer: int, most: float
) -> Insertion:
    """Try the routes nearby and those just ruined. Unless one is very cheap, try all the others."""
    best, tally = none_within(most), work.tally[0]
    count = 0
    for rank in range(min(problem.nearby, problem.neighbours.shape[1])):
        slot = plan.nodes[problem.neighbours[customer, rank]].route
        count = add_to_shortlist(problem, plan, work, customer, max(slot, UNSERVED), count)
    if problem.pinned:
        for tie in ties_of(problem.ties, customer):
            slot = plan.nodes[problem.ties.others[tie]].route
            count = add_to_shortlist(problem, plan, work, customer, max(slot, UNSERVED), count)
    for position in range(tally.touched):
        count = add_to_shortlist(problem, plan, work, customer, work.touched[position], count)
    best = try_shortlist(problem, plan, work, customer, count, best)
    round_trip = problem.traits[customer].round_trip
    if best.extra_cost < _CHEAP_INSERTION * problem.least_rate * round_trip:
        return best

    if not problem.balanced or may_send_another(problem, plan):
        best = on_spare_vehicle(problem, plan, work, customer, best)
    # A large plan has too many routes to try for every customer, unless there is no other way.
    stranded = best.after == NONE and most == np.inf
    if tally.reach == NEAR:
        tally.reach = EVERYWHERE if stranded else DEPOT_LEGS
    count, slot = 0, pick(work.rng, tally.slots)
    for _ in range(tally.slots if stranded else min(tally.slots, _FARAWAY)):
        slot = slot + 1 if slot + 1 < tally.slots else 0
        count = add_to_shortlist(problem, plan, work, customer, slot, count)
        if problem.multi_trip:
            best = beside_trip(problem, plan, work, customer, slot, NONE, best)
    return try_shortlist(problem, plan, work, customer, count, best)


@inlined
def add_to_shortlist(
    problem: Problem, plan: Plan, work: Workspace, customer: int, slot: int, count: int
) -> int:
    """Add a route, unless it has been seen or is too full for any vehicle, as most are.

    It has no branch, as the processor could not predict one.
    """
    mark, stamp = work.marks[slot], work.tally[0].stamp
    is_new = (mark.seen != stamp) & (slot != UNSERVED) & (plan.routes[slot].stops != 0)
    mark.seen, work.shortlist[count] = stamp, slot
    total = load_with(problem, plan, slot, customer, 0)
    return count + (is_new & load.fits(total, problem.fullest, problem.caution.margin))  # type: ignore[no-any-return]


@routine
def try_shortlist(
    problem: Problem, plan: Plan, work: Workspace, customer: int, count: int, best: Insertion
) -> Insertion:
    for position in range(count):
        best = _try_vehicles(problem, plan, work, customer, work.shortlist[position], best)
    return best


@inlined
def _try_vehicles(
    problem: Problem, plan: Plan, work: Workspace, customer: int, slot: int, best: Insertion
) -> Insertion:
    """Try the route's own vehicle, and spare ones that offer what it lacks."""
    own = plan.routes[slot].vehicle
    suits = can_carry(problem, plan, changed_trip(plan, slot, own, customer, NONE))
    is_kept = own >= problem.types or work.tally[0].keeps_vehicles
    first, last = (own, own) if is_kept else (0, problem.types - 1)
    for vehicle in range(first, last + 1):
        proposal, worth_trying = changed_trip(plan, slot, vehicle, customer, NONE), suits
        if vehicle != own:
            worth_trying = (
                can_stand_in(problem, plan, slot, vehicle)
                and (not suits or has_longer_day(problem, vehicle, own))
                and can_carry(problem, plan, proposal)
            )
        if worth_trying:
            best = best_insertion(problem, plan, work, proposal, best)
    return best


@inlined
def insert(
    problem: Problem, plan: Plan, work: Workspace, customer: int, insertion: Insertion
) -> None:
    before, node = plan.nodes[insertion.after], plan.nodes[customer]
    slot = before.route
    route = plan.routes[slot]
    put_after(plan, work, customer, insertion.after)
    shift_load(plan.sampled[slot], problem.scenarios, customer, 1)
    if not insertion.vehicle == route.vehicle == work.marks[slot].priced_for:
        _take_vehicle(problem, plan, work, slot, insertion)
        return

    # In the common case, the sums that priced the insertion are the route's new ones.
    node.leg = distance_to(problem, customer, next_place(route, node))
    before.leg = distance(problem.roads, before.place, customer)
    route.distance += before.added
    route.detour_distance = insertion.detour_distance
    is_first = route.earlier == NONE
    route.cost = cost_of(problem, route.vehicle, is_first, route.distance, route.detour_distance)
    plan.routes[first_trip(plan, slot)].time_cost += insertion.extra_time_cost
    add_stop(problem, plan, slot, customer)
    price_shortage(problem, plan, slot)
    node.detours = node.detours_with = before.detours_with
    later = plan.nodes[route.depot].previous
    while later != customer and plan.nodes[later].detours_with:
        plan.nodes[later].detours = plan.nodes[later].detours_with
        later = plan.nodes[later].previous
    if problem.timed:
        time_route(problem, plan, slot, customer)
    sum_day(problem, plan, slot)
    if (
        problem.scheduled
        and has_periods(problem.timing.traffic)
        and problem.fleet[route.vehicle].minute_cost
    ):
        price_day(problem, plan, first_trip(plan, slot))  # another start may now be better


@routine
def _take_vehicle(
    problem: Problem, plan: Plan, work: Workspace, slot: int, insertion: Insertion
) -> None:
    """Put a new or changed trip on the insertion's vehicle type, and sum its whole day again."""
    if plan.routes[slot].vehicle != NONE:
        assign_vehicle(plan, slot, insertion.vehicle)
    else:
        if max(insertion.earlier, insertion.later) != NONE:
            touch(plan, work, max(insertion.earlier, insertion.later))
        attach(plan, slot, insertion.vehicle, insertion.earlier, insertion.later)
        plan.nodes[plan.routes[slot].depot].place = insertion.start
    slot = first = first_trip(plan, slot)
    while slot != NONE:
        update_route(problem, plan, slot)
        price(problem, plan, slot, work.scratch)
        slot = plan.routes[slot].later
    price_day(problem, plan, first)
