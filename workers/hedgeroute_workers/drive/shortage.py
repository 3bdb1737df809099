"""Handles a vehicle that runs out of goods or of room, by the rules in docs/method.md.

A load is held in shares of the capacity. `used` has, by measure, the share that is not goods to
deliver; and then, in a round with both directions, the share that is pickups.
"""

import numpy as np

from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.compiled import Floats, Records, inlined, routine
from hedgeroute_workers.network.timing import STOP

NEVER_SHORT = -1
_SLACK = 4 * LOAD_TOLERANCE


@inlined
def serve(
    used: Floats, order: Floats, capacity: Floats, loses_sales: bool, means: Floats, ahead: Records
) -> tuple[float, int, float]:
    """Deliver, and then pick up. `ahead` are the later visits, and `means` all the mean orders.

    Return the detours, the column of the order that first fell short, and the share that is lost.
    """
    detours, lost, measures = 0.0, 0.0, len(capacity)
    if loses_sales:
        lost, short_of = _sell(used, order, capacity)
    else:
        detours, short_of = hand_over(used, order, capacity)
    if len(order) > measures:
        if detours:
            _make_room(used, order, capacity, 1.0, False, means, ahead)
        unloads, full_of = _pick_up(used, order, capacity, not loses_sales, means, ahead)
        return detours + unloads, full_of if short_of == NEVER_SHORT else short_of, lost
    return detours, short_of, lost


@inlined
def hand_over(used: Floats, order: Floats, capacity: Floats) -> tuple[float, int]:
    """Deliver an order, and return the refills that it takes and the measure that runs out.

    Each time, the vehicle hands over the largest share of the order that fits in all measures.
    """
    owed, short_of, loads = 0.0, NEVER_SHORT, 0.0
    for measure in range(len(capacity)):
        share = order[measure] / capacity[measure]
        used[measure] += share
        excess, loads = used[measure] - 1, max(loads, share)
        if share > 0 and excess > max(_SLACK, owed * share):
            owed, short_of = excess / share, measure
    if short_of == NEVER_SHORT:
        return 0.0, short_of

    refills = max(np.ceil(owed * loads - _SLACK), 1.0)
    last_share = owed - (refills - 1) / loads
    for measure in range(len(capacity)):
        used[measure] = last_share * order[measure] / capacity[measure]
    return refills, short_of


@inlined
def _sell(used: Floats, order: Floats, capacity: Floats) -> tuple[float, int]:
    """Hand over the largest share that fits in all measures. The rest is lost."""
    lost, short_of = 0.0, NEVER_SHORT
    for measure in range(len(capacity)):
        share = order[measure] / capacity[measure]
        excess = used[measure] + share - 1
        if share > 0 and excess > max(_SLACK, lost * share):
            lost, short_of = min(excess / share, 1.0), measure
    for measure in range(len(capacity)):
        used[measure] += (1 - lost) * order[measure] / capacity[measure]
    return lost, short_of


@inlined
def _pick_up(
    used: Floats, order: Floats, capacity: Floats, may_load: bool, means: Floats, ahead: Records
) -> tuple[float, int]:
    """Take on what fits, unload, and come back for the rest, as often as it takes."""
    measures, left, full_of, loads = len(capacity), 0.0, NEVER_SHORT, 0.0
    for measure in range(measures):
        share = order[measures + measure] / capacity[measure]
        excess, loads = used[measures + measure] + share - used[measure], max(loads, share)
        if share > 0 and excess > max(_SLACK, left * share):
            left, full_of = min(excess / share, 1.0), measures + measure
    unloads, last_share = 0.0, 1.0
    if full_of != NEVER_SHORT:
        unloads = max(np.ceil(left * loads - _SLACK), 1.0)
        last_share = left - (unloads - 1) / loads
        _make_room(used, order, capacity, last_share, may_load, means, ahead)
    for measure in range(measures):
        used[measures + measure] += last_share * order[measures + measure] / capacity[measure]
    return unloads, full_of


@routine
def _make_room(
    used: Floats,
    order: Floats,
    capacity: Floats,
    waiting: float,
    may_load: bool,
    means: Floats,
    ahead: Records,
) -> None:
    """Unload the pickups at the depot, and keep the goods that suit the stops ahead.

    That is their mean demand, and half of the room that an average day would leave spare. The
    share `waiting` of this stop's pickup has its room first.
    """
    measures = len(capacity)
    for measure in range(measures):
        wanted = picked_up = peak = 0.0
        for visit in ahead:
            if visit.kind != STOP:
                break
            wanted += means[visit.place, measure] / capacity[measure]
            picked_up += means[visit.place, measures + measure] / capacity[measure]
            peak = max(peak, picked_up - wanted)
        free = max(1 - waiting * order[measures + measure] / capacity[measure], 0.0)
        goods = min(max((wanted + free - peak) / 2, 0.0), free) if picked_up else free
        goods = goods if wanted else 0.0
        used[measure] = 1 - goods if may_load else max(used[measure], 1 - goods)
        used[measures + measure] = 0.0
