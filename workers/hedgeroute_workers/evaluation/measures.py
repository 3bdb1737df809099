"""The performance measures of the paper's section 5.2, from Monte Carlo trials."""

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Route
from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Days
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.evaluation.driving import Driven, drive
from hedgeroute_workers.evaluation.unserved import list_unserved
from hedgeroute_workers.network import Network

_SLICES = 200
_Z_95 = 1.959964


def evaluate(
    instance: Instance,
    network: Network,
    tours: list[Tour],
    trials: Days,
    checkpoint: Checkpoint = lambda: None,
) -> Candidate:
    """Measure a plan. Its ω, and its extra cost over the baseline, are left to the caller."""
    detour_costs, any_failure = np.zeros(trials.count), np.zeros(trials.count, bool)
    routes, late, overtime = [], 0, 0
    for tour in tours:
        checkpoint()
        driven = drive(network, tour, trials.of, trials.count)
        routes.append(_describe(instance, tour, driven, trials.demand))
        detour_costs += driven.journey.detour_cost
        any_failure |= driven.journey.detours > 0  # eq. 20
        late, overtime = late + driven.late, overtime + driven.overtime

    planned = sum(route.planned_cost for route in routes)
    detour_cost = float(detour_costs.mean())  # eq. 26
    expected = planned + detour_cost  # eq. 8
    error = _Z_95 * float(detour_costs.std(ddof=1)) / trials.count**0.5
    stops = sum(len(tour.stops) for tour in tours)
    return Candidate(
        omega=None,
        routes=routes,
        planned_cost=planned,
        expected_cost=expected,
        expected_cost_ci=(max(planned, expected - error), expected + error),
        cost_quantiles=[_tidy(planned + cost) for cost in _slice_means(detour_costs)],
        plan_failure=float(any_failure.mean()),  # eq. 21
        route_failure=sum(route.failure for route in routes) / max(len(routes), 1),  # eq. 23
        detour_cost=detour_cost,
        increment=detour_cost / planned if planned else 0.0,  # eq. 27
        late=late / max(stops * trials.count, 1) if network.has_clock else None,
        overtime=overtime / max(len(routes) * trials.count, 1) if network.has_clock else None,
        unserved=list_unserved(instance, network, tours),
    )


def _describe(instance: Instance, tour: Tour, driven: Driven, demand: Demand) -> Route:
    stops, journey, times = list(tour.stops), driven.journey, driven.timetable
    variance = demand.own_variance[stops].sum() + demand.shared_sd[stops].sum() ** 2
    low, high = np.quantile(journey.load, [0.05, 0.95])
    route = Route(
        stops=[instance.customers[place - 1].id for place in stops],
        vehicle=instance.vehicles[tour.vehicle].name,
        distance=driven.distance,
        planned_cost=driven.planned_cost,
        expected_cost=driven.planned_cost + float(journey.detour_cost.mean()),
        mean_load=_tidy(demand.mean[stops].sum()),
        load_sd=_tidy(variance**0.5),
        load_interval=(_tidy(low), _tidy(high)),
        failure=float((journey.detours > 0).mean()),
        stop_failures=[days / len(journey.load) for days in driven.failures],
    )
    if instance.has_clock:
        route.departure, route.arrivals, route.finish = (
            times.departure,
            times.arrivals,
            times.finish,
        )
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
