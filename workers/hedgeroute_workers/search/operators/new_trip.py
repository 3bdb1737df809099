from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.network.legs import distance
from hedgeroute_workers.search.limits.check import can_carry, distance_left, keeps_hours
from hedgeroute_workers.search.limits.walk import runs_short, time_cost
from hedgeroute_workers.search.objective import certain_detour_cost, cost_of, extra_shortage, priced
from hedgeroute_workers.search.operators.insertion import Insertion
from hedgeroute_workers.search.state.changes import is_under_way
from hedgeroute_workers.search.state.detours import count_detours
from hedgeroute_workers.search.state.plan import NONE, Plan, is_spare
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import Proposal, new_trip, trip_in_day
from hedgeroute_workers.search.state.route import distance_to, end_before, may_reload
from hedgeroute_workers.search.state.trips import first_trip
from hedgeroute_workers.search.state.workspace import Workspace, empty_slot


@inlined
def on_spare_vehicle(
    problem: Problem, plan: Plan, work: Workspace, customer: int, best: Insertion
) -> Insertion:
    for vehicle in range(problem.types):
        best = on_idle_vehicle(problem, plan, work, customer, vehicle, NONE, best)
    return best


@inlined
def on_idle_vehicle(
    problem: Problem,
    plan: Plan,
    work: Workspace,
    customer: int,
    vehicle: int,
    slot: int,
    best: Insertion,
) -> Insertion:
    if not is_spare(problem, plan, vehicle):
        return best
    proposal = new_trip(vehicle, customer, problem.fleet[vehicle].depot, NONE, NONE)
    return _try(problem, plan, work, proposal, slot, best)


@inlined
def reopen_home(
    problem: Problem, plan: Plan, work: Workspace, customer: int, best: Insertion
) -> Insertion:
    """Try the customer's given route, which is empty, on the vehicle that it was given on."""
    home = problem.traits[customer].home
    vehicle, slot, is_out = problem.given[home].vehicle, problem.given[home].sibling, False
    while slot != home:
        if plan.routes[slot].vehicle == vehicle:
            best, is_out = beside_trip(problem, plan, work, customer, slot, home, best), True
        slot = problem.given[slot].sibling
    return best if is_out else on_idle_vehicle(problem, plan, work, customer, vehicle, home, best)


@inlined
def beside_trip(
    problem: Problem,
    plan: Plan,
    work: Workspace,
    customer: int,
    slot: int,
    new: int,
    best: Insertion,
) -> Insertion:
    """Try right after a route, and before it too if it is its vehicle's first."""
    route = plan.routes[slot]
    if route.vehicle == NONE or route.day_trips >= problem.fleet[route.vehicle].max_trips:
        return best
    kind = problem.fleet[route.vehicle]
    may_go_first = route.earlier == NONE and not is_under_way(problem, slot)
    if may_go_first and may_reload(problem, plan, slot, kind.depot):
        proposal = new_trip(route.vehicle, customer, kind.depot, NONE, slot)
        best = _try(problem, plan, work, proposal, new, best)
    for depot in range(problem.depots):
        if may_reload(problem, plan, slot, depot):
            proposal = new_trip(route.vehicle, customer, depot, slot, route.later)
            best = _try(problem, plan, work, proposal, new, best)
    return best


@routine
def _try(
    problem: Problem, plan: Plan, work: Workspace, proposal: Proposal, slot: int, best: Insertion
) -> Insertion:
    """Price a new trip in `slot`, or in any slot for NONE, and return it if it beats `best`."""
    _, vehicle, customer, _, earlier, later, start = proposal
    roads, kind, beside = problem.roads, problem.fleet[vehicle], trip_in_day(proposal)
    added = distance(roads, start, customer)
    if earlier != NONE:
        # The trip before it may have been bound for another place.
        last = plan.nodes[plan.nodes[plan.routes[earlier].depot].previous]
        added += distance(roads, last.place, start) - last.leg
    added += distance_to(problem, customer, end_before(problem, plan, kind, later))
    cost = cost_of(problem, vehicle, beside == NONE, added, 0.0)
    cost -= priced(problem, problem.limit[0].credit)
    if not (
        cost < best.extra_cost
        and can_carry(problem, plan, proposal)
        and added <= distance_left(problem, plan, proposal)
        and (not problem.timed or keeps_hours(problem, plan, proposal))
    ):
        return best

    slot = empty_slot(problem, plan, work) if slot == NONE else slot
    depot = plan.routes[slot].depot
    cost += certain_detour_cost(problem, vehicle, customer)
    in_slot = Proposal(slot, vehicle, customer, depot, earlier, later, start)
    cost += extra_shortage(problem, plan, in_slot)
    if problem.scenario_count:
        count_detours(problem, plan, slot, vehicle, customer, work.scratch)
        round_trip = problem.detours[kind.detour_row, customer]
        detour_distance = plan.nodes[depot].detours_with * round_trip
        cost += cost_of(problem, vehicle, False, 0.0, detour_distance)
    if cost < best.extra_cost and (
        problem.scheduled or (problem.may_run_short and runs_short(problem, plan, proposal))
    ):
        cost += time_cost(problem, plan, proposal)
        cost -= 0.0 if beside == NONE else plan.routes[first_trip(plan, beside)].time_cost
    if cost < best.extra_cost:
        return Insertion(cost, depot, vehicle, 0.0, earlier, later, start, 0.0)
    return best
