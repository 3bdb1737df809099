"""Detours on the scenarios. These are the vectorised loops in which the search spends its time."""

import numpy as np

from hedgeroute_workers.compiled import Int32s, inlined, routine
from hedgeroute_workers.search.plan import Plan
from hedgeroute_workers.search.problem import Problem


@inlined
def shift_load(load: Int32s, scenarios: Int32s, place: int, sign: int) -> None:
    """Add a place's order to a load in every scenario, or with sign -1 take it off."""
    order = scenarios[place]
    for scenario in range(len(load)):
        load[scenario] += sign * order[scenario]


@inlined
def _add_detours(detours: np.int32, grains: np.int32, per_grain: np.float32) -> np.int32:
    """Add ceil(load / Q) - 1 without a branch. The casts keep the sum in 32-bit vector lanes."""
    return np.int32(detours + np.int32((np.float32(grains) - np.float32(0.5)) * per_grain))


@routine
def count_detours(
    problem: Problem, plan: Plan, slot: int, vehicle: int, extra: int, load: Int32s
) -> None:
    """Set each node's `detours_with`, for a route that first serves the place `extra` as well.

    It works backwards from the full load, and touches no scenario once none of them runs short,
    which on most routes is within the last few stops. `load` is scratch.
    """
    own, order = plan.loads[slot], problem.scenarios[extra]
    per_grain, detours = np.float32(problem.holds[vehicle].per_grain), np.int32(0)
    for scenario in range(len(load)):
        grains = np.int32(own[scenario] + order[scenario])
        load[scenario], detours = grains, _add_detours(detours, grains, per_grain)

    node = plan.nodes[plan.routes[slot].depot]
    for _ in range(plan.routes[slot].stops + 1):
        node = plan.nodes[node.previous]
        node.detours_with = detours
        if detours:
            order, detours = problem.scenarios[node.place], np.int32(0)
            for scenario in range(len(load)):
                grains = np.int32(load[scenario] - order[scenario])
                load[scenario], detours = grains, _add_detours(detours, grains, per_grain)
