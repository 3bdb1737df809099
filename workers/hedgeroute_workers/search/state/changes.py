"""Counts changes: the customers who are not on the route and vehicle that they were given on.

The given routes hold the first slots, and a customer's `home` is the slot of its own. First of all
come the trips that are under way. Each begins with its vehicle's last stop, which never moves.
"""

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Record, Records, inlined, kernel, records, routine
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import GIVEN, Problem


def with_homes(problem: Problem, tours: list[Tour], by_day: bool = False) -> Problem:
    """Make these tours the given ones. `by_day` makes all of a day's trips a customer's home."""
    slots = max([problem.given_routes, *(slot for tour in tours for slot in tour.slots)])
    traits, given = problem.traits.copy(), records(slots + 1, GIVEN)
    traits["home"], given["vehicle"] = UNSERVED, NONE
    for tour in tours:
        its = list(tour.slots)
        given["vehicle"][its], given["sibling"][its] = tour.vehicle, its[1:] + its[:1]
        given["group"][its] = its[0] if by_day else its
        for trip, slot in zip(tour.trips, its, strict=True):
            traits["home"][list(trip)] = slot
    return problem._replace(traits=traits, given=given, given_routes=slots, plain_orders=False)


@inlined
def is_given(problem: Problem, slot: int) -> bool:
    return UNSERVED < slot <= problem.given_routes


@inlined
def is_change(problem: Problem, plan: Plan, customer: int, slot: int) -> bool:
    home = problem.traits[customer].home
    return home != UNSERVED and not (
        is_given(problem, slot)
        and problem.given[slot].group == problem.given[home].group
        and plan.routes[slot].vehicle == problem.given[home].vehicle
    )


@inlined
def changes_by(problem: Problem, plan: Plan, customer: int, slot: int) -> int:
    if problem.given_routes and is_change(problem, plan, customer, slot):
        return problem.traits[customer].weight  # type: ignore[no-any-return]
    return 0


@kernel
def count_dropped(traits: Records, nodes: Records, unserved: Record) -> int:
    """Count the unserved customers who had a route. No newcomer may take their place."""
    dropped, node = 0, unserved.depot
    for _ in range(unserved.stops):
        node = nodes[node].next
        dropped += traits[node].home != UNSERVED
    return dropped


@inlined
def newly_dropped(problem: Problem, plan: Plan, before: Plan) -> int:
    if not problem.given_routes:
        return 0
    now = count_dropped(problem.traits, plan.nodes, plan.routes[UNSERVED])
    return now - count_dropped(problem.traits, before.nodes, before.routes[UNSERVED])


@inlined
def is_served(problem: Problem, node: int) -> bool:
    return problem.depots <= node < problem.depots + problem.under_way


@inlined
def is_under_way(problem: Problem, slot: int) -> bool:
    return UNSERVED < slot <= problem.under_way


@routine
def keeps_the_past(problem: Problem, plan: Plan, slot: int) -> bool:
    """Return whether a trip under way still starts its own vehicle's day, at its last stop."""
    route = plan.routes[slot]
    return not is_under_way(problem, slot) or (
        plan.nodes[route.depot].next == problem.depots + slot - 1
        and route.vehicle == problem.types + slot - 1
        and route.earlier == NONE
    )
