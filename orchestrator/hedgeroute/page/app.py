"""Adds the pages to the service: their routes, scripts, styles, headers and login."""

import hmac
from collections.abc import Awaitable, Callable
from importlib.resources import files
from urllib.parse import urlsplit

from fastapi import APIRouter, FastAPI, HTTPException, Response
from fastapi import Request as Call
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from hedgeroute.cluster.client import Client
from hedgeroute.firm.served import ServedFirm
from hedgeroute.page import day, driver, tables
from hedgeroute.page.site import Form, Site, page, see
from hedgeroute.service.guard import COOKIE, SESSION_SECONDS, new_session
from hedgeroute_shared.errors import ClusterError, InputError, RoadsError
from hedgeroute_shared.store.server import Outage

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; worker-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    # A driver's address is its secret, which a link to a navigation must not pass on.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_OF_REPORT = ("elements.js", "viewport.js", "map.js", "charts.js", "sheets.js")
_EXPORTS = "export { DATA, drawCostAgainstRisk, drawMap, driverSheets, routeColour };"


class _PageRoute(APIRoute):
    """Refuses forms from other sites, and shows an error as a page."""

    def get_route_handler(self) -> Callable[[Call], Awaitable[Response]]:  # type: ignore[override]
        handle = super().get_route_handler()

        async def guarded(call: Call) -> Response:
            try:
                if call.method != "GET" and _is_from_elsewhere(call):
                    raise HTTPException(403, "this was sent from another site, and is not taken")
                response = await handle(call)
            except HTTPException as error:
                response = _fault(call, error.status_code, error.detail)
            except InputError as error:
                response = _fault(call, 422, str(error))
            except (ClusterError, RoadsError) as error:
                response = _fault(call, 503, str(error))
            except Outage:
                response = _fault(call, 503, "the job store is away, read-only or full; try again")
            response.headers.update(_HEADERS)
            return response

        return guarded


def _is_from_elsewhere(call: Call) -> bool:
    """Tell whether another site sent this, by headers that a web page cannot forge."""
    if site := call.headers.get("sec-fetch-site"):
        return site != "same-origin"
    origin = call.headers.get("origin")
    return origin is not None and urlsplit(origin).netloc != call.headers.get("host")


def _fault(call: Call, status: int, text: str) -> Response:
    if "text/html" not in call.headers.get("accept", ""):
        return JSONResponse({"error": text, "field": None}, status)
    return page("fault.html", status, error=text, is_drivers=call.url.path.startswith("/driver/"))


def _assets() -> dict[str, str]:
    """Return the scripts and styles by name. The report's scripts are joined into one module."""
    ours, report = files("hedgeroute.page") / "assets", files("hedgeroute.output.report") / "assets"
    served = (each for each in ours.iterdir() if each.name.endswith((".js", ".css")))
    texts = {each.name: each.read_text("utf-8") for each in (*served, report / "page.css")}
    scripts = [(report / name).read_text("utf-8") for name in _OF_REPORT]
    return texts | {"drawing.js": "\n".join([*scripts, _EXPORTS])}


def add_pages(firm: ServedFirm, app: FastAPI, client: Client) -> None:
    routes, assets = APIRouter(route_class=_PageRoute, include_in_schema=False), _assets()
    settings = client.server.settings

    @routes.get("/assets/{name}")
    def asset(name: str) -> Response:
        if name not in assets:
            raise HTTPException(404, "there is no such file")
        kind = "text/javascript" if name.endswith(".js") else "text/css"
        headers = {"Service-Worker-Allowed": "/driver/"}
        return Response(assets[name], media_type=kind, headers=headers)

    @routes.get("/login")
    def login_form() -> Response:
        return page("login.html") if settings.api_token else see("/")

    @routes.post("/login")
    def login(call: Call, form: Form) -> Response:
        token = settings.api_token.get_secret_value() if settings.api_token else ""
        if not (token and hmac.compare_digest(form.one("token").strip().encode(), token.encode())):
            return page("login.html", 401, error="That is not the token.")
        origin = urlsplit(call.headers.get("origin", "")).scheme
        is_secure = "https" in (call.url.scheme, call.headers.get("x-forwarded-proto"), origin)
        response, session = see("/"), new_session(token)
        response.set_cookie(
            COOKIE, session, SESSION_SECONDS, httponly=True, secure=is_secure, samesite="lax"
        )
        return response

    for part in (day, tables, driver):
        part.add_routes(routes, Site(firm, client))
    app.include_router(routes)
