"""Stage 3, definition of a static and deterministic CVRP: one demand from many scenarios."""

import numpy as np

from hedgeroute_workers.compiled import Floats


def robust_demand(nominal: float, sampled: Floats, omega: float) -> float:
    """Eq. 18. `sampled` holds the scenarios other than the nominal one, so s̄ - 1 of them."""
    return nominal + omega * float((sampled - nominal).sum()) / len(sampled)


def padded_demand(nominal: float, sampled: Floats, omega: float) -> float:
    """Eq. 18 with the root mean square of the deviations, which unlike their mean is not noise."""
    return nominal + omega * float(np.sqrt(((sampled - nominal) ** 2).sum() / len(sampled)))
