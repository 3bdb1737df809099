"""Open the engine for the map or server that --roads names."""

import sys
from importlib.util import find_spec
from pathlib import Path

from hedgeroute.geography.roads.cache import cached
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.graph import OnProgress, Profile, graph_of
from hedgeroute.geography.roads.server import RoadServer
from hedgeroute_shared.errors import InputError, bad_input, bad_option
from hedgeroute_shared.findings import Fix


def open_roads(
    source: str, profile: Profile | None = None, on_progress: OnProgress = lambda done, total: None
) -> Engine:
    profile = profile or Profile()
    if "://" in source:
        flags = "--road-profile", "--vehicle-height", "--vehicle-weight"
        for flag, value in zip(flags, profile, strict=True):
            if value:
                cause = f"{flag} is for a file; a server has its own, so leave it out"
                raise bad_input(None, "bad-option", cause)
        return RoadServer(source)
    if not Path(source).is_file():
        fix = Fix("roads", phrase="give an .osm.pbf, or a server as http://HOST:5000")
        raise bad_option("roads", source, "no such file", fix)
    if not has_library():
        raise _no_library()
    from hedgeroute.geography.roads.library import RoadLibrary

    return RoadLibrary(graph_of(Path(source), profile, on_progress))


def roads_from_cache(graph: str) -> Engine | None:
    """Open a graph that was built on this machine, or return None if there is none."""
    if not (has_library() and (folder := cached(graph))):
        return None
    from hedgeroute.geography.roads.library import RoadLibrary

    return RoadLibrary(folder)


def has_library() -> bool:
    return bool(find_spec("osrm"))


def _no_library() -> InputError:
    need = "hedgeroute[roads]; run pip install '.[roads]'"
    if sys.version_info < (3, 12):
        need = "Python 3.12 or later, and this is 3.11; install hedgeroute[roads] under that"
    fix = Fix("roads", example="http://HOST:5000", phrase="or give an OSRM server as {}")
    return bad_input(None, "bad-option", f"routing on a map's file needs {need}", fix)
