"""Fits the yearly season as a few sine waves. It is used only if it predicts a held-out year."""

import numpy as np

from hedgeroute_workers.compiled import Floats, Integers
from hedgeroute_workers.demand import rows
from hedgeroute_workers.demand.calendar.days import Calendar

YEAR = 365.2425
_WAVES = 3
_FEWEST_WEEKS, _WEEKS_TO_LEARN, _MOST_YEARS = 70, 44, 6
# The season is fitted to the changes over this many weeks, which trends and steps hardly touch.
_APART = 4
_RIDGE = 0.5
_OWN_SHARES = (0.0, 0.3, 0.6, 1.0)  # of a customer's own departure from the common season
_LEAST_GAIN = 0.05  # of the squared error


def waves(days: Integers | Floats, count: int = _WAVES) -> Floats:
    angles = 2 * np.pi * np.outer(days / YEAR, np.arange(1, count + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def fit_season(logs: Floats, calendar: Calendar) -> Floats:
    """Return the log season as customers × days, with the day planned last, or one column of 0."""
    back, none = (calendar.days[-1] - calendar.days) // 7, np.zeros((len(logs), 1))
    weeks = min(int(back[0]) + 1, 52 * _MOST_YEARS)
    if not calendar.target or weeks < _FEWEST_WEEKS:
        return none
    table = np.full((len(logs), weeks * 7), np.nan)
    table[:, (calendar.days[-1] - calendar.days)[back < weeks]] = logs[:, back < weeks]
    by_week = table.reshape(len(logs), weeks, 7)
    # A weekday is set against the same weekday, or the weekly pattern would blur the changes.
    changes = _mean(by_week[:, :-_APART] - by_week[:, _APART:])
    changes -= rows.means(changes)
    at_week = waves(calendar.days[-1] - 3 - 7 * np.arange(weeks))
    terms, years = at_week[:-_APART] - at_week[_APART:], np.arange(weeks - _APART) // 52
    weights = np.isfinite(changes) / rows.variances(changes)
    changes, errors = np.nan_to_num(changes), np.zeros(1 + len(_OWN_SHARES))
    for is_out in (years == year for year in range(years[-1] + 1)):
        if (~is_out).sum() >= _WEEKS_TO_LEARN:
            common, own = _fitted(changes[:, ~is_out], weights[:, ~is_out], terms[~is_out])
            seasons = [0 * own, *(common + share * own for share in _OWN_SHARES)]
            for at, season in enumerate(seasons):
                missed = changes[:, is_out] - np.einsum("ck,wk->cw", season, terms[is_out])
                errors[at] += (weights[:, is_out] * missed**2).sum()
    if not errors[1:].min() < (1 - _LEAST_GAIN) * errors[0]:
        return none
    common, own = _fitted(changes, weights, terms)
    season = (common + _OWN_SHARES[int(errors[1:].argmin())] * own).round(8)
    return np.einsum("ck,dk->cd", season, waves(np.append(calendar.days, calendar.target)))  # type: ignore[no-any-return]


def _mean(table: Floats) -> Floats:
    count = np.isfinite(table).sum(axis=-1)
    return np.nansum(table, axis=-1) / np.where(count, count, np.nan)  # type: ignore[no-any-return]


def _fitted(changes: Floats, weights: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """Return the waves' amplitudes for all customers, and how far each customer's differ."""
    pairs = (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)
    products = np.einsum("cw,wk->ck", weights, pairs)
    products = products.reshape(-1, terms.shape[1], terms.shape[1])
    moments = np.einsum("cw,wk->ck", weights * changes, terms)
    ridge = (_RIDGE * weights.max(axis=1) + 1e-9)[:, None, None] * np.eye(terms.shape[1])
    common = np.linalg.solve((products + ridge).sum(axis=0), moments.sum(axis=0))
    rest = moments - np.einsum("cij,j->ci", products, common)
    return common, np.linalg.solve(products + ridge, rest[:, :, None])[:, :, 0]
