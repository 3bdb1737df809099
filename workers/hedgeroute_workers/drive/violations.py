"""Lists the limits that a timetable breaks. What a vehicle has already driven breaks none."""

from collections import Counter
from collections.abc import Container, Iterator
from typing import Any, NamedTuple

import numpy as np

from hedgeroute_shared.declarations import declared
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import Tour
from hedgeroute_shared.times import format_span, format_time
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_workers.drive.limits import is_over, totals_of
from hedgeroute_workers.drive.schedule.choice import ROUNDING
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.network.goods import gains_on_board
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.pins import FIRST, LAST, Pins
from hedgeroute_workers.network.timing import STOP


class Breach(NamedTuple):
    kind: str
    amount: float
    fault: str  # what the route or the vehicle does
    visit: int | np.integer[Any] | None = None  # where; or None, for the whole day
    at_stop: bool = False


def breaches(
    instance: Instance, network: Network, tour: Tour, day: Timetable, served: Container[int] = ()
) -> list[Breach]:
    """List the tour's breaches. `served` holds the stops of the whole plan."""
    past = network.pasts.get(tour.vehicle)
    behind = past.reported if past else 0
    if behind == len(day.visits) - 1:
        return []
    # Without a road, no other figure means anything.
    found = list(_road_breaches(instance, network, day)) or [
        *_limit_breaches(instance, day),
        *_load_breaches(instance, network, tour, day),
        *_access_breaches(instance, day),
        *_order_breaches(instance, network.pins, day, served),
        *(_time_breaches(instance, tour, day) if network.has_clock else ()),
    ]
    return [each for each in found if each.visit is None or each.visit >= behind]


def beyond_the_fleet(
    instance: Instance, network: Network, tours: list[Tour]
) -> dict[int, tuple[int, str]]:
    """Map the first tour that a type has no vehicle for to the number lacking and a message."""
    kinds = [int(network.fleet[tour.vehicle].copy_of) for tour in tours]
    return {
        np.flatnonzero(np.equal(kinds, kind))[most]: (
            used - most,
            f"The routes use {used} of {instance.vehicles[kind].called}, and the fleet has {most}.",
        )
        for kind, used in Counter(kinds).items()
        if (most := instance.vehicles[kind].count) is not None and used > most
    }


def _road_breaches(instance: Instance, network: Network, day: Timetable) -> Iterator[Breach]:
    visits, kind = day.visits, day.vehicle
    if kind.commute_distance >= NO_ROAD:
        home, depot = (instance.place_ids[each] for each in (kind.home, kind.depot))
        yield Breach("road", 1, f"has no road from {home!r} to {depot!r}")
    lacks_leg, is_stop = visits["distance"] >= NO_ROAD, visits["kind"] == STOP
    for number in np.flatnonzero(lacks_leg | (is_stop & (visits["refill_distance"] >= NO_ROAD))):
        place = visits["place"][number]
        depot = network.detours.depots[day.vehicle.detour_row, place]
        ends = (visits["place"][number - 1], place) if lacks_leg[number] else (place, depot)
        origin, destination = (instance.place_ids[place] for place in ends)
        fault = f"has no road from {origin!r} to {destination!r}"
        yield Breach("road", 1, fault, number, is_stop[number])


def _limit_breaches(instance: Instance, day: Timetable) -> Iterator[Breach]:
    for limit, total in totals_of(day.visits, day.vehicle).items():
        if is_over(total, most := day.vehicle[limit.KEY]):
            kind = declared(VehicleType)[limit.KEY].kind
            if kind == "length":
                total, most = np.add((total, most), day.vehicle.commute_distance).tolist()
            unit = {"length": instance.length_unit, "minutes": "min"}.get(kind)
            shown = f"{round(total, 2):,.10g} {unit or ''}".strip()
            fault = limit.FAULT.format(total=shown, most=f"{most:,.10g}")
            yield Breach(limit.KIND, total - most, fault)


