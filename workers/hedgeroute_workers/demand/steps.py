"""Detects demand that comes in whole steps, such as pallets."""

import math

import numpy as np

from hedgeroute_workers.compiled import Floats

# Finer steps than this share of the largest order make no difference to a plan.
_FINEST = 1e-4
# So many orders make it unlikely that they share a larger step by chance.
_ORDERS_FOR_OWN_STEP = 12


def find_steps(orders: Floats) -> Floats:
    """Return each customer's step, or 0, from a row of its positive orders (NaN elsewhere)."""
    shared = _common_step(orders)
    steps = np.full(len(orders), shared)
    for index in np.flatnonzero(np.isfinite(orders).sum(axis=1) >= _ORDERS_FOR_OWN_STEP):
        steps[index] = _common_step(orders[index]) or shared
    return steps


def _common_step(orders: Floats) -> float:
    sizes = orders[np.isfinite(orders)]
    if not len(sizes) or (largest := float(sizes.max())) == (step := float(sizes.min())):
        return 0.0
    while step >= _FINEST * largest:
        step = largest / round(largest / step) if _divides(step, largest) else step
        misfits = sizes[np.abs(sizes / step - np.round(sizes / step)) > 1e-6]
        if not len(misfits):
            return step
        step = _euclid(float(misfits.min()), step, _FINEST * largest / 2)
    return 0.0


def _divides(step: float, size: float) -> bool:
    return abs(math.remainder(size, step)) <= 1e-6 * step


def _euclid(size: float, step: float, floor: float) -> float:
    while step > floor and not _divides(step, size):
        size, step = step, abs(math.remainder(size, step))
    return step
