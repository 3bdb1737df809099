"""Query a server that the user has named, keep to its rate limit, and explain its faults."""

import math
import threading
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from importlib.metadata import version

import httpx

from hedgeroute_shared.errors import InputError, RoadsError

_TIMEOUT = httpx.Timeout(20, connect=5)
_PAUSES = (0.5, 1, 2)  # seconds, before each new try
_LONGEST_WAIT = 120.0  # seconds, in all, for one question that is turned away as too soon
_LEAST_WAIT = 1.0  # seconds, after a request is turned away as too soon
_LONGEST_GAP = 1.1  # seconds; being turned away slows later requests to at most this gap


class Dropped(RoadsError):
    """The server took the connection, and closed it without an answer."""


class Remote:
    def __init__(self, url: str, flag: str, kind: str, example: str, gap: float = 0.0) -> None:
        """Prepare to ask a server, with at least `gap` seconds between two requests."""
        try:
            self.url = httpx.URL(url)
        except httpx.InvalidURL:
            self.url = httpx.URL()
        if not self.url.host or self.url.scheme not in ("http", "https"):
            raise InputError(f"{flag}: that is no server's address; write it as {example}")
        # The name goes into messages, so it leaves out any password or key.
        self.name = f"the {kind} at {_origin(self.url)}"
        agent = {"User-Agent": f"hedgeroute/{version('hedgeroute')}"}
        self._http = httpx.Client(timeout=_TIMEOUT, headers=agent)
        self._gap, self._next, self._turn = gap, 0.0, threading.Lock()

    def get(self, path: str, query: str, may_drop: bool = False) -> httpx.Response:
        """Append the path and query to the server's URL. With `may_drop`, a drop is not retried."""
        url = self.url.copy_with(
            path=self.url.path.rstrip("/") + path,
            query="&".join(filter(None, (self.url.query.decode(), query))).encode(),
        )
        for pause in (*_PAUSES, 0):
            try:
                response = self._when_allowed(url)
            except httpx.HTTPError as error:
                reason = str(error) or type(error).__name__
                drops = httpx.RemoteProtocolError, httpx.ReadError, httpx.WriteError
                if may_drop and isinstance(error, drops):
                    raise Dropped(f"{self.name} drops the connection") from None
            else:
                if response.status_code < 500:
                    return self._unless_refused(response)
                reason = f"HTTP {response.status_code}"
            time.sleep(pause)
        advice = "check that it runs, and try again"
        raise RoadsError(f"{self.name} does not answer ({reason}); {advice}")

    def _when_allowed(self, url: httpx.URL) -> httpx.Response:
        waited = 0.0
        while True:
            response = self._in_turn(url)
            wait = _retry_after(response)
            if response.status_code != 429 and not (response.status_code == 503 and wait):
                return response
            wait = max(wait, _LEAST_WAIT)
            if (waited := waited + wait) > _LONGEST_WAIT:
                raise RoadsError(
                    f"{self.name} takes no more questions for now (HTTP {response.status_code}, "
                    f"wait {math.ceil(wait):,} s); try again later, or run a server of your own"
                )
            self._gap = max(self._gap, min(wait, _LONGEST_GAP))
            self._next = max(self._next, time.monotonic() + wait)

    def _in_turn(self, url: httpx.URL) -> httpx.Response:
        """Send a request. Once there is a gap to keep, requests go one at a time."""
        if not self._gap:
            return self._http.get(url)
        with self._turn:
            time.sleep(max(self._next - time.monotonic(), 0))
            try:
                return self._http.get(url)
            finally:
                self._next = time.monotonic() + self._gap

    def _unless_refused(self, response: httpx.Response) -> httpx.Response:
        """Raise on a refusal, and on a redirect, as the user has not named that server."""
        status = f"HTTP {response.status_code}"
        if response.next_request:
            moved = _origin(response.next_request.url)
            raise RoadsError(f"{self.name} has moved to {moved} ({status}); give its new address")
        if response.status_code in (401, 403, 407):
            advice = "check the password or key in its address"
            raise RoadsError(f"{self.name} refuses access ({status}); {advice}")
        return response


def _origin(url: httpx.URL) -> str:
    return f"{url.scheme}://{url.netloc.decode()}"


def _retry_after(response: httpx.Response) -> float:
    """Return the seconds that Retry-After asks for, as a number or a date, or else 0."""
    text = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        if text.isdecimal():
            return float(int(text))
        return parsedate_to_datetime(text).timestamp() - time.time()
    return 0.0