def _load_breaches(
    instance: Instance, network: Network, tour: Tour, day: Timetable
) -> Iterator[Breach]:
    """Yield the overloads. A refill is no fault for one order alone, or once the day has begun."""
    for trip, loading in zip(tour.trips, day.depot_visits, strict=False):
        if len(trip) == 1 or instance.has_begun:
            continue
        orders, capacities = network.orders[list(trip)], network.capacities[tour.vehicle]
        gains = gains_on_board(orders, network.goods.measures)
        for at, measure in enumerate(instance.measures):
            load = orders[:, at].sum()
            if network.goods.loses_sales and load > capacities[at]:
                # What does not fit is not sold, which has its cost. It makes no room either.
                load, unsold = capacities[at], orders[:, at].cumsum() - capacities[at]
                gains[:, at] += np.maximum(unsold, 0)
            fullest = int(gains[:, at].argmax())
            unit, most = f" in {measure}" if measure else "", load + gains[fullest, at]
            if is_over(load, capacities[at]):
                fault = f"is over its vehicle's capacity{unit} on an average day"
                yield Breach("load", load - capacities[at], fault, loading + 1)
            elif is_over(most, capacities[at]):
                stop = instance.place_ids[trip[fullest]]
                fault = f"has no room{unit} for the pickup at {stop} on an average day"
                yield Breach("load", most - capacities[at], fault, loading + 1 + fullest, True)


def _access_breaches(instance: Instance, day: Timetable) -> Iterator[Breach]:
    vehicle, depots = instance.vehicles[day.vehicle.copy_of], len(instance.depots_by_id)
    for number in np.flatnonzero(day.visits["kind"] == STOP):
        customer = instance.customers[day.visits["place"][number] - depots]
        sends = f"sends {vehicle.called} to {customer.id}, who"
        if vehicle.is_banned_by(customer):
            yield Breach("ban", 1, f"{sends} bans it", number, True)
        if not vehicle.is_picked_by(customer):
            pinned = " or ".join(customer.vehicle)
            yield Breach("pin", 1, f"{sends} is pinned to {pinned}", number, True)
        elif not instance.keeps_pins(vehicle, customer):
            yield Breach("pin", 1, f"{sends} is pinned to the depot {customer.depot}", number, True)
        if lacking := vehicle.lacks(customer):
            fault = f"{sends} needs {' and '.join(lacking)}"
            yield Breach("skill", len(lacking), fault, number, True)


def _order_breaches(
    instance: Instance, pins: Pins, day: Timetable, served: Container[int]
) -> Iterator[Breach]:
    places, is_stop = day.visits["place"], day.visits["kind"] == STOP
    for position, side, word in ((FIRST, 1, "first"), (LAST, -1, "last")):
        for number in np.flatnonzero((pins.positions[places] == position) & np.roll(is_stop, side)):
            fault = f"does not serve {instance.place_ids[places[number]]} {word}, as is pinned"
            yield Breach("pin", 1, fault, number, True)
    numbers = {place: number for number, place in enumerate(places.tolist())}
    for earlier, later in pins.pairs[np.isin(pins.pairs[:, 1], places)].tolist():
        first, second = numbers.get(earlier), numbers[later]
        is_in_order = first is not None and first < second and is_stop[first:second].all()
        if not is_in_order and (first is not None or earlier in served):
            ids = instance.place_ids
            fault = (
                f"serves {ids[later]} without {ids[earlier]} before it on that trip, as is pinned"
            )
            yield Breach("pin", 1, fault, second, True)


def _time_breaches(instance: Instance, tour: Tour, day: Timetable) -> Iterator[Breach]:
    stated, leaves = tour.times and tour.times.departures[0], day.visits[0].leaves
    if stated is not None and not instance.has_begun and leaves > stated + 2 * ROUNDING:
        fault = f"cannot leave at {format_time(stated)}, but only at {format_time(leaves)}"
        yield Breach("shift", leaves - stated, fault, 0)
    if day.overtime:
        fault = "ends past its shift or working time even without detours"
        yield Breach("shift", day.overtime, fault)
    for rest, minutes in zip(day.rests, day.minutes_overdue, strict=True):
        if minutes:
            span = format_span(rest.earliest, rest.latest)
            fault = f"cannot start its break of {span} before {format_time(rest.start)}"
            yield Breach("break", minutes, fault, rest.taken_before)
    late = day.minutes_late
    for number in np.flatnonzero(late):
        visit = day.visits[number]
        does = "finishes at" if instance.finish_by_close and visit.kind == STOP else "reaches"
        fault = f"{does} {instance.place_ids[visit.place]} after closing even without detours"
        if visit.closes == visit.not_after:
            fault = (
                f"reaches {instance.place_ids[visit.place]} too late for the refill that it needs"
            )
        yield Breach("late", late[number], fault, number, visit.kind == STOP)
