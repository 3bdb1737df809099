"""Crosses plans: where two serve a group of customers on routes of their own, the cheaper wins.

It is the partition crossover of Whitley, Hains and Howe (2009), over vehicles' days.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats, Integers
from hedgeroute_workers.randomness import Rng
from hedgeroute_workers.search.state.plan import in_use
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.strategies.annealing import Annealing, Solution

_MISSED = 1e30  # the cost of a customer who must be served, and is not
_LEAST_GAIN = 1e-9  # of a group's cost
# These shares of the price of risk are tried, as the whole often gives too safe a child.
_PRICE_SHARES = (1.0, 0.7, 0.4, 0.0)


class Priced(NamedTuple):
    tours: list[Tour]
    firsts: Integers  # by place: the first stop of the day that serves it, or else itself
    costs: Floats  # (cost, risk) × places: of the day that each starts, or of leaving it out


def crossed(problem: Problem, plans: Iterable[list[Tour]], rng: Rng) -> Solution:
    """Cross the plans into one that is no worse than the best of them."""
    judged = sorted((_priced(problem, tours, rng) for tours in plans), key=lambda each: each[0])
    found = [judged[0][0]]
    for price in {share * problem.limit[0].price for share in _PRICE_SHARES}:
        child = judged[0][1]
        # This goes round twice, as one exchange changes the groups of the next.
        for _, other in judged[1:] * 2:
            child = _cross(problem, child, other, price)
        found.append(Annealing(problem, child.tours, rng).best)
    return min(found)


def _priced(problem: Problem, tours: list[Tour], rng: Rng) -> tuple[Solution, Priced]:
    annealing = Annealing(problem, tours, rng)
    solution, by_slot = annealing.best, np.array([annealing.route_costs, annealing.route_risks])
    firsts, costs = np.arange(len(problem.places)), np.zeros((2, len(problem.places)))
    costs[0] = np.minimum(problem.places["skip_cost"], _MISSED)
    for tour in solution.tours:
        stops = tour.stops
        firsts[stops], costs[0, stops] = stops[0], 0
        costs[:, stops[0]] = by_slot[:, list(tour.slots)].sum(axis=1)
    return solution, Priced(solution.tours, firsts, costs)


def _cross(problem: Problem, plan: Priced, other: Priced, price: float) -> Priced:
    groups = _groups(plan.firsts, other.firsts, problem.network.pins.pairs)
    cost, risk = plan.costs - other.costs
    least = _LEAST_GAIN * np.bincount(groups, plan.costs[0] * (plan.costs[0] < _MISSED))
    gains = np.bincount(groups, cost + price * risk) - least
    if not (gains > 0).any():
        return plan
    inside = np.isin(groups, _affordable(problem, plan, other, groups, gains))
    tours = [tour for tour in plan.tours if not inside[tour.trips[0][0]]]
    tours += [tour for tour in other.tours if inside[tour.trips[0][0]]]
    firsts = np.where(inside, other.firsts, plan.firsts)
    return Priced(tours, firsts, np.where(inside, other.costs, plan.costs))


def _affordable(
    problem: Problem, plan: Priced, other: Priced, groups: Integers, gains: Floats
) -> list[int]:
    """Pick the groups to exchange. One that needs more vehicles may go with one that frees them."""
    needs = np.zeros((len(gains), len(problem.fleet)), np.int64)
    for sign, tours in ((-1, plan.tours), (1, other.tours)):
        for tour in tours:
            needs[groups[tour.trips[0][0]], tour.vehicle] += sign
    spare, picked = problem.fleet["count"] - in_use(problem.fleet, plan.tours), list[int]()
    for group in sorted(np.flatnonzero(gains > 0).tolist(), key=lambda each: -gains[each]):
        if group in picked:
            continue
        together = [group]
        if (needs[group] > spare).any():
            frees = (needs + needs[group] <= spare).all(axis=1) & (gains > -gains[group])
            frees[picked] = False
            if not frees.any():
                continue
            together.append(int(np.where(frees, gains, -np.inf).argmax()))
        spare, picked = spare - needs[together].sum(axis=0), picked + together
    return picked


def _groups(firsts: Integers, other_firsts: Integers, pinned: Integers) -> Integers:
    """Label each place with the lowest that it is linked to, by either plan's days or by pins."""
    groups = np.arange(len(firsts))
    links = np.hstack([[groups, firsts], [groups, other_firsts], pinned.T])
    while ((ends := groups[links])[0] != ends[1]).any():
        np.minimum.at(groups, links.ravel(), np.tile(ends.min(axis=0), 2))
        groups = groups[groups]
    return groups
