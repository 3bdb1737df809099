"""Chooses each trip's load: the one that costs least, as far as the manager's rule allows."""

import math
from itertools import pairwise

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.compiled import Floats, Integers, Records
from hedgeroute_workers.demand.sampling import Sample, StratifiedSample
from hedgeroute_workers.drive.simulation import try_load
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.network.goods import gains_on_board
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Purpose

ON_SHORTAGE = ("route-failure", "reliability", "fill-rate")
COST, FAILURE, LOST = range(3)
_DAYS = 4_096
# Each pass tries so many loads, between the neighbours of the last pass's best.
_PASSES = (9, 7, 7)
_AIMED_INSIDE = 2.0  # standard errors, so that the rule is met on the trials too
_ANY_PRICE = 1e9  # times the dearest load's cost

# This maps a vehicle type and stops, and then a load, to the means of COST, FAILURE and LOST.
Tried = dict[tuple[int, bytes], dict[float, Floats]]


def with_loads(
    instance: Instance,
    network: Network,
    tours: list[Tour],
    days: list[Timetable],
    trials: Sample,
    rule: Rule,
    tried: Tried,
) -> list[Tour]:
    """Choose the loads that are not settled, on a sample of days of their own."""
    if not (network.has_pickups or network.goods.leftover_cost):
        return tours
    count = _DAYS if trials.demand.sd.any() else 1
    sample = StratifiedSample(trials.demand, count, trials.seed, Purpose.LOADS)
    whole = instance.whole_measures
    loads = [list(tour.loads or [None] * len(tour.trips)) for tour in tours]
    open_trips = {
        (number, at): _Trip(
            network, tour.vehicle, day.visits[first + 1 : end], sample, whole, tried
        )
        for number, (tour, day) in enumerate(zip(tours, days, strict=True))
        for at, (first, end) in enumerate(pairwise(day.depot_visits))
        if loads[number][at] is None
    }
    trips = list(open_trips.values())
    for count in _PASSES if trips else ():
        for trip in trips:
            trip.try_more(count)
        _pick(trips, rule, trials.count)
    for (number, at), trip in open_trips.items():
        loads[number][at] = (trip.best, *trip.others)
    return [tour._replace(loads=tuple(its)) for tour, its in zip(tours, loads, strict=True)]


class _Trip:
    def __init__(
        self,
        network: Network,
        vehicle: int,
        stops: Records,
        sample: Sample,
        whole: list[bool],
        tried: Tried,
    ) -> None:
        self._network, self._vehicle, self._stops, self._sample = network, vehicle, stops, sample
        self._tried = tried.setdefault((vehicle, stops["place"].tobytes()), {})
        self._is_whole = whole[0]
        goods, demand = network.goods, self._demand()
        capacity = network.capacities[vehicle, : goods.measures]
        means = network.orders[stops["place"]]
        wanted, self.mean = demand[:, : goods.measures].sum(axis=0), float(means[:, 0].sum())
        # An average day is to need no detour, if any load allows that.
        least = np.minimum(means[:, : goods.measures].sum(axis=0), capacity)
        most = capacity - np.maximum(gains_on_board(means, goods.measures).max(axis=0), 0)
        most = np.where(most < least - LOAD_TOLERANCE * capacity, capacity, np.maximum(most, least))
        room = capacity[:, None] - np.maximum(gains_on_board(demand, goods.measures).max(axis=0), 0)
        usual = np.clip(_between(wanted, room), least, most)
        collects = means[:, goods.measures :].any()
        usual = usual if collects else capacity
        if collects or goods.leftover_cost:
            usual = np.minimum(usual, np.maximum(wanted.max(axis=1), least))
        self._usual, *self.others = (
            _rounded(load, is_whole, low, high)
            for load, is_whole, low, high in zip(usual, whole, least, most, strict=True)
        )
        self._range = 0.0 if goods.loses_sales else float(least[0]), float(most[0])
        self._span = float(wanted[0].min()), max(float(wanted[0].max()), self._usual)
        self.loads, self.best = [self._usual], self._usual
        if goods.loses_sales:
            self.loads.append(0.0)

    def try_more(self, count: int) -> None:
        low, high = np.clip(self._span, *self._range)
        more = np.linspace(low, high, count)
        loads = {*self.loads, *(_rounded(each, self._is_whole, *self._range) for each in more)}
        # Of loads that do equally well, the first is taken.
        self.loads = sorted(loads, key=lambda load: (abs(load - self._usual), load))
        if untried := [load for load in self.loads if load not in self._tried]:
            rest = self._network, self._vehicle, self._stops, self._demand()
            self._tried |= {
                load: try_load(*rest, np.array([load, *self.others])) for load in untried
            }

    @property
    def outcomes(self) -> Floats:
        return np.array([self._tried[load] for load in self.loads])

    def take(self, position: int) -> None:
        self.best = best = self.loads[position]
        below = max((load for load in self.loads if load < best), default=best)
        self._span = below, min((load for load in self.loads if load > best), default=best)

    def _demand(self) -> Floats:
        return np.array([self._sample.of(place) for place in self._stops["place"].tolist()])


