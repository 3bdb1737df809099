from functools import lru_cache

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import SCORES
from hedgeroute_workers.demand.shrinkage import likeliest_options

FITTED_FAMILIES = ("normal", "gamma", "lognormal", "uniform")
LOGNORMAL = FITTED_FAMILIES.index("lognormal")
# Fewer orders than this say next to nothing about a shape.
_ORDERS_FOR_A_SHAPE = 8


def quantile_curve(family: str, mean: float, sd: float) -> Floats:
    """Return the quantiles at SCORES. Normal and uniform ones may be below 0."""
    if sd <= 1e-9 * mean:
        return np.full(len(SCORES), float(mean))
    if family == "gamma":
        shape = (mean / sd) ** 2
        return _gamma_quantiles(shape) * mean / shape
    if family == "lognormal":
        spread = np.log1p((sd / mean) ** 2)
        return mean * np.exp(np.sqrt(spread) * SCORES - spread / 2)  # type: ignore[no-any-return]
    if family == "uniform":
        return mean + sd * np.sqrt(12) * (special.ndtr(SCORES) - 0.5)  # type: ignore[no-any-return]
    return mean + sd * SCORES


@lru_cache(1024)
def _gamma_quantiles(shape: float) -> Floats:
    """Return the quantiles at a scale of 1. They are slow, and customers with one cv share them."""
    return special.gammaincinv(shape, special.ndtr(SCORES))  # type: ignore[no-any-return]


def choose_families(orders: Floats) -> list[int]:
    """Pick each customer's family, from a row of its positive orders (NaN elsewhere).

    The lowest AIC wins, after a handicap for families that few customers support. A short history
    follows the majority, or is lognormal, the usual shape of order sizes, if all are short.
    """
    count = np.isfinite(orders).sum(axis=1)
    informative = count >= _ORDERS_FOR_A_SHAPE
    rows = orders[informative]
    informative[informative] = np.nanstd(rows, axis=1) > 1e-4 * np.nanmean(rows, axis=1)
    if not informative.any():
        return [LOGNORMAL] * len(orders)

    criterion = _akaike(orders[informative])
    support = np.exp((criterion.min(axis=1, keepdims=True) - criterion) / 2)
    own, commonest = likeliest_options(support)
    families = np.full(len(orders), commonest)
    families[informative] = own
    return list(map(int, families))


def _akaike(orders: Floats) -> Floats:
    """Return the AIC by customer and family, at closed-form estimates of two parameters."""
    count = np.isfinite(orders).sum(axis=1)
    orders = orders / np.nanmean(orders, axis=1, keepdims=True)
    logs = np.log(orders)
    mean_log = np.nanmean(logs, axis=1)

    normal = -np.log(2 * np.pi * np.e * np.nanvar(orders, axis=1)) / 2
    lognormal = -np.log(2 * np.pi * np.e * np.nanvar(logs, axis=1)) / 2 - mean_log
    # This is the usual closed-form approximation to the gamma's most likely shape.
    shape = (3 + mean_log + np.sqrt((mean_log + 3) ** 2 - 24 * mean_log)) / (-12 * mean_log)
    gamma = shape * np.log(shape) - special.gammaln(shape) + (shape - 1) * mean_log - shape
    # The range seen is always too narrow, which would favour the uniform.
    seen = np.nanmax(orders, axis=1) - np.nanmin(orders, axis=1)
    uniform = -np.log(seen * (count + 1) / (count - 1))

    log_likelihood = count[:, None] * np.column_stack([normal, gamma, lognormal, uniform])
    return 2 * 2 - 2 * log_likelihood  # type: ignore[no-any-return]
