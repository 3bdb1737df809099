from hedgeroute_workers.compiled import routine
from hedgeroute_workers.network.pins import FIRST, LAST
from hedgeroute_workers.search.state.changes import is_served
from hedgeroute_workers.search.state.plan import NONE, UNSERVED, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.ties import ties_of


@routine
def may_join(problem: Problem, plan: Plan, customer: int, slot: int) -> bool:
    """Return whether every routed customer tied to this one is on this trip. NONE is a new trip."""
    for tie in ties_of(problem.ties, customer):
        if UNSERVED < plan.nodes[problem.ties.others[tie]].route != slot:
            return False
    return True


@routine
def number_stops(problem: Problem, plan: Plan, slot: int) -> None:
    node = plan.routes[slot].depot
    for number in range(1, plan.routes[slot].stops + 1):
        node = plan.nodes[node].next
        problem.ties.numbers[node] = number


@routine
def may_follow(problem: Problem, plan: Plan, customer: int, after: int, following: int) -> bool:
    """Return whether a customer between these two nodes keeps its own pins and theirs."""
    positions, numbers = problem.network.pins.positions, problem.ties.numbers
    has_earlier, has_later = after < len(positions), following < len(positions)
    if has_earlier and (positions[customer] == FIRST or positions[after] == LAST):
        return False
    if has_later and (positions[customer] == LAST or positions[following] == FIRST):
        return False
    slot, number = plan.nodes[after].route, numbers[after] + 0.5 if has_earlier else 0.0
    for tie in ties_of(problem.ties, customer):
        other, side = problem.ties.others[tie], problem.ties.sides[tie]
        if plan.nodes[other].route == slot and (numbers[other] - number) * side < 0:
            return False
    return True


@routine
def misplaced(problem: Problem, plan: Plan, slot: int) -> int:
    """Return a stop of this route that breaks a pin, or NONE. A served one is never to blame."""
    number_stops(problem, plan, slot)
    stop, positions = plan.routes[slot].depot, problem.network.pins.positions
    for _ in range(plan.routes[slot].stops):
        stop = plan.nodes[stop].next
        node = plan.nodes[stop]
        if node.next < len(positions) and positions[node.next] == FIRST:
            return node.next  # type: ignore[no-any-return]
        if not is_served(problem, stop) and not (
            may_join(problem, plan, stop, slot)
            and may_follow(problem, plan, stop, node.previous, node.next)
        ):
            return stop  # type: ignore[no-any-return]
    return NONE
