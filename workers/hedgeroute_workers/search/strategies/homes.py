"""Gives a plan's days to the drivers and the routes that had the most of their customers."""

from collections import Counter
from itertools import count

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.network.model import Network


def to_homes(tours: list[Tour], given: list[Tour], network: Network) -> list[Tour]:
    """Return the same plan at the same cost, with as few changes as that allows."""
    slots = count(1 + max((slot for tour in given for slot in tour.slots), default=0))
    tours = _to_drivers(tours, given, network)
    day_of = {stop: at for at, day in enumerate(given) for stop in day.stops}
    days = _match_greedily(
        Counter(
            (at, day_of[stop])
            for at, tour in enumerate(tours)
            for stop in tour.stops
            if stop in day_of and given[day_of[stop]].vehicle == tour.vehicle
        )
    )

    def at_home(tour: Tour, day: Tour) -> Tour:
        homes = {s: slot for trip, slot in zip(day.trips, day.slots, strict=True) for s in trip}
        shared = Counter((at, homes[s]) for at, t in enumerate(tour.trips) for s in t if s in homes)
        if tour.vehicle in network.pasts:
            shared[0, day.slots[0]] += len(day_of)  # the trip that is under way stays in its slot
        trips = _match_greedily(shared)
        return tour._replace(
            slots=tuple(trips.get(at) or next(slots) for at in range(len(tour.trips)))
        )

    return [
        at_home(tour, given[days[at]] if at in days else Tour(0, ()))
        for at, tour in enumerate(tours)
    ]


def _match_greedily(shared: Counter[tuple[int, int]]) -> dict[int, int]:
    pairs, taken = dict[int, int](), set[int]()
    for (first, second), _ in shared.most_common():
        if first not in pairs and second not in taken:
            pairs[first] = second
            taken.add(second)
    return pairs


def _to_drivers(tours: list[Tour], given: list[Tour], network: Network) -> list[Tour]:
    """Exchange days between single vehicles that differ only in whom they may serve."""
    singles = np.flatnonzero(network.fleet["count"][: network.types] == 1).tolist()
    days = [at for at, tour in enumerate(tours) if tour.vehicle in singles]
    if len(singles) < 2 or not days:
        return tours
    from scipy.optimize import linear_sum_assignment  # slow to import

    fleet, had = network.fleet.copy(), {day.vehicle: set(day.stops) for day in given}
    fleet["copy_of"] = 0
    tables = fleet, network.capacities, network.timing.breaks, network.reload_depots
    make = {kind: [table[kind].tobytes() for table in tables] for kind in singles}

    def kept(tour: Tour, kind: int) -> float:
        if kind != tour.vehicle and not (
            make[kind] == make[tour.vehicle] and network.allowed[tour.stops, kind].all()
        ):
            return -np.inf
        # Where nothing is gained, the day stays with its vehicle.
        return len(had.get(kind, set()).intersection(tour.stops)) + 1e-3 * (kind == tour.vehicle)

    gains = [[kept(tours[at], kind) for kind in singles] for at in days]
    chosen = dict(zip(days, linear_sum_assignment(gains, maximize=True)[1], strict=True))
    return [
        t._replace(vehicle=singles[chosen[at]]) if at in chosen else t for at, t in enumerate(tours)
    ]
