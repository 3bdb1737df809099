"""OSRM in this process, on a graph from the cache."""

import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import osrm

from hedgeroute.geography.roads.engine import Engine, Point
from hedgeroute.geography.roads.graph import GRAPH, STREETS
from hedgeroute.geography.roads.streets import Streets
from hedgeroute_shared.errors import RoadsError

# The library's answer takes some 200 bytes a cell.
_CELLS_AT_A_TIME = 1_100_000


class RoadLibrary(Engine):
    def __init__(self, folder: Path) -> None:
        # Both are read now, as the cache may be emptied at any time.
        self.graph, self._streets = folder.name, Streets(folder / STREETS)
        self._held = [
            osrm.OSRM(storage_config=str(folder / GRAPH), algorithm="CH", use_shared_memory=False)
        ]
        # The binding reports a leak if its object is still there when Python ends.
        weakref.finalize(self, self._held.clear)

    def block_shape(self, places: int) -> tuple[int, int]:
        return _CELLS_AT_A_TIME // places, places

    def streets(self, points: Sequence[Point]) -> tuple[list[str], list[str]]:
        return self._streets.around(points)

    def _ask(self, service: str, points: Sequence[Point], **options: Any) -> Any:
        # Round as for a server, so that both give the same table.
        rounded = [(round(lon, 8), round(lat, 8)) for lon, lat in points]
        parameters = getattr(osrm, f"{service.title()}Parameters")
        call = getattr(self._held[0], service.title())
        try:
            return call(parameters(coordinates=rounded, generate_hints=False, **options))
        except RuntimeError as error:
            raise RoadsError(f"the map gives no {service} ({error}); check the extract") from None
