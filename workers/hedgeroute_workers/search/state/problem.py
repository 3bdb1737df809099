from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.compiled import (
    Flags,
    Floats,
    Int32s,
    Integers,
    Records,
    aligned_zeros,
    records,
)
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.network.legs import Roads, nearest_customers
from hedgeroute_workers.network.model import LIMIT_KEYS, NO_LIMIT, Network
from hedgeroute_workers.network.timing import Timing
from hedgeroute_workers.network.traffic import at_fastest
from hedgeroute_workers.search.state.balance import Balance
from hedgeroute_workers.search.state.refunds import refunds_of
from hedgeroute_workers.search.state.stock import Stock, build_stock
from hedgeroute_workers.search.state.ties import Ties, build_ties
from hedgeroute_workers.search.summaries import access, length
from hedgeroute_workers.search.summaries.load import LOAD

NEIGHBOURS = 64
_NEARBY, _NEARBY_WITH_HOURS = 12, 20
# Loads are in units of the largest capacity, so this is the most that any vehicle holds.
FULL = 1 + LOAD_TOLERANCE
# Scenario loads are whole numbers of grains, so that sums are exact on every processor and a
# removal undoes an insertion. The largest vehicle holds this many.
_GRAINS = 2**19
_LARGEST_DRAW = 1024 * _GRAINS
# Lost sales are priced, so this only spares the search from trying trips that are far too full.
_SPARE_LOADS = 1.3

TRAITS = np.dtype(
    [
        ("barred_low", "i8"),
        ("barred_high", "i8"),
        ("bulk", "f8"),  # its mean order, in the measure of which it takes the most
        ("round_trip", "f8"),  # from the nearest depot
        ("oversize", "i8"),  # whether it may ride alone on a vehicle that its order overflows
        ("home", "i8"),  # the slot of the route that it was given on, or 0
        ("weight", "i8"),  # the changes that moving it counts as: 1, or more than are ever allowed
    ]
)
GIVEN = np.dtype(
    [
        ("vehicle", "i8"),
        ("sibling", "i8"),  # the slots of one vehicle's given trips form a ring
        ("group", "i8"),  # a move between two slots of one group is no change
    ]
)
CAPACITY = np.dtype([("capacity", "f8"), ("per_grain", "f8")])
LIMIT = np.dtype(
    [
        ("total", "f8"),  # on the sum of the routes' risks
        ("per_route", "f8"),  # what each route adds to that
        ("on_cost", "i8"),  # whether the total is a budget instead, within which risk is minimised
        ("price", "f8"),  # of risk; each annealing goes on from where the last one left it
        ("highest_price", "f8"),
        # Once risk costs this much, a route is credited with the risk that it adds to the total.
        ("price_for_credit", "f8"),
        ("credit", "f8"),  # 0 until then
    ]
)


class Caution(NamedTuple):
    margin: float  # the sds of its load that a route must keep free
    weight: float  # the weight of detour costs in the objective


class Ruins(NamedTuple):
    mean_removed: float
    longest_string: float
    reshape_rate: float  # of the iterations
    ruin_after_reshape_rate: float


# The first two figures are about SISR's. Small ruins are quicker, and a good plan accepts more of
# them. Theirs come from a regression over runs of equal time, on 200 to 300 customers.
USUAL_RUINS = Ruins(11.0, 10.0, reshape_rate=0.3, ruin_after_reshape_rate=0.5)
SMALL_RUINS = Ruins(6.0, 5.0, reshape_rate=0.55, ruin_after_reshape_rate=0.75)


