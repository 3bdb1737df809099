"""Known generators of demand, to check what is learnt against the truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats

KINDS = ("independent", "common swing", "skewed", "many zero days")
_SWING, _ZERO_SHARE = 0.12, 0.4


@dataclass
class World:
    """Customers on a square around the depot, with means from 20 to 80 and about 8 to a route."""

    kind: str
    customers: int
    seed: int

    def __post_init__(self) -> None:
        self._random = np.random.default_rng([self.seed, KINDS.index(self.kind)])
        self._positions = self._random.uniform(-100, 100, (self.customers, 2)).tolist()
        self._mean = self._random.uniform(20, 80, (self.customers, 1))
        self._cv = self._random.uniform(0.15, 0.4, (self.customers, 1))

    def days(self, count: int) -> Floats:
        """New days: a row of demands for each customer."""
        random, size = self._random, (self.customers, count)
        if self.kind == "skewed":
            return self._mean * random.lognormal(-2 * self._cv**2, 2 * self._cv, size)
        demand = random.gamma(self._cv**-2, self._mean * self._cv**2, size)
        if self.kind == "common swing":
            demand *= random.lognormal(-(_SWING**2) / 2, _SWING, count)
        if self.kind == "many zero days":
            demand *= (random.random(size) > _ZERO_SHARE) / (1 - _ZERO_SHARE)
        return demand

    def days_in_two_measures(self, count: int) -> Floats:
        """Customers × (kg, m3) × days. Some customers' goods are bulkier, and each order varies."""
        weight = self.days(count)
        density = np.random.default_rng(self.seed).uniform(0.006, 0.014, (self.customers, 1))
        volume = weight * density * self._random.lognormal(0, 0.4 * self._cv, weight.shape)
        return np.stack([weight, volume], axis=1)

    def instance(self, days: int) -> Instance:
        return self._with(self.days(days).tolist(), 450)

    def instance_in_two_measures(self, days: int) -> Instance:
        histories = [{"kg": kg, "m3": m3} for kg, m3 in self.days_in_two_measures(days).tolist()]
        return self._with(histories, {"kg": 450, "m3": 4.5})

    def _with(self, histories: list[Any], capacity: Any) -> Instance:
        customers = [
            {"id": index, "x": x, "y": y, "history": history}
            for index, ((x, y), history) in enumerate(zip(self._positions, histories, strict=True))
        ]
        return Instance.model_validate(
            {
                "depot": {"x": 0, "y": 0},
                "customers": customers,
                "vehicles": [{"capacity": capacity}],
            }
        )
