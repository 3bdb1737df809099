"""Defines what the search minimises, as one sum over the routes.

A rule may also limit the whole plan: its routes' chances of running short, or else its cost. Risk
then has a price, which annealing moves to keep the plan near the limit.
"""

from hedgeroute_workers.compiled import Floats, Int32s, Record, Records, inlined, kernel, routine
from hedgeroute_workers.drive.schedule.labels import ANY_START
from hedgeroute_workers.search.limits.walk import timed
from hedgeroute_workers.search.shortage import Shortage, estimate
from hedgeroute_workers.search.state.detours import count_detours
from hedgeroute_workers.search.state.plan import NONE, Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import NOBODY, Proposal, changed_trip
from hedgeroute_workers.search.state.route import load_with, loads_needed
from hedgeroute_workers.search.summaries import load


@inlined
def objective(problem: Problem, route: Record, change_price: float) -> float:
    credit = 0.0 if route.vehicle == NONE else problem.limit[0].credit
    return _cost(route, change_price) + priced(problem, route.risk - credit)


@inlined
def _cost(route: Record, change_price: float) -> float:
    cost = route.cost + route.time_cost + route.shortage_cost - route.saved
    return cost + change_price * route.changes  # type: ignore[no-any-return]


@kernel
def fill_costs(routes: Records, change_price: float, costs: Floats) -> None:
    for slot, route in enumerate(routes):
        costs[slot] = _cost(route, change_price)


@inlined
def cost_of(
    problem: Problem, vehicle: int, is_first: bool, driven: float, detour_distance: float
) -> float:
    """Return a trip's cost without its time. `detour_distance` is summed over the scenarios."""
    detours = problem.caution.weight * detour_distance / max(problem.scenario_count, 1)
    kind = problem.fleet[vehicle]
    return (kind.fixed_cost if is_first else 0.0) + kind.rate * (driven + detours)  # type: ignore[no-any-return]


@routine
def certain_detour_cost(problem: Problem, vehicle: int, place: int) -> float:
    """Return what `cost_of` misses for a customer whose mean alone overfills the vehicle.

    Eq. 10 weighs only the detours beyond the nominal scenario's; those are paid in full.
    """
    kind, detours = problem.fleet[vehicle], loads_needed(problem, place, vehicle) - 1
    unpaid = 1 - problem.caution.weight if problem.scenario_count else 1.0
    if problem.network.goods.loses_sales:
        return 0.0
    return unpaid * detours * problem.detours[kind.detour_row, place] * kind.rate  # type: ignore[no-any-return]


@routine
def price(problem: Problem, plan: Plan, slot: int, scratch: Int32s) -> None:
    """Count an updated route's detours, and set its cost and its risk."""
    route = plan.routes[slot]
    route.cost = route.time_cost = route.detour_distance = route.shortage_cost = route.risk = 0.0
    if route.vehicle == NONE:
        return
    price_shortage(problem, plan, slot)
    node = plan.nodes[route.depot]
    if problem.scenario_count:
        count_detours(problem, plan, slot, route.vehicle, NOBODY, scratch)
        detours, so_far = problem.detours[problem.fleet[route.vehicle].detour_row], 0
        for _ in range(route.stops):
            node = plan.nodes[node.next]
            node.detours = node.detours_with
            route.detour_distance += (node.detours - so_far) * detours[node.place]
            so_far = node.detours
    is_first = route.earlier == NONE
    route.cost = cost_of(problem, route.vehicle, is_first, route.distance, route.detour_distance)
    if route.stops == 1:
        route.cost += certain_detour_cost(problem, route.vehicle, plan.nodes[route.depot].next)


@inlined
def price_day(problem: Problem, plan: Plan, slot: int) -> None:
    """Set the cost of a day's time on its first trip, once all its trips have been priced."""
    route = plan.routes[slot]
    if problem.scheduled and route.vehicle != NONE and route.earlier == NONE:
        proposal = changed_trip(plan, slot, route.vehicle, NOBODY, NONE)
        route.time_cost, route.start = timed(problem, plan, proposal, ANY_START)


@inlined
def price_shortage(problem: Problem, plan: Plan, slot: int) -> None:
    route = plan.routes[slot]
    proposal = changed_trip(plan, slot, route.vehicle, NOBODY, NONE)
    route.shortage_cost, route.risk = _shortage(problem, plan, proposal)


@inlined
def extra_shortage(problem: Problem, plan: Plan, proposal: Proposal) -> float:
    """Return what a change adds to a trip's estimated cost of running short and its priced risk."""
    route, shortage = plan.routes[proposal.slot], _shortage(problem, plan, proposal)
    return shortage.cost - route.shortage_cost + priced(problem, shortage.risk - route.risk)  # type: ignore[no-any-return]


@routine
def refund(problem: Problem, plan: Plan, proposal: Proposal) -> float:
    """Return what a trip gets back for its unused room. It counts as less cost of shortage."""
    its, route = problem.refunds[proposal.vehicle], plan.routes[proposal.slot]
    unused = its.most
    for measure, each in enumerate(problem.capacities[proposal.vehicle]):
        total = load_with(problem, plan, proposal.slot, proposal.customer, measure)
        unused = min(unused, 1 - total.amount / each.capacity)
    whole = its.rate * route.distance + (its.fixed_cost if proposal.earlier == NONE else 0.0)
    return max(unused, 0.0) * whole  # type: ignore[no-any-return]


@inlined
def _shortage(problem: Problem, plan: Plan, proposal: Proposal) -> Shortage:
    """Estimate the shortage, less any refund. Its risk is left at 0 unless risk has a price."""
    cost = risk = 0.0
    if problem.estimated and (problem.caution.weight or problem.risk_priced):
        cost, risk = estimate(problem, plan, proposal)
    elif problem.risk_priced:
        risk = _worst_chance(problem, plan, proposal.slot, proposal.customer, proposal.vehicle)
    if problem.refunding:
        cost -= refund(problem, plan, proposal)
    return Shortage(cost, risk)


@routine
def _worst_chance(problem: Problem, plan: Plan, slot: int, extra: int, vehicle: int) -> float:
    worst, capacities = 0.0, problem.capacities[problem.fleet[vehicle].copy_of]
    for each in range(plan.loads.shape[1]):
        total = load_with(problem, plan, slot, extra, each)
        worst = max(worst, load.chance_above(total, capacities[each].capacity))
    return worst


@inlined
def priced(problem: Problem, risk: float) -> float:
    return problem.limit[0].price * risk  # type: ignore[no-any-return]


@inlined
def merit_and_use(problem: Problem, route: Record) -> tuple[float, float]:
    """Return what a route adds to the value minimised, and how much of the limit it uses."""
    limit = problem.limit[0]
    cost = _cost(route, problem.change_cost)
    if limit.on_cost:
        return route.risk, cost
    return cost, route.risk - (0.0 if route.vehicle == NONE else limit.per_route)
