"""Lists each customer's ties: who must share its trip, and on which side of it they come."""

from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.pins import Pair, groups_of
from hedgeroute_workers.compiled import Flags, Integers, inlined
from hedgeroute_workers.network.model import Network

EARLIER, EITHER, LATER = -1, 0, 1
# A stated tie is a pin. Others are implied by way of a third customer, and hold if that is served.
STATED, IMPLIED = 1, 2


class Ties(NamedTuple):
    bounds: Integers  # by place: where its ties begin, and where the STATED and the IMPLIED end
    others: Integers
    sides: Integers
    heeded: Integers  # scratch, one entry: STATED, or IMPLIED for both kinds
    numbers: Integers  # scratch, by place: its number on the route that is being checked


@inlined
def ties_of(ties: Ties, customer: int) -> range:
    return range(ties.bounds[customer, 0], ties.bounds[customer, ties.heeded[0]])


def build_ties(network: Network) -> Ties:
    is_required = network.places["skip_cost"] == np.inf
    pairs: list[Pair] = [(earlier, later) for earlier, later in network.pins.pairs.tolist()]
    sides = [dict[int, int]() for _ in is_required]
    for earlier, later in pairs:
        sides[earlier][later], sides[later][earlier] = LATER, EARLIER
    stated = list(map(len, sides))
    _add_implied(sides, pairs, is_required)
    starts = np.cumsum([0, *map(len, sides)])
    return Ties(
        bounds=np.column_stack([starts[:-1], starts[:-1] + stated, starts[1:]]),
        others=np.array([other for each in sides for other in each], np.int64),
        sides=np.array([side for each in sides for side in each.values()], np.int64),
        heeded=np.array([STATED]),
        numbers=np.zeros(len(sides), np.int64),
    )


def _add_implied(sides: list[dict[int, int]], pairs: list[Pair], is_required: Flags) -> None:
    """Add the ties that keep a place for a required customer who is yet to be put back."""
    successors = defaultdict[int, list[int]](list)
    for earlier, later in pairs:
        successors[earlier].append(later)
    for earlier in list(successors):
        ahead, seen = list(successors[earlier]), set()
        while ahead:
            if (later := ahead.pop()) not in seen:
                seen.add(later)
                sides[earlier][later], sides[later][earlier] = LATER, EARLIER
                ahead += successors[later] if is_required[later] else ()
    for group in groups_of(pair for pair in pairs if is_required[list(pair)].all()):
        for member, other in permutations(group, 2):
            sides[member].setdefault(other, EITHER)
