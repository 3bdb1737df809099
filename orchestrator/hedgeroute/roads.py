"""python -m hedgeroute.roads EXTRACT [OPTION]...: osrm-routed on an extract's cached graph."""

import os
import sys
from pathlib import Path

from hedgeroute.geography.roads.graph import GRAPH, Profile, graph_of, quoted, shipped
from hedgeroute.settings import Settings, names_in
from hedgeroute.topics import Topic
from hedgeroute_shared.errors import InputError

if len(sys.argv) < 2:
    sys.exit(__doc__)
try:
    folder = graph_of(
        Path(sys.argv[1]),
        Profile.of(Settings.from_environment(names_in(Topic.ROADS))),
        lambda done, total: print(f"Preparing the map: {done} of {total} steps", flush=True),
    )
except InputError as error:
    sys.exit(f"Error: {error}")
program = shipped("bin", "osrm-routed")
# Left to itself, it would listen on every address.
address = [] if {"--ip", "-i"} & {*sys.argv} else ["--ip", "127.0.0.1"]
os.execv(program, [str(program), quoted(folder / GRAPH), *address, *sys.argv[2:]])
