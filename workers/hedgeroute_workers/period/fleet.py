"""Gives each of a period's days its vehicles.

Where it matters who drives, each vehicle becomes a type of its own, after those of the instance.
"""

from collections import Counter
from collections.abc import Iterable
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.rounds import Driver
from hedgeroute_shared.task import Tour
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.period.model import PeriodModel

# Of a type that has more, so many may be used beyond what a first plan needs, and this share more.
_SPARE, _SPARE_SHARE = 2, 0.2


def driver_on(tour: Tour, called: list[str]) -> Driver:
    """Return who drives a tour, given what its day's vehicle types are called."""
    return Driver(called[tour.vehicle], tour.number or 1)


class Fleet(NamedTuple):
    """By default it is the instance's."""

    drivers: list[Driver] | None = None  # the vehicles, if each is to be a type of its own
    most: list[Counter[str]] | None = None  # or else, by day, how many of each may go out
    extra: str | None = None  # the type or driver of which there is one more than the instance has

    def network_of(self, model: PeriodModel, day: int) -> Network:
        """Return a day's network, in which a task may write."""
        network, called = model.networks[day], model.called[day]
        network = deepcopy(network, {id(network.roads): network.roads})
        counts = network.fleet["count"]
        counts += [
            bool(count) and name == self.extra for name, count in zip(called, counts, strict=True)
        ]
        if self.most:
            counts[:] = np.minimum(counts, [self.most[day][name] for name in called])
        if not self.drivers:
            return network
        kinds = [*range(len(called)), *(self._kind(each, called) for each in self.drivers)]
        fleet = network.fleet[kinds]
        fleet["count"] = [0] * len(called) + [
            each.called in called and each.number <= counts[self._kind(each, called)]
            for each in self.drivers
        ]
        return network._replace(
            fleet=fleet,
            capacities=network.capacities[kinds],
            allowed=network.allowed.take(kinds, axis=1),  # in the memory order that is compiled
            timing=network.timing._replace(breaks=network.timing.breaks[kinds]),
        )

    @staticmethod
    def _kind(driver: Driver, called: list[str]) -> int:
        return called.index(driver.called) if driver.called in called else 0

    def for_search(self, tours: list[Tour], called: list[str]) -> list[Tour]:
        """Put tours of the instance's types on this fleet's, without any that it lacks."""
        if not self.drivers:
            return tours
        kinds = {each: kind for kind, each in enumerate(self.drivers, len(called))}
        own = (kinds.get(driver_on(tour, called)) for tour in tours)
        return [t._replace(vehicle=kind) for t, kind in zip(tours, own, strict=True) if kind]

    def for_instance(self, tours: list[Tour], called: list[str]) -> list[Tour]:
        """Put the search's tours on the instance's types, and number their vehicles."""
        numbered, seen = [], Counter[int]()
        for tour in sorted(tours, key=lambda tour: tour.vehicle):
            seen[tour.vehicle] += 1
            kind, number = tour.vehicle, seen[tour.vehicle]
            if self.drivers:
                name, number = self.drivers[kind - len(called)]
                kind = called.index(name)
            numbered.append(tour._replace(vehicle=kind, number=number))
        return numbered


def drivers_in(model: PeriodModel, tours: Iterable[list[Tour]]) -> Counter[Driver]:
    """Count each vehicle's stops over the period."""
    stops = Counter[Driver]()
    for called, its in zip(model.called, tours, strict=True):
        for tour in its:
            stops[driver_on(tour, called)] += len(tour.stops)
    return stops


def most_of(model: PeriodModel) -> Counter[str]:
    """Count the vehicles of each type or driver on the day that has the most of them."""
    most = Counter[str]()
    for called, network in zip(model.called, model.networks, strict=True):
        most |= Counter(dict(zip(called, network.fleet["count"].tolist(), strict=True)))
    return most


def single_vehicles(model: PeriodModel, used: Iterable[Driver]) -> Fleet:
    """List the vehicles one by one. A large or unlimited type gets a few more than are `used`."""
    highest = Counter[str]()
    for each in used:
        highest[each.called] = max(highest[each.called], each.number)
    drivers = [
        Driver(called, number + 1)
        for called, most in most_of(model).items()
        for number in range(min(most, round(highest[called] * (1 + _SPARE_SHARE)) + _SPARE))
    ]
    return Fleet(drivers)
