"""Holds the pins on the order of stops. Pins to vehicles and depots are in `Network.allowed`."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Integers

ANYWHERE, FIRST, LAST = range(3)


class Pins(NamedTuple):
    positions: Integers  # by place
    pairs: Integers  # of places: if both are served, then on one trip and in this order

    def with_pairs(self, pairs: list[tuple[int, int]]) -> "Pins":
        return self._replace(pairs=np.array(pairs, np.int64).reshape(-1, 2))


def build_pins(instance: Instance) -> Pins:
    places, positions = instance.place_numbers(), np.zeros(len(instance.places), np.int64)
    for each in instance.customers:
        positions[places[each.id]] = (None, "first", "last").index(each.position)
    pairs = [
        (places[each.id], places[later]) for each in instance.customers for later in each.before
    ]
    return Pins(positions, positions).with_pairs(pairs)
