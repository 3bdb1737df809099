"""Forecasts a special day from similar earlier days, by a Gaussian process.

A day's effect is a sum of parts: one that all these days share, one for its sort of weekday, one
for its name, one for both, and noise. How large each part is, is not known. So forecasts under
many such sizes are averaged, each weighted by how well it explains the past.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Floats, Integers
from hedgeroute_workers.demand import rows

# Each row is one choice of the four parts' variances, as multiples of the noise's.
_SIZES = np.array(list(product((0, 4, 40), (0, 4, 40), (0.3, 3, 25, 200), (0, 3, 30))))
# A special day may replace, and not multiply, one of these shares of the weekday's effect.
_REPLACED = (0.0, 0.5, 1.0)
_ALIKE_WITHIN = 0.15  # how close two weekdays' effects must be to count as alike
_PRIOR_DAYS = 4  # the weight of the prior on the noise
_IDLE_COMMON_SD, _IDLE_OWN_SD = 0.02, 0.1


class LikeDays:
    def __init__(self, names: Integers, weekly: Floats) -> None:
        """Take each day's name and each customer's weekday effects, with the coming day last."""
        self._weekly, shared = weekly, weekly.mean(axis=0)
        weekday = np.exp(-(((shared[:, None] - shared) / _ALIKE_WITHIN) ** 2) / 2)
        name = names[:, None] == names
        parts = np.array([np.ones(name.shape), weekday, name, name * weekday])
        self._covariances = np.einsum("sp,pij->sij", _SIZES, parts) + np.eye(len(names))
        self._inverses: dict[bytes, tuple[Floats, Floats]] = {}

    def sizes(self, effects: Floats, noise: tuple[float, float]) -> tuple[Floats, float, float]:
        """Return each customer's effect, and the common and own variances that the day adds."""
        tries = [self._forecast(effects, self._weekly * share, noise) for share in _REPLACED]
        (common, common_variance), (own, own_variance) = (
            _averaged([each[part] for each in tries]) for part in range(2)
        )
        return common + own, max(common_variance - noise[0], 0), max(own_variance - noise[1], 0)

    def shares(self, idle: Floats) -> Floats:
        if not (np.abs(idle) > 0.5).any():
            return np.zeros(len(idle))
        common, own = self._forecast(idle, 0 * self._weekly, (_IDLE_COMMON_SD**2, _IDLE_OWN_SD**2))
        return _averaged([common])[0] + _averaged([own])[0]

    def _forecast(
        self, effects: Floats, weekly: Floats, noise: tuple[float, float]
    ) -> list["_Forecasts"]:
        """Forecast the effect that all customers share, and then each one's own."""
        days = np.flatnonzero(np.isfinite(effects).any(axis=0))
        values, coming = (effects + weekly[:, :-1])[:, days], weekly[:, -1]
        common = rows.means(values.T).T
        kept = self._covariances[:, [*days, -1]][:, :, [*days, -1]]
        if (key := days.tobytes()) not in self._inverses:
            past = kept[:, :-1, :-1]
            self._inverses[key] = np.linalg.inv(past), np.linalg.slogdet(past)[1]
        parts = (common, coming.mean(keepdims=True)), (values - common, coming - coming.mean())
        return [
            _forecasts(kept, *self._inverses[key], past, less, variance)
            for (past, less), variance in zip(parts, noise, strict=True)
        ]


class _Forecasts(NamedTuple):
    means: Floats  # sizes × rows
    variances: Floats
    evidence: Floats  # as a logarithm


def _forecasts(
    covariances: Floats, inverses: Floats, volumes: Floats, past: Floats, less: Floats, noise: float
) -> _Forecasts:
    """Forecast under each choice of variances. A day that was not seen counts as no effect."""
    seen, past = np.isfinite(past), np.nan_to_num(past)
    weights = np.einsum("sij,sj->si", inverses, covariances[:, -1, :-1])
    scatter = np.einsum("ri,rj->ij", past, past)
    squares = np.einsum("sij,ij->s", inverses, scatter) + _PRIOR_DAYS * noise
    count = seen.sum() + _PRIOR_DAYS
    left = covariances[:, -1, -1] - (weights * covariances[:, -1, :-1]).sum(axis=1)
    evidence = -(count * np.log(squares) + seen.sum() / max(past.shape[1], 1) * volumes) / 2
    means = np.einsum("si,ri->sr", weights, past) - less
    return _Forecasts(means, squares / count * left, evidence)


def _averaged(forecasts: list[_Forecasts]) -> tuple[Floats, float]:
    """Average by evidence. This is rounded, as an inverse's last digits vary with the processor."""
    means, variances, evidence = map(np.concatenate, zip(*forecasts, strict=True))
    weights = np.exp(evidence - evidence.max())
    mean = np.average(means, 0, weights)
    variance = np.average(variances + ((means - mean) ** 2).mean(axis=1), weights=weights)
    return mean.round(6), round(float(variance), 6)