def _between(wanted: Floats, room: Floats) -> Floats:
    """Return the load that is as many sds above the demand as below leaving pickups no room."""
    low = wanted.mean(axis=1)
    high = room.mean(axis=1)
    spreads = wanted.std(axis=1) + room.std(axis=1)
    is_sure = spreads <= LOAD_TOLERANCE * np.abs(high)
    return low + (high - low) * wanted.std(axis=1) / np.where(is_sure, np.inf, spreads)  # type: ignore[no-any-return]


def _rounded(load: float, is_whole: bool, least: float, most: float) -> float:
    """Round to whole units or else to five digits, and stay within the range if possible."""
    load = float(f"{load:.12g}")
    if is_whole:
        return float(min(max(round(load), math.ceil(least - 1e-9)), math.floor(most + 1e-9)))
    unit = 10.0 ** (math.floor(math.log10(load or 1)) - 4)
    return min(float(f"{math.ceil(load / unit - 1e-6) * unit:.12g}"), float(most))


def _pick(trips: list[_Trip], rule: Rule, trials: int) -> None:
    """Pick loads at the lowest price on shortage that keeps the rule, or else at the highest."""
    outcomes = np.zeros((len(trips), max(len(trip.loads) for trip in trips), 3))
    outcomes[:, :, COST] = np.inf
    for row, trip in zip(outcomes, trips, strict=True):
        row[: len(trip.loads)] = trip.outcomes
    costs = outcomes[:, :, COST]
    risks = outcomes[:, :, LOST if rule.name == "fill-rate" else FAILURE]
    dearest = float(costs[costs < np.inf].max()) or 1.0

    def picks(price: float) -> Integers:
        return np.round((costs + price * risks) / dearest, 12).argmin(axis=1)  # type: ignore[no-any-return]

    def is_kept(price: float) -> bool:
        chosen = outcomes[np.arange(len(trips)), picks(price)]
        return _keeps(rule, chosen, sum(trip.mean for trip in trips), trials)

    low, high = dearest / _ANY_PRICE, 0.0 if is_kept(0.0) else dearest * _ANY_PRICE
    while high > low * (1 + 1e-6):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_kept(middle) else (middle, high)
    for trip, position in zip(trips, picks(high).tolist(), strict=True):
        trip.take(position)


def _keeps(rule: Rule, outcomes: Floats, wanted: float, trials: int) -> bool:
    if rule.name not in ON_SHORTAGE:
        return True
    failures = outcomes[:, FAILURE]
    any_fails = 1 - float(np.prod(1 - failures))
    share, limit = {
        "route-failure": (failures.mean(), rule.value),
        "reliability": (any_fails, 1 - rule.value),
        "fill-rate": (outcomes[:, LOST].sum() / (wanted or 1), 1 - rule.value),
    }[rule.name]
    # Failures come together, so the days with any are the sample. Lost amounts double the variance.
    variance = (1 + (rule.name == "fill-rate")) * (1 / _DAYS + 1 / trials) / max(any_fails, 1e-9)
    return bool(share * (1 + _AIMED_INSIDE * min(math.sqrt(variance), 0.5)) <= limit)
