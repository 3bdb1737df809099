"""Models the joint distribution of a day's demand as a Gaussian copula with one common factor."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.remarks import Remarks

# A quantile function is kept as its values at these normal scores, so that every family is
# sampled by the same cheap interpolation.
SCORES = np.linspace(-5, 5, 161)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


def average(curves: Floats) -> Floats:
    """Return each row's mean over SCORES, without BLAS, whose sums vary with the cores."""
    return (curves * WEIGHTS).sum(axis=-1)  # type: ignore[no-any-return]


class Marginal(NamedTuple):
    source: str
    family: str
    mean: float
    sd: float
    curve: Floats  # the quantiles at SCORES, on days with demand; a poisson has its rate alone
    zero_share: float = 0.0
    step: float = 0.0  # 0 when demand does not come in steps
    # What is known of the day's swing multiplies the scores by `scale`, and then adds `shift`.
    shift: float = 0.0
    scale: float = 1.0

    @classmethod
    def certain(cls, source: str, amount: float) -> "Marginal":
        return cls(source, "certain", amount, 0.0, np.full(len(SCORES), amount))

    def at(self, scores: Floats, dither: Floats | float = 0.5) -> Floats:
        """Return the demand at these scores. A uniform `dither` rounds to steps without bias."""
        if self.shift or self.scale != 1:
            scores = self.shift + self.scale * scores
        if self.family == "poisson":
            return _poisson_quantiles(float(self.curve[0]), special.ndtr(scores))
        orders: Floats | bool = True
        if self.zero_share:
            rank = (special.ndtr(scores) - self.zero_share) / (1 - self.zero_share)
            orders, scores = rank > 0, special.ndtri(np.maximum(rank, 0))
        # This works in place, as it runs for each customer on all the trials.
        demand: Floats = np.clip(scores, SCORES[0], SCORES[-1])
        demand -= SCORES[0]
        demand /= SCORES[1] - SCORES[0]
        knot = np.minimum(demand.astype(np.intp), len(SCORES) - 2)
        demand -= knot
        demand *= (self.curve[1:] - self.curve[:-1]).take(knot)
        demand += self.curve.take(knot)
        if self.step:
            demand = np.floor(demand / self.step + dither) * self.step
        return demand * orders if self.zero_share else demand


def _poisson_quantiles(mean: float, shares: Floats) -> Floats:
    reach = 8 * np.sqrt(mean) + 10
    counts = np.unique(np.linspace(max(0, mean - reach), mean + reach, 4096).round())
    found = np.searchsorted(special.pdtr(counts, mean), shares)
    return counts[np.minimum(found, len(counts) - 1)]


class Marginals(NamedTuple):
    """Holds every place's demand in one measure. The depots come first, and take nothing."""

    places: list[Marginal]
    loading: Floats  # the weight of the day's swing in each normal score
    swing: Floats  # the correlation that this gives between the demand and the swing


class Coupling(NamedTuple):
    correlation: Floats  # places × measures × measures: of the scores, on days with an order
    idle_share: Floats  # by place: the days without demand in any measure


@dataclass(frozen=True)
class Demand:
    """Holds every place's demand in every measure. Its arrays are places × measures.

    In a round with both directions, the pickups follow as further measures.
    """

    measures: list[Marginals]
    coupling: Coupling
    remarks: Remarks

    def among(self, places: list[int]) -> "Demand":
        measures = [
            Marginals([each.places[at] for at in places], each.loading[places], each.swing[places])
            for each in self.measures
        ]
        return Demand(measures, Coupling(*(part[places] for part in self.coupling)), self.remarks)

    def with_certain(self, amounts: Mapping[int, Floats], source: str | None = None) -> "Demand":
        """Return a copy in which these places take exactly these amounts, unless NaN."""
        measures = []
        for at, each in enumerate(self.measures):
            places, unsure = list(each.places), np.ones(len(each.places))
            for place, amount in amounts.items():
                if not np.isnan(known := float(amount[at])):
                    places[place] = Marginal.certain(source or places[place].source, known)
                    unsure[place] = 0
            measures.append(Marginals(places, each.loading * unsure, each.swing * unsure))
        return Demand(measures, self.coupling, self.remarks)

    @cached_property
    def draws(self) -> dict[object, dict[object, Floats]]:
        return {}

    @cached_property
    def mean(self) -> Floats:
        return np.array([[each.mean for each in measure.places] for measure in self.measures]).T

    @cached_property
    def sd(self) -> Floats:
        return np.array([[each.sd for each in measure.places] for measure in self.measures]).T

    @cached_property
    def third_moment(self) -> Floats:
        values = np.array([[each.at(SCORES) for each in one.places] for one in self.measures])
        return average((values - average(values)[..., None]) ** 3).T

    @cached_property
    def loading(self) -> Floats:
        return np.array([measure.loading for measure in self.measures]).T

    @cached_property
    def swing(self) -> Floats:
        return np.array([measure.swing for measure in self.measures]).T

    @cached_property
    def shared_sd(self) -> Floats:
        """Return the part of the sd that adds up along a route."""
        return self.sd * self.swing

    @cached_property
    def own_variance(self) -> Floats:
        """Return the part that pools: a route's variance is Σ own_variance + (Σ shared_sd)²."""
        return self.sd**2 * (1 - self.swing**2)

    @cached_property
    def mixing(self) -> Floats:
        """Return, by place, the weights of independent normals in its measures' own scores."""
        own = np.sqrt(1 - self.loading**2)
        by_swing = self.loading[:, :, None] * self.loading[:, None, :]
        rest = (self.coupling.correlation - by_swing) / (own[:, :, None] * own[:, None, :])
        # Pairs that are estimated one by one need not fit together; take the nearest that do.
        values, vectors = np.linalg.eigh(np.clip(rest, -1, 1))
        rest = np.einsum("pik,pk,pjk->pij", vectors, np.maximum(values, 1e-12), vectors)
        weights = np.linalg.cholesky(rest)
        return weights / np.linalg.norm(weights, axis=2, keepdims=True)  # type: ignore[no-any-return]
