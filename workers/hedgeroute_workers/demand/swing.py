"""Fits the swing that customers share on a day, which is the common factor of their demands."""

import numpy as np

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.shrinkage import shrink_means

_DAYS_FOR_A_SWING = 3
STRONGEST = 0.999


def fit_swing(history: Floats) -> Floats:
    """Return each customer's correlation with the swing, from customers × days (NaN if unseen).

    Two customers' demands then correlate by the product of their values.
    """
    scores, seen = _standardised(history)
    others = (seen.sum(axis=0) - 1) * seen
    pairs = others.sum(axis=1)
    if not pairs.any():
        return np.zeros(len(history))

    products = scores * (scores.sum(axis=0) - scores)
    overall = products.sum() / pairs.sum()
    if overall <= 1e-12:
        return np.zeros(len(history))
    # Independent customers show a correlation of this variance by chance.
    chance = 2 / pairs.sum()
    strength = np.sqrt(overall * overall**2 / (overall**2 + chance))

    known = pairs > 0
    relative = products.sum(axis=1) / np.maximum(pairs, 1) / overall
    noise = ((others * overall + 1) * others).sum(axis=1) / np.maximum(pairs * overall, 1e-18) ** 2
    # A customer who follows the swing closely has little noise of its own.
    noise *= 1 - min(overall, STRONGEST)
    relative = shrink_means(relative, np.where(known, noise, np.inf)).value
    return np.clip(strength * relative, 0, STRONGEST)  # type: ignore[no-any-return]


def _standardised(history: Floats) -> tuple[Floats, Floats]:
    """Return each value in sds from its customer's mean, and a mask that is 1 where it counts."""
    seen = np.isfinite(history)
    days = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    mean = np.nansum(history, axis=1, keepdims=True) / days
    deviations = np.where(seen, history - mean, 0)
    sd = np.sqrt((deviations**2).sum(axis=1, keepdims=True) / days)
    seen &= (days >= _DAYS_FOR_A_SWING) & (sd > 1e-9 * mean)
    return np.divide(deviations, sd, out=np.zeros_like(deviations), where=seen), seen.astype(float)
