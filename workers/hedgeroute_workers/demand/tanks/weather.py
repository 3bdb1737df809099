"""Weights each day by its heating degree days, for the tanks whose fills show that it helps."""

from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats, Integers
from hedgeroute_workers.demand.calendar.season import waves
from hedgeroute_workers.demand.shrinkage import mixtures
from hedgeroute_workers.demand.tanks.clocks import DAYS, DAYS_FOR_A_SEASON, Days, added_variance
from hedgeroute_workers.demand.tanks.filter import FEW_NOISES, Run, run
from hedgeroute_workers.demand.tanks.records import TODAY, Records

BASE = 15.5  # °C: the mean temperature below which a house is heated, as the fuel trade takes it
# These are the shares of a tank's use, over the days on record, that may not depend on the cold.
_STEADY_SHARES = np.array([0.03, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0])
_EVIDENCE = 4.0  # the gain in log likelihood from which the weather is used
_SPELL_DAYS = 4.0  # in which a warm or a cold spell fades
_FORECAST_SD, _LEAST_SD = 1.0, 2.0  # °C
_DAYS_FOR_THE_USUAL = 30  # without a whole year, the nearest so many stand for the season


class Cold(NamedTuple):
    """What the weather does for the forecast."""

    days: Days | None  # None if it does not help
    kinds: Integers
    heated: int  # tanks
    # These are the mean errors of a fill, as shares of the size, each foretold from earlier ones.
    error: float
    error_without: float
    last_known: int  # the last day with a temperature, counted from the date


def fit_cold(instance: Instance, records: Records, without: Days) -> Cold:
    """Give each tank the share that foretells it best, and hold that against the days `without`."""
    temperatures, plain = _temperatures(instance), np.zeros(len(records.day), np.int64)
    known = np.flatnonzero(np.isfinite(temperatures))
    if not len(known):
        return Cold(None, plain, 0, 0.0, 0.0, -TODAY)
    degrees, variances = _degree_days(temperatures, known)
    usual = max(degrees[records.day.min() : TODAY + 1].mean(), 0.1)
    slopes = (1 - _STEADY_SHARES[:, None]) / usual
    by_cold = Days(_STEADY_SHARES[:, None] + slopes * degrees, slopes**2 * variances)
    # The last kind of tank goes by the days as they are without the weather, with any season.
    days = Days(
        np.vstack([by_cold.weights, without.weights]), np.pad(by_cold.variances, ((0, 1), (0, 0)))
    )
    clocks = days.clocks
    runs = [
        _scores(run(records, clocks, plain + at, FEW_NOISES)) for at in range(len(days.weights))
    ]
    likelihoods, errors = np.array(runs).transpose(1, 2, 0)
    chances = mixtures(likelihoods)
    kinds, popularity = chances.argmax(axis=1), chances.mean(axis=0)
    gain = (special.logsumexp(likelihoods, axis=1, b=popularity) - likelihoods[:, -1]).sum()
    fills = max((records.is_fill & ~records.starts_unknown).sum(), 1)
    error, rival = errors[np.arange(len(kinds)), kinds].sum() / fills, errors[:, -1].sum() / fills
    heated, last = int((kinds < (_STEADY_SHARES < 1).sum()).sum()), int(known[-1]) - TODAY
    if gain < _EVIDENCE or not heated or error > rival:
        return Cold(None, plain, 0, error, rival, last)
    return Cold(days, kinds, heated, error, rival, last)


def _scores(found: Run) -> tuple[Floats, Floats]:
    """Return each tank's log likelihood and its fills' error, at the noise that suits it best."""
    best, tanks = found.log_likelihood.argmax(axis=0), np.arange(found.fill_error.shape[1])
    return found.log_likelihood[best, tanks], found.fill_error[best, tanks]


def _temperatures(instance: Instance) -> Floats:
    assert instance.date
    temperatures = np.full(len(DAYS), np.nan)
    for each in instance.weather:
        if 0 <= (day := TODAY + (each.date - instance.date).days) < len(DAYS):
            temperatures[day] = each.temperature
    return temperatures


def _degree_days(temperatures: Floats, known: Integers) -> tuple[Floats, Floats]:
    """Return each day's expected degree days, and the variance that it adds to their sum.

    A day without a temperature gets the season's usual one, and what is left of the last spell.
    """
    usual = _usual(temperatures, known)
    spells = temperatures[known] - usual[known]
    sd = max(float(spells.std()), _LEAST_SD)
    before = np.maximum(np.searchsorted(known, DAYS, "right") - 1, 0)
    apart = np.abs(DAYS - known[before]).astype(float)
    left = np.exp(-apart / _SPELL_DAYS)
    sds = np.sqrt(sd**2 * (1 - left**2) + (_FORECAST_SD * (DAYS >= TODAY)) ** 2) + 1e-6
    below = (BASE - usual - left * spells[before]) / sds
    is_cold = special.ndtr(below)
    degrees = sds * (below * is_cold + np.exp(-(below**2) / 2) / np.sqrt(2 * np.pi))
    variances = added_variance(sd, apart, _SPELL_DAYS) + _FORECAST_SD**2 * (DAYS >= TODAY)
    return degrees, variances * is_cold**2


def _usual(temperatures: Floats, known: Integers) -> Floats:
    if known[-1] - known[0] >= DAYS_FOR_A_SEASON and len(known) >= 2 * _DAYS_FOR_THE_USUAL:
        terms = np.column_stack([np.ones(len(DAYS)), waves(DAYS, 1)])
        weights = np.linalg.lstsq(terms[known], temperatures[known])[0].round(6)
        return np.einsum("dk,k->d", terms, weights)  # type: ignore[no-any-return]
    count = min(_DAYS_FOR_THE_USUAL, len(known))
    means = np.convolve(temperatures[known], np.ones(count) / count, "valid")
    return np.interp(DAYS, known[count // 2 :][: len(means)], means)
