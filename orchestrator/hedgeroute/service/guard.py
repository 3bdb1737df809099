"""Who may call the service."""

import hashlib
import hmac
import ipaddress
import re
from urllib.parse import urlencode, urlsplit

from itsdangerous import TimestampSigner
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from hedgeroute_shared.errors import InputError
from hedgeroute_shared.settings import Settings

COOKIE, SESSION_SECONDS = "hedgeroute", 14 * 86_400
# This path needs no token, as a probe learns from it only that the service is up.
_OPEN_PATH = "/healthz"
# These pages need no token. A driver's address holds a secret of its own.
_BEFORE_LOGIN = ("/login", "/logout", "/assets/", "/driver/")
_AFTER_LOGIN = re.compile(
    r"/($|\?|days|week|customers|vehicles|settings|tables|uploads|start|streets|saving)"
)


def _signer(token: str) -> TimestampSigner:
    """Sign with the token, so that a session never shows it, and ends when it is changed."""
    return TimestampSigner(token, salt="session", digest_method=hashlib.sha256)


def new_session(token: str) -> str:
    return _signer(token).sign("dispatcher").decode()


def is_for_dispatchers(path: str) -> bool:
    return bool(_AFTER_LOGIN.match(path))


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def check_not_exposed(settings: Settings) -> None:
    """Refuse to serve a folder to the public without a token.

    A proxy such as nginx may rewrite Host to 127.0.0.1, so a stranger looks like this machine.
    """
    if settings.page_url and not (settings.api_token or is_loopback(settings.page_host)):
        raise InputError(
            f"HEDGEROUTE_PAGE_URL is {settings.page_url}, where anyone could read the drivers' "
            "links and change the settings; set HEDGEROUTE_API_TOKEN"
        )


class Guard:
    """Checks each call as middleware, so that no route can forget it and no body is read first."""

    def __init__(self, app: ASGIApp, settings: Settings, has_pages: bool) -> None:
        self._app, self._root, self._has_pages = app, settings.page_root, has_pages
        self._token = settings.api_token.get_secret_value() if settings.api_token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Some proxies pass a sub-path on, and others take it off.
        if self._root and f"{scope.get('path')}/".startswith(f"{self._root}/"):
            scope = {**scope, "path": scope["path"].removeprefix(self._root) or "/"}
        guarded = scope["type"] != "lifespan" and scope["path"] != _OPEN_PATH
        refusal = self._refusal(HTTPConnection(scope)) if guarded else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, call: HTTPConnection) -> Response | None:
        if self._token:
            scheme, _, given = call.headers.get("authorization", "").partition(" ")
            right = hmac.compare_digest(given.strip().encode("latin-1"), self._token.encode())
            if right and scheme.lower() == "bearer":
                return None
            path = call.scope["path"] if self._has_pages else ""
            if path.startswith(_BEFORE_LOGIN):
                return None
            if is_for_dispatchers(path):
                if _signer(self._token).validate(call.cookies.get(COOKIE, ""), SESSION_SECONDS):
                    return None
                if "text/html" in call.headers.get("accept", ""):
                    return RedirectResponse(f"{self._root}/login?{_going_on(call)}", 303)
            body = {"error": "send the token as: Authorization: Bearer TOKEN", "field": None}
            return JSONResponse(body, 401, {"WWW-Authenticate": "Bearer"})

        # A web page can reach loopback through its visitor's browser, but not hide its own name.
        names = [f"//{call.headers.get('host', 'localhost')}", *call.headers.getlist("origin")]
        if all(is_loopback(_hostname(name)) for name in names):
            return None
        error = "without HEDGEROUTE_API_TOKEN, only calls to and from localhost are served"
        return JSONResponse({"error": error, "field": None}, 403)


def _going_on(call: HTTPConnection) -> str:
    """Name the page to open after the login. For a form, that is the page that it was on."""
    path, query = call.scope["path"], call.url.query
    if call.scope["method"] != "GET":
        path, query = path.rpartition("/")[0], ""
    return urlencode({"next": f"{path}?{query}" if query else path})


def _hostname(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None
