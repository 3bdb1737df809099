"""Estimates what knowing a customer's order would save in loads and routes."""

from collections.abc import Iterator

import numpy as np

from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import new_rng
from hedgeroute_workers.search.state.problem import Caution, Problem, pose, with_estimates
from hedgeroute_workers.search.strategies.annealing import Annealing

_NAMED, _TRIED = 5, 10
# An order is tried at the nodes of Gauss-Hermite quadrature.
_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_ITERATIONS = 200
_LEAST_SAVING = 1e-5  # of the plan's cost


def worth_asking(
    task: Task, network: Network, demand: Demand, tours: list[Tour], checkpoint: Checkpoint
) -> list[tuple[int, float]]:
    """Return places with their savings, largest first. Detours are estimated, to avoid noise."""
    problem = with_estimates(pose(network, demand, Caution(0.0, 1.0)), network, demand)
    rng, savings = new_rng(task.options.seed, task.omega), dict[int, float]()
    costs = Annealing(problem, tours, rng, as_given=True).shortage_costs
    is_loaded_for = network.has_pickups or network.goods.leftover_cost
    for place in _most_informative(problem, tours, costs):
        checkpoint(0)
        # What can be gained without knowing the order is gained first.
        before = Annealing(problem, tours, rng).descend_near(place, 2 * _ITERATIONS)
        saving = 0.0
        for weight, known in _given_order(problem, demand, network, place):
            kept = Annealing(known, before.tours, rng, as_given=True).best
            found = Annealing(known, before.tours, rng).descend_near(place, _ITERATIONS)
            cost = min(kept, found).cost if found.unserved == kept.unserved else kept.cost
            saving += weight * ((before if is_loaded_for else kept).cost - cost)
        if saving > _LEAST_SAVING * before.cost:
            savings[place] = float(f"{saving:.3g}")
    return sorted(savings.items(), key=lambda each: -each[1])[:_NAMED]


def _most_informative(problem: Problem, tours: list[Tour], costs: Floats) -> list[int]:
    """Rank customers by the share of each route's variance that they explain, times its cost."""
    own, shared = (problem.orders[key] for key in ("own_variance", "shared_sd"))
    trips = [list(trip) for tour in tours for trip in tour.trips]
    variances = [own[trip].sum(axis=0) + shared[trip].sum(axis=0) ** 2 + 1e-18 for trip in trips]
    of_swing = sum(
        cost * shared[trip].sum(axis=0) ** 2 / variance
        for trip, variance, cost in zip(trips, variances, costs[1:], strict=False)
    )
    merit = (shared**2 / (own + shared**2 + 1e-18) * of_swing).sum(axis=1)
    for trip, variance, cost in zip(trips, variances, costs[1:], strict=False):
        merit[trip] += (cost + 1e-9) * ((own[trip] + shared[trip] ** 2) / variance).sum(axis=1)
    served = {place for trip in trips for place in trip if (own[place] + shared[place]).any()}
    return sorted(served, key=lambda place: (-merit[place], place))[:_TRIED]


def _given_order(
    problem: Problem, demand: Demand, network: Network, place: int
) -> Iterator[tuple[float, Problem]]:
    """Yield a weight and a problem for each size of the order, with what it tells of the swing."""
    measures, unit = network.goods.measures, network.capacities.max(axis=0)
    telling = float(demand.swing[place, :measures].max())
    sizes = np.array([each.places[place].at(_SCORES) for each in demand.measures[:measures]]).T
    weights = _WEIGHTS / _WEIGHTS.sum()
    sizes *= demand.mean[place, :measures] / np.maximum(weights @ sizes, 1e-300)
    for score, weight, size in zip(_SCORES, weights, sizes / unit[:measures], strict=True):
        orders, gains = problem.orders.copy(), problem.stock.gains.copy()
        for loads in (orders, gains):
            loads["amount"] += loads["shared_sd"] * telling * score
            loads["shared_sd"] *= np.sqrt(1 - telling**2)
        orders["amount"] = np.maximum(orders["amount"], 0)
        orders[place, :measures] = [(amount, 0, 0, 0) for amount in size]
        if len(gains):
            gains[place] = orders[place, measures:]
            gains["amount"][place] -= size
        stock = problem.stock._replace(gains=gains)
        yield float(weight), problem._replace(orders=orders, stock=stock)
