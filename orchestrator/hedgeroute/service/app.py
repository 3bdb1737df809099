"""`hedgeroute serve`: the application with its errors and its OpenAPI document, on uvicorn."""

import logging
import socket
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import uvicorn
from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.requests import Request as Call
from starlette.responses import JSONResponse

from hedgeroute.cluster.client import Client
from hedgeroute.cluster.webhook import webhook_threads
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.schemas import json_schema
from hedgeroute.service.guard import Guard, is_loopback
from hedgeroute.service.routes import build_routes
from hedgeroute.settings import Settings
from hedgeroute_shared.errors import (
    ClusterError,
    FormatError,
    InputError,
    KeyConflictError,
    RoadsError,
    UnfinishedJobError,
    UnknownJobError,
)
from hedgeroute_shared.store.server import Outage, Server

log = logging.getLogger(__name__)

Pages = Callable[[FastAPI, Client], None]  # adds them to the application
_CONFLICTS = (KeyConflictError, FormatError, UnfinishedJobError)
_STATUS_CODES = {UnknownJobError: 404, **dict.fromkeys(_CONFLICTS, 409)}


def serve(
    server: Server,
    host: str,
    port: int,
    roads: Engine | None,
    service: Settings,
    pages: Pages | None,
) -> None:
    if not server.settings.api_token and not is_loopback(host):
        address = host or "every address"
        raise InputError(f"listening on {address} needs a token; set HEDGEROUTE_API_TOKEN")
    threads = webhook_threads(server)
    server.reach()
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
        # Connections inherit it. Without it, each answer on a kept connection waits 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    except OSError as error:
        message = f"cannot listen on {host}:{port} ({error.strerror}); give --port"
        raise InputError(message) from None

    for thread in threads:
        thread.start()
    log.info("serving on http://%s:%d", host, listener.getsockname()[1])
    app = build_app(server, roads, service, pages)
    config = uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=5)
    uvicorn.Server(config).run([listener])


def build_app(
    server: Server, roads: Engine | None, service: Settings, pages: Pages | None
) -> FastAPI:
    # The interactive pages load scripts from the internet, so they are left out.
    app = FastAPI(title="hedgeroute", version=version("hedgeroute"), docs_url=None, redoc_url=None)
    app.include_router(build_routes(Client(server), roads, service))
    if pages:
        pages(app, Client(server))
    app.add_middleware(Guard, settings=server.settings, has_pages=bool(pages))
    for kind in (InputError, HTTPException, ClusterError, Outage, RoadsError):
        app.add_exception_handler(kind, _problem)
    _complete(app.openapi())
    return app


def _problem(_: Call, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        body = {"error": error.detail, "field": None}
        return JSONResponse(body, error.status_code, error.headers)
    if isinstance(error, InputError):
        body = {"error": str(error), "field": error.field}
        return JSONResponse(body, _STATUS_CODES.get(type(error), 422))
    log.warning("a call cannot be answered: %s", error)
    away = "the job store is away, read-only or full"
    if isinstance(error, RoadsError):
        away = "the road server or the geocoder gives no answer"
    body = {"error": f"{away}; try again", "field": None}
    return JSONResponse(body, 503, {"Retry-After": "5"})


def _complete(document: dict[str, Any]) -> None:
    """Add what FastAPI cannot see: the bodies' schemas, and the token."""
    components = document["components"]
    for name in ("result", "replan", "request"):
        schema = json_schema(name, references="#/components/schemas/{model}")
        del schema["$schema"]
        components["schemas"] |= {**schema.pop("$defs"), schema["title"]: schema}
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}, {}]
