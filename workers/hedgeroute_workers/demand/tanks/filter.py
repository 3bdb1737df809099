"""Follows each tank's use and its rate through its fills and readings, with a Kalman filter.

How much use varies, how fast the rate drifts and how noisy the sensor is are not known. So the
filter runs for each of a grid of these, and a tank gets the mixture that foretold its own entries
best, favouring those that suit the other tanks too.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Flags, Floats, Integers
from hedgeroute_workers.demand.shrinkage import mixtures
from hedgeroute_workers.demand.tanks.clocks import Clocks, rough_rates
from hedgeroute_workers.demand.tanks.records import DRY, TODAY, Records, spans_of

# Errors follow Student's t, since real ones have long tails. Its scale is this share of its sd.
FREEDOM = 5
SCALE = ((FREEDOM - 2) / FREEDOM) ** 0.5
# A driver stops within this share of the size, and the amount is booked that closely.
FILL_SD = 0.005
# With no evidence at all, a tank is taken to last so many days. A warning says "a month".
_ASSUMED_DAYS = 30
_FIRST_RATE_CV, _SLOWEST = 0.6, 1 / 3_000
_SURPRISE = 3.0  # sds
# A tank that takes this share of its size less than was foretold may have been left unfilled.
_LEAST_GAP = 0.25
# Around holidays all tanks are harder to foretell, which the fills of so many last days show.
# They are pooled with so many fills that were as foretold, and none counts for over so many sds.
_RECENT_DAYS, _USUAL_FILLS, _MOST_SDS = 14, 10, 4.0
_LATEST_ENTRIES, _TANKS_AT_A_TIME = 64, 500


class Noises(NamedTuple):
    """Each is a column, with a row for each point of a grid."""

    daily: Floats  # the cv of one day's use
    drift: Floats  # the sd of a day's change in the rate, as a share of the rate
    reading: Floats  # the sd of a reading, as a share of the size

    @classmethod
    def grid(cls, *values: tuple[float, ...]) -> "Noises":
        return cls(*np.array(list(product(*values))).T[:, :, None])


_ALL = (0.04, 0.12, 0.3, 0.7, 1.5), (0.002, 0.006, 0.015, 0.04), (0.003, 0.012, 0.03, 0.07)
FEW_NOISES = Noises.grid((0.15, 0.7), (0.004, 0.03), (0.02,))


class State(NamedTuple):
    """What is believed of each tank just after its last entry."""

    used: Floats
    rate: Floats  # for each unit of its clock's time
    used_variance: Floats
    covariance: Floats
    rate_variance: Floats
    noise: Floats  # the variance that each unit of time adds to the use
    drift: Floats  # and to the rate

    def after(self, time: Floats, time_variance: Floats) -> "State":
        spread = time * (2 * self.covariance + time * self.rate_variance)
        spread += time * (self.noise + self.drift * time**2 / 3) + self.rate**2 * time_variance
        return self._replace(
            used=self.used + self.rate * time,
            used_variance=self.used_variance + spread,
            covariance=self.covariance + time * (self.rate_variance + self.drift * time / 2),
            rate_variance=self.rate_variance + self.drift * time,
        )

    def reset(
        self, where: np.ndarray | bool, used: Floats | float, variance: Floats | float
    ) -> "State":
        return self._replace(
            used=np.where(where, used, self.used),
            used_variance=np.where(where, variance, self.used_variance),
            covariance=np.where(where, 0, self.covariance),
        )


class Run(NamedTuple):
    """Each array is the grid's points × tanks. Every entry was foretold from those before it."""

    state: State
    log_likelihood: Floats
    fill_error: Floats  # the sum of the fills' absolute errors
    gap: Floats  # how much less the last entry shows than was foretold, if that is far less
    lately: Floats  # the sum of the latest fills' squared errors, in sds


class Estimate(NamedTuple):
    state: State  # with the mean and the variance of each tank's mixture
    is_surprise: Flags  # whether its last entry shows far less use than was foretold
    widening: float  # how much larger than foretold the latest fills' errors were


