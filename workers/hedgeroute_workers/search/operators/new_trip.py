"""What it costs to give one customer a trip of its own: on a spare vehicle, or within a day."""

from hedgeroute_workers.compiled import inlined, routine
from hedgeroute_workers.network.legs import distance, minutes
from hedgeroute_workers.search.limits.schedule import Addition, time_cost
from hedgeroute_workers.search.objective import priced, risk_of
from hedgeroute_workers.search.operators.insertion import Insertion
from hedgeroute_workers.search.state.changes import is_under_way
from hedgeroute_workers.search.state.detours import count_detours
from hedgeroute_workers.search.state.plan import NONE, Plan, is_spare
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.route import carries_alone, certain_detour_cost, cost_of
from hedgeroute_workers.search.state.trips import day_from, day_until, first_trip
from hedgeroute_workers.search.state.workspace import Workspace, empty_slot
from hedgeroute_workers.search.summaries import access, duration, length
from hedgeroute_workers.search.summaries.duration import NOTHING
from hedgeroute_workers.search.summaries.length import Length


@inlined
def on_spare_vehicle(
    problem: Problem, plan: Plan, work: Workspace, customer: int, best: Insertion
) -> Insertion:
    for vehicle in range(problem.types):
        if is_spare(problem, plan, vehicle):
            best = _between(problem, plan, work, customer, vehicle, NONE, NONE, best)
    return best


@inlined
def beside_trip(
    problem: Problem, plan: Plan, work: Workspace, customer: int, slot: int, best: Insertion
) -> Insertion:
    """Try right after a route, and before it too if it is its vehicle's first."""
    route = plan.routes[slot]
    if route.vehicle == NONE or route.day_trips >= problem.fleet[route.vehicle].max_trips:
        return best
    if route.earlier == NONE and not is_under_way(problem, slot):
        best = _between(problem, plan, work, customer, route.vehicle, NONE, slot, best)
    return _between(problem, plan, work, customer, route.vehicle, slot, route.later, best)


@routine
def _between(
    problem: Problem,
    plan: Plan,
    work: Workspace,
    customer: int,
    vehicle: int,
    earlier: int,
    later: int,
    best: Insertion,
) -> Insertion:
    roads, kind = problem.roads, problem.fleet[vehicle]
    # If the day was to end at a customer, it now ends at this one and goes home from that one.
    last = kind.depot
    if earlier != NONE and not plan.routes[earlier].returns:
        last = plan.nodes[plan.routes[earlier].depot].previous
    returns = kind.returns != 0 or later != NONE
    home, there = distance(roads, last, kind.depot), distance(roads, kind.depot, customer)
    back = distance(roads, customer, kind.depot) * returns

    is_own_day = earlier == NONE and later == NONE
    day = Length(1, 1, home + there + back)
    cost = cost_of(problem, vehicle, is_own_day, day.distance, 0.0)
    if not is_own_day:
        day = length.join(day, length.of(plan.routes[max(earlier, later)]))
    if not (
        cost < best.extra_cost
        and length.fits(day, kind)
        and access.fits(access.of(problem.traits[customer]), kind)
        and carries_alone(problem, customer, vehicle)
    ):
        return best

    if problem.timed:
        place = problem.places[customer]
        segment = NOTHING if earlier == NONE else day_until(problem, plan, earlier)
        loading = duration.loading(problem.places[kind.depot], place.release)
        segment = duration.join(segment, minutes(roads, last, kind.depot, home), loading)
        segment = duration.join(
            segment, minutes(roads, kind.depot, customer, there), duration.visit(place)
        )
        rest = NOTHING if later == NONE else day_from(problem, plan, later)
        segment = duration.join(segment, minutes(roads, customer, kind.depot, back) * returns, rest)
        if not duration.fits(segment, kind):
            return best

    slot = empty_slot(plan, work, problem.traits[customer].home)
    depot = plan.routes[slot].depot
    cost += certain_detour_cost(problem, vehicle, customer)
    cost += priced(problem, risk_of(problem, plan, slot, customer, vehicle))
    if problem.scenario_count:
        count_detours(problem, plan, slot, vehicle, customer, work.scratch)
        detour_distance = plan.nodes[depot].detours_with * problem.detours[kind.depot, customer]
        cost += cost_of(problem, vehicle, False, 0.0, detour_distance)
    if problem.scheduled and cost < best.extra_cost:
        first = NONE if is_own_day else first_trip(plan, max(earlier, later))
        cost += time_cost(problem, plan, first, vehicle, Addition(customer, NONE, later))
        cost -= 0.0 if is_own_day else plan.routes[first].time_cost
    if cost < best.extra_cost:
        return Insertion(cost, depot, vehicle, 0.0, earlier, later, 0.0)
    return best
