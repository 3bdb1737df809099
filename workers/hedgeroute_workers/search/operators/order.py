import numpy as np

from hedgeroute_workers.compiled import inlined
from hedgeroute_workers.network.legs import distance
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import Workspace

# In these two orders each customer follows a neighbour, so a string can change route as a whole.
_AS_DRIVEN_RATE, _BY_NEARNESS_RATE = 0.45, 0.2
_KEYS, _KEYS_WITH_CLOCK = 11, 15  # `_key` draws one of so many lots


@inlined
def sort_removed(problem: Problem, work: Workspace) -> None:
    """Sort by one of SISR's keys, or in driving order, or by the distance from one of them.

    Optional stops come last, so that they take no room from the others.
    """
    removed, required = work.tally[0].removed, 0
    lot = pick(work.rng, _KEYS_WITH_CLOCK if problem.timed else _KEYS)
    as_driven, by_nearness, pivot, sign = False, False, 0, 1
    if problem.moves_strings:
        choice, pivot = uniform(work.rng), work.removed[pick(work.rng, removed)]
        as_driven, by_nearness = choice < _AS_DRIVEN_RATE, 1 - choice < _BY_NEARNESS_RATE
        sign = 2 * pick(work.rng, 2) - 1
    for position in range(removed):
        customer = work.removed[position]
        if as_driven:
            key = float(sign * position)
        elif by_nearness:
            key = sign * distance(problem.roads, pivot, customer)
        else:
            key = _key(problem, work, customer, lot)
        is_required = problem.places[customer].skip_cost == np.inf
        while position > (0 if is_required else required) and (
            work.sort_keys[position - 1] > key or (is_required and position > required)
        ):
            work.sort_keys[position] = work.sort_keys[position - 1]
            work.removed[position] = work.removed[position - 1]
            position -= 1
        work.sort_keys[position], work.removed[position] = key, customer
        required += is_required


@inlined
def _key(problem: Problem, work: Workspace, customer: int, lot: int) -> float:
    """Order at random, or put the largest, furthest or nearest first, or go by time window."""
    place, traits = problem.places[customer], problem.traits[customer]
    if lot < 4:
        return uniform(work.rng)
    if lot < 8:
        return float(-traits.bulk if place.skip_cost == np.inf else -place.skip_cost)
    if lot < _KEYS:
        return float(-traits.round_trip if lot < 10 else traits.round_trip)
    return float(place.closes - place.opens if lot < 13 else place.opens)
