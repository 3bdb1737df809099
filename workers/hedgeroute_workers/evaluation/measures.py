"""Takes the performance measures of the paper's section 5.2 from Monte Carlo trials."""

from collections.abc import Container, Iterable
from typing import Any, NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import by_measure
from hedgeroute_shared.places import Direction
from hedgeroute_shared.request import Options
from hedgeroute_shared.result import Candidate, Load, PlannedBreak, Refill, Route
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.drive.pace import Pace
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.drive.shortage import NEVER_SHORT
from hedgeroute_workers.drive.simulation import Driven, simulate
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.evaluation.loads import Tried, with_loads
from hedgeroute_workers.evaluation.stop_costs import add_stop_costs
from hedgeroute_workers.evaluation.tours import route_labels
from hedgeroute_workers.evaluation.unserved import list_unserved
from hedgeroute_workers.evaluation.violations import list_violations
from hedgeroute_workers.evaluation.workdays import sampled_work, spread_of, uneven_days, workday
from hedgeroute_workers.network.commutes import leaves_home
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Purpose

_SLICES = 200
_Z_95 = 1.959964
_CHEAPEST = Rule("expected-cost")


class Memory(NamedTuple):
    """Remembers earlier plans on the same trials, so that only what is new is simulated."""

    days: dict[str, list[Driven]]  # of the last plan
    loads: Tried


def trials_for(instance: Instance, demand: Demand, options: Options) -> Sample:
    """Sample the trials. Where nothing varies, two days tell as much as any number."""
    count = options.trial_count if demand.sd.any() or instance.has_unsure_times else 2
    return Sample(demand, count, options.seed, Purpose.TRIALS)


def evaluate(
    instance: Instance,
    network: Network,
    tours: list[Tour],
    trials: Sample,
    checkpoint: Checkpoint = lambda _: None,
    memory: Memory | None = None,
    rule: Rule = _CHEAPEST,
    shares_costs: bool = False,
    waiting: Container[str] = (),
) -> Candidate:
    """Load a plan and measure it. Its ω and its extra cost are left to the caller.

    Those who are `waiting` for another day do not count as unserved.
    """
    detour_costs, any_failure = np.zeros(trials.count), np.zeros(trials.count, bool)
    routes, open_routes, ahead, late, overtime = list[Route](), [], 0, 0, 0
    labels, days = route_labels(instance, network, tours), [timetable(network, t) for t in tours]
    pace = Pace(network.timing, trials.count, trials.seed, trials.kept)
    tours = with_loads(instance, network, tours, days, trials, rule, memory.loads if memory else {})
    earlier = {key: memory.days.pop(key) for key in list(memory.days)} if memory else {}
    directions, lost, wanted, saved = instance.directions, 0.0, 0.0, 0.0
    workdays, compares_days = [], instance.compares_days
    for tour, day in zip(tours, days, strict=True):
        first, work = len(routes), pace.zeros
        trips: Iterable[Driven] = simulate(network, tour, day, trials.of, pace)
        if memory:
            key = repr((tour.vehicle, tour.trips, tour.times, tour.depots, tour.loads))
            trips = memory.days[key] = earlier.get(key) or list(trips)
        trips = list(trips) if shares_costs else trips
        is_guess = tour.vehicle in network.pasts and network.pasts[tour.vehicle].is_guess
        for trip, driven in zip(tour.trips, trips, strict=True):
            checkpoint(len(trip) / len(instance.customers))
            loads = _loads(list(trip), driven, trials.demand, directions)
            routes.append(_describe(instance, next(labels), driven, loads))
            if len(routes) == first + 1:
                _add_commute(routes[-1], instance, network, day)
            _add_goods(routes[-1], instance, network, day, driven)
            lost += sum(stop.lost for stop in driven.stops[driven.done :]) / trials.count
            wanted += sum(stop.wanted for stop in driven.stops[driven.done :]) / trials.count
            if compares_days:
                work = work + sampled_work(instance, driven)
            detour_costs += driven.journey.extra_cost
            any_failure |= driven.journey.short_of != NEVER_SHORT  # eq. 20
            ahead += sum(stop.visits for stop in driven.stops[driven.done :])
            saved += driven.saved
            late += sum(stop.late for stop in driven.stops[driven.done :])
            if driven.done < len(trip):
                open_routes.append(routes[-1])
                routes[-1].is_guessed, is_guess = is_guess or None, False
                overtime += driven.overtime
        if shares_costs:
            add_stop_costs(routes[first:], network, tour, list(trips), trials)
        if compares_days and not network.is_broken(tour.vehicle):
            names = [route.name or str(n) for n, route in enumerate(routes[first:], first + 1)]
            workdays.append(workday(instance, network, day, work, names))

    unserved = list_unserved(instance, network, tours, waiting)
    places = instance.place_numbers() if network.goods.loses_sales else {}
    for each in (each for each in unserved if places and each.skip_cost is None):
        sales = trials.of(places[each.id])[0] * network.goods.shortage_costs[places[each.id]]
        each.lost_sales, detour_costs = float(sales.mean()), detour_costs + sales
    planned = sum(route.planned_cost for route in routes)
    planned += sum(customer.skip_cost or 0 for customer in unserved)
    detour_cost = float(detour_costs.mean())  # eq. 26
    expected = planned + detour_cost  # eq. 8
    error = _Z_95 * float(detour_costs.std(ddof=1)) / trials.count**0.5
    count = max(len(open_routes), 1)
    plan = Candidate(
        omega=None,
        routes=routes,
        planned_cost=planned,
        expected_cost=expected,
        expected_cost_ci=(
            max(planned + min(float(detour_costs.min()), 0), expected - error),
            expected + error,
        ),
        cost_quantiles=[_tidy(planned + cost) for cost in _slice_means(detour_costs)],
        plan_failure=float(any_failure.mean()),  # eq. 21
        route_failure=sum(route.failure for route in open_routes) / count,  # eq. 23
        detour_cost=detour_cost,
        increment=detour_cost / planned if planned else 0.0,  # eq. 27
        late=late / max(ahead, 1) if network.has_clock else None,
        overtime=overtime / (count * trials.count) if network.has_clock else None,
        unserved=unserved,
        absence_saving=saved if instance.skip_absent else None,
    )
    totals = [_tidy(sum(r.load_out_in(m) or 0 for r in routes)) for m in instance.measures]
    plan.load_out = by_measure(instance.measures, totals)
    if network.goods.loses_sales:
        missed = sum(network.orders[places[each.id], 0] for each in plan.missed)
        plan.fill_rate = _served(lost + missed, wanted + missed)
    plan.violations = list(list_violations(instance, network, tours, days, plan.route_names))
    if compares_days:
        plan.workdays = workdays
        plan.spread = spread_of(plan)
        plan.violations += uneven_days(instance, plan)
    return plan


