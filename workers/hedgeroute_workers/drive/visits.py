"""Lays a vehicle's day out as one run of visits: each trip's loading and stops, then its end."""

import numpy as np

from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import (
    Floats,
    Integers,
    Record,
    Records,
    inlined,
    kernel,
    records,
    routine,
)
from hedgeroute_workers.drive.reloads import trip_depots
from hedgeroute_workers.drive.shortage import serve
from hedgeroute_workers.drive.step import before_refills
from hedgeroute_workers.network.legs import distance, minutes, setup
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import END, LOADING, STOP, VISIT
from hedgeroute_workers.network.traffic import after, has_periods, kind_of


@inlined
def lay_out(network: Network, vehicle: Record, visits: Records, may_run_short: bool) -> None:
    """Fill in each visit's leg, service and refills, from its place and its kind."""
    loading, before = visits[0], vehicle.depot
    for visit in visits:
        place = network.places[visit.place]
        add_leg(network, vehicle, before, visit)
        visit.service, visit.refills = place.service, 0.0
        visit.not_before, visit.not_after = 0.0, np.inf
        visit.refill_distance = network.detours.distances[vehicle.detour_row, visit.place]
        visit.refill_minutes = network.detours.minutes[vehicle.detour_row, visit.place]
        if visit.kind == STOP:
            loading.not_before = max(loading.not_before, place.release - loading.service)
        elif visit.kind == LOADING:
            loading = visit
        else:
            visit.service = 0.0
        before = visit.place
    if has_periods(network.timing.traffic):
        _add_traffic(network, vehicle, visits)
    if may_run_short:
        _add_refills(network, vehicle, visits)


@inlined
def add_leg(network: Network, vehicle: Record, before: int, visit: Record) -> None:
    visit.distance = distance(network.roads, before, visit.place)
    visit.drive = minutes(network.roads, before, visit.place, visit.distance, vehicle.pace)
    if visit.kind == END and not vehicle.returns:
        visit.distance = visit.drive = 0.0


@inlined
def _add_kind_of_leg(network: Network, before: int, visit: Record) -> None:
    visit.setup = setup(network.roads, before, visit.place, visit.distance)
    visit.leg_kind = kind_of(network.timing.traffic, before, visit.place)


@routine
def _add_traffic(network: Network, vehicle: Record, visits: Records) -> None:
    before = vehicle.depot
    for visit in visits:
        _add_kind_of_leg(network, before, visit)
        visit.refill_pace = vehicle.pace
        visit.refill_depot = network.detours.depots[vehicle.detour_row, visit.place]
        before = visit.place


@routine
def _add_refills(network: Network, vehicle: Record, visits: Records) -> None:
    goods, used, orders = network.goods, network.timing.used, network.orders
    capacity = network.capacities[vehicle.copy_of, : goods.measures]
    for number, visit in enumerate(visits):
        ahead = visits[number + 1 :]
        if visit.kind == LOADING and len(ahead):
            _load(network, capacity, ahead)
        elif visit.kind == STOP:
            order = orders[visit.place]
            visit.refills = serve(used, order, capacity, goods.loses_sales, orders, ahead)[0]
            # A vehicle that is under way must get on, whatever is open.
            if visit.refills and vehicle.reloads_elsewhere and vehicle.left_depot == np.inf:
                _while_open(network, vehicle, visit)


@inlined
def _load(network: Network, capacity: Floats, stops: Records) -> None:
    """Load what the trip is known to have left with, or else all that leaves its pickups room."""
    used, orders, measures = network.timing.used, network.orders, len(capacity)
    for measure in range(len(used)):
        used[measure] = 0.0
    for measure in range(measures):
        wanted = picked_up = 0.0
        for visit in stops[: len(stops) if len(used) > measures else 0]:
            if visit.kind != STOP:
                break
            wanted += orders[visit.place, measure]
            picked_up += orders[visit.place, measures + measure]
        load = network.goods.loaded[stops[0].place, measure]
        if np.isnan(load):
            load = wanted if picked_up else capacity[measure]
        used[measure] = max(1 - load / capacity[measure], 0.0)


@inlined
def _while_open(network: Network, vehicle: Record, visit: Record) -> None:
    """Time a stop so that its refills reach their depot within that one's hours."""
    depot = network.detours.depots[vehicle.detour_row, visit.place]
    length, traffic = distance(network.roads, visit.place, depot), network.timing.traffic
    drive = minutes(network.roads, visit.place, depot, length, vehicle.pace)
    kind = kind_of(traffic, visit.place, depot)
    hours = network.places[depot]
    visit.not_before = max(after(traffic, kind, hours.opens, -drive) - visit.service, 0.0)
    last = after(traffic, kind, hours.closes, -drive)
    visit.not_after = before_refills(traffic, visit, last, visit.refills - 1) - visit.service


@kernel
def _lay_out(network: Network, vehicle: int, visits: Records) -> None:
    lay_out(network, network.fleet[vehicle], visits, True)


@kernel
def _add_legs(network: Network, vehicle: int, origins: Integers, ways: Records) -> None:
    for at, way in enumerate(ways):
        add_leg(network, network.fleet[vehicle], origins[at], way)
        if has_periods(network.timing.traffic):
            _add_kind_of_leg(network, origins[at], way)


def reached_from(network: Network, vehicle: int, visits: Records, earlier: Integers) -> Records:
    """Return the last of these visits, as it would be straight after each of some earlier ones."""
    ways = np.repeat(visits[-1:], len(earlier))
    _add_legs(network.for_kernels, vehicle, visits["place"][earlier], ways)
    # Without a direct road, the vehicle keeps to its route.
    for at in np.flatnonzero(ways["distance"] >= NO_ROAD):
        for key in ("distance", "drive", "setup"):
            ways[key][at] = visits[key][earlier[at] + 1 :].sum()
    return ways


def visits_of(network: Network, tour: Tour) -> Records:
    trips = zip(trip_depots(network, tour), tour.trips, strict=True)
    path = [place for depot, trip in trips for place in (depot, *trip)]
    visits = records(len(path) + 1, VISIT)
    visits["place"] = [*path, network.fleet[tour.vehicle].end_depot]
    visits["kind"] = np.where(visits["place"] < network.depots, LOADING, STOP)
    visits["kind"][-1] = END
    _lay_out(network.for_kernels, tour.vehicle, visits)
    return visits


def handed_over(network: Network, tour: Tour) -> Floats:
    """Return the one order that would take a full vehicle to its load after the last stop."""
    visits_of(network, tour)
    return np.clip(network.timing.used, 0, 1) * network.capacities[tour.vehicle]  # type: ignore[no-any-return]
