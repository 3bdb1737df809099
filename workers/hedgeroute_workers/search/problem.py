"""What the search is asked to solve, in the units that it works in."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.compiled import Floats, Int32s, Integers, Records, aligned_zeros, records
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Days
from hedgeroute_workers.network import Network
from hedgeroute_workers.roads import Roads, nearest_customers

NEIGHBOURS = 64
# Loads are in units of the largest capacity, so this is the most that any vehicle holds.
FULL = 1 + LOAD_TOLERANCE
# Scenario loads are whole numbers of grains, so that sums are exact on every processor and a
# removal undoes an insertion. The largest vehicle holds this many.
_GRAINS = 2**19
_LARGEST_DRAW = 1024 * _GRAINS

ORDER = np.dtype([("load", "f8"), ("own_variance", "f8"), ("shared_sd", "f8")])
HOLD = np.dtype([("capacity", "f8"), ("per_grain", "f8")])


class Caution(NamedTuple):
    """What ω asks of the search."""

    margin: float  # the sds of its load that a route must keep free
    weight: float  # the weight of detour costs in the objective


class Problem(NamedTuple):
    roads: Roads
    places: Records
    fleet: Records
    timed: bool
    orders: Records  # by place
    holds: Records  # by vehicle type
    neighbours: Integers
    scenarios: Int32s  # places × scenarios, in grains; no columns when detours are not priced
    caution: Caution
    least_rate: float  # the lowest cost for a unit of distance


def pose(network: Network, demand: Demand, caution: Caution) -> Problem:
    """The problem, as yet without scenarios."""
    places, fleet = network.places, network.fleet
    unit = fleet["capacity"].max()

    # Rounded, so that ties fall the same way in every unit of demand.
    orders = records(len(places), ORDER)
    orders["load"] = np.round(demand.mean / unit, 13)
    orders["own_variance"] = demand.own_variance / unit**2
    orders["shared_sd"] = demand.shared_sd / unit
    holds = records(len(fleet), HOLD)
    holds["capacity"] = fleet["capacity"] / unit * FULL
    holds["per_grain"] = 1 / np.maximum(_in_grains(fleet["capacity"] / unit), 1)

    limits = np.concatenate([places["closes"][1:], fleet["ends"], fleet["max_minutes"]])
    return Problem(
        roads=network.roads,
        places=places,
        fleet=fleet,
        timed=bool(np.isfinite(limits).any()),
        orders=orders,
        holds=holds,
        neighbours=nearest_customers(network.roads, NEIGHBOURS),
        scenarios=np.zeros((len(places), 0), np.int32),
        caution=caution,
        least_rate=float(fleet["rate"].min()),
    )


def with_scenarios(problem: Problem, days: Days) -> Problem:
    unit = problem.fleet["capacity"].max()
    scenarios = aligned_zeros(len(problem.places), days.count)
    for place, row in enumerate(scenarios):
        row[:] = _in_grains(days.of(place) / unit)
    return problem._replace(scenarios=scenarios)


def _in_grains(loads: Floats) -> Floats:
    # Rounded down, so that orders which fill a vehicle exactly still fit.
    return np.minimum(np.floor(loads * _GRAINS + 1e-6), _LARGEST_DRAW)