class Problem(NamedTuple):
    network: Network  # for the walk. The limits below may be eased, and its own never are
    roads: Roads  # with the least time that each leg can take, so that summaries rule out no more
    places: Records
    traits: Records  # by place
    depots: int  # so many of the first places
    fleet: Records
    orders: Records  # places × measures, with any pickups as further measures
    capacities: Records  # vehicle types × measures
    refunds: Records  # by vehicle type
    stock: Stock
    detours: Floats  # rows × places
    neighbours: Integers
    nearby: int  # the routes of so many of those are always tried for a customer
    ties: Ties
    scenarios: Int32s  # by place, each measure's in turn, in grains; empty if detours are free
    scenario_count: int
    caution: Caution
    least_rate: float  # the lowest cost for a unit of distance
    # These flags say what the instance has, so that the search spends no time on the rest.
    plain_orders: bool  # one measure, and no skills, bans, release times, pasts or homes
    timed: bool
    multi_trip: bool
    reloads_elsewhere: bool
    has_pickups: bool
    estimated: bool  # whether running short is priced from the loads' sums, and not on scenarios
    order_matters: bool  # whether that estimate depends on the order of stops
    optional: bool
    passes_by: bool  # whether what that saves is counted
    pinned: bool  # whether the order of any stops is pinned
    may_run_short: bool  # at mean demand
    has_other_limits: bool  # whether any limit has no summary
    irregular: bool  # whether such limits, split hours, breaks or traffic call for the walk
    scheduled: bool  # whether it is irregular, or time or lateness has a cost
    timing: Timing
    late_price: float
    types: int  # the fleet's first types, which routes may choose among
    under_way: int  # the others, one vehicle each
    fullest: float  # the most that any vehicle may be planned to hold, in the first measure
    limit: Records  # one row, which the problems of one search share
    # This has the type of each given route with eased limits. Those are the fleet's last rows.
    eased_types: Integers
    given: Records  # by slot, up to the last given route's
    # Where sales are lost and no margin is kept, a trip's mean demand may be so many loads.
    overload: float = 1.0
    ruins: Ruins = USUAL_RUINS
    moves_strings: bool = False  # whether the removed are mostly put back neighbour by neighbour
    refunding: bool = False
    risk_priced: bool = False
    given_routes: int = 0
    max_changes: int = 0
    change_cost: float = 0.0
    balanced: bool = False
    balance: Balance = Balance()


# A plain problem has these values, and its search is compiled without the code for any others.
PLAIN = {
    "timed": False,
    "multi_trip": False,
    "reloads_elsewhere": False,
    "has_pickups": False,
    "estimated": False,
    "order_matters": False,
    "optional": False,
    "passes_by": False,
    "pinned": False,
    "may_run_short": False,
    "has_other_limits": False,
    "irregular": False,
    "scheduled": False,
    "balanced": False,
    "under_way": 0,
    "given_routes": 0,
}


def is_plain(problem: Problem) -> bool:
    return all(getattr(problem, field) == value for field, value in PLAIN.items())


def pose(
    network: Network, demand: Demand, caution: Caution, neighbours: Integers | None = None
) -> Problem:
    """Build the problem, as yet without scenarios.

    After the places', the demand may have further rows: a period's other amounts for them.
    """
    places, fleet, unit = network.places, network.fleet, network.capacities.max(axis=0)

    # The amounts are rounded, so that ties fall the same way in every unit of demand.
    orders = records(demand.mean.shape, LOAD)
    orders["amount"] = np.round(demand.mean / unit, 13)
    orders["own_variance"] = demand.own_variance / unit**2
    orders["shared_sd"] = demand.shared_sd / unit
    capacities = records(network.capacities.shape, CAPACITY)
    capacities["capacity"] = network.capacities / unit * FULL
    capacities["per_grain"] = 1 / np.maximum(_in_grains(network.capacities / unit), 1)

    traits = records(len(places), TRAITS)
    own_types, amounts = len(network.reload_depots), orders["amount"][: len(places)]
    traits["barred_low"], traits["barred_high"] = access.pack(network.allowed[:, :own_types])
    traits["weight"] = 1
    traits["bulk"] = amounts.max(axis=1)
    traits["round_trip"] = network.detours.distances.min(axis=0)
    held: Flags = (amounts[:, None] <= capacities["capacity"]).all(axis=2)
    traits["oversize"] = ~(held & network.allowed & (fleet["count"] > 0)).any(axis=1)

    limits = np.concatenate([places["closes"], fleet["ends"], fleet["max_minutes"]])
    is_restricted = network.pasts or places["release"].any() or not network.allowed.all()
    others = any((fleet[key] < NO_LIMIT).any() for key in LIMIT_KEYS if key not in length.KEYS)
    irregular = bool(others or network.timing.windows.shape[1] > 1 or fleet["breaks"].any())
    irregular |= bool(len(network.timing.traffic.least) and np.isfinite(limits).any())
    goods = network.goods
    if neighbours is None:
        neighbours = nearest_customers(network.roads, network.depots, NEIGHBOURS)
    problem = Problem(
        network=network.for_kernels,
        roads=at_fastest(network.roads, network.timing.traffic),
        places=places,
        traits=traits,
        depots=network.depots,
        fleet=fleet,
        orders=orders,
        capacities=capacities,
        refunds=refunds_of(fleet, (network.capacities / unit).mean(axis=1)[: network.types]),
        stock=build_stock(network, demand),
        detours=network.detours.distances,
        neighbours=neighbours,
        nearby=_NEARBY_WITH_HOURS if np.isfinite(limits).any() else _NEARBY,
        ties=build_ties(network),
        pinned=bool(network.pins.positions.any() or len(network.pins.pairs)),
        scenarios=np.zeros((len(places), 0), np.int32),
        scenario_count=0,
        caution=caution,
        least_rate=float(fleet["rate"].min()),
        plain_orders=bool(len(unit) == 1 and not is_restricted),
        timed=bool(np.isfinite(limits).any()),
        may_run_short=bool(traits["oversize"][network.depots :].any()),
        has_other_limits=others,
        irregular=irregular,
        scheduled=irregular or bool(fleet["minute_cost"].any()),
        timing=network.timing,
        late_price=0.0,
        types=network.types,
        under_way=len(network.pasts),
        fullest=FULL,
        limit=records(1, LIMIT),
        eased_types=np.zeros(0, np.int64),
        given=records(1, GIVEN),
        multi_trip=bool((fleet["max_trips"] > 1).any()),
        optional=bool(np.isfinite(places["skip_cost"][network.depots :]).any()),
        passes_by=bool(caution.weight and (places["chance"] < 1).any()),
        reloads_elsewhere=bool((fleet["reloads_elsewhere"] & (fleet["max_trips"] > 1)).any()),
        has_pickups=network.has_pickups,
        estimated=False,
        order_matters=False,
    )
    if goods.loses_sales and caution.weight:
        room = (fleet["count"] * fleet["max_trips"].clip(max=len(places))) @ capacities["capacity"]
        needed = (amounts.sum(axis=0) / np.maximum(room, 1e-9))[: goods.measures].max()
        problem = with_overload(problem, _SPARE_LOADS * max(float(needed), 1.0))
    leaves_full = not (goods.loses_sales or network.has_pickups)
    return problem if leaves_full else with_estimates(problem, network, demand)


