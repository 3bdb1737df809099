"""Refuses pins that no plan could keep: to a vehicle, a depot, a position, or before another."""

from collections.abc import Callable, Iterable
from graphlib import CycleError, TopologicalSorter
from typing import NoReturn

from hedgeroute_shared.fields import FieldError
from hedgeroute_shared.places import Customer
from hedgeroute_shared.vehicles import VehicleType, vehicles_called

Pair = tuple[int, int]  # the earlier and the later
_MOST_NAMED = 6


def groups_of(pairs: Iterable[Pair]) -> list[list[int]]:
    """Return the groups of customers whom these pairs tie to one trip."""
    group_of: dict[int, list[int]] = {}
    for pair in pairs:
        small, large = sorted((group_of.setdefault(each, [each]) for each in pair), key=len)
        if small is not large:
            large += small
            group_of.update(dict.fromkeys(small, large))
    return [sorted(group) for member, group in group_of.items() if member == group[0]]


def check_pins(
    customers: list[Customer],
    vehicles: list[VehicleType],
    keeps_pins: Callable[[VehicleType, Customer], bool],
) -> None:
    """Raise a FieldError for impossible pins, with a path that starts at the instance."""
    pairs, pinned_to = _pairs(customers), dict[int, frozenset[int]]()
    for index, each in enumerate(customers):
        for name in each.vehicle:
            vehicles_called(name, vehicles, "customers", index, "vehicle")
        if each.vehicle or each.depot:
            pinned_to[index] = frozenset(n for n, v in enumerate(vehicles) if keeps_pins(v, each))
        if each.vehicle and not pinned_to[index]:
            who = " or ".join(each.vehicle)
            message = f"{who} does not start from {each.depot}; change one pin"
            raise FieldError(message, "customers", index, "depot")
    _check_order(customers, pairs)
    for group in groups_of(pairs):
        for position in ("first", "last"):
            if len(rivals := [n for n in group if customers[n].position == position]) > 1:
                _refuse(customers, rivals, f"share a trip, and each is to be {position} on it")
        pinned = [index for index in group if pinned_to.get(index)]
        if pinned and not frozenset.intersection(*(pinned_to[index] for index in pinned)):
            fault = "share a trip, and are pinned to different vehicles or depots"
            _refuse(customers, pinned, fault)
    for position in ("first", "last"):
        _check_trips(customers, vehicles, pinned_to, position)


def _pairs(customers: list[Customer]) -> list[Pair]:
    numbers = {each.id: index for index, each in enumerate(customers)}
    for index, each in enumerate(customers):
        for label in each.before:
            if label not in numbers:
                message = f"{label!r} is no customer's id; correct it"
                raise FieldError(message, "customers", index, "before")
    return [(numbers[each.id], numbers[label]) for each in customers for label in each.before]


def _check_order(customers: list[Customer], pairs: list[Pair]) -> None:
    order = TopologicalSorter[int]()
    for earlier, later in pairs:
        order.add(later, earlier)
    try:
        order.prepare()
    except CycleError as error:
        rows = error.args[1][1:]
        rows = rows[rows.index(min(rows)) :] + rows[: rows.index(min(rows))]
        circle = " before ".join(customers[index].id for index in (*rows, rows[0]))
        _refuse(customers, rows, f"form a circle ({circle})")
    for earlier, later in pairs:
        for index, position in ((earlier, "last"), (later, "first")):
            if customers[index].position == position:
                fault = f"are to come in this order, and {customers[index].id} is to be {position}"
                _refuse(customers, [earlier, later], fault)


def _check_trips(
    customers: list[Customer],
    vehicles: list[VehicleType],
    pinned_to: dict[int, frozenset[int]],
    position: str,
) -> None:
    """Refuse more first or last stops than trips. A vehicle that stays at home counts as one."""
    rivals = {
        index: kinds
        for index, kinds in pinned_to.items()
        if (each := customers[index]).position == position
        and each.vehicle
        and each.skip_cost is None
    }
    for kinds in dict.fromkeys(rivals.values()):
        fleet = [vehicles[kind] for kind in sorted(kinds)]
        if all(each.count is not None for each in fleet):
            trips = sum((each.count or 1) * each.max_trips for each in fleet)
            if len(theirs := [index for index in rivals if rivals[index] <= kinds]) > trips:
                who = " or ".join(each.called for each in fleet)
                fault = f"are each to be {position} with {who}, who has too few trips for that"
                _refuse(customers, theirs, fault)


def _refuse(customers: list[Customer], rows: list[int], fault: str) -> NoReturn:
    first, *others = (("customers", index) for index in rows[:_MOST_NAMED])
    ids = ", ".join(customers[index].id for index in rows[:_MOST_NAMED])
    more = " and others" if len(rows) > _MOST_NAMED else ""
    raise FieldError(f"{ids}{more} {fault}; change one pin", *first, also=others)
