"""Summarises the vehicle types that skills and bans keep from a run of stops."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Flags, Integers, Record, routine

_BITS = 63


class Barred(NamedTuple):
    """Has a bit for each type. Two words hold more types than an instance may have."""

    low: int
    high: int


def pack(allowed: Flags) -> tuple[Integers, Integers]:
    bits = np.where(allowed, 0, 1 << np.arange(allowed.shape[1]) % _BITS)
    return bits[:, :_BITS].sum(axis=1), bits[:, _BITS:].sum(axis=1)


@routine
def of(stored: Record) -> Barred:
    return Barred(stored.barred_low, stored.barred_high)


@routine
def store(stored: Record, barred: Barred) -> None:
    stored.barred_low, stored.barred_high = barred


@routine
def join(first: Barred, second: Barred) -> Barred:
    return Barred(first.low | second.low, first.high | second.high)


@routine
def fits(barred: Barred, vehicle: Record) -> bool:
    bit = vehicle.copy_of
    word = barred.low >> bit if bit < _BITS else barred.high >> (bit - _BITS)
    return not word & 1
