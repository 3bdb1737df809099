"""Poses what is left of a day as a smaller problem, with its own numbering of places.

Of each vehicle's past only the last stop remains. It stands for them all: its order takes a full
vehicle to its present load, and it opens and closes at the moment when the vehicle can go on.
"""

from itertools import count

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.current.routes import GivenDay
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.drive.breaks import owed
from hedgeroute_workers.drive.limits import LIMITS, totals_of
from hedgeroute_workers.drive.schedule.choice import with_depots
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.drive.visits import handed_over, visits_of
from hedgeroute_workers.network.legs import minutes_along
from hedgeroute_workers.network.model import NO_LIMIT, Network, Past
from hedgeroute_workers.network.traffic import after_each


class Remainder:
    def __init__(self, network: Network, demand: Demand, days: list[GivenDay]) -> None:
        # These use the whole network's numbering, and the days that are under way come first.
        tours = (day.tour for day in days if day.tour.trips)
        tours = (t._replace(vehicle=network.vehicle_for(t.vehicle, t.stops[0])) for t in tours)
        self.given = [with_depots(network, tour) for tour in tours]
        self.given.sort(key=lambda tour: tour.vehicle not in network.pasts)
        pasts = {own: past for own, past in network.pasts.items() if not network.is_broken(own)}
        self.ended = [t for t in self.given if t.vehicle in network.pasts.keys() - pasts.keys()]
        self.given = [tour for tour in self.given if tour not in self.ended]
        served = {stop for past in network.pasts.values() for trip in past.trips for stop in trip}
        self.customers = [p for p in range(network.depots, len(network.places)) if p not in served]

        last_stops = {
            past.trips[-1][-1]: handed_over(network, Tour(own, past.trips))
            for own, past in pasts.items()
        }
        self.places = [*range(network.depots), *last_stops, *self.customers]
        self.kinds = [*range(network.types), *pasts]
        self.demand = demand.with_certain(last_stops).among(self.places)
        self.network = network
        if served:
            self.network = _cut(network, self.places, self.kinds, pasts, self.demand.mean)
        self._pasts, self._numbers = pasts, {place: at for at, place in enumerate(self.places)}
        self.tours, self.names = self._in_slots()

    def _in_slots(self) -> tuple[list[Tour], dict[int, str | None]]:
        """Return the given tours from now on, and the name of each slot's route."""
        under_way, others = count(1), count(len(self._pasts) + 1)
        tours, names = [], dict[int, str | None]()
        for tour in map(self._from_now_on, self.given):
            has_left = self.kinds[tour.vehicle] in self._pasts
            trips = range(len(tour.trips))
            slots = [next(under_way if has_left and not at else others) for at in trips]
            names |= zip(slots, tour.names, strict=True)
            tours.append(tour._replace(names=(), slots=tuple(slots)))
        return tours, names

    def ahead(self, days: list[Tour]) -> list[Tour]:
        """Undo `whole_days`. A route that was given is known by its name, and gets its slot."""
        slots, free = {name: slot for slot, name in self.names.items()}, count(len(self.names) + 1)
        tours = (self._from_now_on(day) for day in days if day.vehicle in self.kinds)
        return [
            tour._replace(names=(), slots=tuple(slots.get(e) or next(free) for e in tour.names))
            for tour in tours
        ]

    def _from_now_on(self, day: Tour) -> Tour:
        past, number = self._pasts.get(day.vehicle), self._numbers
        first = len(past.trips) - 1 if past else 0
        trips = [tuple(number[s] for s in trip if s in number) for trip in day.trips[first:]]
        kind = self.kinds.index(day.vehicle)
        return Tour(kind, tuple(trips), day.names[first:], depots=day.depots[first:])

    def whole_days(self, tours: list[Tour]) -> list[Tour]:
        """Return the tours in the whole network's numbering, each with its past put first."""
        given, days = {tour.vehicle: tour for tour in self.given}, list(self.ended)
        for tour in tours:
            kind = self.kinds[tour.vehicle]
            trips = [tuple(self.places[stop] for stop in trip) for trip in tour.trips]
            names = [self.names.get(slot) for slot in tour.slots]
            if past := self._pasts.get(kind):
                trips[:1] = [*past.trips[:-1], past.trips[-1] + trips[0][1:]]
                names[:1] = given[kind].names[: len(past.trips)]
                depots = *given[kind].depots[: len(past.trips)], *tour.depots[1:]
                tour = tour._replace(number=given[kind].number, depots=depots)
            days.append(tour._replace(vehicle=kind, trips=tuple(trips), names=tuple(names)))
        return days


