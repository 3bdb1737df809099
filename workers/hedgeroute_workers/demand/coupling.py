"""Fits how closely each customer's measures move together, such as its weight and its volume."""

from itertools import combinations

import numpy as np

from hedgeroute_shared.places import Customer
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import Coupling, Marginals
from hedgeroute_workers.demand.shrinkage import shrink_means

_CLOSEST = 1 - 1e-9
# A measure may be 0, so this share of the customer's mean is added before taking logarithms.
_OFFSET = 0.02
_ORDERS_FOR_OWN_CORRELATION = 5


def fit_coupling(
    flows: list[list[Customer]], fitted: list[Marginals], histories: list[Floats]
) -> Coupling:
    """Fit the correlations. `fitted` and `histories` are by direction and then by measure.

    With no evidence, a direction's measures move as one, since a larger order is as a rule both
    heavier and bulkier; and a pickup shares only the day's swing with its delivery.
    """
    places, measures = len(fitted[0].places), len(fitted) // len(flows)
    direction = np.arange(len(fitted)) // measures
    loading = np.array([each.loading for each in fitted]).T
    by_swing = loading[:, :, None] * loading[:, None, :]
    coupling = Coupling(np.where(direction[:, None] == direction, 1.0, by_swing), np.zeros(places))
    is_learnt = np.array([[not each.demand for each in flow] for flow in flows])[direction]
    if len(fitted) == 1 or not len(rows := np.flatnonzero(is_learnt.any(axis=0))):
        return coupling
    at, is_learnt = places - len(flows[0]) + rows, is_learnt[:, rows]
    marginals = [[each.places[place] for place in at] for each in fitted]
    # A direction that a customer lacks is idle on every day, and one that is forecast on none.
    unlearnt = np.array([[np.nan if each.mean else 0.0 for each in row] for row in marginals])
    history = np.array([each[rows] for each in histories])
    history = np.where(is_learnt[:, :, None], history, unlearnt[:, :, None])
    found = fit_correlations(history)
    is_known = is_learnt.T[:, :, None] & is_learnt.T[:, None, :] & np.isfinite(found)
    coupling.correlation[at] = np.where(is_known, found, coupling.correlation[at])
    zero_shares = np.array([[each.zero_share for each in row] for row in marginals])
    coupling.idle_share[at] = fit_idle_shares(history, zero_shares)
    return coupling


def fit_correlations(history: Floats) -> Floats:
    """Return customers × measures × measures, from measures × customers × days (NaN if unseen).

    They are those of the logarithms, on days with an order. With no evidence they are NaN.
    """
    measures, customers, _ = history.shape
    correlations = np.ones((customers, measures, measures))
    ordered = np.where((history > 0).any(axis=0), history, np.nan)
    for first, second in combinations(range(measures), 2):
        pair = ordered[[first, second]]
        correlations[:, first, second] = correlations[:, second, first] = _of_pair(pair)
    return correlations


def fit_idle_shares(history: Floats, zero_shares: Floats) -> Floats:
    """Return each customer's share of days without demand in any measure."""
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
        return np.full(len(count), np.nan)

    informative = varying & (count >= _ORDERS_FOR_OWN_CORRELATION)
    pooled = products[varying].sum() / np.sqrt(squares[:, varying].sum(axis=1).prod())
    if not informative.any():
        return np.full(len(count), np.clip(pooled, -1, 1))
    # Fisher's z of a correlation is about normal, with a variance that depends on the count alone.
    own = products / np.sqrt(np.where(informative, squares.prod(axis=0), 1))
    noise = np.where(informative, 1 / np.maximum(count - 3, 1), np.inf)
    shrunk = shrink_means(np.arctanh(np.clip(own, -_CLOSEST, _CLOSEST)), noise).value
    return np.where(informative, np.tanh(shrunk), np.clip(pooled, -1, 1))
