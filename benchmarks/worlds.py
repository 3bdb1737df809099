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

    def instance(self, days: int) -> Instance:
        customers: list[dict[str, Any]] = [
            {"id": index, "x": x, "y": y, "history": history}
            for index, ((x, y), history) in enumerate(
                zip(self._positions, self.days(days).tolist(), strict=True)
            )
        ]
        return Instance.model_validate(
            {"depot": {"x": 0, "y": 0}, "customers": customers, "vehicles": [{"capacity": 450}]}
        )
