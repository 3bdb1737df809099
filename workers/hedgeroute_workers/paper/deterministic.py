"""Makes one demand from many scenarios: the paper's stage 3, a static and deterministic CVRP."""

import numpy as np

from hedgeroute_workers.compiled import Floats


def robust_demand(nominal: float, sampled: Floats, omega: float) -> float:
    """Apply eq. 18. `sampled` holds the s̄ - 1 scenarios other than the nominal one."""
    return nominal + omega * float((sampled - nominal).sum()) / len(sampled)


def padded_demand(nominal: float, sampled: Floats, omega: float) -> float:
    """Apply eq. 18 with the deviations' root mean square, which unlike their mean is not noise."""
    return nominal + omega * float(np.sqrt(((sampled - nominal) ** 2).sum() / len(sampled)))
