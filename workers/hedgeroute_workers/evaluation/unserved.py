"""Why a customer is on no route."""

from collections.abc import Container
from graphlib import TopologicalSorter

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import Unserved
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import Tour
from hedgeroute_shared.times import format_time
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.drive.limits import LIMITS
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.drive.violations import breaches
from hedgeroute_workers.network.model import NO_LIMIT, Network

_OF_TIME = {"late", "shift", "break", "road"}


def list_unserved(
    instance: Instance, network: Network, tours: list[Tour], waiting: Container[str] = ()
) -> list[Unserved]:
    served = {place for tour in tours for place in tour.stops}
    off_map = instance.road_table.off_map if instance.road_table else ()
    return [
        Unserved(
            id=customer.id,
            reason=_reason(instance, network, place, customer) + _pins(instance, network, place),
            skip_cost=customer.skip_cost,
            off_map=customer.id in off_map or None,
        )
        for place, customer in enumerate(instance.customers, start=network.depots)
        if place not in served and customer.id not in waiting
    ]


def _reason(instance: Instance, network: Network, place: int, customer: Customer) -> str:
    return (
        _barred(instance, network, customer)
        or _too_brief(network, place)
        or _cut_off(instance, network, place, customer)
        or _out_of_reach(instance, network, place)
        or _tied_to_others(instance, network, place)
        or _left_over(network, place, customer)
    )


def _pins(instance: Instance, network: Network, place: int) -> str:
    """Describe a customer's pins. They narrow who could serve it, so any reason includes them."""
    customer, pairs = instance.customers[place - network.depots], network.pins.pairs
    pins = [f"to {' or '.join(customer.vehicle)}"] if customer.vehicle else []
    pins += [f"to the depot {customer.depot}"] if customer.depot else []
    pins += [f"{customer.position} on its trip"] if network.pins.positions[place] else []
    pins += [f"before {instance.place_ids[each]}" for each in pairs[pairs[:, 0] == place, 1]]
    pins += [f"after {instance.place_ids[each]}" for each in pairs[pairs[:, 1] == place, 0]]
    return f"; it is pinned {' and '.join(pins)}" if pins else ""


def _barred(instance: Instance, network: Network, customer: Customer) -> str | None:
    at_work = np.unique(network.fleet["copy_of"][network.fleet["count"] > 0])
    fleet = [instance.vehicles[kind] for kind in at_work]
    if not fleet or any(instance.may_serve(vehicle, customer) for vehicle in fleet):
        return None
    skills = " and ".join(customer.skills)
    if not (vehicles := [each for each in fleet if instance.keeps_pins(each, customer)]):
        return "no vehicle that may serve it is at work"
    if all(vehicle.lacks(customer) for vehicle in vehicles):
        return f"no vehicle may serve it: none has {skills}"
    return f"no vehicle may serve it: it bans every one{f' that has {skills}' if skills else ''}"


def _too_brief(network: Network, place: int) -> str | None:
    hours = network.places[place]
    return "its hours are shorter than its service" if hours.closes < hours.opens else None


def _cut_off(instance: Instance, network: Network, place: int, customer: Customer) -> str | None:
    if instance.road_table and customer.id in instance.road_table.off_map:
        return "off the map: no road is near it"
    if (network.detours.distances[:, place] >= NO_ROAD).all():
        return "no road reaches it, or none leads back"
    exists = network.fleet["count"] > 0
    if exists.any() and not (network.allowed[place] & exists).any():
        return "no road reaches it from the depot of a vehicle that may serve it"
    return None


def _out_of_reach(instance: Instance, network: Network, place: int) -> str | None:
    """Try the customer next, on each vehicle type that exists and may serve it."""
    usable = np.flatnonzero(network.allowed[place] & (network.fleet["count"] > 0)).tolist()
    tours = [_straight_to(network, kind, place) for kind in usable]
    if not tours:
        return None
    faults = _faults(instance, network, tours)
    if all("road" in kinds for kinds in faults):
        if all(len(tour.trips[-1]) > 1 for tour in tours):
            return "no road leads to it from where the vehicles are"
        return "no road joins it to the depot directly, and no route has been found past others"
    closes = network.places[place].closes
    earliest = min(timetable(network, tour).visits[-2].arrival for tour in tours)
    if earliest > closes + TIME_TOLERANCE:
        if instance.finish_by_close:
            closes, done = np.add((closes, earliest), network.places[place].service)
            times = f"closes at {format_time(closes)}, done at {format_time(done)}"
            return f"closed before anyone can finish: {times}"
        times = f"closes at {format_time(closes)}, reached at {format_time(earliest)}"
        return f"closed before anyone can arrive: {times}"

    if not (in_time := [kinds for kinds in faults if not kinds & _OF_TIME]):
        return _short_of_time(instance, network, tours)
    if all(in_time):
        keys = [limit.KEY for limit in LIMITS if any(limit.KIND in kinds for kinds in in_time)]
        too_far = "too far: " if keys == ["max_distance"] else ""
        return f"{too_far}no vehicle can serve it within its {' or '.join(keys)}"
    return None


