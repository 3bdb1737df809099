import subprocess
from contextlib import contextmanager
from importlib.resources import files

import httpx
import pytest

from hedgeroute.geography.roads.graph import GRAPH, Profile, graph_of
from tests.cluster.conftest import bare_rig, rig  # noqa: F401
from tests.cluster.rig import free_port, until
from tests.output.conftest import show  # noqa: F401
from tests.page.conftest import _office, office, visit  # noqa: F401
from tests.roads.town import write_town


@pytest.fixture(scope="session")
def maps(tmp_path_factory):
    """A folder for maps, which is also the cache of their graphs."""
    pytest.importorskip("osrm", reason="OSRM needs Python 3.12 or later, and hedgeroute[roads]")
    folder = tmp_path_factory.mktemp("maps")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HEDGEROUTE_ROADS_CACHE", str(folder / "cache"))
        yield folder


@pytest.fixture(scope="session")
def town(maps):
    return write_town(maps / "town.osm.pbf", 5)


@pytest.fixture(scope="session")
def city(maps):
    """So large that OSRM moves the island's places to the mainland."""
    return write_town(maps / "city.osm.pbf", 16)


@pytest.fixture(scope="session")
def routed(town):
    """Runs a real osrm-routed on the town, and gives its address."""
    graph = graph_of(town, Profile(), lambda *_: None) / GRAPH

    @contextmanager
    def running(*options, port=None):
        port = port or free_port()
        command = [
            files("osrm") / "bin" / "osrm-routed",
            graph,
            "--ip",
            "127.0.0.1",
            "--port",
            port,
        ]
        with subprocess.Popen(
            list(map(str, (*command, *options))), stdout=subprocess.DEVNULL
        ) as server:
            try:
                url = f"http://127.0.0.1:{port}"
                until(lambda: httpx.get(f"{url}/nearest/v1/driving/9.998,0").is_success)
                yield url
            finally:
                server.kill()

    return running


@pytest.fixture(scope="session")
def server(routed):
    with routed() as url:
        yield url