def _cut(
    network: Network, kept: list[int], kinds: list[int], pasts: dict[int, Past], orders: Floats
) -> Network:
    last_stops = slice(network.depots, network.depots + len(pasts))
    rest = network.among(kept)
    allowed, roads = rest.allowed.take(kinds, axis=1), rest.roads
    allowed[last_stops] = True
    # The way to a last stop is behind, and need not have been a road from the depot.
    roads.distances[: rest.depots, last_stops] = roads.durations[: rest.depots, last_stops] = 0
    number = {place: at for at, place in enumerate(kept)}
    number |= {
        stop: number[past.trips[-1][-1]] for past in pasts.values() for stop in past.trips[-1]
    }
    pairs = [(number[earlier], number[later]) for earlier, later in network.pins.pairs.tolist()]
    rest = rest._replace(
        roads=roads._replace(symmetric=False),
        fleet=network.fleet[kinds],
        orders=np.ascontiguousarray(orders),
        capacities=network.capacities[kinds],
        allowed=allowed,
        pins=rest.pins.with_pairs(pairs),
        timing=rest.timing._replace(breaks=rest.timing.breaks[kinds]),
        pasts=dict(enumerate(pasts.values(), network.types)),
    )
    for place, (own, past) in enumerate(rest.pasts.items(), network.depots):
        _resume_from(rest, own, place, past)
    return rest


def _resume_from(rest: Network, own: int, place: int, past: Past) -> None:
    """Take the past off the day's limits. Whatever they say, the vehicle can still go home."""
    rest.goods.loaded[place] = rest.capacities[own, : rest.goods.measures]
    kind, visits = rest.fleet[own], visits_of(rest, Tour(own, ((place,),)))
    loading, stop, end = visits
    traffic, leaves = rest.timing.traffic, kind.starts + loading.service
    there = after_each(traffic, kind.depot, place, leaves, stop.drive - stop.setup) + stop.setup
    time = max(past.ready, float(there))
    if past.is_homebound:
        depot = kind.bound_for if kind.reloads_elsewhere else kind.depot
        way_home = minutes_along(rest.roads, [place], depot)[0] * kind.pace if kind.returns else 0.0
        time = max(time, float(after_each(traffic, place, depot, past.now, -way_home)))
    rest.places[place], rest.timing.windows[place] = (time, time, 0, 0, 1, 0, np.inf), np.inf
    rest.timing.windows[place, 0] = time

    before, instead, least = (totals_of(each, kind) for each in (past.visits, visits[:2], visits))
    for limit in LIMITS:
        left = kind[limit.KEY] - before[limit] + instead[limit]
        kind[limit.KEY] = max(left, min(least[limit], NO_LIMIT))

    ahead = past.rests[past.rested :]
    ahead = ahead[ahead["latest"] >= time][["earliest", "latest", "minutes"]]
    ahead["earliest"] = np.maximum(ahead["earliest"], time)
    kind.breaks, rest.timing.breaks[own, : len(ahead)] = len(ahead), ahead
    # A break is taken on the way home if that lasts until its latest start.
    end.opens, rests = time, owed(rest.timing.breaks[own, : len(ahead)], time)
    rests["due"] -= 2 * TIME_TOLERANCE
    home = Timetable(visits[2:], rests, kind, traffic).driven().visits[0].start
    kind.ends = max(kind.ends, home if end.distance < NO_LIMIT else time)
