"""Who may call the service."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

# A probe learns from it only that the service is up.
_OPEN_PATH = "/healthz"


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


class Guard:
    """Middleware, so that no route can forget it and no body is read before it."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["type"] != "lifespan" and scope["path"] != _OPEN_PATH
        refusal = self._refusal(HTTPConnection(scope)) if guarded else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, call: HTTPConnection) -> JSONResponse | None:
        if self._token:
            scheme, _, given = call.headers.get("authorization", "").partition(" ")
            right = hmac.compare_digest(given.strip().encode("latin-1"), self._token.encode())
            if right and scheme.lower() == "bearer":
                return None
            body = {"error": "send the token as: Authorization: Bearer TOKEN", "field": None}
            return JSONResponse(body, 401, {"WWW-Authenticate": "Bearer"})

        # A web page can reach loopback through its visitor's browser, but not hide its own name.
        names = [f"//{call.headers.get('host', 'localhost')}", *call.headers.getlist("origin")]
        if all(is_loopback(_hostname(name)) for name in names):
            return None
        error = "without HEDGEROUTE_API_TOKEN, only calls to and from localhost are served"
        return JSONResponse({"error": error, "field": None}, 403)


def _hostname(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None
