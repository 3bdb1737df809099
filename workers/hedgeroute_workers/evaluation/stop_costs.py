"""Shares each vehicle's expected cost among its stops, by their Shapley values.

A group of a route's customers costs what it would to serve them alone, in the route's order. A
stop's share is what it adds to the group before it, on average over all orders of joining.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.result import Route
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Flags, Floats, Integers, Record, Records, inlined, kernel
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.drive.shortage import serve
from hedgeroute_workers.drive.simulation import Driven
from hedgeroute_workers.drive.visits import add_leg
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Purpose, stream

# A trip's work grows with the square of its stops, so a long one is shared on fewer days.
_STEPS, _MOST_ORDERS, _MOST_AMOUNTS = 4_000_000, 20_000, 4_000_000


def add_stop_costs(
    routes: list[Route], network: Network, tour: Tour, trips: list[Driven], trials: Sample
) -> None:
    """Fill in the routes of one vehicle's day. Its fixed cost is shared by all their stops."""
    vehicle = network.fleet[tour.vehicle]
    days = min(trials.count, max(_MOST_AMOUNTS // len(tour.stops), 2))
    demand = np.array([trials.of(place)[:, :days] for place in tour.stops])
    is_made = np.asarray(demand.any(axis=1)) | (not network.skips_absent)
    fixed = vehicle.fixed_cost * _equal_shares(is_made)
    ends = pairwise(np.cumsum([0, *map(len, tour.trips)]))
    for route, driven, (first, end) in zip(routes, trips, ends, strict=True):
        made, stops = is_made[first:end], driven.visits[1:-1]
        risks = _risk_shares(network, tour.vehicle, driven, demand[first:end], trials.seed)
        serving = vehicle.minute_cost * network.places["whole_service"][stops["place"]]
        late = np.array([each.late for each in driven.stops]) / trials.count
        costs = _driving_shares(network, tour.vehicle, driven.visits, made)
        costs += risks + serving * made.mean(axis=1) + network.late_cost * late
        # What is left is the time of loading, waiting and breaks, which no one stop causes.
        rest = route.expected_cost - costs.sum() - (0.0 if first else fixed.sum())
        shares = _equal_shares(made) + 1e-12
        route.stop_costs = (costs + fixed[first:end] + rest * shares / shares.sum()).tolist()
        route.stop_risk_costs = risks.tolist()


def _equal_shares(is_made: Flags) -> Floats:
    """Return each stop's mean share of a cost that falls equally on each day's stops."""
    return (is_made / np.maximum(is_made.sum(axis=0), 1)).mean(axis=1)  # type: ignore[no-any-return]


def _driving_shares(network: Network, vehicle: int, visits: Records, is_made: Flags) -> Floats:
    days = 1 if is_made.all() else min(is_made.shape[1], max(_STEPS // len(visits) ** 2, 50))
    shares, kind = np.zeros(len(visits)), network.fleet[vehicle]
    along = np.cumsum(kind.rate * visits["distance"] + kind.minute_cost * visits["drive"])
    made = np.pad(is_made[:, :days].T, ((0, 0), (1, 1)), constant_values=True).copy()
    scratch = visits[:1].copy(), np.zeros(len(visits), np.int64)
    _share_legs(network.for_kernels, vehicle, visits, along, made, *scratch, shares)
    return shares[1:-1] / days


@kernel
def _share_legs(
    network: Network,
    vehicle: int,
    visits: Records,
    along: Floats,
    made: Flags,
    scratch: Records,
    path: Integers,
    shares: Floats,
) -> None:
    """Add up each visit's exact share of the driving, over the days that `made` has rows for.

    A group drives a leg if it has both its ends and none of the stops between. The Shapley value of
    such a game is known: the ends pay, and those between gain as much.
    """
    kind, way = network.fleet[vehicle], scratch[0]
    for day in range(len(made)):
        count = 0
        for number in range(len(visits)):
            path[count], count = number, count + made[day, number]
        for first in range(count - 1):
            gained = 0.0  # by a stop, from this one's legs that pass it
            for last in range(count - 1, first, -1):
                if last < count - 1:
                    shares[path[last]] -= gained
                paying, between = (first > 0) + (last < count - 1), last - first - 1
                way.place, way.kind = visits[path[last]].place, visits[path[last]].kind
                add_leg(network, kind, visits[path[first]].place, way)
                cost = kind.rate * way.distance + kind.minute_cost * way.drive
                if way.distance >= NO_ROAD:
                    cost = along[path[last]] - along[path[first]]
                each = cost / (between + 1) / (between + 2 if paying == 2 else 1) * (paying > 0)
                shares[path[first]] += each
                shares[path[last]] += each
                gained += paying * each / max(between, 1)


class _Trip(NamedTuple):
    stops: Records
    demand: Floats  # stops × measures × days
    sds: Floats  # stops × measures
    load_out: Floats
    is_load_chosen: bool
    is_in: Flags  # scratch: the group that is asked about


def _risk_shares(
    network: Network, vehicle: int, driven: Driven, demand: Floats, seed: int
) -> Floats:
    """Share the cost of running short and of leftovers, over sampled orders of joining."""
    count, is_chosen = len(demand), network.has_pickups or bool(network.goods.leftover_cost)
    sds, everyone = demand.std(axis=2), np.ones(count, bool)
    trip = _Trip(driven.visits[1:-1], demand, sds, driven.load_out, is_chosen, everyone)
    costs, shares = np.zeros(demand.shape[2]), np.zeros(count)
    _fill_risks(network.for_kernels, vehicle, trip, costs)
    if not (days := np.flatnonzero(costs)).size:
        return shares
    # Each order is used in all its rotations, so that every stop joins at every position.
    samples = max(min(_STEPS // count**2, _MOST_ORDERS) // count, 1)
    random = stream(seed, Purpose.SHARES, int(trip.stops[0].place))
    orders = random.permuted(np.tile(np.arange(count), (samples, 1)), axis=1)
    turns = min(count, max(_STEPS // count**2, 2))
    on = np.resize(random.permutation(days), (samples, turns))
    _share_risks(network.for_kernels, vehicle, trip, orders, on, shares)
    return shares * float(costs.mean() / (shares.sum() or 1))


@kernel
def _fill_risks(network: Network, vehicle: int, trip: _Trip, costs: Floats) -> None:
    for day in range(len(costs)):
        costs[day] = _risk(network, network.fleet[vehicle], trip, day)


@kernel
def _share_risks(
    network: Network, vehicle: int, trip: _Trip, orders: Integers, days: Integers, shares: Floats
) -> None:
    count, turns = len(shares), days.shape[1]
    for sample, order in enumerate(orders):
        for turn in range(turns):
            before = 0.0
            for stop in range(count):
                trip.is_in[stop] = False
            for position in range(count):
                stop = order[(position + turn * count // turns) % count]
                trip.is_in[stop] = True
                cost = _risk(network, network.fleet[vehicle], trip, days[sample, turn])
                shares[stop], before = shares[stop] + cost - before, cost


@inlined
def _risk(network: Network, vehicle: Record, trip: _Trip, day: int) -> float:
    """Return what the group's detours, lost sales and leftovers cost on one day."""
    goods, used = network.goods, network.timing.used
    capacity, cost = network.capacities[vehicle.copy_of, : goods.measures], 0.0
    for measure in range(len(used)):
        used[measure] = 0.0
    for measure in range(goods.measures):
        used[measure] = max(1 - _load(network, trip, measure) / capacity[measure], 0.0)
    unsold = (1 - used[0]) * capacity[0]
    for number, stop in enumerate(trip.stops):
        if trip.is_in[number]:
            order, ahead = trip.demand[number, :, day], trip.stops[number + 1 :]
            served = serve(used, order, capacity, goods.loses_sales, network.orders, ahead)
            a_detour = vehicle.rate * stop.refill_distance
            a_detour += vehicle.minute_cost * stop.refill_minutes
            cost += served[0] * a_detour + served[2] * order[0] * goods.shortage_costs[stop.place]
            unsold -= (1 - served[2]) * order[0]
    return cost + goods.leftover_cost * max(unsold, 0.0)


@inlined
def _load(network: Network, trip: _Trip, measure: int) -> float:
    """Where loads are chosen, a group takes its mean demand, and a reserve as its sd calls for."""
    load: float = trip.load_out[measure]
    if not trip.is_load_chosen:
        return load
    mean = variance = whole_mean = whole_variance = 0.0
    for number, stop in enumerate(trip.stops):
        its_mean, its_variance = network.orders[stop.place, measure], trip.sds[number, measure] ** 2
        whole_mean, whole_variance = whole_mean + its_mean, whole_variance + its_variance
        if trip.is_in[number]:
            mean, variance = mean + its_mean, variance + its_variance
    if load > whole_mean and whole_variance:
        return float(mean + (load - whole_mean) * np.sqrt(variance / whole_variance))
    return load * mean / whole_mean if whole_mean else load
