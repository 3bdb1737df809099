import numpy as np

from hedgeroute_workers.compiled import Integers, kernel
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.network.legs import DEPOT, Roads, distance


def two_opt(roads: Roads, route: list[int], checkpoint: Checkpoint) -> list[int]:
    path = np.array([DEPOT, *route, DEPOT], np.int64)
    while _uncross(roads, path):
        checkpoint(0)
    return list(map(int, path[1:-1]))


@kernel
def _uncross(roads: Roads, path: Integers) -> bool:
    """Reverse each stretch whose reversal shortens the path, and return whether any did."""
    improved = False
    for i in range(1, len(path) - 2):
        forwards = backwards = 0.0  # inside the stretch; they differ on one-way roads
        for j in range(i + 1, len(path) - 1):
            forwards += distance(roads, path[j - 1], path[j])
            backwards += distance(roads, path[j], path[j - 1])
            old = distance(roads, path[i - 1], path[i]) + distance(roads, path[j], path[j + 1])
            new = distance(roads, path[i - 1], path[j]) + distance(roads, path[i], path[j + 1])
            if new + backwards < (old + forwards) * (1 - 1e-12):
                for step in range((j - i + 1) // 2):
                    path[i + step], path[j - step] = path[j - step], path[i + step]
                forwards, backwards, improved = backwards, forwards, True
    return improved
