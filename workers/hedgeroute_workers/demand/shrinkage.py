"""Shrinks each customer's estimate towards all customers', by empirical Bayes."""

from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Floats, Integers

# This cv is assumed when nobody has ordered twice.
ASSUMED_CV = 0.5
_ASSUMED_SPREAD = float(np.log1p(ASSUMED_CV**2))

# So many imagined customers are spread over a mixture's options, so that none is ruled out.
_STRANGERS = 3


class Shrunk(NamedTuple):
    value: Floats
    uncertainty: Floats  # the variance of the error that remains


def shrink_means(estimates: Floats, noise: Floats) -> Shrunk:
    """Shrink estimates that have normal errors of variance `noise`; infinite for no estimate."""
    known = np.isfinite(noise)
    seen, errors = estimates[known], noise[known] + 1e-18
    # Start from the whole variance, and take out the noise by Paule and Mandel's iteration.
    between = float(seen.var())
    for _ in range(30):
        weights = 1 / (between + errors)
        centre = (weights * seen).sum() / weights.sum()
        # Three degrees of freedom are held back, so that a few customers are hardly pooled.
        between *= (weights * (seen - centre) ** 2).sum() / max(len(seen) - 3, 0.5)

    own_weight = between / (between + noise + 1e-18)
    if len(seen) == 1:
        own_weight = known.astype(float)
    value = centre + own_weight * (np.where(known, estimates, centre) - centre)
    uncertainty = np.where(known, own_weight * np.where(known, noise, 0), seen.var())
    return Shrunk(value, uncertainty + (1 - own_weight) ** 2 / weights.sum())


def shrink_spreads(spreads: Floats, freedom: Floats) -> Floats:
    """Shrink variances that have so many degrees of freedom, by Smyth's moderated variance."""
    varying = (freedom > 0) & (spreads > 1e-12)
    if not varying.any():
        return np.full(len(spreads), 0.0 if freedom.any() else _ASSUMED_SPREAD)
    # Two orders can agree by luck; the logarithm of such a spread would swamp the rest.
    logs = np.log(np.maximum(spreads[varying], 0.01 * np.median(spreads[varying])))
    half = freedom[varying] / 2
    logs += np.log(half) - special.digamma(half)
    excess = logs.var(ddof=1) - special.polygamma(1, half).mean() if len(logs) > 3 else np.inf
    # This is close to twice the inverse of the trigamma function.
    prior_freedom = float(np.clip(1 + 2 / max(excess, 1e-9), 2, 50))

    # This takes the typical customer's spread, as the most erratic would dominate a pooled one.
    typical = np.exp(np.average(logs, weights=np.minimum(half, 10)))
    prior = typical * np.exp(special.digamma(prior_freedom / 2)) / (prior_freedom / 2)
    total = prior_freedom + freedom
    # The posterior mean widens for the error of the estimate. It is capped for histories so short
    # that it would be infinite.
    widening = total / np.maximum(total - 2, total / 1.5)
    return (prior_freedom * prior + freedom * spreads) / total * widening  # type: ignore[no-any-return]


def likeliest_options(support: Floats) -> tuple[Integers, int]:
    """Return each row's likeliest column, favouring popular ones, and the most popular column."""
    popularity = np.ones(support.shape[1])
    for _ in range(10):
        weights = support * popularity
        popularity = 1 + (weights / weights.sum(axis=1, keepdims=True)).sum(axis=0)
    return (support * popularity).argmax(axis=1), int(popularity.argmax())


def mixtures(log_likelihoods: Floats) -> Floats:
    """Return each row's chance of each column, given how popular each column is with all rows."""
    support = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True))
    popularity = np.ones(support.shape[1])
    for _ in range(10):
        chances: Floats = support * popularity
        chances /= chances.sum(axis=1, keepdims=True)
        popularity = chances.sum(axis=0) + _STRANGERS / len(popularity)
    return chances


def shrink_shares(hits: Floats, days: Floats) -> Floats:
    """Shrink the shares hits / days under a beta prior that is fitted by its moments."""
    if not hits.any():
        return np.zeros(len(hits))
    overall = hits.sum() / days.sum()
    pairs = (days * (days - 1)).sum()
    together = (hits * (hits - 1)).sum() / pairs if pairs else overall
    correlation = (together - overall**2) / max(overall * (1 - overall), 1e-12)
    prior_days = 1 / np.clip(correlation, 0.02, 0.5) - 1
    return (hits + prior_days * overall) / (days + prior_days)  # type: ignore[no-any-return]
