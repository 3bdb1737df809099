from typing import NamedTuple, cast

import numpy as np

from hedgeroute_shared.declarations import declared
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_workers.compiled import Flags, Floats, Records, records
from hedgeroute_workers.network.commutes import add_commutes
from hedgeroute_workers.network.goods import Goods, build_goods
from hedgeroute_workers.network.legs import Roads, build_roads
from hedgeroute_workers.network.pins import Pins, build_pins
from hedgeroute_workers.network.round_trips import Detours, build_detours
from hedgeroute_workers.network.timing import Timing, build_timing
from hedgeroute_workers.network.traffic import build_traffic

# No day adds up to this, unless it has a leg without a road. So the search drives none.
NO_LIMIT = NO_ROAD / 1e6
LIMIT_KEYS = [key for key, each in declared(VehicleType).items() if each.feature == "limit"]

PLACE = np.dtype(
    [
        ("opens", "f8"),
        ("closes", "f8"),
        ("service", "f8"),  # on average, if it is passed by when it wants nothing
        ("whole_service", "f8"),
        ("chance", "f8"),  # that it is not passed by
        ("release", "f8"),
        ("skip_cost", "f8"),  # infinite for a customer who must be served
    ]
)
VEHICLE = np.dtype(
    [
        ("count", "i8"),
        ("fixed_cost", "f8"),
        ("rate", "f8"),
        ("depot", "i8"),
        ("returns", "i8"),
        ("end_depot", "i8"),
        ("reloads_elsewhere", "i8"),  # whether it has refills_at, whose hours then count on detours
        ("detour_row", "i8"),
        ("starts", "f8"),  # the part of its shift that its depot's hours allow
        ("ends", "f8"),
        ("max_minutes", "f8"),
        *((key, "f8") for key in LIMIT_KEYS),
        ("breaks", "i8"),  # how many
        ("minute_cost", "f8"),
        ("pace", "f8"),  # the factor on its driving times
        # The way from its driver's home is already in its fixed cost, its start and its limits.
        ("home", "i8"),  # its depot, if it has no other
        ("commute_distance", "f8"),
        ("commute_minutes", "f8"),
        # A vehicle that is under way is a type of its own, after those of the instance.
        ("copy_of", "i8"),  # the instance's type that it is, or is a copy of
        ("left_depot", "f8"),  # goods that are released later are not on its first trip
        ("bound_for", "i8"),  # the depot that it has set off to; or -1
    ]
)


class Past(NamedTuple):
    """Holds the part of a vehicle's day that can no longer change, up to and including a stop."""

    trips: tuple[tuple[int, ...], ...]
    visits: Records
    rests: Records  # all that the day may owe
    reported: int  # so many of the visits are known to have been made
    is_homebound: bool  # whether it has left that stop for the depot
    now: float  # no further loading starts sooner
    is_guess: bool  # whether by its plan it would have reported more

    @property
    def ready(self) -> float:
        return float(self.visits[-1].leaves)

    @property
    def rested(self) -> int:
        return int((self.rests["start"] < self.ready).sum())


class Network(NamedTuple):
    roads: Roads
    places: Records
    fleet: Records
    orders: Floats  # places × measures: the mean demand, and then any pickups
    capacities: Floats  # vehicle types × the same
    goods: Goods
    allowed: Flags  # places × vehicle types: by skills, bans, pins and the roads from its depot
    pins: Pins
    reload_depots: Flags  # the instance's vehicle types × depots
    detours: Detours
    has_clock: bool
    timing: Timing
    is_scheduled: bool  # whether it has more than plain hours
    late_cost: float
    finish_by_close: bool  # each window then closes sooner, by the mean time of its service
    skips_absent: bool
    pasts: dict[int, Past]  # by vehicle type, for the vehicles that are under way

    @property
    def depots(self) -> int:
        return len(self.reload_depots.T)

    @property
    def has_pickups(self) -> bool:
        """Return whether there are pickups as well as deliveries."""
        return bool(self.orders.shape[1] > self.goods.measures)

    @property
    def types(self) -> int:
        """Count the fleet's types that are the instance's own."""
        return len(self.fleet) - len(self.pasts)

    @property
    def for_kernels(self) -> "Network":
        """Return a copy without the field that Numba has no type for."""
        return self._replace(pasts=cast(dict[int, Past], ()))

    def among(self, places: list[int]) -> "Network":
        """Return the network of these places, in this order. They must start with the depots."""
        number, timing = {place: at for at, place in enumerate(places)}, self.timing
        pairs = [(number[a], number[b]) for a, b in self.pins.pairs if {a, b} <= number.keys()]
        return self._replace(
            roads=self.roads.among(places),
            places=self.places[places],
            orders=self.orders[places],
            allowed=self.allowed[places],
            pins=self.pins._replace(positions=self.pins.positions[places]).with_pairs(pairs),
            goods=self.goods.among(places),
            detours=self.detours.among(places),
            timing=timing._replace(
                windows=timing.windows[places], traffic=timing.traffic.among(places)
            ),
        )

    def is_broken(self, kind: int) -> bool:
        return kind in self.pasts and not self.fleet[kind].count

    def vehicle_for(self, kind: int, first_stop: int) -> int:
        """Return the type that drives a day, which is the vehicle's own if it is under way."""
        own = (own for own, past in self.pasts.items() if past.trips[0][0] == first_stop)
        return next(own, kind)


