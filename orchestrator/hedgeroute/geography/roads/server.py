"""OSRM over HTTP."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx

from hedgeroute.geography.roads.engine import Answer, Engine, Point, Question, TooBig
from hedgeroute.geography.roads.http import Dropped, Remote
from hedgeroute_shared.errors import RoadsError

_DEFAULT_TABLE_SIZE = 100
_AT_ONCE = 4
_FEW_POINTS = 4  # as in a table of one cell
_ANSWER_KEYS = {
    "table": {"distances", "durations", "sources"},
    "route": {"routes"},
    "nearest": {"waypoints"},
}


class RoadServer(Engine):
    def __init__(self, url: str) -> None:
        self._remote = Remote(url, "--roads", "road server", "http://HOST:5000")
        self._name = self._remote.name

    def block_shape(self, places: int) -> tuple[int, int]:
        return _DEFAULT_TABLE_SIZE, _DEFAULT_TABLE_SIZE

    def each(
        self, ask: Callable[[Question], Answer], questions: Iterable[Question]
    ) -> Iterator[Answer]:
        pool = ThreadPoolExecutor(_AT_ONCE)
        try:
            yield from pool.map(ask, questions)
        finally:
            pool.shutdown(cancel_futures=True)

    def _ask(self, service: str, points: Sequence[Point], **options: Any) -> Any:
        # A server may have a default radius, beyond which it would refuse the whole question.
        options |= {"generate_hints": False, "radiuses": ["unlimited"] * len(points)}
        query = [f"{key}={_as_text(key, value)}" for key, value in options.items()]
        coordinates = ";".join(f"{_degrees(lon)},{_degrees(lat)}" for lon, lat in points)
        response = self._get(f"/{service}/v1/driving/{coordinates}", "&".join(query), points)
        try:
            answer = dict(response.json())
        except (ValueError, TypeError):
            answer = {}
        if answer.get("code") == "Ok" and answer.keys() >= _ANSWER_KEYS[service]:
            return answer
        if answer.get("code") == "TooBig" or response.status_code in (413, 414, 431):
            raise TooBig(f"{self._name} takes too few places at a time; raise its limits")
        if "code" in answer and answer["code"] != "Ok":
            reason = f"{answer['code']}: {answer.get('message', '')}"[:200]
            advice = "check its map and version"
            raise RoadsError(f"{self._name} refused a {service} ({reason}); {advice}")
        cause = f"{self._name} does not answer as OSRM does (HTTP {response.status_code})"
        raise RoadsError(f"{cause}; check the address, which ends before /table/v1")

    def _get(self, path: str, query: str, points: Sequence[Point]) -> httpx.Response:
        try:
            return self._remote.get(path, query, may_drop=len(points) > _FEW_POINTS)
        except Dropped:
            # osrm-routed drops a URL that is too long. A server that is down fails this too.
            self.metres_to_any_road(points[0])
            raise TooBig(f"{self._name} drops long questions; raise its limits") from None


def _degrees(value: float) -> str:
    """Keep all eight decimals, since OSRM's own rounding decides which road is nearest."""
    return f"{value:.8f}".rstrip("0").rstrip(".")


def _as_text(key: str, value: object) -> str:
    if isinstance(value, list):
        return ("," if key == "annotations" else ";").join(map(str, value))
    return str(value).lower()
