"""`hedgeroute serve`: the application with its errors and its OpenAPI document, on uvicorn."""

import logging
import socket
from collections.abc import Callable, Iterable
from importlib.metadata import version
from typing import Any, NamedTuple

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel

from hedgeroute.cluster.client import Client
from hedgeroute.cluster.webhook import Outbox, webhook_threads
from hedgeroute.firm.record.outbox import DayOutbox
from hedgeroute.firm.served import ServedFirm
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.service.dispatch import Dispatch
from hedgeroute.service.errors import REFUSALS, refusal
from hedgeroute.service.firm import BODIES, firm_routes
from hedgeroute.service.guard import Guard, is_loopback
from hedgeroute.service.routes import build_routes
from hedgeroute.settings import Settings
from hedgeroute_shared.errors import (
    InputError,
)
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.store.outbox import Outbox as JobOutbox
from hedgeroute_shared.store.server import Server

log = logging.getLogger(__name__)


class Folder(NamedTuple):
    """A firm's folder that is served too."""

    firm: ServedFirm
    add_pages: Callable[[FastAPI, Dispatch], None]


def serve(
    server: Server,
    host: str,
    port: int,
    roads: Engine | None,
    service: Settings,
    folder: Folder | None,
) -> None:
    if not server.settings.api_token and not is_loopback(host):
        address = host or "every address"
        raise InputError(f"listening on {address} needs a token; set HEDGEROUTE_API_TOKEN")
    outboxes: list[Outbox[Any]] = [JobOutbox(server)]
    outboxes += [DayOutbox(folder.firm.folder, server.settings)] if folder else []
    threads = webhook_threads(server.settings, *outboxes)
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
    app = build_app(server, roads, service, folder, outboxes)
    config = uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=5)
    uvicorn.Server(config).run([listener])


def build_app(
    server: Server,
    roads: Engine | None,
    service: Settings,
    folder: Folder | None,
    outboxes: list[Outbox[Any]],
) -> FastAPI:
    # The interactive pages load scripts from the internet, so they are left out.
    app = FastAPI(title="hedgeroute", version=version("hedgeroute"), docs_url=None, redoc_url=None)
    app.include_router(build_routes(client := Client(server), roads, service, outboxes))
    if folder:
        app.include_router(firm_routes(dispatch := Dispatch(folder.firm, client)))
        folder.add_pages(app, dispatch)
    app.add_middleware(Guard, settings=server.settings, has_pages=bool(folder))
    for kind in REFUSALS:
        app.add_exception_handler(kind, refusal)
    _complete(app.openapi(), BODIES if folder else ())
    return app


def _complete(document: dict[str, Any], bodies: Iterable[type[BaseModel]]) -> None:
    """Add what FastAPI cannot see: the bodies' schemas, and the token."""
    components = document["components"]
    models: list[type[BaseModel]] = [*bodies, Result, Replan, Request]
    for model in models:
        schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
        components["schemas"] |= {**schema.pop("$defs", {}), schema["title"]: schema}
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}, {}]
