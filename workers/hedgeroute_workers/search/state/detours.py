"""Counts the detours in the scenarios. The search spends its time in these vectorised loops."""

import numpy as np

from hedgeroute_workers.compiled import Int32s, Records, inlined, routine
from hedgeroute_workers.search.state.plan import Plan
from hedgeroute_workers.search.state.problem import Problem


@inlined
def shift_load(load: Int32s, scenarios: Int32s, place: int, sign: int) -> None:
    """Add a place's order to a load in every scenario, or with sign -1 take it off."""
    order = scenarios[place]
    for scenario in range(len(load)):
        load[scenario] += sign * order[scenario]


@inlined
def _refills(grains: np.float32, per_grain: np.float32) -> np.int32:
    """Return ceil(load / Q) - 1 without a branch. The casts keep sums in 32-bit vector lanes."""
    return np.int32((grains - np.float32(0.5)) * per_grain)


@routine
def count_detours(
    problem: Problem, plan: Plan, slot: int, vehicle: int, extra: int, scratch: Int32s
) -> None:
    """Set each node's `detours_with`: the detours up to it, were `extra`'s order served first.

    It works backwards from the full load until no scenario runs short, which on most routes is
    within the last few stops. The nodes before those keep the 0 that `update_route` gave them.
    """
    capacities = problem.capacities[vehicle]
    detours = _shift_and_count(capacities, plan.sampled[slot], problem.scenarios[extra], 1, scratch)
    node = plan.nodes[plan.routes[slot].depot]
    for _ in range(plan.routes[slot].stops + 1):
        node = plan.nodes[node.previous]
        if not (detours or node.detours_with):
            break
        node.detours_with = detours
        if detours:
            detours = _shift_and_count(
                capacities, scratch, problem.scenarios[node.place], -1, scratch
            )


@inlined
def _shift_and_count(
    capacities: Records, load: Int32s, order: Int32s, sign: int, scratch: Int32s
) -> np.int32:
    """Put load ± order in the scratch, and sum over the scenarios the detours that this needs.

    With several measures, a scenario counts those of its worst. That is exact up to the first
    detour; after it the vehicle has refilled all measures, and may need fewer or more.
    """
    detours = np.int32(0)
    if len(capacities) == 1:
        per_grain = np.float32(capacities[0].per_grain)
        for scenario in range(len(order)):
            scratch[scenario] = grains = np.int32(load[scenario] + sign * order[scenario])
            detours = np.int32(detours + _refills(np.float32(grains), per_grain))
        return detours

    for cell in range(len(order)):
        scratch[cell] = np.int32(load[cell] + sign * order[cell])
    worst = scratch[len(order) :]
    for measure in range(len(capacities)):
        part, per_grain = scratch[measure * len(worst) :], np.float32(capacities[measure].per_grain)
        for scenario in range(len(worst)):
            so_far = worst[scenario] if measure else np.int32(0)
            worst[scenario] = max(so_far, _refills(np.float32(part[scenario]), per_grain))
    for scenario in range(len(worst)):
        detours = np.int32(detours + worst[scenario])
    return detours
