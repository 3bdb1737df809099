"""Measures time by use: a day counts for more where tanks use more on it.

A day's weight comes from its weekday, season and holiday, and from what all tanks showed around
it. These are fitted to all the tanks together, by Gauss-Newton steps.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats, Integers
from hedgeroute_workers.demand.calendar.season import waves
from hedgeroute_workers.demand.tanks.records import AHEAD, TODAY, Spans

DAYS = np.arange(TODAY + AHEAD)
DAYS_FOR_A_SEASON = 300
_STEPS, _MOST_TANKS = 5, 300
_MOST_USED_UP = 0.5  # of the spans, by the weights' degrees of freedom
# These are the prior sds of the log weights.
_WEEKDAY_SD, _SPECIAL_SD, _SEASON_SDS, _SWING_SD = 0.3, 0.3, (0.6, 0.2, 0.6, 0.2), 0.1
# What all tanks share has a value every so many days, and fades in the second number of days.
_SWING_STEP, _SWING_DAYS = 14, 20
# This share of its variance comes back each year, as a lull at Christmas does.
_YEARLY_SHARE, _YEAR = 0.5, 364
# With fewer tanks, their own ups and downs would pass for a common swing.
_TANKS_FOR_A_SWING = 20
# Spans are weighted as if use varied by these shares from day to day and from span to span, and a
# reading by this share of the size.
_DAILY_CV, _SPAN_CV, _READING_SD = 0.2, 0.05, 0.02


class Clocks(NamedTuple):
    """Both arrays are kinds of tank × days, and are sums up to each day's morning."""

    time: Floats
    variance: Floats  # of that time, from what is not known of the weather and the common swing


class Days(NamedTuple):
    """Holds each day's weight and the variance that it adds, for each kind of tank."""

    weights: Floats
    variances: Floats
    # Weights that rest on few spans suit those too well, so later errors are this much larger.
    widening: float = 1.0

    @classmethod
    def alike(cls) -> "Days":
        return cls(np.ones((1, len(DAYS))), np.zeros((1, len(DAYS))))

    @property
    def clocks(self) -> Clocks:
        return Clocks(_up_to_each_morning(self.weights), _up_to_each_morning(self.variances))


def _up_to_each_morning(daily: Floats) -> Floats:
    return np.cumsum(daily, axis=1) - daily


def added_variance(sd: Floats | float, since_known: Floats, fades_in: float) -> Floats:
    """Return what each day adds to the variance of a sum of departures that fade only slowly."""
    return np.asarray(sd**2 * 2 * fades_in * -np.expm1(-np.maximum(since_known, 0) / fades_in))


