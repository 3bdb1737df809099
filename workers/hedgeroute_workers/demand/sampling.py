"""Draws the scenarios (the paper's stage 2), and the fresh trials that plans are evaluated on."""

from typing import Any

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.randomness import Purpose, stream

# The swing takes the first depot's stream, which no demand needs.
_SWING = 0
# An instance's tasks share its fit, and so a sample of up to so many amounts is drawn once.
_MOST_KEPT = 4_100_000
_DAYS_FOR_A_CHANCE = 500


class Sample:
    """Draws days one customer at a time, so that memory does not grow with the instance.

    A customer's draws depend on the seed and the purpose alone: every plan meets the same days.
    """

    def __init__(self, demand: Demand, count: int, seed: int, purpose: Purpose) -> None:
        self.demand, self.count = demand, count
        self.seed, self._purpose = seed, purpose
        self._swing = self._spread(stream(seed, purpose, _SWING).standard_normal(count))

    def of(self, place: int) -> Floats:
        """Return one customer's demand as measures × days. The caller must not alter it."""
        if (kept := self.kept) is None:
            return self._draw(place)
        if place not in kept:
            kept[place] = self._draw(place)
        return kept[place]

    @property
    def kept(self) -> dict[Any, Floats] | None:
        """Return where these days' draws are kept for the instance's other tasks, if they fit."""
        if self.demand.sd.size * self.count > _MOST_KEPT:
            return None
        return self.demand.draws.setdefault((type(self), self.count, self.seed, self._purpose), {})

    def _draw(self, place: int) -> Floats:
        demand = self.demand
        marginals = [measure.places[place] for measure in demand.measures]
        if not demand.sd[place].any():
            return np.repeat(demand.mean[place][:, None], self.count, axis=1)

        random = stream(self.seed, self._purpose, place)
        own = random.standard_normal((len(marginals), self.count))
        if len(marginals) > 1:
            own = np.einsum("ij,jd->id", demand.mixing[place], own)
        loading = demand.loading[place][:, None]
        scores = loading * self._swing + np.sqrt(1 - loading**2) * own
        if demand.coupling.idle_share[place]:
            scores = self._idle_together(place, scores)

        dither = random.random(self.count) if any(each.step for each in marginals) else 0.5
        return np.array(
            [
                each.at(self._spread(row), dither) if each.sd else np.full(self.count, each.mean)
                for each, row in zip(marginals, scores, strict=True)
            ]
        )

    def _idle_together(self, place: int, scores: Floats) -> Floats:
        """Return scores that are still normal, but whose lowest `idle_share` fall on the same days.

        The first measure that varies decides whether there is an order. The others keep their
        distance from it, counted among the days with one.
        """
        lead = int(np.flatnonzero(self.demand.sd[place])[0])
        idle = self.demand.coupling.idle_share[place]
        correlation = self.demand.coupling.correlation[place, lead][:, None]
        rank = (special.ndtr(scores[lead]) - idle) / (1 - idle)
        among_orders = special.ndtri(np.clip(rank, 1e-12, 1 - 1e-12))
        ranks = special.ndtr(scores + correlation * (among_orders - scores[lead]))
        ordering: Floats = special.ndtri(idle + (1 - idle) * ranks)
        return np.where(rank <= 0, scores[lead], ordering)

    def _spread(self, scores: Floats) -> Floats:
        return scores


class StratifiedSample(Sample):
    """Moves the days' scores to evenly spread quantiles, and keeps their order.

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


def chances_of_an_order(demand: Demand) -> Floats:
    """Return, by place, the share of days on which it has any amount in either direction."""
    sample = StratifiedSample(demand, _DAYS_FOR_A_CHANCE, 0, Purpose.SCENARIOS)
    return np.array([sample.of(place).any(axis=0).mean() for place in range(len(demand.mean))])
