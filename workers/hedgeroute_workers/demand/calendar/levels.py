"""Forecasts the level of each row of logarithms, from its trend or step and its latest days.

Each is used only where the history supports it, so that steady demand is left at its mean.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Floats, Integers
from hedgeroute_workers.demand import rows
from hedgeroute_workers.demand.calendar.days import Calendar

_FEWEST_DAYS = 20
# A trend or a step must reach this squared t. A step needs more, as it may fall on any day.
_TREND_EVIDENCE, _STEP_EVIDENCE = 12, 50
_SHARED_STEP_EVIDENCE, _ROWS_TO_POOL = 12, 5
_DAYS_BESIDE_STEP = 5
_DAMPING = 90  # a trend is carried on for no more than this many days
_HALF_LIVES = (1.5, 6.0, 24.0)  # days
_WEEKDAY_HALF_LIVES = (5.0, 18.0)  # of the same weekday, for weekly patterns that drift
_PRIOR_DAYS = 0.5
_SMOOTHING_EVIDENCE = 8  # for each half-life that is used
_OUTLIER_SDS = 3
_LONGEST_LEAD = 28  # the most days ahead for which errors are measured


class Level(NamedTuple):
    past: Floats  # rows × days: as it could be told the day before
    coming: Floats  # a column: on the day planned
    drift: float  # the variance that the error gains by lying further ahead than a day


def fit_level(deviations: Floats, calendar: Calendar) -> Level:
    """Fit the level of `deviations`, which must have a mean of 0 in each row."""
    course = _trend_or_step(deviations, calendar)
    rest = deviations - course.past
    weights = 1 / rows.variances(rest)
    limit = _OUTLIER_SDS / np.sqrt(weights)
    clipped = np.clip(rest, -limit, limit)
    averages = _running_averages(clipped, calendar.days, _HALF_LIVES)
    weekdays = range(7 if calendar.target and calendar.has_weeks else 0)
    weekly = [
        _running_averages(clipped[:, is_it], calendar.days[is_it], _WEEKDAY_HALF_LIVES)
        for is_it in (calendar.weekdays == day for day in weekdays)
    ]

    def forecast(lead: int) -> tuple[Floats, Floats, float]:
        known = averages[:, :, np.searchsorted(calendar.days, calendar.days - lead, "right")]
        latest = averages[:, :, -1:]
        if weekly:
            days = np.append(calendar.days, calendar.target or 0)
            alike = _on_the_weekday(weekly, calendar, days, lead)
            known = np.vstack([known, alike[:, :, :-1]])
            latest = np.vstack([latest, alike[:, :, -1:]])
        blend = _best_blend(known, clipped, weights)[:, None, None]
        past = (blend * known).sum(axis=0)
        error = float(np.median(rows.means((rest - past) ** 2)))
        return past, (blend * latest).sum(axis=0), error

    past, coming, error = forecast(1)
    drift = 0.0
    if calendar.lead > 1 and past.any():
        _, coming, later_error = forecast(min(calendar.lead, _LONGEST_LEAD))
        coming *= 0.5 ** (max(calendar.lead - _LONGEST_LEAD, 0) / _DAMPING)
        drift = max(later_error - error, 0)
    return Level(course.past + past, course.coming + coming, drift + course.drift)


def _trend_or_step(deviations: Floats, calendar: Calendar) -> Level:
    """Fit each row with a straight line or one step, whichever is better, or else with 0."""
    seen, values = np.isfinite(deviations), np.nan_to_num(deviations)
    count = seen.sum(axis=1, keepdims=True)
    time = calendar.days - rows.means(np.where(seen, calendar.days, np.nan))
    moment = (time * values).sum(axis=1, keepdims=True)
    slope = moment / np.maximum((time**2 * seen).sum(axis=1, keepdims=True), 1e-9)

    before, total = seen.cumsum(axis=1), values.cumsum(axis=1)
    after = count - before
    gains = total**2 * count / np.maximum(before * after, 1)
    gains[np.minimum(before, after) < _DAYS_BESIDE_STEP] = 0
    variance = rows.variances(deviations)
    gains += _shared_step(gains / variance, slope * moment / variance) * variance
    split = gains.argmax(axis=1, keepdims=True)
    gain, before, after, total = (
        np.take_along_axis(each, split, 1) for each in (gains, before, after, total)
    )
    new, old = -total / np.maximum(after, 1), total / np.maximum(before, 1)
    step = np.where(np.arange(values.shape[1]) > split, new, old)

    noise = np.minimum(*(_long_run_variance(deviations - each) for each in (slope * time, step)))
    for_trend, for_step = slope * moment / noise - _TREND_EVIDENCE, gain / noise - _STEP_EVIDENCE
    is_long = count >= _FEWEST_DAYS
    has_trend = is_long & (for_trend > np.maximum(for_step, 0))
    has_step = is_long & ~has_trend & (for_step > 0)
    ahead = _DAMPING * -np.expm1(-calendar.lead / _DAMPING)
    coming = has_trend * slope * (time[:, -1:] + ahead) + has_step * new
    # A trend may stop, or go on undamped.
    error = has_trend * slope * (ahead - 1) / 2
    variance_ahead = float(np.mean(error**2)) if calendar.lead > 1 else 0.0
    return Level(has_trend * slope * time + has_step * step, coming, variance_ahead)


def _shared_step(evidence: Floats, for_trend: Floats) -> Floats:
    """Return extra evidence for a step on the day on which many rows have one."""
    extra, pooled = np.zeros(evidence.shape[1]), evidence.mean(axis=0)
    needed = max(_SHARED_STEP_EVIDENCE, for_trend.mean())
    if len(evidence) >= _ROWS_TO_POOL and pooled.max() > needed:
        extra[pooled.argmax()] = _STEP_EVIDENCE
    return np.where(evidence > 0, extra, 0)


def _long_run_variance(residuals: Floats) -> Floats:
    """Return the variance, inflated for autocorrelation, as similar days are less evidence."""
    variance = rows.variances(residuals)
    correlation = np.clip(rows.means(residuals[:, 1:] * residuals[:, :-1]) / variance, 0, 0.9)
    return variance * (1 + correlation) / (1 - correlation)


def _on_the_weekday(weekly: list[Floats], calendar: Calendar, days: Integers, lead: int) -> Floats:
    """Return the running averages of each day's own weekday, as known `lead` days before it."""
    found = np.zeros((*weekly[0].shape[:2], len(days)))
    for weekday, averages in enumerate(weekly):
        is_it, seen = (days - 1) % 7 == weekday, calendar.days[calendar.weekdays == weekday]
        found[:, :, is_it] = averages[:, :, np.searchsorted(seen, days[is_it] - lead, "right")]
    return found


