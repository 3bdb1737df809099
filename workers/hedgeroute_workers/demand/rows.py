"""Computes statistics of each row of a table that has NaN where nothing was seen."""

import numpy as np

from hedgeroute_workers.compiled import Floats, Integers

# A normal distribution's sd is this many median absolute deviations.
SD_PER_MAD = 1.4826


def means(table: Floats) -> Floats:
    """Return the means as a column, with 0 for an empty row."""
    count = np.isfinite(table).sum(axis=1, keepdims=True)
    return np.nansum(table, axis=1, keepdims=True) / np.maximum(count, 1)  # type: ignore[no-any-return]


def medians(table: Floats) -> Floats:
    """Return the medians as a column, with NaN for an empty row."""
    count, ascending = np.isfinite(table).sum(axis=1, keepdims=True), np.sort(table, axis=1)
    middle = np.take_along_axis(ascending, np.hstack([(count - 1) // 2, count // 2]), axis=1)
    return middle.mean(axis=1, keepdims=True)  # type: ignore[no-any-return]


def variances(deviations: Floats, prior_days: float = 4) -> Floats:
    """Return the variances about 0 as a column. A short row is shrunk to the typical one."""
    count, own = np.isfinite(deviations).sum(axis=1, keepdims=True), means(deviations**2)
    typical = np.median(own[count > 1]) if (count > 1).any() else 0.0
    return (count * own + prior_days * typical) / (count + prior_days) + 1e-10  # type: ignore[no-any-return]


def by_weekday(table: np.ndarray, weekdays: Integers) -> Floats:
    return np.column_stack([np.nansum(table[:, weekdays == day], axis=1) for day in range(7)])


def common_part(table: Floats, variance: Floats) -> Floats:
    """Return each day's mean over the rows, in which steady rows count for somewhat more."""
    weights = np.isfinite(table) / (variance + np.median(variance))
    mass = weights.sum(axis=0, keepdims=True)
    return np.nansum(table * weights, axis=0, keepdims=True) / np.where(mass > 0, mass, np.nan)  # type: ignore[no-any-return]