def estimate(records: Records, clocks: Clocks, kinds: Integers) -> Estimate:
    has_readings = (np.isfinite(records.used) & ~records.is_fill).any()
    noises = Noises.grid(*_ALL[:2], _ALL[2] if has_readings else (0.0,))
    state, log_likelihood, _, gap, lately = run(records, clocks, kinds, noises)
    shares = mixtures(log_likelihood.T).T
    mean = State(*((shares * each).sum(axis=0) for each in state))
    used, rate = state.used - mean.used, state.rate - mean.rate
    mean = mean._replace(
        rate=np.maximum(mean.rate, _SLOWEST / 10),
        used_variance=mean.used_variance + (shares * used**2).sum(axis=0),
        covariance=mean.covariance + (shares * used * rate).sum(axis=0),
        rate_variance=mean.rate_variance + (shares * rate**2).sum(axis=0),
    )
    is_surprise = (shares * gap).sum(axis=0) > _LEAST_GAP / 2
    fills = (_is_recent_fill(records) & ~records.starts_unknown).sum()
    widening = np.sqrt(((shares * lately).sum() + _USUAL_FILLS) / (fills + _USUAL_FILLS))
    # A tank of which nothing is known may hold anything.
    mean = mean.reset(np.isnan(records.used[:, -1]), 0.5, 1 / 12)
    return Estimate(mean, is_surprise, round(float(widening), 4))


def _is_recent_fill(records: Records) -> Flags:
    return records.is_fill & (records.used < DRY) & (records.day >= TODAY - _RECENT_DAYS)


def run(records: Records, clocks: Clocks, kinds: Integers, noises: Noises) -> Run:
    records = records.among(slice(None), slice(-_LATEST_ENTRIES, None))
    records = records._replace(starts_unknown=records.starts_unknown.copy())
    records.starts_unknown[:, 0] = True
    rates = _first_rates(records, clocks, kinds)
    # Arrays for a few hundred tanks stay in the processor's cache.
    parts = [slice(at, at + _TANKS_AT_A_TIME) for at in range(0, len(kinds), _TANKS_AT_A_TIME)]
    runs = [_run(records.among(each), clocks, kinds[each], rates[each], noises) for each in parts]
    states, *sums = zip(*runs, strict=True)
    return Run(State(*map(np.hstack, zip(*states, strict=True))), *map(np.hstack, sums))


def _first_rates(records: Records, clocks: Clocks, kinds: Integers) -> Floats:
    """Return a rough rate to start from. A tank with no span is taken to be like the others."""
    spans = spans_of(records)
    ends = (clocks.time[kinds[spans.row], each] for each in (spans.last, spans.first))
    rates = rough_rates(spans, np.subtract(*ends), len(kinds))
    usual = np.nanmedian(rates) if len(spans.row) else 1 / _ASSUMED_DAYS
    # A day or two of readings may show no use at all, so each rate is drawn towards the usual.
    seen = np.bincount(spans.row, np.abs(spans.used), len(kinds))
    own = seen / (seen + 0.05)
    return np.maximum(own * np.nan_to_num(rates) + (1 - own) * usual, _SLOWEST)  # type: ignore[no-any-return]