def fit_days(instance: Instance, spans: Spans, kinds: Integers, given: Days) -> Days:
    """Multiply the `given` weights of each kind of tank by those that the spans call for."""
    tanks = np.unique(spans.row)
    if not len(tanks):
        return given
    terms, precision, swings = _terms(instance, spans, len(tanks) >= _TANKS_FOR_A_SWING)
    sample = np.isin(spans.row, tanks[:: -(-len(tanks) // _MOST_TANKS)])
    spans, logs = spans.among(sample), np.zeros(terms.shape[1])
    for _ in range(_STEPS):
        weights = given.weights * np.exp(np.einsum("dk,k->d", terms, logs))
        change, freedom = _step(spans, kinds[spans.row], weights, terms, precision, logs)
        logs += change / max(np.abs(change).max(), 1)
    common = np.exp(np.einsum("dk,k->d", terms, logs.round(6)))
    common /= common[spans.first.min() : spans.last.max()].mean()
    # The fit knows the swing only as far as fills and readings have shown it.
    swing_sd = logs[len(logs) - swings :].round(6).std() if swings else 0.0
    swing = added_variance(swing_sd, (DAYS - TODAY + 1).astype(float), _SWING_DAYS / 2)
    weights = given.weights * common
    # This is Akaike's final prediction error.
    used_up = min(freedom / len(spans.row), _MOST_USED_UP)
    widening = round(((1 + used_up) / (1 - used_up)) ** 0.5, 4)
    return Days(weights, given.variances * common**2 + swing * weights**2, widening)


def _terms(instance: Instance, spans: Spans, has_swing: bool) -> tuple[Floats, Floats, int]:
    """Return days × terms, their prior precision, and how many of the last are for the swing."""
    assert instance.date
    ordinals = instance.date.toordinal() - TODAY + DAYS
    terms, sds = [np.eye(7)[ordinals % 7]], [_WEEKDAY_SD] * 7
    span = (date.fromordinal(max(each, 1)) for each in ordinals[[0, -1]].tolist())
    special = {on.toordinal(): e for on, e in instance.occasions(*span).items() if not e.offset}
    sorts = [e.name if e.kind == "event" else e.kind for e in special.values()]
    for sort in sorted({*sorts}):
        days = [day for day, its in zip(special, sorts, strict=True) if its == sort]
        terms, sds = [*terms, np.isin(ordinals, days)[:, None].astype(float)], [*sds, _SPECIAL_SD]
    if spans.last.max() - spans.first.min() >= DAYS_FOR_A_SEASON:
        terms, sds = [*terms, waves(ordinals, 2)], [*sds, *_SEASON_SDS]
    first = spans.first.min() - _SWING_STEP
    knots = np.arange(TODAY + 4 * _SWING_STEP, first, -_SWING_STEP)[: None if has_swing else 0]
    terms.append(np.maximum(1 - np.abs(DAYS[:, None] - knots) / _SWING_STEP, 0))
    covariance = np.diag(np.square([*sds, *[0] * len(knots)]))
    apart = np.abs(knots[:, None] - knots)
    in_the_year = np.minimum(apart % _YEAR, -apart % _YEAR)
    alike = np.exp(-np.array([apart, in_the_year]) / _SWING_DAYS)
    shares = (1 - _YEARLY_SHARE) * alike[0] + _YEARLY_SHARE * alike[1]
    covariance[len(sds) :, len(sds) :] = _SWING_SD**2 * shares
    return np.hstack(terms), np.linalg.inv(covariance), len(knots)


def _step(
    spans: Spans, kinds: Integers, weights: Floats, terms: Floats, precision: Floats, logs: Floats
) -> tuple[Floats, float]:
    """Return the change in the log weights, and the degrees of freedom that they take.

    Each tank's own rate is fitted along with them.
    """
    time = _between(weights, kinds, spans)
    rate = np.maximum(rough_rates(spans, time), 1e-6)[spans.row]
    expected, errors = rate * time, spans.used - rate * time
    variance = rate**2 * (_DAILY_CV**2 * time + (_SPAN_CV * time) ** 2)
    variance += _READING_SD**2 * spans.readings + 1e-6
    # A span that is far off, as after a fill that is not on record, counts for little.
    trust = 1 / (variance + errors**2 / 4)
    slopes = rate[:, None] * _between(weights[:, :, None] * terms, kinds, spans)
    starts, row = np.unique(spans.row, return_index=True, return_inverse=True)[1:]
    by_rate = np.add.reduceat((trust * expected)[:, None] * slopes, starts)
    by_rate /= np.add.reduceat(trust * expected**2, starts)[:, None]
    slopes -= expected[:, None] * by_rate[row]
    weighted = trust[:, None] * slopes
    gradient = np.einsum("sk,s->k", weighted, errors) - np.einsum("jk,k->j", precision, logs)
    evidence = np.einsum("sj,sk->jk", weighted, slopes)
    covariance = np.linalg.inv(evidence + precision)
    return np.einsum("jk,k->j", covariance, gradient), float((covariance * evidence).sum())


def _between(daily: Floats, kinds: Integers, spans: Spans) -> Floats:
    sums = _up_to_each_morning(daily)
    return sums[kinds, spans.last] - sums[kinds, spans.first]


def rough_rates(spans: Spans, time: Floats, tanks: int = 0) -> Floats:
    """Return each tank's whole use ÷ its whole time, or NaN if it has no span."""
    used, whole = (np.bincount(spans.row, each, tanks) for each in (spans.used, time))
    return np.divide(used, whole, out=np.full(len(whole), np.nan), where=whole > 0)  # type: ignore[no-any-return]
