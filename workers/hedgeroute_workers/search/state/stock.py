"""Holds what the search needs to estimate lost sales, leftovers and room, in its units of load."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Floats, Integers, Records, records
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.summaries.load import LOAD


class Stock(NamedTuple):
    gains: Records  # places × measures: the pickup less the delivery; empty without pickups
    prices: Floats  # by place: of a lost sale
    leftover_price: float
    stops: Integers  # scratch: the trip that is asked about
    premium: float = 0.0  # added to every price, to push the plan towards a rule


def build_stock(network: Network, demand: Demand) -> Stock:
    goods, unit = network.goods, network.capacities.max(axis=0)
    gains = records((len(demand.mean) * network.has_pickups, goods.measures), LOAD)
    for given in range(goods.measures * network.has_pickups):
        taken, size, shared = goods.measures + given, unit[given], demand.shared_sd
        alike = demand.coupling.correlation[:, given, taken]
        covariance = alike * demand.sd[:, given] * demand.sd[:, taken]
        together = covariance - shared[:, given] * shared[:, taken]
        apart = demand.own_variance[:, given] + demand.own_variance[:, taken] - 2 * together
        gain = (demand.mean[:, taken] - demand.mean[:, given]) / size
        gains["amount"][:, given] = np.round(gain, 13)
        gains["own_variance"][:, given] = np.maximum(apart, 0) / size**2
        gains["shared_sd"][:, given] = (shared[:, taken] - shared[:, given]) / size
    prices, leftover = goods.shortage_costs * unit[0], float(goods.leftover_cost * unit[0])
    return Stock(gains, prices, leftover, np.zeros(len(prices), np.int64))
