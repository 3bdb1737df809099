"""Relates a changed plan to the routes that it started from, by names, numbers and moves."""

from collections.abc import Iterator
from itertools import count

from hedgeroute_shared.current import Current, GivenRoute
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Move, Route
from hedgeroute_shared.task import Tour
from hedgeroute_workers.current.routes import GivenDay
from hedgeroute_workers.network.model import Network


def with_names(
    tours: list[Tour], days: list[GivenDay], current: Current, network: Network
) -> list[Tour]:
    """Name the new routes and number the vehicles. The given routes come first, in their order."""
    position = {name: at for at, name in enumerate(current.names)}
    tours = [_with_own_names(tour, days, network) for tour in tours]
    tours = sorted(tours, key=lambda tour: position.get(tour.names[0] or "", len(position)))
    fresh = (str(number) for number in count(len(position) + 1) if str(number) not in position)
    numbers = _vehicle_numbers(tours, days, network)
    return [
        tour._replace(names=tuple(name or next(fresh) for name in tour.names), number=number)
        for tour, number in zip(tours, numbers, strict=True)
    ]


def _with_own_names(tour: Tour, days: list[GivenDay], network: Network) -> Tour:
    """Keep each route's name with its vehicle. A single vehicle's new trip takes a free one."""
    kind = network.fleet[tour.vehicle]
    its_days = [day.tour for day in days if day.tour.vehicle == kind.copy_of]
    own = [name for day in its_days for name in day.names]
    is_single = kind.count == 1 and len(its_days) == 1 and not network.pasts
    free = (name for name in own if is_single and name not in tour.names)
    return tour._replace(names=tuple(n if n in own else next(free, None) for n in tour.names))


def _vehicle_numbers(tours: list[Tour], days: list[GivenDay], network: Network) -> Iterator[int]:
    """Yield each vehicle's number, which it keeps as long as it keeps one of its routes."""
    driven_by = {name: day.tour for day in days for name in day.tour.names}
    kinds = [int(network.fleet[tour.vehicle].copy_of) for tour in tours]
    numbers = [tour.number for tour in tours]
    taken = {(day.tour.vehicle, day.tour.number) for day in days if day.broken}
    taken |= set(zip(kinds, numbers, strict=True))
    for at, tour in enumerate(tours):
        for before in filter(None, map(driven_by.get, tour.names)):
            key = (tour.vehicle, before.number)
            if not numbers[at] and before.vehicle == tour.vehicle and key not in taken:
                numbers[at] = before.number
                taken.add(key)
    for kind, number in zip(kinds, numbers, strict=True):
        number = number or next(free for free in count(1) if (kind, free) not in taken)
        taken.add((kind, number))
        yield number


def add_moves(plan: Candidate, instance: Instance) -> None:
    if not (current := instance.current):
        return
    vehicles, served = instance.vehicles_by_name, {each.id for each in instance.progress}

    def who(route: GivenRoute | Route) -> str | None:
        kind = route.vehicle or instance.vehicles[0].name
        return vehicles[kind].called if len(vehicles) > 1 else None

    before, after = (
        {
            stop: (name, who(route))
            for name, route in zip(*named, strict=True)
            for stop in route.stops
        }
        for named in ((current.names, current.routes), (plan.route_names, plan.routes))
    )
    plan.moves = []
    for stop in before | after:
        was, now = (each.get(stop, (None, None)) for each in (before, after))
        if was != now:
            plan.moves.append(
                Move(
                    id=stop,
                    from_route=was[0],
                    to_route=now[0],
                    from_vehicle=was[1],
                    to_vehicle=now[1],
                )
            )
    plan.changes = sum(bool(move.from_route and move.to_route) for move in plan.moves)
    for route in plan.routes if instance.has_begun else ():
        route.done = len(served.intersection(route.stops))
