"""Open the engine for the map or server that --roads names."""

import sys
from importlib.util import find_spec
from pathlib import Path

from hedgeroute.geography.roads.cache import cached
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.graph import OnProgress, Profile, graph_of
from hedgeroute.geography.roads.server import RoadServer
from hedgeroute_shared.errors import InputError


def open_roads(
    source: str, profile: Profile | None = None, on_progress: OnProgress = lambda done, total: None
) -> Engine:
    profile = profile or Profile()
    if "://" in source:
        flags = "--road-profile", "--vehicle-height", "--vehicle-weight"
        for flag, value in zip(flags, profile, strict=True):
            if value:
                raise InputError(f"{flag} is for a file; a server has its own, so leave it out")
        return RoadServer(source)
    if not Path(source).is_file():
        raise InputError(
            f"--roads {source}: no such file; give an .osm.pbf, or a server as http://HOST:5000"
        )
    if not _has_library():
        raise InputError(_no_library())
    from hedgeroute.geography.roads.library import RoadLibrary

    return RoadLibrary(graph_of(Path(source), profile, on_progress))


def roads_from_cache(graph: str) -> Engine | None:
    """Open a graph that was built on this machine, or return None if there is none."""
    if not (_has_library() and (folder := cached(graph))):
        return None
    from hedgeroute.geography.roads.library import RoadLibrary

    return RoadLibrary(folder)


def _has_library() -> bool:
    return all(map(find_spec, ("osrm", "osmium")))


def _no_library() -> str:
    other_way = "or give an OSRM server as --roads http://HOST:5000"
    if sys.version_info < (3, 12):
        return (
            "--roads with a file needs Python 3.12 or later, and this is 3.11; "
            f"install hedgeroute[roads] under that, {other_way}"
        )
    return f"--roads with a file needs hedgeroute[roads]; run pip install '.[roads]', {other_way}"
