"""Stage 2, generation of scenarios; and the fresh trials that plans are evaluated on."""

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.randomness import Purpose, stream

# The swing takes the depot's stream, which no demand needs.
_SWING = 0


class Days:
    """Simulated days, drawn one customer at a time so that memory does not grow with the instance.

    A customer's draws depend on the seed and the purpose alone: every plan meets the same days.
    """

    def __init__(self, demand: Demand, count: int, seed: int, purpose: Purpose) -> None:
        self.demand, self.count = demand, count
        self._seed, self._purpose = seed, purpose
        self._swing = self._spread(stream(seed, purpose, _SWING).standard_normal(count))

    def of(self, place: int) -> Floats:
        """One customer's demand on each day."""
        marginal, loading = self.demand.marginals[place], self.demand.loading[place]
        if marginal.sd == 0:
            return np.full(self.count, marginal.mean)
        random = stream(self._seed, self._purpose, place)
        scores = loading * self._swing + np.sqrt(1 - loading**2) * random.standard_normal(
            self.count
        )
        return marginal.at(
            self._spread(scores), random.random(self.count) if marginal.step else 0.5
        )

    def _spread(self, scores: Floats) -> Floats:
        return scores


class StratifiedDays(Days):
    """Days whose scores are moved to evenly spread quantiles, keeping their order.

    Every customer's mean and sd are then right, so a search cannot exploit a lucky sample.
    """

    def __init__(self, demand: Demand, count: int, seed: int, purpose: Purpose) -> None:
        edges = np.exp(-(special.ndtri(np.linspace(0, 1, count + 1)) ** 2) / 2) / np.sqrt(2 * np.pi)
        self._strata = -np.diff(edges) * count  # the mean score of each stratum
        super().__init__(demand, count, seed, purpose)

    def _spread(self, scores: Floats) -> Floats:
        spread = np.empty_like(scores)
        spread[np.argsort(scores)] = self._strata
        return spread
