"""Load, in one measure: what a run of stops takes on average, and how far that varies."""

import math
from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Record, routine


class Load(NamedTuple):
    """In units of the largest capacity."""

    amount: float
    own_variance: float
    shared_sd: float
    third_moment: float  # about the mean; 0 unless risk has a price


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
    """Whether the mean load leaves `margin` sds free."""
    free = capacity - load.amount
    variance = load.own_variance + load.shared_sd * load.shared_sd
    return (free >= 0) & (free * free >= margin * margin * variance)


@routine
def chance_above(load: Load, capacity: float) -> float:
    """By the normal power approximation. In the tail it is far smoother than the scenarios."""
    sd = math.sqrt(load.own_variance + load.shared_sd * load.shared_sd)
    if sd == 0:
        return 1.0 if load.amount > capacity else 0.0
    score, skew = (capacity - load.amount) / sd, max(load.third_moment / sd**3, 0.0) / 3
    root = math.sqrt(max(1 + skew * (skew + 2 * score), 0.0))
    return math.erfc((skew + 2 * score) / (1 + root) / math.sqrt(2)) / 2
