from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats


class Goods(NamedTuple):
    """Prices shortages and leftovers. Without deliveries, free room is treated as the goods."""

    measures: int  # any further columns of the orders and capacities are pickups
    loses_sales: bool
    shortage_costs: Floats  # by place, for a unit of the first measure
    leftover_cost: float
    # At the first stop of a trip that has begun, this is what it left with, and elsewhere NaN.
    loaded: Floats

    def among(self, places: list[int]) -> "Goods":
        return self._replace(shortage_costs=self.shortage_costs[places], loaded=self.loaded[places])


def build_goods(instance: Instance) -> Goods:
    measures = len(instance.measures)
    costs = list(map(instance.shortage_cost_of, instance.customers))
    return Goods(
        measures=measures,
        loses_sales=instance.loses_sales,
        shortage_costs=np.pad(np.array(costs, float), (len(instance.depots_by_id), 0), "edge"),
        leftover_cost=float(instance.leftover_cost or 0),
        loaded=np.full((len(instance.places), measures), np.nan),
    )


def gains_on_board(orders: Floats, measures: int) -> Floats:
    """Return how much more is on board after each stop than at the trip's start, by measure."""
    pickups = orders[:, measures:] if orders.shape[1] > measures else 0.0
    return np.cumsum(pickups - orders[:, :measures], axis=0)
