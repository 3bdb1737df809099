"""Adds the pages to the service: their routes, scripts, styles, headers and login."""

import hmac
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.resources import files
from urllib.parse import urlsplit

from fastapi import APIRouter, FastAPI, HTTPException, Response
from fastapi import Request as Call
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from hedgeroute.page import (
    day,
    driver,
    rows,
    saving,
    settings,
    start,
    stops,
    streets,
    tables,
    uploads,
    week,
    words,
)
from hedgeroute.page.site import Form, Site
from hedgeroute.service.dispatch import Dispatch
from hedgeroute.service.errors import REFUSALS, status_of
from hedgeroute.service.guard import COOKIE, SESSION_SECONDS, is_for_dispatchers, new_session
from hedgeroute_shared.errors import FormatError, StorageError

log = logging.getLogger(__name__)

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; worker-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    # A driver's address is its secret, which a link to a navigation must not pass on.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_Handler = Callable[[Call], Awaitable[Response]]
_OF_REPORT = ("elements.js", "viewport.js", "map.js", "charts.js", "sheets.js")
_EXPORTS = (
    "export { DATA, decodeLine, drawCostAgainstRisk, driverSheets, html, panAndZoom, projection, "
    "showScale, svg };"
)


def _page_route(site: Site) -> type[APIRoute]:
    class PageRoute(APIRoute):
        """Refuses forms from other sites, and shows an error as a page."""

        def get_route_handler(self) -> _Handler:  # type: ignore[override]
            return partial(_guarded, site, super().get_route_handler())

    return PageRoute


async def _guarded(site: Site, handle: _Handler, call: Call) -> Response:
    try:
        if call.method != "GET" and _is_from_elsewhere(call, site):
            raise HTTPException(403, "this was sent from another site, and is not taken")
        response = await handle(call)
    except REFUSALS as error:
        response = _fault(site, call, error)
    response.headers.update(_HEADERS)
    return response


def _is_from_elsewhere(call: Call, site: Site) -> bool:
    """Tell whether another site sent this, by headers that a web page cannot forge."""
    if sender := call.headers.get("sec-fetch-site"):
        return sender != "same-origin"
    # Older browsers give only their origin, and a proxy may have rewritten Host.
    public = urlsplit(str(site.client.server.settings.page_url or "")).netloc
    origin, ours = call.headers.get("origin"), filter(None, (call.headers.get("host"), public))
    return origin is not None and urlsplit(origin).netloc not in ours


def _fault(site: Site, call: Call, error: Exception) -> Response:
    is_drivers = call.url.path.startswith("/driver/")
    status, text = status_of(error), words.error_text(error)
    if status == 503:
        log.warning("a page cannot be answered: %s", error)
    if is_drivers and isinstance(error, StorageError | FormatError):
        status, text = 503, "The office cannot take this just now. Try again."
    if "text/html" not in call.headers.get("accept", ""):
        return JSONResponse({"error": text, "field": None}, status)
    return site.page("fault.html", status, error=text, is_drivers=is_drivers)


def _assets() -> dict[str, str]:
    """Return the scripts and styles by name. The report's scripts are joined into one module."""
    ours, report = files("hedgeroute.page") / "assets", files("hedgeroute.output.report") / "assets"
    served = (each for each in ours.iterdir() if each.name.endswith((".js", ".css")))
    texts = {each.name: each.read_text("utf-8") for each in (*served, report / "page.css")}
    scripts = [(report / name).read_text("utf-8") for name in _OF_REPORT]
    return texts | {"drawing.js": "\n".join([*scripts, _EXPORTS])}


def add_pages(app: FastAPI, dispatch: Dispatch) -> None:
    site, secret, assets = Site(*dispatch), dispatch.client.server.settings.api_token, _assets()
    routes = APIRouter(route_class=_page_route(site), include_in_schema=False)

    @routes.get("/assets/{name}")
    def asset(name: str) -> Response:
        if name not in assets:
            raise HTTPException(404, "there is no such file")
        kind = "text/javascript" if name.endswith(".js") else "text/css"
        headers = {"Service-Worker-Allowed": f"{site.root}/driver/"}
        return Response(assets[name], media_type=kind, headers=headers)

    @routes.get("/login")
    def login_form(next: str = "/") -> Response:
        return site.page("login.html", next=next) if secret else site.see("/")

    @routes.post("/login")
    def login(call: Call, form: Form) -> Response:
        token = secret.get_secret_value() if secret else ""
        if not (token and hmac.compare_digest(form.one("token").strip().encode(), token.encode())):
            error = "That is not the token."
            return site.page("login.html", 401, error=error, next=form.one("next"))
        origin = urlsplit(call.headers.get("origin", "")).scheme
        is_secure = "https" in (call.url.scheme, call.headers.get("x-forwarded-proto"), origin)
        # Only our own pages are gone on to, so that no link can lead through here to another site.
        wanted = form.one("next") if is_for_dispatchers(form.one("next")) else "/"
        response, session = site.see(wanted), new_session(token)
        response.set_cookie(
            COOKIE, session, SESSION_SECONDS, httponly=True, secure=is_secure, samesite="lax"
        )
        return response

    @routes.post("/logout")
    def logout() -> Response:
        (response := site.see("/login")).delete_cookie(COOKIE)
        return response

    for part in (day, week, stops, rows, settings, start, tables, saving, driver):
        part.add_routes(routes, site)
    uploads.add_routes(routes, site, maps := streets.Maps(site))
    streets.add_routes(routes, site, maps)
    app.include_router(routes)
