"""Changes: the customers who are not on the route that they were given on.

The given routes hold the first slots, and a customer's `home` is the slot of its own. First of all
come the trips that are under way. Each begins with its vehicle's last stop, which never moves.
"""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem


@inlined
def is_change(problem: Problem, customer: int, slot: int) -> bool:
    home: int = problem.traits[customer].home
    return home != UNSERVED and home != slot


@inlined
def is_served(problem: Problem, node: int) -> bool:
    return problem.depots <= node < problem.depots + problem.under_way


@inlined
def is_under_way(problem: Problem, slot: int) -> bool:
    return UNSERVED < slot <= problem.under_way


@routine
def keeps_the_past(problem: Problem, plan: Plan, slot: int) -> bool:
    """Whether a trip that is under way still starts its own vehicle's day, at its last stop."""
    route = plan.routes[slot]
    return not is_under_way(problem, slot) or (
        plan.nodes[route.depot].next == problem.depots + slot - 1
        and route.vehicle == problem.types + slot - 1
        and route.earlier == NONE
    )
