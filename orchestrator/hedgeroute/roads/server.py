"""OSRM over HTTP."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx

from hedgeroute.roads.engine import Answer, Engine, Point, Question, TooBig
from hedgeroute_shared.errors import InputError, RoadsError

_TIMEOUT = httpx.Timeout(20, connect=5)
_PAUSES = (0.5, 1, 2)  # seconds, before each new try
_STOCK_TABLE = 100
_AT_ONCE = 4
_ANSWER_KEYS = {
    "table": {"distances", "durations", "sources"},
    "route": {"routes"},
    "nearest": {"waypoints"},
}


class RoadServer(Engine):
    def __init__(self, url: str) -> None:
        try:
            parsed = httpx.URL(url)
        except httpx.InvalidURL:
            parsed = httpx.URL()
        if not parsed.host or parsed.scheme not in ("http", "https"):
            raise InputError("--roads: that is no server's address; write it as http://HOST:5000")
        self._url = parsed
        # Without a password or a key, as it stands in messages.
        self._name = f"the road server at {parsed.scheme}://{parsed.netloc.decode()}"
        self._http = httpx.Client(timeout=_TIMEOUT)

    def block_shape(self, places: int) -> tuple[int, int]:
        return _STOCK_TABLE, _STOCK_TABLE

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
        response = self._get(
            self._url.copy_with(
                path=f"{self._url.path.rstrip('/')}/{service}/v1/driving/{coordinates}",
                query="&".join(filter(None, (self._url.query.decode(), *query))).encode(),
            )
        )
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
            raise RoadsError(
                f"{self._name} refused a {service} ({reason}); check its map and version"
            )
        raise RoadsError(
            f"{self._name} does not answer as OSRM does (HTTP {response.status_code}); "
            "check the address, which ends before /table/v1"
        )

    def _get(self, url: httpx.URL) -> httpx.Response:
        for pause in (*_PAUSES, 0):
            try:
                response = self._http.get(url)
            except httpx.HTTPError as error:
                reason = str(error) or type(error).__name__
            else:
                if response.status_code < 500 and response.status_code != 429:
                    return response
                reason = f"HTTP {response.status_code}"
            time.sleep(pause)
        raise RoadsError(
            f"{self._name} does not answer ({reason}); check that it runs, and try again"
        )


def _degrees(value: float) -> str:
    """With every digit that a table gives: OSRM's own rounding decides which road is nearest."""
    return f"{value:.8f}".rstrip("0").rstrip(".")


def _as_text(key: str, value: object) -> str:
    if isinstance(value, list):
        return ("," if key == "annotations" else ";").join(map(str, value))
    return str(value).lower()