def _loads(
    stops: list[int], driven: Driven, demand: Demand, directions: list[Direction]
) -> list[Load]:
    measures = len(driven.load_out)
    means = demand.mean[stops].sum(axis=0)
    short_of = driven.journey.short_of
    variances = demand.own_variance[stops].sum(axis=0) + demand.shared_sd[stops].sum(axis=0) ** 2
    low, high = np.quantile(driven.journey.delivered, [0.05, 0.95], axis=1)
    return [
        Load(
            mean=_tidy(mean),
            sd=_tidy(variances[measure] ** 0.5),
            interval=(_tidy(low[measure]), _tidy(high[measure])),
            failure=float(((short_of == measure) | (short_of == measures + measure)).mean()),
            load_out=float(driven.load_out[measure]) if "demand" in directions else 0.0,
            mean_pickup=_tidy(means[measure - measures]) if "pickup" in directions else None,
        )
        for measure, mean in enumerate(means[:measures])
    ]


def _add_commute(route: Route, instance: Instance, network: Network, day: Timetable) -> None:
    if (kind := day.vehicle).home != kind.depot:
        route.starts_at = instance.place_ids[kind.home]
        route.distance += float(kind.commute_distance)
        if network.has_clock:
            route.leaves_home = leaves_home(network.roads, day.traffic, kind, day.visits[0].start)


def _add_goods(
    route: Route, instance: Instance, network: Network, day: Timetable, driven: Driven
) -> None:
    journey = driven.journey
    if route.mean_pickup is not None:
        of_room = journey.short_of >= (network.goods.measures if network.has_pickups else 0)
        route.no_room = float(of_room.mean())
    if network.goods.loses_sales:
        route.stop_fill_rates = [_served(stop.lost, stop.wanted) for stop in driven.stops]
        route.mean_lost = _tidy(journey.lost.mean())
        route.mean_leftover = _tidy(driven.leftover.mean())
    for refill in route.refills or () if day.vehicle.reloads_elsewhere else ():
        place = driven.visits["place"][1 + route.stops.index(refill.customer)]
        refill.depot = instance.place_ids[network.detours.depots[day.vehicle.detour_row, place]]


def _served(lost: float, wanted: float) -> float:
    return _tidy(1 - lost / wanted) if wanted else 1.0


def _describe(
    instance: Instance, label: dict[str, Any], driven: Driven, loads: list[Load]
) -> Route:
    journey, stops, days = driven.journey, driven.visits[1:-1], len(driven.journey.short_of)
    route = Route(
        **label,
        distance=driven.visits["distance"][1:].sum(),
        planned_cost=driven.planned_cost,
        expected_cost=driven.planned_cost + float(journey.extra_cost.mean()),
        mean_load=loads[0].mean,
        load_sd=loads[0].sd,
        load_interval=loads[0].interval,
        load_out=loads[0].load_out,
        mean_pickup=loads[0].mean_pickup,
        failure=float((journey.short_of != NEVER_SHORT).mean()),
        stop_failures=[stop.failures / days for stop in driven.stops],
    )
    route.refills = [
        Refill(
            customer=stop, count=visit.refills, back=visit.leaves if instance.has_clock else None
        )
        for stop, visit in zip(route.stops, stops, strict=True)
        if visit.refills
    ] or None
    if instance.has_clock:
        route.departure = float(driven.visits[0].leaves)
        route.finish = float(driven.visits[-1].arrival)
        route.arrivals, route.service_starts = stops["arrival"].tolist(), stops["start"].tolist()
        route.breaks = [
            PlannedBreak(start=each.start, minutes=each.minutes) for each in driven.rests
        ]
        route.goes_on = float(driven.visits[driven.done].held_until) or None
        route.stop_late = [stop.late / max(stop.visits, 1) for stop in driven.stops]
        route.arrival_intervals = [stop.arrival_interval for stop in driven.stops]
    if instance.skip_absent:
        route.stop_chances = [stop.visits / days for stop in driven.stops]
    if names := instance.measure_names:
        route.loads = named = dict(zip(names, loads, strict=True))
        route.short_of = max(names, key=lambda name: named[name].failure) if route.failure else None
    return route


def _slice_means(costs: Floats) -> Floats:
    """Return the mean of each equal slice of the sorted costs, from which a cvar is exact."""
    running = np.append(0, np.cumsum(np.sort(costs)))
    edges = np.linspace(0, len(costs), _SLICES + 1)
    means = np.diff(np.interp(edges, np.arange(len(running)), running)) / np.diff(edges)
    return np.maximum.accumulate(means)


def _tidy(value: float) -> float:
    """Drop the last digits, which are rounding error and make results long."""
    return float(f"{value:.12g}")
