"""Holds what was looked up on a map. It travels with an instance, but is not one of its keys."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# In arrays, this marks a leg without a road. It is finite, so that differences stay numbers.
NO_ROAD = 1e30
# Other programs mark such a leg with one of these.
NO_ROAD_MARKS = frozenset({999_999_999, 9_999_999_999, 2**31 - 1, 2**32 - 1})


@dataclass(frozen=True, eq=False)
class RoadTable:
    distances: "NDArray[np.float64]"  # km, from row to column
    durations: "NDArray[np.float64]"  # minutes
    off_map: tuple[str, ...] = ()  # customers' ids
    warnings: tuple[str, ...] = ()
    graph: str | None = None  # the cache key, if it came from a file

    def among(self, places: list[int]) -> "RoadTable":
        distances, durations = (t[places][:, places] for t in (self.distances, self.durations))
        return replace(self, distances=distances, durations=durations)
