"""Commands that run until they are stopped."""

import os
import socket
import sys
from pathlib import Path
from typing import Any

import click

from hedgeroute.cli.addresses import placing_from
from hedgeroute.cli.options import PATH, geocoder_options, redis_option, roads_options
from hedgeroute_shared.errors import ClusterError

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


@click.command()
@_concurrency_option
@click.option(
    "--check",
    is_flag=True,
    help="Only check that a worker on this host is alive; else exit with 4.",
)
@redis_option
def worker(concurrency: int | None, check: bool, redis: str | None) -> None:
    """Run the cluster's tasks on this machine."""
    from hedgeroute.cli.cluster import connect
    from hedgeroute.cluster.logs import start_logging

    with connect(redis) as client:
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


@click.command()
@_folder_option
@_port_option
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="Any but loopback needs HEDGEROUTE_API_TOKEN.",
)
@roads_options
@geocoder_options
@redis_option
def serve(folder: Path | None, port: int, host: str, redis: str | None, **roads: Any) -> None:
    """Take jobs over HTTP; and with a folder, serve its pages."""
    from hedgeroute.cli.cluster import server_at
    from hedgeroute.cli.firm import FolderFirm
    from hedgeroute.cli.roads import engine_to_serve
    from hedgeroute.cluster.logs import start_logging
    from hedgeroute.service import app

    server = server_at(redis)
    start_logging(server.settings)
    firm = FolderFirm(folder, roads) if folder else None
    app.serve(
        server, host, port, engine_to_serve(roads), placing_from(roads | {"positions": None}), firm
    )


@click.command()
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
@roads_options
def up(
    folder: Path | None,
    data: Path | None,
    port: int,
    redis_port: int,
    concurrency: int | None,
    **roads: Any,
) -> None:
    """Run a server, a worker and the HTTP service on loopback, until Ctrl-C."""
    from hedgeroute.cli.firm import FolderFirm
    from hedgeroute.cli.roads import engine_from
    from hedgeroute.cluster.logs import start_logging
    from hedgeroute.cluster.up import default_folder, run_up
    from hedgeroute_shared.settings import load_settings

    settings = load_settings()
    start_logging(settings)
    engine_from(roads)  # a bad map fails here, once, and not in every restart
    os.environ.update(
        {f"HEDGEROUTE_{key.upper()}": str(value) for key, value in roads.items() if value}
    )
    if folder:
        os.environ["HEDGEROUTE_FOLDER"] = str(FolderFirm(folder, roads).folder)
    run_up(settings, (data or default_folder()).absolute(), port, redis_port, concurrency)