def _run(records: Records, clocks: Clocks, kinds: Integers, rates: Floats, noises: Noises) -> Run:
    zero = np.zeros((len(noises.daily), len(kinds)))
    state = State(zero, zero + rates, zero, zero, zero + (_FIRST_RATE_CV * rates) ** 2, zero, zero)
    log_likelihood, fill_error, lately = zero.copy(), zero.copy(), zero.copy()
    times, variances = (np.diff(e[kinds[:, None], records.day], prepend=0).T for e in clocks)
    times[0] = variances[0] = 0
    was_fill, gap = np.zeros(len(kinds), bool), zero
    entries = (each.T for each in (*records[1:], _is_recent_fill(records)))
    for time, variance, used, is_fill, is_new, is_recent in zip(
        times, variances, *entries, strict=True
    ):
        state = _scaled(state, rates, noises).after(time, variance).reset(is_new, 0.5, 10.0)
        noise = np.where(is_fill, FILL_SD, noises.reading) ** 2
        is_foretold = np.isfinite(used) & ~is_new
        fill_error += np.where(is_foretold & is_fill, np.abs(used - state.used.clip(max=1)), 0)
        gap = np.where(is_foretold, state.used.clip(max=1) - used, 0)
        sd = np.sqrt(state.used_variance + noise)
        lately += is_recent * np.minimum(np.abs(gap) / sd, _MOST_SDS) ** 2
        gap *= gap > np.maximum(_SURPRISE * sd, _LEAST_GAP)
        state, likelihood = _updated(
            state, used, noise, is_fill & was_fill, is_foretold & (used >= DRY)
        )
        log_likelihood += np.where(is_foretold, likelihood, 0)
        # A small delivery may have left that gap, or the tank may have stood idle. Only a reading
        # of the same day tells which.
        left = np.where(time > 0, gap / 2, gap)
        state, was_fill = state.reset(is_fill, left, FILL_SD**2 + (gap - left) ** 2), is_fill
    return Run(_scaled(state, rates, noises), log_likelihood, fill_error, gap, lately)


def _scaled(state: State, rates: Floats, noises: Noises) -> State:
    scale = (np.abs(state.rate) + rates) / 2
    return state._replace(noise=(noises.daily * scale) ** 2, drift=(noises.drift * scale) ** 2)


def _updated(
    state: State, used: Floats, noise: Floats, is_refill: Flags, is_dry: Flags
) -> tuple[State, Floats]:
    """Take one entry of each tank in, and return its log likelihood too.

    A refill is a fill with no reading since the one before.
    """
    is_seen = np.isfinite(used)
    error, variance = np.where(is_seen, used - state.used, 0), state.used_variance + noise
    scores = error / np.sqrt(variance)
    likelihood = _log_density(scores) - np.log(variance) / 2

    # A surprise is put down to the level, as a slip or a delivery by someone else would be, and
    # leaves the rate less sure. Only a refill that is larger than foretold surely shows a new rate.
    is_slip = np.where(error > 0, ~is_refill, ~is_dry) & (np.abs(scores) > _SURPRISE)
    jump = np.where(is_slip, error**2 / 4 - variance, 0)
    used_variance, variance = state.used_variance + jump, variance + jump
    learnt = is_seen + np.zeros_like(error)  # the share of the usual fall in the variances
    if is_dry.any():
        # A dry tank shows only that the use was at least this, so the part above it is taken.
        likelihood[:, is_dry] = np.log(special.stdtr(FREEDOM, -scores[:, is_dry] / SCALE) + 1e-300)
        least = (error / np.sqrt(variance))[:, is_dry]
        hazard = np.exp(-(least**2) / 2 - special.log_ndtr(-least)) / np.sqrt(2 * np.pi)
        error[:, is_dry] = hazard * np.sqrt(variance[:, is_dry])
        learnt[:, is_dry] = (hazard * (hazard - least)).clip(0, 1)

    of_used, of_rate = used_variance / variance, state.covariance / variance
    state = state._replace(
        used=state.used + of_used * error,
        rate=state.rate + of_rate * error,
        used_variance=used_variance * (1 - learnt * of_used),
        covariance=state.covariance * (1 - learnt * of_used),
        rate_variance=state.rate_variance
        - learnt * of_rate * state.covariance
        + np.minimum(jump, 0.1) * state.rate**2,
    )
    return state, likelihood


def _log_density(scores: Floats) -> Floats:
    constant = special.gammaln((FREEDOM + 1) / 2) - special.gammaln(FREEDOM / 2)
    constant -= np.log(np.pi * (FREEDOM - 2)) / 2
    return constant - (FREEDOM + 1) / 2 * np.log1p(scores**2 / (FREEDOM - 2))  # type: ignore[no-any-return]
