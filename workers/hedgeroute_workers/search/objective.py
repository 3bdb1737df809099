"""A limit on the whole plan: on its routes' chances of running short, or else on its cost.

The search pays a price for risk, which annealing moves to keep the plan near the limit.
"""

from hedgeroute_workers.compiled import Record, inlined, routine
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.summaries import load


@inlined
def risk_of(problem: Problem, plan: Plan, slot: int, extra: int, vehicle: int) -> float:
    """A route's chance of running short with one more order; 0 unless risk has a price."""
    return _worst_chance(problem, plan, slot, extra, vehicle) if problem.risk_priced else 0.0


@routine
def _worst_chance(problem: Problem, plan: Plan, slot: int, extra: int, vehicle: int) -> float:
    worst = 0.0
    for each in range(plan.loads.shape[1]):
        total = load.join(load.of(plan.loads[slot, each]), load.of(problem.orders[extra, each]))
        worst = max(worst, load.chance_above(total, problem.capacities[vehicle, each].capacity))
    return worst


@inlined
def priced(problem: Problem, risk: float) -> float:
    return problem.limit[0].price * risk  # type: ignore[no-any-return]


@inlined
def merit_and_use(problem: Problem, route: Record) -> tuple[float, float]:
    """What a route adds to that which is minimised, and how much of the limit it uses."""
    limit = problem.limit[0]
    cost = route.cost + route.time_cost + problem.change_cost * route.changes
    if limit.on_cost:
        return route.risk, cost
    return cost, route.risk - limit.per_route * (route.vehicle != NONE)