def _running_averages(values: Floats, days: Integers, half_lives: tuple[float, ...]) -> Floats:
    """Return the exponentially weighted mean after each day, as half-lives × rows × (1 + days)."""
    seen, filled = np.isfinite(values).T, np.nan_to_num(values).T
    gaps = np.diff(days, prepend=days[:1])
    decays = 0.5 ** (gaps[:, None, None] / np.array(half_lives)[:, None])
    averages = np.zeros((1 + len(gaps), len(half_lives), len(values)))
    total = mass = averages[0]
    for day, decay in enumerate(decays):
        total, mass = total * decay + filled[day], mass * decay + seen[day]
        averages[day + 1] = total / (mass + _PRIOR_DAYS)
    return np.ascontiguousarray(averages.transpose(1, 2, 0))


def _best_blend(averages: Floats, values: Floats, weights: Floats) -> Floats:
    """Weight the averages by non-negative least squares, or all by 0 unless that clearly helps."""
    seen, best, most = np.isfinite(values), np.zeros(len(averages)), 0.0
    if seen.any(axis=0).sum() < _FEWEST_DAYS:
        return best
    scale = np.sqrt(weights) * seen
    terms, wanted = averages * scale, np.nan_to_num(values) * scale
    products = np.einsum("ird,jrd->ij", terms, terms)
    moments = np.einsum("ird,rd->i", terms, wanted)
    for size in range(1, len(averages) + 1):
        for used in map(list, combinations(range(len(averages)), size)):
            blend = np.linalg.solve(products[np.ix_(used, used)] + np.eye(size), moments[used])
            gain = (blend * moments[used]).sum() - _SMOOTHING_EVIDENCE * size
            if blend.min() > 0 and gain > most:
                best, most = np.zeros(len(averages)), gain
                best[used] = blend / max(blend.sum(), 1)
    return best
