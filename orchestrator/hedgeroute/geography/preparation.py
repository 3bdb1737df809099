"""Preparing a map in a process of its own, since that takes minutes and holds the GIL."""

import multiprocessing
import signal
import threading
from functools import lru_cache
from multiprocessing.connection import Connection
from pathlib import Path

from hedgeroute.geography.addresses.index import Index
from hedgeroute.geography.roads.cache import cached, kept, key_of
from hedgeroute.geography.roads.graph import STREETS, OnProgress, Profile, graph_of
from hedgeroute.geography.roads.streets import Streets, save_streets
from hedgeroute_shared.errors import InputError

_LAYOUT = "named streets 1"


class Preparation:
    """Makes a map's streets, its index of addresses, and with a profile its graph of roads."""

    def __init__(self, extract: Path, profile: Profile | None) -> None:
        self.progress, self.has_ended, self.has_failed = 0.0, False, False
        spawn = multiprocessing.get_context("spawn")
        ours, theirs = spawn.Pipe(duplex=False)
        self._process = spawn.Process(target=_prepare, args=(theirs, extract, profile), daemon=True)
        self._process.start()
        theirs.close()
        threading.Thread(target=self._listen, args=(ours,), daemon=True).start()

    def _listen(self, pipe: Connection) -> None:
        try:
            while self.progress < 1:
                self.progress = pipe.recv()
        except EOFError:
            self.has_failed = True
        self.has_ended = True
        self._process.join()


def ready_streets(extract: Path) -> Streets | None:
    return _loaded(folder) if (folder := cached(key_of(_LAYOUT, extract))) else None


@lru_cache(1)
def _loaded(folder: Path) -> Streets:
    return Streets(folder / STREETS)


def _prepare(pipe: Connection, extract: Path, profile: Profile | None) -> None:
    """Send the share that is done. A file that is no whole map ends the process before it is 1."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def step(first: float, last: float) -> OnProgress:
        return lambda done, total: pipe.send(first + (last - first) * min(done / (total or 1), 1))

    try:
        pipe.send(0.05)
        kept(key_of(_LAYOUT, extract), lambda draft: save_streets(extract, draft / STREETS))
        Index(extract, step(0.2, 0.5 if profile else 0.95)).close()
        if profile:
            graph_of(extract, profile, step(0.5, 0.95))
    except (InputError, RuntimeError):  # osmium raises the latter
        return
    pipe.send(1.0)