def build_network(
    instance: Instance, orders: Floats, slowness: float = 1.0, roads: Roads | None = None
) -> Network:
    """Build the network. The days of a period share their `roads`, which are the bulk of it."""
    roads, places = roads or build_roads(instance), _places(instance)
    roads = roads if slowness == 1 else roads.slower_by(slowness)
    depots, fleet = range(len(instance.depots_by_id)), _fleet(instance)
    ids = instance.depots_by_id
    reload_depots = np.array(
        [[id in instance.reload_depots(v) for id in ids] for v in instance.vehicles]
    )
    detours = build_detours(roads, places, fleet, reload_depots, is_complete=instance.roads)
    reachable: Flags = np.all(
        detours.distances[[fleet["depot"], fleet["detour_row"]]] < NO_ROAD, axis=0
    ).T
    reachable[depots] = True
    is_open = (places["opens"] <= places["closes"])[:, None]
    keys, traffic = instance.amount_keys, build_traffic(instance, roads, places, fleet)
    add_commutes(instance, roads, traffic, fleet)
    reachable[:, fleet["commute_distance"] >= NO_ROAD] = False
    capacities = [[in_measure(each.capacity, m) for _, m in keys] for each in instance.vehicles]
    return Network(
        roads=roads,
        places=places,
        fleet=fleet,
        orders=np.ascontiguousarray(orders),
        capacities=np.array(capacities, dtype=float),
        allowed=_allowed(instance) & reachable & is_open,
        pins=build_pins(instance),
        goods=build_goods(instance),
        reload_depots=reload_depots,
        detours=detours,
        has_clock=instance.has_clock,
        timing=build_timing(instance, places, len(LIMIT_KEYS), traffic),
        is_scheduled=instance.is_scheduled,
        late_cost=float(instance.late_cost or 0),
        finish_by_close=instance.finish_by_close,
        skips_absent=instance.skip_absent,
        pasts={},
    )


def _places(instance: Instance) -> Records:
    given, depots = instance.places, len(instance.depots_by_id)
    places = records(len(given), PLACE)
    places["opens"] = [place.opens or 0 for place in given]
    places["closes"] = [_or_never(place.closes) for place in given]
    # These run from the first opening to the last closing. The schedule deals with any gaps.
    hours = list(map(instance.start_windows, instance.customers))
    places["opens"][depots:] = [each[0][0] for each in hours]
    places["closes"][depots:] = [each[-1][1] for each in hours]
    places["service"] = places["whole_service"] = [place.service_minutes or 0 for place in given]
    places["chance"] = 1
    places["release"][depots:] = [each.release or 0 for each in instance.customers]
    places["skip_cost"][depots:] = [_or_never(each.skip_cost) for each in instance.customers]
    return places


def _fleet(instance: Instance) -> Records:
    customers, depots = len(instance.customers), instance.depots_by_id
    fleet = records(len(instance.vehicles), VEHICLE)
    fleet["copy_of"], fleet["left_depot"] = np.arange(len(fleet)), np.inf
    fleet["bound_for"] = -1
    for kind, vehicle in zip(fleet, instance.vehicles, strict=True):
        kind.count = customers if vehicle.count is None else min(vehicle.count, customers)
        kind.fixed_cost, kind.rate = vehicle.fixed_cost, vehicle.cost_per_distance
        kind.depot, kind.returns = list(depots).index(instance.depot_of(vehicle)), vehicle.returns

        depot = depots[instance.depot_of(vehicle)]
        kind.end_depot = list(depots).index(instance.end_of(vehicle))
        kind.reloads_elsewhere = bool(vehicle.refills_at)
        back_by = depots[instance.end_of(vehicle)].closes if vehicle.returns else None
        kind.starts = max(vehicle.shift_start or 0, depot.opens or 0)
        kind.ends = min(_or_never(vehicle.shift_end), _or_never(back_by))
        kind.max_minutes = _or_never(vehicle.max_minutes)

        kind.breaks, kind.minute_cost = len(vehicle.breaks), vehicle.cost_per_hour / 60
        kind.pace = 1 / vehicle.speed_factor
        kind.home = list(depots).index(vehicle.starts_at) if vehicle.starts_at else kind.depot

        for key in LIMIT_KEYS:
            kind[key] = NO_LIMIT if (most := getattr(vehicle, key)) is None else most
    return fleet


def _allowed(instance: Instance) -> Flags:
    allowed = np.ones((len(instance.places), len(instance.vehicles)), bool)
    for place, customer in enumerate(instance.customers, start=len(instance.depots_by_id)):
        if customer.skills or customer.banned_vehicles or customer.vehicle or customer.depot:
            allowed[place] = [instance.may_serve(each, customer) for each in instance.vehicles]
    return allowed


def _or_never(limit: float | None) -> float:
    return np.inf if limit is None else limit
