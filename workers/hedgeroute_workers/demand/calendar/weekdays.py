from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand import rows
from hedgeroute_workers.demand.calendar.days import Calendar
from hedgeroute_workers.demand.shrinkage import shrink_shares

_HALF_LIFE, _SHORTER_HALF_LIVES = 70, (28, 12)  # days
_DAYS_HELD_OUT, _ROWS_TO_CHOOSE, _EVIDENCE_FOR_SHORTER = 14, 100, 12
_OTHERS_WEIGHT = 3  # the weekdays' worth of weight that all customers have in one's pattern
_DAYS_FOR_OWN_SPREAD = 8
# One of these is chosen as the days of evidence that move a zero share half way from its prior.
_PRIOR_DAYS = (0.25, 1.0, 4.0, 16.0, 256.0)


class Pattern(NamedTuple):
    effects: Floats  # rows × 7
    held_out: Floats  # rows × days: each day's effect, from the other days alone


def fit_pattern(deviations: Floats, calendar: Calendar) -> Pattern:
    """Fit the weekday effects, with a shorter memory if that clearly predicts better."""
    sample = deviations[:: len(deviations) // _ROWS_TO_CHOOSE + 1]
    latest = calendar.days > calendar.days[-1] - _DAYS_HELD_OUT
    half_lives = (_HALF_LIFE, *_SHORTER_HALF_LIVES)
    errors = [
        (sample - _pattern(sample, calendar, each).held_out)[:, latest] for each in half_lives
    ]
    losses = np.array([np.nansum(each**2 / rows.variances(errors[0])) for each in errors])
    losses[1:] += _EVIDENCE_FOR_SHORTER
    return _pattern(deviations, calendar, half_lives[int(losses.argmin())])


def _pattern(deviations: Floats, calendar: Calendar, half_life: float) -> Pattern:
    """Return each row's mean by weekday, shrunk towards 0 as far as it could be noise."""
    weekdays, seen = calendar.weekdays, np.isfinite(deviations)
    weights = seen * calendar.recency(half_life)
    weighted = np.nan_to_num(deviations) * weights
    total, mass, squares = (
        rows.by_weekday(each, weekdays) for each in (weighted, weights, weights**2)
    )
    count = rows.by_weekday(seen * 1.0, weekdays)

    mean = total / np.maximum(mass, 1e-300)
    repeats = count[:, weekdays]
    plain = (rows.by_weekday(deviations, weekdays) / np.maximum(count, 1))[:, weekdays]
    correction = np.sqrt(repeats / np.maximum(repeats - 1, 1))
    within = np.where(repeats > 1, deviations - plain, np.nan) * correction
    # In a single week, a weekday cannot be told from a day's chance: each gets half.
    noise = rows.variances(within) if np.isfinite(within).any() else rows.variances(deviations) / 2

    error = noise * squares / np.maximum(mass**2, 1e-300)
    excess = np.where(count > 0, mean**2 - error, np.nan)
    typical = np.median(error[count > 0]) if count.any() else 0.0
    precision = np.where(count > 0, 1 / (error + typical + 1e-12) ** 2, 0)
    overall = max(np.nansum(excess * precision) / max(precision.sum(), 1e-300), 0)
    shown = (count > 0).sum(axis=1, keepdims=True)
    strength = np.nansum(excess, axis=1, keepdims=True) + _OTHERS_WEIGHT * overall
    strength = np.maximum(strength / (shown + _OTHERS_WEIGHT), 0)

    def shrunk(total: Floats, mass: Floats, squares: Floats) -> Floats:
        return strength * total * mass / (strength * mass**2 + noise * squares + 1e-300)  # type: ignore[no-any-return]

    sums = zip((total, mass, squares), (weighted, weights, weights**2), strict=True)
    others = [np.where(repeats > seen, whole[:, weekdays] - own, 0) for whole, own in sums]
    return Pattern(shrunk(total, mass, squares), shrunk(*others))


def spread_by_weekday(errors: Floats, calendar: Calendar) -> Floats:
    squares = rows.means((errors**2 / rows.variances(errors)).T).T
    seen = np.isfinite(errors).any(axis=0, keepdims=True)
    total = rows.by_weekday(squares, calendar.weekdays)[0]
    days = rows.by_weekday(seen.astype(float), calendar.weekdays)[0]
    usual = max(total.sum() / max(days.sum(), 1), 1e-12)
    return np.sqrt((total / usual + _DAYS_FOR_OWN_SPREAD) / (days + _DAYS_FOR_OWN_SPREAD))  # type: ignore[no-any-return]


def zero_shares_by_weekday(history: Floats, calendar: Calendar) -> Floats:
    """Return customers × 7 shares, shrunk to each one's own as shifted by the weekday for all."""
    weekdays, seen, zeros = calendar.weekdays, np.isfinite(history), history == 0
    if not zeros.any():
        return np.zeros((len(history), 7))
    counted = seen & (history > 0).any(axis=1, keepdims=True)
    hits, days = (rows.by_weekday(each * 1.0, weekdays) for each in (zeros & counted, counted))
    own = shrink_shares(hits.sum(axis=1), days.sum(axis=1))[:, None]
    overall = (hits.sum() + 0.5) / (days.sum() + 1)
    everyones = (hits.sum(axis=0) + 2 * overall) / (days.sum(axis=0) + 2)
    prior = special.expit(special.logit(own) + special.logit(everyones) - special.logit(overall))

    weights = seen * calendar.recency(_HALF_LIFE)
    hits, days = (rows.by_weekday(each, weekdays) for each in (weights * zeros, weights))
    other_hits, other_days = hits[:, weekdays] - weights * zeros, days[:, weekdays] - weights

    def loss(prior_days: float) -> float:
        share = (other_hits + prior_days * prior[:, weekdays]) / (other_days + prior_days)
        return float((weights * (share - zeros) ** 2).sum())

    best = min(_PRIOR_DAYS, key=loss)
    return (hits + best * prior) / (days + best)  # type: ignore[no-any-return]