def with_overload(problem: Problem, loads: float) -> Problem:
    return problem._replace(overload=loads, fullest=max(problem.fullest, loads * FULL))


def with_estimates(problem: Problem, network: Network, demand: Demand) -> Problem:
    """Price shortage from distributions, as scenarios only count the refills of a full vehicle."""
    goods = network.goods
    has_one_price = goods.loses_sales and not np.ptp(goods.shortage_costs)
    return _with_skews(problem, network, demand)._replace(
        estimated=True, order_matters=network.has_pickups or not has_one_price
    )


def with_scenarios(problem: Problem, network: Network, sample: Sample) -> Problem:
    unit = network.capacities.max(axis=0)[:, None]
    scenarios = aligned_zeros(len(problem.orders), len(unit) * sample.count)
    for place, row in enumerate(scenarios):
        row[:] = _in_grains(sample.of(place) / unit).ravel()
    return problem._replace(scenarios=scenarios, scenario_count=sample.count)


def with_refunds(problem: Problem) -> Problem:
    refunds = problem.refunds
    return problem._replace(refunding=bool(refunds["fixed_cost"].any() or refunds["rate"].any()))


def with_late_price(problem: Problem, price: float) -> Problem:
    return problem._replace(late_price=price, scheduled=problem.scheduled or price > 0)


def with_priced_risk(problem: Problem, network: Network, demand: Demand) -> Problem:
    return _with_skews(problem, network, demand)._replace(risk_priced=True)


def _with_skews(problem: Problem, network: Network, demand: Demand) -> Problem:
    orders = problem.orders.copy()
    orders["third_moment"] = demand.third_moment / network.capacities.max(axis=0) ** 3
    return problem._replace(orders=orders)


def with_any_vehicle_for(problem: Problem, customers: list[int]) -> Problem:
    """Let these customers ride alone on vehicles that are too small, with repeated trips."""
    traits = problem.traits.copy()
    traits["oversize"][customers] = True
    return problem._replace(traits=traits, may_run_short=True)


def _in_grains(loads: Floats) -> Floats:
    # This rounds down, so that orders which fill a vehicle exactly still fit.
    return np.minimum(np.floor(loads * _GRAINS + 1e-6), _LARGEST_DRAW)
