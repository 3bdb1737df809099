"""Load, in one measure: what a run of stops takes on average, and how far that varies."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Record, routine


class Load(NamedTuple):
    """In units of the largest capacity."""

    amount: float
    own_variance: float
    shared_sd: float


LOAD = np.dtype([(name, "f8") for name in Load._fields])


@routine
def of(stored: Record) -> Load:
    return Load(stored.amount, stored.own_variance, stored.shared_sd)


@routine
def store(stored: Record, load: Load) -> None:
    stored.amount, stored.own_variance, stored.shared_sd = load


@routine
def join(first: Load, second: Load) -> Load:
    return Load(
        first.amount + second.amount,
        first.own_variance + second.own_variance,
        first.shared_sd + second.shared_sd,
    )


@routine
def fits(load: Load, capacity: float, margin: float) -> bool:
    """Whether the mean load leaves `margin` sds free."""
    free = capacity - load.amount
    variance = load.own_variance + load.shared_sd * load.shared_sd
    return free >= 0 and free * free >= margin * margin * variance
