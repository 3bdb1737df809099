"""How closely each customer's measures move together, such as its weight and its volume."""

from itertools import combinations

import numpy as np

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.shrinkage import shrink_means

_CLOSEST = 1 - 1e-9
# Added, as a share of the customer's mean, before logarithms are taken: a measure may be 0.
_OFFSET = 0.02
_ORDERS_FOR_OWN_CORRELATION = 5


def fit_correlations(history: Floats) -> Floats:
    """Customers × measures × measures, from measures × customers × days (NaN if unobserved).

    They are those of the logarithms, on days with an order. With no evidence they are 1, as in a
    forecast, since a larger order is as a rule both heavier and bulkier.
    """
    measures, customers, _ = history.shape
    correlations = np.ones((customers, measures, measures))
    ordered = np.where((history > 0).any(axis=0), history, np.nan)
    for first, second in combinations(range(measures), 2):
        pair = ordered[[first, second]]
        correlations[:, first, second] = correlations[:, second, first] = _of_pair(pair)
    return correlations


def fit_idle_shares(history: Floats, zero_shares: Floats) -> Floats:
    """The share of days without demand in any measure. `zero_shares` is measures × customers."""
    taken = np.asarray((history > 0).any(axis=2) | ~np.isfinite(history).any(axis=2))
    zeros = (history == 0) | ~taken[:, :, None]
    together, rarest = zeros.all(axis=0).sum(axis=1), zeros.sum(axis=2).min(axis=0)
    overall = together.sum() / rarest.sum() if rarest.any() else 1.0
    most = np.where(taken, zero_shares, 1).min(axis=0) * taken.any(axis=0)
    return most * (together + overall) / (rarest + 1)  # type: ignore[no-any-return]


def _of_pair(orders: Floats) -> Floats:
    seen = np.isfinite(orders).all(axis=0)
    count = seen.sum(axis=1)

    def mean(values: Floats) -> Floats:
        return (values * seen).sum(axis=2, keepdims=True) / np.maximum(count, 1)[:, None]  # type: ignore[no-any-return]

    orders = np.where(seen, orders, 0)
    logs = np.log(orders / np.maximum(mean(orders), 1e-300) + _OFFSET)
    deviations = (logs - mean(logs)) * seen
    products, squares = deviations.prod(axis=0).sum(axis=1), (deviations**2).sum(axis=2)
    varying = (squares > 1e-12).all(axis=0)
    if not varying.any():
        return np.ones(len(count))

    telling = varying & (count >= _ORDERS_FOR_OWN_CORRELATION)
    pooled = products[varying].sum() / np.sqrt(squares[:, varying].sum(axis=1).prod())
    if not telling.any():
        return np.full(len(count), np.clip(pooled, -1, 1))
    # Fisher's z of a correlation is about normal, with a variance that depends on the count alone.
    own = products / np.sqrt(np.where(telling, squares.prod(axis=0), 1))
    noise = np.where(telling, 1 / np.maximum(count - 3, 1), np.inf)
    shrunk = shrink_means(np.arctanh(np.clip(own, -_CLOSEST, _CLOSEST)), noise).value
    return np.where(telling, np.tanh(shrunk), np.clip(pooled, -1, 1))
