"""What was looked up on a map for an instance. It travels with it, and is no key of it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# In arrays, a leg without a road. It is finite, so that sums and differences stay numbers.
NO_ROAD = 1e30
# What other programs write for it.
NO_ROAD_MARKS = frozenset({999_999_999, 9_999_999_999, 2**31 - 1, 2**32 - 1})


@dataclass(frozen=True, eq=False)
class RoadTable:
    distances: "NDArray[np.float64]"  # km, from row to column
    durations: "NDArray[np.float64]"  # minutes
    off_map: tuple[str, ...] = ()  # customers' ids
    warnings: tuple[str, ...] = ()
    graph: str | None = None  # the cache key, if it came from a file

    def among(self, places: list[int]) -> "RoadTable":
        return replace(
            self,
            distances=self.distances[places][:, places],
            durations=self.durations[places][:, places],
        )
