"""Summarises what a run of stops takes on average in one measure, and how far that varies."""

import math
from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Record, routine


class Load(NamedTuple):
    """Holds a load's moments, in units of the largest capacity."""

    amount: float
    own_variance: float
    shared_sd: float
    third_moment: float  # about the mean; 0 unless risk has a price, or shortage is estimated


EMPTY = Load(0.0, 0.0, 0.0, 0.0)
_FAR, _MOST_SKEW = 6.0, 0.7
LOAD = np.dtype([(name, "f8") for name in Load._fields])


@routine
def of(stored: Record) -> Load:
    return Load(stored.amount, stored.own_variance, stored.shared_sd, stored.third_moment)


@routine
def store(stored: Record, load: Load) -> None:
    stored.amount, stored.own_variance, stored.shared_sd, stored.third_moment = load


@routine
def join(first: Load, second: Load) -> Load:
    return Load(
        first.amount + second.amount,
        first.own_variance + second.own_variance,
        first.shared_sd + second.shared_sd,
        first.third_moment + second.third_moment,
    )


@routine
def fits(load: Load, capacity: float, margin: float) -> bool:
    """Return whether the mean load leaves `margin` sds free."""
    free = capacity - load.amount
    variance = load.own_variance + load.shared_sd * load.shared_sd
    return (free >= 0) & (free * free >= margin * margin * variance)


@routine
def sd_of(load: Load) -> float:
    return math.sqrt(load.own_variance + load.shared_sd * load.shared_sd)


@routine
def chance_above(load: Load, capacity: float) -> float:
    """Use the normal power approximation, which in the tail is far smoother than the scenarios."""
    sd = sd_of(load)
    if sd == 0:
        return 1.0 if load.amount > capacity else 0.0
    return _beyond(_normal_score((capacity - load.amount) / sd, _skew(load, sd)))


@routine
def mean_above(load: Load, level: float) -> float:
    """Return the mean of the part that lies above a level, by the same approximation."""
    sd, excess = sd_of(load), load.amount - level
    if abs(excess) >= _FAR * sd:
        return max(excess, 0.0)
    skew = min(_skew(load, sd), _MOST_SKEW)
    score = _normal_score(-excess / sd, skew)
    density = math.exp(-score * score / 2) / math.sqrt(2 * math.pi)
    return max(sd * density * (1 + skew * score / 2) + excess * _beyond(score), excess, 0.0)


@routine
def quantile(load: Load, share: float) -> float:
    """Use the normal scores of Tukey's lambda distribution, which are good to 0.01."""
    sd, score = sd_of(load), 4.91 * (share**0.14 - (1 - share) ** 0.14)
    skew = min(_skew(load, sd), _MOST_SKEW) if sd else 0.0
    return float(load.amount + sd * (score + skew * (score * score - 1) / 2))


@routine
def _skew(load: Load, sd: float) -> float:
    """Return a third of the skewness."""
    return max(load.third_moment / sd**3, 0.0) / 3


@routine
def _normal_score(sds: float, skew: float) -> float:
    return (skew + 2 * sds) / (1 + math.sqrt(max(1 + skew * (skew + 2 * sds), 0.0)))


@routine
def _beyond(score: float) -> float:
    return math.erfc(score / math.sqrt(2)) / 2
