"""The three questions that OSRM is asked, whether it is a library or a server."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polyline
from numpy.typing import NDArray

from hedgeroute_shared.errors import RoadsError

Point = tuple[float, float]  # longitude and latitude
Line = list[tuple[float, float]]  # of latitudes and longitudes, as in an encoded polyline
Question = TypeVar("Question")
Answer = TypeVar("Answer")


class TooBig(RoadsError):
    """The server takes fewer places at a time."""


class Block(NamedTuple):
    """Part of a table. NaN is no road."""

    metres: NDArray[np.float64]
    seconds: NDArray[np.float64]
    gaps: list[float]  # the metres from each source to the road that stands for it


class Way(NamedTuple):
    metres: float
    line: Line


class Engine(ABC):
    graph: str | None = None  # the cache key of a file's graph

    def _ask(self, service: str, points: Sequence[Point], **options: Any) -> Any:
        """Return OSRM's answer as its JSON has it. An engine may override the callers instead."""
        raise NotImplementedError

    @abstractmethod
    def block_shape(self, places: int) -> tuple[int, int]:
        """Return how many rows and columns of a table to ask for at a time."""

    def streets(self, points: Sequence[Point]) -> tuple[list[str], list[str]]:
        """Return the main and side streets around these points, if they are known."""
        return [], []

    def each(
        self, ask: Callable[[Question], Answer], questions: Iterable[Question]
    ) -> Iterator[Answer]:
        """Ask each question, perhaps in parallel, and yield the answers in order."""
        return map(ask, questions)

    def table(self, points: Sequence[Point], sources: list[int], destinations: list[int]) -> Block:
        options = {"sources": sources, "destinations": destinations}
        answer = self._ask("table", points, **options, annotations=["duration", "distance"])
        shape = len(sources), len(destinations)
        metres, seconds = (_as_array(answer[key], *shape) for key in ("distances", "durations"))
        return Block(metres, seconds, [source["distance"] for source in answer["sources"]])

    def metres_to_any_road(self, point: Point) -> float:
        """Measure to the nearest road, even one that a table skips as cut off from the rest."""
        return float(next(iter(self._ask("nearest", [point])["waypoints"]))["distance"])

    def ways(self, points: Sequence[Point]) -> list[Way]:
        """Route from each point to the next. As in a table, a vehicle may turn at a stop."""
        options = {"overview": "full", "geometries": "polyline", "annotations": ["distance"]}
        try:
            answer = self._ask("route", points, **options, continue_straight=False)
        except TooBig:
            if len(points) == 2:
                raise
            return self.ways(points[: len(points) // 2 + 1]) + self.ways(points[len(points) // 2 :])
        route = next(iter(answer["routes"]))
        line, ways, start = polyline.decode(route["geometry"]), [], 0
        for leg in route["legs"]:
            end = start + len(leg["annotation"]["distance"])
            ways.append(Way(leg["distance"], line[start : end + 1]))
            start = end
        return ways


def _as_array(table: Any, rows: int, columns: int) -> NDArray[np.float64]:
    # Indexing is quicker than iterating with the library's arrays.
    return np.array([np.fromiter(table[row], float, columns) for row in range(rows)])
