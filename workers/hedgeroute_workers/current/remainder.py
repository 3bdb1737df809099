"""What is left of a day, as a smaller problem with places of its own numbering.

Of each vehicle's served stops only the last remains. It stands for them all: its order is what the
vehicle has handed over, and it opens and closes at the moment when the vehicle can go on.
"""

from itertools import count

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record
from hedgeroute_workers.current.routes import GivenDay
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.network.legs import Roads, distances_along, minutes_along
from hedgeroute_workers.network.model import LONGEST_DAY, Network
from hedgeroute_workers.network.visits import Past


class Remainder:
    def __init__(self, network: Network, demand: Demand, days: list[GivenDay]) -> None:
        # The days in the whole network's terms, those that are under way first.
        self.given = sorted(
            (
                day.tour._replace(vehicle=network.vehicle_for(day.tour.vehicle, day.tour.stops[0]))
                for day in days
                if day.tour.trips
            ),
            key=lambda tour: tour.vehicle not in network.pasts,
        )
        pasts = {own: past for own, past in network.pasts.items() if network.fleet[own].count}
        self.ended = [t for t in self.given if t.vehicle in network.pasts.keys() - pasts.keys()]
        self.given = [tour for tour in self.given if tour not in self.ended]
        served = {stop for past in network.pasts.values() for trip in past.trips for stop in trip}
        self.customers = [p for p in range(network.depots, len(network.places)) if p not in served]

        last_stops = {past.last_stop: past.used for past in pasts.values()}
        self.places = [*range(network.depots), *last_stops, *self.customers]
        self.kinds = [*range(network.types), *pasts]
        self.network = _cut(network, self.places, self.kinds, pasts) if served else network
        self.demand = demand.with_certain(last_stops).among(self.places)
        self._pasts = pasts
        self.tours, self.names = self._in_slots()

    def _in_slots(self) -> tuple[list[Tour], dict[int, str | None]]:
        """The given tours from now on, and the name of each slot's route."""
        number = {place: at for at, place in enumerate(self.places)}
        under_way, others = count(1), count(len(self._pasts) + 1)
        tours, names = [], dict[int, str | None]()
        for tour in self.given:
            past = self._pasts.get(tour.vehicle)
            first = len(past.trips) - 1 if past else 0
            trips = [tuple(number[s] for s in trip if s in number) for trip in tour.trips[first:]]
            slots = [next(under_way if past and not at else others) for at in range(len(trips))]
            names |= zip(slots, tour.names[first:], strict=True)
            tours.append(Tour(self.kinds.index(tour.vehicle), tuple(trips), slots=tuple(slots)))
        return tours, names

    def whole_days(self, tours: list[Tour]) -> list[Tour]:
        """Back in the whole network's terms, with the past put before them."""
        given, days = {tour.vehicle: tour for tour in self.given}, list(self.ended)
        for tour in tours:
            kind = self.kinds[tour.vehicle]
            trips = [tuple(self.places[stop] for stop in trip) for trip in tour.trips]
            names = [self.names.get(slot) for slot in tour.slots]
            if past := self._pasts.get(kind):
                trips[:1] = [*past.trips[:-1], past.trips[-1] + trips[0][1:]]
                names[:1] = given[kind].names[: len(past.trips)]
                tour = tour._replace(number=given[kind].number)
            days.append(tour._replace(vehicle=kind, trips=tuple(trips), names=tuple(names)))
        return days


def _cut(network: Network, kept: list[int], kinds: list[int], pasts: dict[int, Past]) -> Network:
    last_stops = slice(network.depots, network.depots + len(pasts))
    roads = _roads_among(network.roads, kept, network.depots, last_stops)
    places, fleet = network.places[kept], network.fleet[kinds]
    windows, breaks = network.timing.windows[kept], network.timing.breaks[kinds]
    allowed = network.allowed[kept][:, kinds]
    allowed[last_stops] = True
    for at, past in enumerate(pasts.values()):
        place, own = network.depots + at, network.types + at
        kind, way_out = fleet[own], ([fleet[own].depot], [place])
        driven = _driven(network.roads, kind, past) - distances_along(roads, *way_out)[0]
        earliest = kind.starts + places[kind.depot].service + minutes_along(roads, *way_out)[0]
        time = max(past.goes_on, earliest)
        places[place], windows[place, 0] = (time, time, 0, 0, np.inf), time
        _leave_room_to_end(kind, breaks[own], roads, place, time, past, driven)
    return network._replace(
        roads=roads,
        places=places,
        fleet=fleet,
        capacities=network.capacities[kinds],
        allowed=allowed,
        detours=np.ascontiguousarray(network.detours[:, kept]),
        detour_minutes=np.ascontiguousarray(network.detour_minutes[:, kept]),
        timing=network.timing._replace(windows=windows, breaks=breaks),
        pasts=dict(enumerate(pasts.values(), network.types)),
    )


def _roads_among(roads: Roads, kept: list[int], depots: int, last_stops: slice) -> Roads:
    """The way to a last stop is behind, and need not have been a road from the depot."""
    distances, durations = (
        table[np.ix_(kept, kept)] if len(table) else table
        for table in (roads.distances, roads.durations)
    )
    distances[:depots, last_stops] = durations[:depots, last_stops] = 0
    return roads._replace(
        distances=distances, durations=durations, points=roads.points[kept], symmetric=False
    )


def _driven(roads: Roads, kind: Record, past: Past) -> float:
    path = [place for trip in past.trips for place in (kind.depot, *trip)]
    return float(distances_along(roads, path[:-1], path[1:]).sum())


def _leave_room_to_end(
    kind: Record, breaks: Record, roads: Roads, place: int, time: float, past: Past, driven: float
) -> None:
    """Take the past off the day's limits. Whatever they say, the vehicle can still go home."""
    path = [kind.depot, place, kind.depot][: 2 + kind.returns]
    kind.max_trips = max(kind.max_trips - len(past.trips) + 1, 1)
    kind.max_stops = max(kind.max_stops - sum(map(len, past.trips)) + 1, 1)
    least = distances_along(roads, path[:-1], path[1:]).sum()
    kind.max_distance = max(kind.max_distance - driven, min(least, LONGEST_DAY))
    home = time + minutes_along(roads, [place], path[-1:])[0]
    for _, latest, minutes in breaks[: kind.breaks].tolist():
        home += minutes * (latest <= home + TIME_TOLERANCE)
    kind.ends = max(kind.ends, home if least < LONGEST_DAY else time)
