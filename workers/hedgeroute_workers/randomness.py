"""Gives each purpose its own stream of random numbers, so that no search ever sees the trials."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hedgeroute_workers.compiled import routine

Rng = NDArray[np.uint64]


class Purpose(IntEnum):
    SCENARIOS = 1
    TRIALS = 2
    SEARCH = 3
    TIMES = 4
    SELECTION = 5
    LOADS = 6
    CUTS = 7
    SHARES = 8


def stream(seed: int, purpose: Purpose, *keys: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, *keys)))


def selection_seed(seed: int) -> int:
    """Return the seed of the trials that guide and pick plans before the last wave has ended."""
    return int(stream(seed, Purpose.SELECTION).integers(2**63))


def new_rng(seed: int, omega: float | None, *keys: int) -> Rng:
    key = 0 if omega is None else 1 + round(omega * 1e6)
    return stream(seed, Purpose.SEARCH, key, *keys).integers(2**63, size=1, dtype=np.uint64)


@routine
def uniform(rng: Rng) -> float:
    """Draw strictly between 0 and 1, from the top bits of Knuth's 64-bit congruential generator."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(rng[0] >> np.uint64(24)) + 0.5) / 1099511627776.0


@routine
def pick(rng: Rng, count: int) -> int:
    return int(uniform(rng) * count)
