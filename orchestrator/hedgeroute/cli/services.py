"""Commands that run until they are stopped."""

import os
import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hedgeroute.cli.command import PATH, command
from hedgeroute.topics import Topic
from hedgeroute_shared.errors import ClusterError

if TYPE_CHECKING:
    from hedgeroute.settings import Settings


_PORT = click.IntRange(1, 65_535)
_port_option = click.option(
    "--port", type=_PORT, default=8000, show_default=True, help="Of the HTTP service."
)
_concurrency_option = click.option(
    "--concurrency",
    type=click.IntRange(1),
    help="How many tasks at a time. The default is one a core.",
)


_folder_option = click.option(
    "--folder",
    type=PATH,
    metavar="DIR",
    envvar="HEDGEROUTE_FOLDER",
    show_envvar=True,
    help="Serve the dispatcher's page and the drivers' for this folder.",
)


@command("redis")
@_concurrency_option
@click.option(
    "--check",
    is_flag=True,
    help="Only check that a worker on this host is alive; else exit with 4.",
)
def worker(concurrency: int | None, check: bool, settings: "Settings") -> None:
    """Run the cluster's tasks on this machine."""
    from hedgeroute.cli.cluster import connect
    from hedgeroute.cluster.logs import start_logging

    with connect(settings.redis) as client:
        if check:
            if not any(
                name.startswith(f"{socket.gethostname()}:") for name in client.roster.live()
            ):
                raise ClusterError(
                    f"no worker on this host has reported to {client.server.address}"
                )
            return
    from hedgeroute.cluster.worker import run_worker

    start_logging(client.server.settings)
    sys.exit(run_worker(client.server, concurrency))


@command(Topic.ROADS, "geocoder", "geocoder_rate", "redis")
@_folder_option
@_port_option
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="Any but loopback needs HEDGEROUTE_API_TOKEN.",
)
def serve(folder: Path | None, port: int, host: str, settings: "Settings") -> None:
    """Take jobs over HTTP; and with a folder, serve its pages."""
    from hedgeroute.cli.cluster import server_at
    from hedgeroute.cluster.logs import start_logging
    from hedgeroute.firm.served import ServedFirm, roads_to_serve
    from hedgeroute.page.app import add_pages
    from hedgeroute.service import app
    from hedgeroute.service.guard import check_not_exposed

    server = server_at(settings.redis)
    if folder:
        check_not_exposed(server.settings)
    start_logging(server.settings)
    served = app.Folder(ServedFirm(folder, settings), add_pages) if folder else None
    app.serve(server, host, port, roads_to_serve(settings), settings, served)


@command(Topic.ROADS)
@_folder_option
@click.option(
    "--data",
    type=PATH,
    metavar="DIR",
    envvar="HEDGEROUTE_DATA_DIR",
    show_envvar=True,
    help="Where jobs are kept. The default is hedgeroute in your data folder.",
)
@_port_option
@click.option(
    "--redis-port", type=_PORT, default=6379, show_default=True, help="Of the embedded server."
)
@_concurrency_option
def up(
    folder: Path | None,
    data: Path | None,
    port: int,
    redis_port: int,
    concurrency: int | None,
    settings: "Settings",
) -> None:
    """Run a server, a worker and the HTTP service on loopback, until Ctrl-C."""
    from hedgeroute.cli.steps import firm_of
    from hedgeroute.cluster.logs import start_logging
    from hedgeroute.cluster.up import default_folder, run_up
    from hedgeroute.firm.record.outbox import types_to_send
    from hedgeroute.firm.served import ServedFirm
    from hedgeroute.service.guard import check_not_exposed
    from hedgeroute.settings import OPTIONS
    from hedgeroute_shared.settings import load_settings

    start_logging(of_cluster := load_settings())
    if folder:
        check_not_exposed(of_cluster)
        types_to_send(of_cluster)
    firm_of(settings).roads  # noqa: B018 (a bad map fails here, once, and not in every restart)
    for name, value in settings.in_force.items():
        os.environ.update({env: str(value)} if (env := OPTIONS[name].env) else {})
    if folder:
        os.environ["HEDGEROUTE_FOLDER"] = str(ServedFirm(folder).folder)
    run_up(of_cluster, (data or default_folder()).absolute(), port, redis_port, concurrency)
