"""A changed plan in the terms of the routes that it started from: names, numbers and moves."""

from collections.abc import Iterator
from itertools import count

from hedgeroute_shared.current import Current
from hedgeroute_shared.result import Candidate, Move
from hedgeroute_shared.task import Tour
from hedgeroute_workers.current.routes import GivenDay
from hedgeroute_workers.network.model import Network


def with_names(
    tours: list[Tour], days: list[GivenDay], current: Current, network: Network
) -> list[Tour]:
    """Name the new routes and number the vehicles. The given routes come first, in their order."""
    position = {name: at for at, name in enumerate(current.names)}
    tours = sorted(tours, key=lambda tour: position.get(tour.names[0] or "", len(position)))
    fresh = (str(number) for number in count(len(position) + 1) if str(number) not in position)
    numbers = _vehicle_numbers(tours, days, network)
    return [
        tour._replace(names=tuple(name or next(fresh) for name in tour.names), number=number)
        for tour, number in zip(tours, numbers, strict=True)
    ]


def _vehicle_numbers(tours: list[Tour], days: list[GivenDay], network: Network) -> Iterator[int]:
    """A vehicle keeps its number while it keeps one of its routes."""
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


def add_moves(plan: Candidate, current: Current) -> None:
    before, served = current.route_of, {each.id for each in current.progress or ()}
    after = {stop: route.name for route in plan.routes for stop in route.stops}
    plan.moves = [
        Move(id=stop, from_route=before.get(stop), to_route=after.get(stop))
        for stop in before | after
        if before.get(stop) != after.get(stop)
    ]
    plan.changes = sum(bool(move.from_route and move.to_route) for move in plan.moves)
    for route in plan.routes if current.progress is not None else ():
        route.done = len(served.intersection(route.stops))
