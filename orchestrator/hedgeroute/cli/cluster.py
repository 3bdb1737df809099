"""From a --redis option to the cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from hedgeroute.cluster.client import Client
from hedgeroute_shared.settings import load_settings
from hedgeroute_shared.store.server import Outage, Server

# Where `hedgeroute up` listens.
_LOCAL_REDIS = "redis://127.0.0.1:6379/0"


def server_at(url: str | None) -> Server:
    return Server(url or _LOCAL_REDIS, load_settings())


@contextmanager
def connect(url: str | None) -> Iterator[Client]:
    """Raises ClusterError if the server is not there, or goes away meanwhile."""
    server = server_at(url).reach()
    try:
        yield Client(server)
    except Outage as outage:
        raise server.unreachable(outage) from None