def _tied_to_others(instance: Instance, network: Network, place: int) -> str | None:
    """Try the customer on a trip with only those to whom it is pinned, as they must share one."""
    pairs = network.pins.pairs
    ties = [tuple(pair) for pair in pairs[(pairs == place).any(axis=1)].tolist()]
    groups = [*ties, *([_chain(pairs.tolist(), place)] if ties else [])]
    is_out = network.fleet["count"][: network.types] > 0
    for group in groups if is_out.any() and not network.pasts else ():
        names = " and ".join(instance.place_ids[each] for each in group)
        usable = np.flatnonzero(network.allowed[list(group)].all(axis=0) & is_out).tolist()
        if not usable:
            return f"no one vehicle may serve {names}"
        faults = _faults(instance, network, [Tour(k, (group,), late_price=0.0) for k in usable])
        if all("load" in kinds for kinds in faults):
            return f"{names} do not fit on one trip"
        # A longer chain may have other orders, which keep the limits.
        if all(faults) and len(group) == 2:
            return f"no vehicle can serve {names} in that order, within its hours and limits"
    return None


def _chain(pairs: list[list[int]], place: int) -> tuple[int, ...]:
    """Return all who are pinned to a customer, also through others, in an order that holds."""
    group, sorter = {place}, TopologicalSorter[int]()
    while more := {each for pair in pairs if not group.isdisjoint(pair) for each in pair} - group:
        group |= more
    for earlier, later in (pair for pair in pairs if pair[0] in group):
        sorter.add(later, earlier)
    return tuple(sorter.static_order())


def _short_of_time(instance: Instance, network: Network, tours: list[Tour]) -> str:
    """Blame the breaks or the refills, if a vehicle would be in time without them."""
    fleet, orders = network.fleet.copy(), network.orders.copy()
    fleet["breaks"], orders[tours[0].stops[-1]] = 0, 0
    pasts = {
        own: past._replace(rests=past.rests[: past.rested]) for own, past in network.pasts.items()
    }
    for eased, reason in (
        (network._replace(fleet=fleet, pasts=pasts), "and keep its driver's break"),
        (network._replace(orders=orders), "in time, with the refills that its order needs"),
    ):
        if any(not kinds & _OF_TIME for kinds in _faults(instance, eased, tours)):
            return f"no vehicle can serve it {reason}"
    return "no vehicle can serve it and be back within its shift and working time"


def _faults(instance: Instance, network: Network, tours: list[Tour]) -> list[set[str]]:
    """Return, for each tour, the kinds of limit that are broken after what has been driven."""
    faults = []
    for tour in tours:
        day, past = timetable(network, tour), network.pasts.get(tour.vehicle)
        found = breaches(instance, network, tour, day)
        first = len(past.visits) if past else 0
        kinds = {each.kind for each in found if each.visit is None or each.visit >= first}
        faults.append(kinds - {"pin"})
    return faults


def _straight_to(network: Network, kind: int, place: int) -> Tour:
    past = network.pasts.get(kind)
    *earlier, last = (
        past.trips if past and not past.is_homebound else (*(past.trips if past else ()), ())
    )
    return Tour(kind, (*earlier, (*last, place)), late_price=0.0)


def _left_over(network: Network, place: int, customer: Customer) -> str:
    if customer.skip_cost is not None:
        return "optional, and not worth its place on a route"
    who = "vehicles" if network.allowed[place].all() else "vehicles that may serve it"
    fleet, customers = network.fleet, len(network.places) - network.depots
    if (fleet["max_stops"] < customers).any() or (fleet["max_distance"] < NO_LIMIT).any():
        return f"too few {who}: none has the room, the time, the stops or the distance left"
    return f"too few {who}: none has the room or the time left"
