"""Remembers what walks through a day found, as the search builds the same days again and again."""

import numpy as np

from hedgeroute_workers.compiled import Record, Records, inlined, records

WALK = np.dtype([("key", "u8"), ("cost", "f8"), ("start", "f8")])
_BITS = 15  # A walk's key picks one of 2^15 rows, and takes it from any other walk.
# Times and mean detours that differ by less than a part in so many count as the same.
_PRECISION = 2.0**30
_ODD = np.uint64(0x9E3779B97F4A7C15)  # This is 2^64 over the golden ratio, which mixes bits well.


def new_walks(are_made: bool) -> Records:
    return records(2**_BITS * are_made, WALK)


@inlined
def key_of(visits: Records, fleet_row: int, likely_start: float) -> np.uint64:
    """Hash all that a walk depends on within one annealing. Two walks in 2^64 share a key."""
    key = _hashed(fleet_row, max(likely_start, -1.0))
    for visit in visits:
        key = key * _ODD + _hashed(visit.place, visit.detours)
    return key


@inlined
def with_amounts(key: np.uint64, visits: Records, orders: Records) -> np.uint64:
    for visit in visits:
        key = key * _ODD + _hashed(visit.place, orders[visit.place, 0].amount)
    return key


@inlined
def row_for(walks: Records, key: np.uint64) -> Record:
    return walks[key >> np.uint64(64 - _BITS)]


@inlined
def _hashed(index: int, amount: float) -> np.uint64:
    key = (np.uint64(index + 1) * _ODD ^ np.uint64(np.int64(amount * _PRECISION))) * _ODD
    return key ^ (key >> np.uint64(32))
