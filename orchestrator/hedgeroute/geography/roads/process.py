"""A map in a process of its own. OSRM's binding holds the GIL, which would stall a service."""

import multiprocessing
import signal
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from hedgeroute.geography.roads.engine import Block, Engine, Point, Way
from hedgeroute.geography.roads.graph import Profile
from hedgeroute.geography.roads.source import open_roads
from hedgeroute_shared.errors import InputError, RoadsError


class RoadProcess(Engine):
    """If the process has ended, the next question starts another."""

    def __init__(self, extract: str, profile: Profile) -> None:
        self._arguments, self._lock = (extract, profile), threading.Lock()
        self._pipe: Connection | None = self._start()

    def block_shape(self, places: int) -> tuple[int, int]:
        return self._call("block_shape", places)  # type: ignore[no-any-return]

    def streets(self, points: Sequence[Point]) -> tuple[list[str], list[str]]:
        return self._call("streets", points)  # type: ignore[no-any-return]

    def table(self, points: Sequence[Point], sources: list[int], destinations: list[int]) -> Block:
        return self._call("table", points, sources, destinations)  # type: ignore[no-any-return]

    def metres_to_any_road(self, point: Point) -> float:
        return self._call("metres_to_any_road", point)  # type: ignore[no-any-return]

    def ways(self, points: Sequence[Point]) -> list[Way]:
        return self._call("ways", points)  # type: ignore[no-any-return]

    def _start(self) -> Connection:
        spawn = multiprocessing.get_context("spawn")
        ours, theirs = spawn.Pipe()
        spawn.Process(target=_answer, args=(theirs, *self._arguments), daemon=True).start()
        theirs.close()
        self.graph = _received(ours)
        return ours

    def _call(self, *question: Any) -> Any:
        with self._lock:
            for _ in range(2):
                try:
                    self._pipe = self._pipe or self._start()
                    self._pipe.send(question)
                    return _received(self._pipe)
                except (EOFError, OSError):
                    self._pipe = None
        raise RoadsError("the map's process has ended twice, perhaps out of memory")


def _received(pipe: Connection) -> Any:
    if isinstance(answer := pipe.recv(), Exception):
        raise answer
    return answer


def _answer(pipe: Connection, extract: str, profile: Profile) -> None:
    """Answer calls until the service's end of the pipe closes, for whatever reason."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        try:
            engine = open_roads(extract, profile)
        except InputError as error:
            return pipe.send(error)
        pipe.send(engine.graph)
        while True:
            name, *arguments = pipe.recv()
            try:
                pipe.send(getattr(engine, name)(*arguments))
            except RoadsError as error:
                pipe.send(error)
