"""Fits how large each customer's orders are on the days when it orders at all."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Flags, Floats
from hedgeroute_workers.demand.shrinkage import shrink_means, shrink_spreads

# A wider lognormal has most of its mean in orders too rare for any sample to hold.
_WIDEST = 3.0


class Sizes(NamedTuple):
    """Holds the mean and sd of tomorrow's order, widened for the error of the estimates."""

    mean: Floats
    sd: Floats


def fit_sizes(orders: Floats, lognormal: Flags, forecasts: Sizes) -> Sizes:
    """Fit rows of positive orders (NaN elsewhere). An empty row gets the population's sizes.

    Estimates are shrunk on the log scale, as level = log(mean) and spread = log(1 + cv²), because
    customers differ by factors. `forecasts` stand in for the population if nobody has ordered.
    """
    count = np.isfinite(orders).sum(axis=1)
    if not count.any():
        return _mixture(forecasts, len(orders))

    mean, variance = _moments(orders)
    mean[count == 0] = 1
    spread = np.log1p(variance / mean**2)
    # Logarithms see a lognormal's tail in fewer orders, but one tiny order would blow them up.
    spread = np.where(lognormal, np.minimum(_moments(np.log(orders))[1], 1.5 * spread), spread)
    spread = shrink_spreads(spread, np.maximum(count - 1.0, 0))
    regular = never_varies(orders)
    spread[regular] = 0

    # The mean of a few orders is about lognormal, so its logarithm is low by half its variance.
    noise = np.where(count > 0, np.log1p(np.expm1(spread) / np.maximum(count, 1)), np.inf)
    level, uncertainty = shrink_means(np.log(mean) + noise / 2, noise)
    expected = np.exp(level + uncertainty / 2)

    # Uncertainty raises a skewed mean, but all customers together must not take more than they did.
    weights = count * ~regular
    if weights.any():
        expected *= min((weights * mean).sum() / (weights * expected).sum(), 1)
    expected = np.minimum(expected, np.nanmax(orders))
    expected[count == 0] = expected[count > 0].mean()
    sd = expected * np.sqrt(np.expm1(np.minimum(spread + uncertainty, _WIDEST)))
    return Sizes(np.where(regular, mean, expected), np.where(regular, 0, sd))


def never_varies(orders: Floats) -> Flags:
    """Flag the customers who have repeated one order more often than chance would explain."""
    count = np.isfinite(orders).sum(axis=1)
    least, most = (each.reduce(orders, axis=1, initial=np.nan) for each in (np.fmin, np.fmax))
    constant = (count >= 2) & (most - least <= 1e-9 * least)
    varying = (count >= 2) & ~constant
    if not (constant.any() and varying.any()):
        return constant  # type: ignore[no-any-return]
    # The chance is how often the other customers order the same twice running.
    repeats = np.isclose(orders[varying, 1:], orders[varying, :-1], rtol=1e-9, atol=0).sum()
    chance = repeats / (count[varying] - 1).sum()
    return constant & (count >= 3) & (chance ** np.maximum(count - 1, 0) < 0.02)  # type: ignore[no-any-return]


def _moments(values: Floats) -> tuple[Floats, Floats]:
    count = np.isfinite(values).sum(axis=1)
    mean = np.nansum(values, axis=1) / np.maximum(count, 1)
    return mean, np.nansum((values - mean[:, None]) ** 2, axis=1) / np.maximum(count - 1, 1)


def _mixture(members: Sizes, copies: int) -> Sizes:
    if not len(members.mean):
        return Sizes(np.zeros(copies), np.zeros(copies))
    sd = np.sqrt(members.mean.var() + (members.sd**2).mean())
    return Sizes(np.full(copies, members.mean.mean()), np.full(copies, sd))
