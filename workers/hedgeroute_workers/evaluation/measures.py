"""The performance measures of the paper's section 5.2, from Monte Carlo trials."""

from typing import Any

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Load, PlannedBreak, Route
from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.drive.simulation import NEVER_SHORT, Driven, drive
from hedgeroute_workers.drive.step import Pace
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.evaluation.tours import route_labels
from hedgeroute_workers.evaluation.unserved import list_unserved
from hedgeroute_workers.network.model import Network

_SLICES = 200
_Z_95 = 1.959964


def evaluate(
    instance: Instance,
    network: Network,
    tours: list[Tour],
    trials: Sample,
    checkpoint: Checkpoint = lambda _: None,
) -> Candidate:
    """Measure a plan. Its ω, and its extra cost over the baseline, are left to the caller."""
    detour_costs, any_failure = np.zeros(trials.count), np.zeros(trials.count, bool)
    routes, ahead, late, overtime = [], 0, 0, 0
    labels, pace = (
        route_labels(instance, network, tours),
        Pace(network.timing, trials.count, trials.seed),
    )
    for tour in tours:
        trips = drive(network, tour, trials.of, pace)
        for trip, driven in zip(tour.trips, trips, strict=True):
            checkpoint(len(trip) / len(instance.customers))
            loads = _loads(list(trip), driven, trials.demand)
            routes.append(_describe(instance, next(labels), driven, loads))
            detour_costs += driven.journey.extra_cost
            any_failure |= driven.journey.short_of != NEVER_SHORT  # eq. 20
            ahead += len(trip) - driven.done
            late += sum(stop.late for stop in driven.stops[driven.done :])
            overtime += driven.overtime

    unserved = list_unserved(instance, network, tours)
    planned = sum(route.planned_cost for route in routes)
    planned += sum(customer.skip_cost or 0 for customer in unserved)
    detour_cost = float(detour_costs.mean())  # eq. 26
    expected = planned + detour_cost  # eq. 8
    error = _Z_95 * float(detour_costs.std(ddof=1)) / trials.count**0.5
    return Candidate(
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
        route_failure=sum(route.failure for route in routes) / max(len(routes), 1),  # eq. 23
        detour_cost=detour_cost,
        increment=detour_cost / planned if planned else 0.0,  # eq. 27
        late=late / max(ahead * trials.count, 1) if network.has_clock else None,
        overtime=overtime / max(len(routes) * trials.count, 1) if network.has_clock else None,
        unserved=unserved,
    )


def _loads(stops: list[int], driven: Driven, demand: Demand) -> list[Load]:
    variances = demand.own_variance[stops].sum(axis=0) + demand.shared_sd[stops].sum(axis=0) ** 2
    low, high = np.quantile(driven.journey.delivered, [0.05, 0.95], axis=1)
    return [
        Load(
            mean=_tidy(mean),
            sd=_tidy(variances[measure] ** 0.5),
            interval=(_tidy(low[measure]), _tidy(high[measure])),
            failure=float((driven.journey.short_of == measure).mean()),
        )
        for measure, mean in enumerate(demand.mean[stops].sum(axis=0))
    ]


def _describe(
    instance: Instance, label: dict[str, Any], driven: Driven, loads: list[Load]
) -> Route:
    journey, times, days = driven.journey, driven.times, len(driven.journey.short_of)
    route = Route(
        **label,
        distance=times.distance,
        planned_cost=driven.planned_cost,
        expected_cost=driven.planned_cost + float(journey.extra_cost.mean()),
        mean_load=loads[0].mean,
        load_sd=loads[0].sd,
        load_interval=loads[0].interval,
        failure=float((journey.short_of != NEVER_SHORT).mean()),
        stop_failures=[stop.failures / days for stop in driven.stops],
    )
    if instance.has_clock:
        route.departure, route.finish = times.departure, times.end.arrival
        route.arrivals = [visit.arrival for visit in times.stops]
        route.service_starts = [visit.start for visit in times.stops]
        route.breaks = [
            PlannedBreak(start=start, minutes=minutes)
            for visit in (*times.stops, times.end)
            for start, minutes in visit.breaks
        ]
        route.stop_late = [stop.late / days for stop in driven.stops]
        route.arrival_intervals = [stop.arrival_interval for stop in driven.stops]
    if names := instance.measure_names:
        route.loads = named = dict(zip(names, loads, strict=True))
        route.short_of = max(names, key=lambda name: named[name].failure) if route.failure else None
    return route


def _slice_means(costs: Floats) -> Floats:
    """The mean of each equal slice of the sorted costs: quantiles from which a cvar is exact."""
    running = np.append(0, np.cumsum(np.sort(costs)))
    edges = np.linspace(0, len(costs), _SLICES + 1)
    means = np.diff(np.interp(edges, np.arange(len(running)), running)) / np.diff(edges)
    return np.maximum.accumulate(means)


def _tidy(value: float) -> float:
    """Without the last digits, which are rounding error and make results long."""
    return float(f"{value:.12g}")
