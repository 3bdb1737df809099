"""Turns taps, the times at which drivers report leaving their stops, into driven trips."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from hedgeroute_shared.clock import on_the_days_clock
from hedgeroute_shared.current import Delivery, GivenRoute
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.trips import Trip
from hedgeroute_shared.vehicles import VehicleType

# Taps this many minutes apart were made at once, at some time after the stops.
_AT_ONCE = 1


def settled(instance: Instance, left: Mapping[str, float]) -> dict[str, float]:
    """Put the times on the plan's clock, where 01:00 in a night shift is 25:00."""
    fleet = instance.fleet
    return {stop: on_the_days_clock(time, fleet) for stop, time in left.items()}


def steady(stops: Iterable[str], left: Mapping[str, float]) -> dict[str, float]:
    """Return one vehicle's taps in order, without those that were made in a batch."""
    taps = sorted((stop for stop in stops if stop in left), key=left.__getitem__)
    batches = (pair for pair in pairwise(taps) if left[pair[1]] - left[pair[0]] <= _AT_ONCE)
    batched = {stop for pair in batches for stop in pair}
    return {stop: left[stop] for stop in taps if stop not in batched}


def trips_between(
    instance: Instance,
    routes: Iterable[GivenRoute],
    served: Iterable[Delivery],
    left: Mapping[str, float],
) -> Iterator[Trip]:
    """Yield a trip for two taps with only one leg, a wait and one service between them."""
    customers, keys = {each.id: each for each in instance.customers}, instance.amount_keys
    amounts = {each.id: [amount or 0.0 for amount in each.amounts(keys)] for each in served}
    left = settled(instance, left)
    # The legs of a slower or faster vehicle would pass for traffic.
    for route in (each for each in routes if _vehicle_of(each, instance).speed_factor == 1):
        taps = sorted(left.keys() & route.stops, key=lambda stop: (left[stop], stop))
        sure, position = steady(taps, left), {stop: at for at, stop in enumerate(route.stops)}
        near_break, short = _near_breaks(route), _running_short(instance, route, taps, amounts)
        for before, stop in pairwise(taps):
            passed = route.stops[position[before] + 1 : position[stop]]
            is_clear = stop not in near_break and short.isdisjoint((before, stop))
            is_known = {before, stop} <= sure.keys() and stop in amounts
            if is_clear and is_known and all(each in left for each in passed):
                windows = customers[stop].hours if stop in customers else ()
                opens = max((first for first, _ in windows if first <= left[stop]), default=0)
                yield Trip(
                    departure=left[before],
                    minutes=left[stop] - left[before],
                    from_id=before,
                    to_id=stop,
                    served=amounts[stop][0],
                    opens=opens if opens > left[before] else None,
                )


def _vehicle_of(route: GivenRoute, instance: Instance) -> VehicleType:
    return instance.vehicles_by_name[route.vehicle or instance.vehicles[0].name]


def _near_breaks(route: GivenRoute) -> set[str]:
    """Return the stops that a break may fall before: the one planned, and its two neighbours."""
    planned = [sum(start <= at for start in route.service_starts) for at in route.breaks]
    return {stop for at in planned for stop in route.stops[max(at - 1, 0) : at + 2]}


def _running_short(
    instance: Instance, route: GivenRoute, stops: list[str], amounts: Mapping[str, list[float]]
) -> set[str]:
    """Return the stops at which the vehicle may have gone to the depot, before or after the tap."""
    vehicle, found = _vehicle_of(route, instance), set()
    for at, (direction, measure) in enumerate(instance.amount_keys):
        full, total = in_measure(vehicle.capacity, measure), 0.0
        on_board = in_measure(route.load_out or full, measure) if direction == "demand" else full
        for stop in () if direction == "demand" and instance.loses_sales else stops:
            total += amounts[stop][at] if stop in amounts else 0.0
            if total > on_board:
                found.add(stop)
                total, on_board = (total - on_board) % full, full
    return found
