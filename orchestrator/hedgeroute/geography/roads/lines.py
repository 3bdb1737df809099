"""The way that each leg of a result takes through the streets. Workers have no map to draw on."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

import polyline

from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.lookup import points_of
from hedgeroute.geography.roads.source import roads_from_cache
from hedgeroute.planning.legs import paths_driven
from hedgeroute_shared.errors import RoadsError
from hedgeroute_shared.result import InstanceResult, Result, RoadMap

_WAYPOINTS = 100
# On the same map, the lines' total length is within this tolerance of the table's.
_MISMATCH = 0.1  # as a share of the total
_LEAST_MISMATCH = 0.1  # km


def draw(result: Result, engine: Engine | None, warn: Callable[[str], None]) -> Result:
    """Add the lines that can be drawn to the result. A failure here never loses the plan."""
    instances = list(result.instances)
    for index, instance in enumerate(instances):
        if not (roads := instance.roads) or roads.lines is not None:
            continue
        if roads.graph and not (engine and engine.graph == roads.graph):
            engine = roads_from_cache(roads.graph) or engine
        try:
            if engine:
                drawn = _drawn(instance, roads, engine)
                instances[index] = instance.model_copy(update={"roads": drawn})
        except RoadsError as error:
            warn(f"the routes cannot be drawn: {error}")
            break
    return result.model_copy(update={"instances": instances})


def _drawn(instance: InstanceResult, roads: RoadMap, engine: Engine) -> RoadMap:
    points, lengths = points_of(instance.problem), {leg[:2]: leg[2] for leg in roads.legs}
    pieces, wanted = [], set(lengths)
    for path in paths_driven(instance):
        for start in range(0, len(path) - 1, _WAYPOINTS - 1):
            if wanted & (legs := set(pairwise(piece := path[start : start + _WAYPOINTS]))):
                pieces.append(piece)
                wanted -= legs

    def ask(piece: list[int]) -> list[tuple[tuple[int, int], tuple[float, str]]]:
        ways = engine.ways([points[place] for place in piece])
        found = ((way.metres / 1000, polyline.encode(way.line)) for way in ways)
        return list(zip(pairwise(piece), found, strict=True))

    ways = {leg: way for answer in engine.each(ask, pieces) for leg, way in answer}
    mismatch = sum(abs(ways[leg][0] - km) for leg, km in lengths.items())
    if mismatch > _MISMATCH * sum(lengths.values()) + _LEAST_MISMATCH:
        raise RoadsError("these roads are not the ones that the plan was made on")

    main, side = engine.streets([points[place] for leg in lengths or [(0,)] for place in leg])
    lines = [ways[leg][1] for leg in lengths]
    return roads.model_copy(update={"lines": lines, "main_streets": main, "side_streets": side})


class Lines:
    """The lines of a plan that is being edited. A leg that an edit makes is looked up once."""

    def __init__(self, instance: InstanceResult, engine: Engine | None) -> None:
        self._problem = instance.problem
        self._known = instance.roads.lines_by_leg() if instance.roads else {}
        self._engine = engine if self._known else None  # or else these are not the plan's roads

    def of(self, leg: tuple[int, int]) -> str:
        """Return an encoded polyline, which is empty where the leg is to be drawn straight."""
        if leg not in self._known and self._engine:
            self._known[leg], points = "", points_of(self._problem)
            with suppress(RoadsError):
                (way,) = self._engine.ways([points[place] for place in leg])
                self._known[leg] = polyline.encode(way.line)
        return self._known.get(leg, "")
