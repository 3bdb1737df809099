"""Refunds most of what a vehicle's unused room costs, to smooth the steps between its sizes.

A rough plan wastes room on every route. At full prices, the types that it settles on are those
that happen to fit its loads, and not those that are the cheapest once they are full.
"""

from bisect import bisect_left, bisect_right

import numpy as np

from hedgeroute_workers.compiled import Floats, Records, records

REFUND = np.dtype(
    [
        ("fixed_cost", "f8"),  # These two are for the whole of a vehicle's room.
        ("rate", "f8"),
        ("most", "f8"),  # the share of its room that is refunded at most
    ]
)
_SHARE = 0.9  # Below 1, a smaller type that holds the load is still the cheaper one.


def refunds_of(fleet: Records, sizes: Floats) -> Records:
    """Return, by type, what less room would save if there were every size down to the next type.

    `sizes` has the types that routes may choose among. The smallest is taken to be as far above
    one that does not exist as it is below the next.
    """
    refunds = records(len(fleet), REFUND)
    kinds = [kind for kind in np.argsort(sizes, kind="stable") if fleet["count"][kind]]
    for kind in kinds if len(set(sizes[kinds])) > 1 else ():
        if smaller := bisect_left(sizes[kinds], sizes[kind]):
            low, high = kinds[smaller - 1], kind
        else:
            low, high = kind, kinds[bisect_right(sizes[kinds], sizes[kind])]
        refunds["most"][kind] = step = 1 - sizes[low] / sizes[high]
        for key in ("fixed_cost", "rate"):
            if fleet[key][low] < fleet[key][high]:
                saved = 1 - fleet[key][low] / fleet[key][high]
                refunds[key][kind] = _SHARE * fleet[key][kind] * saved / step
    return refunds
