"""Describes a trip as it would be on some vehicle type, perhaps with one more customer."""

from typing import NamedTuple

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.network.legs import DEPOT
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.trips import first_trip

# A depot can stand for no extra customer, as it orders nothing and bars nobody.
NOBODY = DEPOT


class Proposal(NamedTuple):
    slot: int  # NONE for a new trip, which has the customer alone
    vehicle: int
    customer: int
    after: int  # the node that the customer follows; NONE while that is open
    earlier: int  # the slots of the trips on either side
    later: int
    start: int  # the depot that a new trip starts from


@inlined
def changed_trip(plan: Plan, slot: int, vehicle: int, customer: int, after: int) -> Proposal:
    route = plan.routes[slot]
    return Proposal(slot, vehicle, customer, after, route.earlier, route.later, NONE)


@inlined
def new_trip(vehicle: int, customer: int, start: int, earlier: int, later: int) -> Proposal:
    return Proposal(NONE, vehicle, customer, NONE, earlier, later, start)


@inlined
def list_stops(problem: Problem, plan: Plan, proposal: Proposal) -> int:
    """Put a changed trip's stops in the stock's scratch, and count them."""
    route, stops = plan.routes[proposal.slot], problem.stock.stops
    index, count = route.depot, 0
    for number in range(route.stops + 1):
        if number:
            stops[count], count = index, count + 1
        if index == proposal.after:
            stops[count], count = proposal.customer, count + 1
        index = plan.nodes[index].next
    return count


@inlined
def has_left(problem: Problem, proposal: Proposal) -> bool:
    """Return whether the trip is under way. Its first stop then stands for all it has served."""
    return proposal.vehicle >= problem.types and proposal.earlier == NONE


@inlined
def trip_in_day(proposal: Proposal) -> int:
    return max(proposal.slot, proposal.earlier, proposal.later)


@inlined
def fleet_row(problem: Problem, plan: Plan, proposal: Proposal) -> int:
    """Return the fleet's row whose limits count, as a given route may have eased ones."""
    if problem.given_routes:
        given = problem.eased_types
        is_eased = 0 <= proposal.slot < len(given) and given[proposal.slot] == proposal.vehicle
        if is_eased and not _takes_on_more(problem, plan, proposal):
            return len(problem.fleet) - len(given) + proposal.slot
    return proposal.vehicle


@routine
def _takes_on_more(problem: Problem, plan: Plan, proposal: Proposal) -> bool:
    """Return whether the proposed day has a stop that it was not given with."""
    if proposal.customer != NOBODY and problem.traits[proposal.customer].home != proposal.slot:
        return True
    slot = first_trip(plan, proposal.slot)
    while slot != NONE and not plan.routes[slot].guests:
        slot = plan.routes[slot].later
    return slot != NONE
