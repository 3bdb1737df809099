"""Builds the network as it stands now: each vehicle under way becomes a type of its own."""

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.task import Tour
from hedgeroute_workers.current.past import Progress, trace
from hedgeroute_workers.current.routes import GivenDay, given_days
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import chances_of_an_order
from hedgeroute_workers.drive.reloads import trip_depots
from hedgeroute_workers.network.legs import Roads
from hedgeroute_workers.network.model import Network, Past, build_network
from hedgeroute_workers.network.pins import ANYWHERE, FIRST, Pins
from hedgeroute_workers.trips.today import slowness_of, trips_so_far


def network_now(instance: Instance, demand: Demand, roads: Roads | None = None) -> Network:
    network, current = _network(instance, demand, roads=roads), instance.current
    if not current:
        return network
    if trips := trips_so_far(instance):
        _, slowness, _, sd_left = slowness_of(instance, network, trips)
        network = _network(instance, demand, slowness) if slowness != 1 else network
        timing = network.timing._replace(traffic_cv=network.timing.traffic_cv * sd_left / slowness)
        network = network._replace(timing=timing)
    places, days = instance.place_numbers(), given_days(instance, current)
    left = {places[each.id]: each.left or 0 for each in current.progress or ()}
    progress = Progress(left, current.now)
    loaded = network.goods.loaded
    for day in days:
        for trip, load in zip(day.tour.trips, day.tour.loads, strict=False):
            loaded[trip[0]] = np.nan if load is None else load
    traced = [(day, trace(network, day, progress)) for day in days]
    begun = [(day, past) for day, past in traced if past]
    _settle_loads(network, begun)

    kinds = [*range(len(network.fleet)), *(day.tour.vehicle for day, _ in begun)]
    fleet = network.fleet[kinds]
    for own, (day, past) in zip(fleet[network.types :], begun, strict=True):
        own.count, own.starts = not day.broken, past.visits[0].start
        own.ends, own.max_minutes = min(own.ends, own.starts + own.max_minutes), np.inf
        loading = past.visits[-1 - len(past.trips[-1])]
        own.left_depot = -np.inf if past.is_homebound else loading.leaves
        if past.is_homebound:
            own.bound_for = [*trip_depots(network, day.tour), own.end_depot][len(past.trips)]
            if not network.reload_depots[own.copy_of, own.bound_for]:
                own.max_trips = len(past.trips)  # it has left for a depot where it cannot load

    latest = max((past.visits[-1].start for _, past in begun), default=0.0)
    for kind, vehicle in enumerate(instance.vehicles):
        its = [(day, past) for day, past in traced if day.tour.vehicle == kind]
        if vehicle.count is not None:
            away = sum(bool(past or day.broken) for day, past in its)
            fleet[kind].count = max(min(vehicle.count - away, fleet[kind].count), 0)
        now = current.now
        if now is None:
            # Without the time of day, a route that has served nobody may have left as planned.
            now = min([latest, *_planned_starts(network, [day for day, past in its if not past])])
        # A driver who has no route is still at home.
        ready = now + (0 if its else fleet[kind].commute_minutes)
        fleet[kind].starts = max(fleet[kind].starts, ready)
    return network._replace(
        fleet=fleet,
        capacities=network.capacities[kinds],
        allowed=network.allowed.take(kinds, axis=1),  # in the memory order that is compiled
        pins=_pins_now(network.pins, begun),
        timing=network.timing._replace(breaks=network.timing.breaks[kinds]),
        pasts={own: past for own, (_, past) in enumerate(begun, network.types)},
    )


def _network(
    instance: Instance, demand: Demand, slowness: float = 1.0, roads: Roads | None = None
) -> Network:
    network = build_network(instance, demand.mean, slowness, roads)
    if instance.skip_absent:
        is_served = np.isin(instance.place_ids, [each.id for each in instance.progress])
        customers = network.places[network.depots :]
        customers["chance"] = np.where(is_served, 1, chances_of_an_order(demand))[network.depots :]
        customers["service"] *= customers["chance"]
    return network


def _settle_loads(network: Network, begun: list[tuple[GivenDay, Past]]) -> None:
    """Fix the load of each trip that has begun. One that states none left with the usual load."""
    goods, stated = network.goods, network.goods.loaded.copy()
    goods.loaded[:] = np.nan
    for day, past in begun:
        capacity = network.capacities[day.tour.vehicle, : goods.measures]
        for trip in day.tour.trips[: len(past.trips)]:
            wanted, picked_up = np.split(network.orders[list(trip)].sum(axis=0), [goods.measures])
            usual = np.where(picked_up if len(picked_up) else 0, wanted, capacity)
            load = np.where(np.isnan(stated[trip[0]]), usual, stated[trip[0]])
            goods.loaded[trip[0]] = np.minimum(load, capacity)


def with_past_loads(network: Network, tour: Tour) -> Tour:
    """Give the trips that have begun the loads that they left with."""
    if not (past := network.pasts.get(tour.vehicle)):
        return tour
    begun = [tuple(network.goods.loaded[trip[0]].tolist()) for trip in past.trips]
    return tour._replace(loads=(*begun, *(tour.loads or [None] * len(tour.trips))[len(begun) :]))


def _pins_now(pins: Pins, begun: list[tuple[GivenDay, Past]]) -> Pins:
    """Drop the pins that the past has settled, or has made impossible to keep."""
    positions, served, on_the_way = pins.positions.copy(), set[int](), set[int]()
    for day, past in begun:
        served.update(*past.trips)
        trip, done = day.tour.trips[len(past.trips) - 1], past.trips[-1]
        positions[[stop for stop in trip if positions[stop] == FIRST]] = ANYWHERE
        positions[[stop for each in past.trips for stop in each if stop != trip[-1]]] = ANYWHERE
        if not (day.broken or past.is_homebound):
            on_the_way.update(done)
    pairs = [
        (earlier, later)
        for earlier, later in pins.pairs.tolist()
        if later not in served and (earlier in on_the_way or earlier not in served)
    ]
    return pins._replace(positions=positions).with_pairs(pairs)


def _planned_starts(network: Network, days: list[GivenDay]) -> list[float]:
    return [
        (tour.times.departures[0] or 0) - network.places[network.fleet[tour.vehicle].depot].service
        for tour, *_ in days
        if tour.times
    ]
