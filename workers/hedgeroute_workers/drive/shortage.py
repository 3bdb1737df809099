"""What happens when a vehicle runs short: it refills at its depot, and comes back."""

import numpy as np

from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.compiled import Floats, inlined

NEVER_SHORT = -1
_SLACK = 4 * LOAD_TOLERANCE


@inlined
def hand_over(used: Floats, order: Floats, capacity: Floats) -> tuple[float, int]:
    """Deliver an order, and give the refills that it takes and the measure that runs out.

    `used` is the share of the capacity that has gone since the vehicle was last full, by measure.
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
