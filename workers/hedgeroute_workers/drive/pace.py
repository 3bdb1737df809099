"""Draws how much slower or quicker than their means the legs and services are on each day."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.network.timing import Timing
from hedgeroute_workers.randomness import Purpose, stream

# Each customer has a stream for each of these, so that all plans meet the same days.
AT_STOP, LOADING_FOR, HOME_FROM, REFILL_FOR = range(4)


class Pace:
    """Gives the factors on mean times, by day. Without a seed, every time is its mean."""

    def __init__(
        self, timing: Timing, days: int, seed: int | None, kept: dict[Any, Floats] | None = None
    ) -> None:
        """`kept` holds the draws for later plans of the same instance on the same days."""
        self.days, self._timing, self._seed, self._kept = days, timing, seed, kept
        self.zeros, self._means = np.zeros(days), np.ones(days)
        self._traffic = self._factors(timing.traffic_cv, 0)

    def travel(self, *keys: int) -> Floats:
        own = self._factors(self._timing.travel_cv, 1, *keys)
        return self._traffic if own is self._means else self._traffic * own

    def service(self, *keys: int) -> Floats:
        return self._factors(self._timing.service_cv, 2, *keys)

    def _factors(self, cv: float, *keys: int) -> Floats:
        if not cv or self._seed is None:
            return self._means
        kept = {} if self._kept is None else self._kept
        if (key := (cv, *keys)) not in kept:
            spread = float(np.log1p(cv**2))
            random = stream(self._seed, Purpose.TIMES, *keys)
            kept[key] = random.lognormal(-spread / 2, spread**0.5, self.days)
        return kept[key]


class SeenPace(Pace):
    """Gives one real day's factors where a place has them, and the day's own on all other legs."""

    def __init__(
        self, timing: Timing, paces: Mapping[int, tuple[float, float]], slowness: float
    ) -> None:
        super().__init__(timing, 1, None)
        self._paces, self._usual = paces, (slowness, 1.0)

    def travel(self, *keys: int) -> Floats:
        return self._seen(0, *keys)

    def service(self, *keys: int) -> Floats:
        return self._seen(1, *keys)

    def _seen(self, part: int, place: int, purpose: int, *_: int) -> Floats:
        factors = self._paces.get(place, self._usual) if purpose == AT_STOP else self._usual
        return np.array([factors[part]])
