"""Compiled functions that Python calls, and where their machine code is kept."""

import hashlib
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import cast

import numba
import numpy as np
from numba.core import event

from hedgeroute_shared.folders import user_folder
from hedgeroute_workers.compiled.decorators import FAST_PATH, OPTIONS, Function


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    if numba.config.DISABLE_JIT:
        # Compiled code overflows and divides by 0 in silence, and the search counts on that.
        return np.errstate(all="ignore")(function)
    outside, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    try:
        compiled = numba.njit(nogil=True, cache=True, **OPTIONS)(function)
        if FAST_PATH:
            from hedgeroute_workers.compiled.internals.loading import QuickCache

            compiled._cache = QuickCache(function)
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = outside


@cache
def _cache_folder() -> str:
    # Numba checks only a kernel's own file for changes, and would miss one in a routine that it
    # calls. A folder for each version of the whole package cannot go stale.
    version = hashlib.sha256(b"fast" if FAST_PATH else b"plain")
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        version.update(source.read_bytes())
    if not (root := numba.config.CACHE_DIR or user_folder("XDG_CACHE_HOME", ".cache")):
        return _scratch_folder().name
    folder = Path(root, version.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        _drop_damaged(folder)
    except OSError:
        return _scratch_folder().name
    return str(folder)


def _drop_damaged(folder: Path) -> None:
    """Numba does not sync what it writes, so a power cut can leave a file empty or cut short."""
    for path in folder.rglob("*.nb[ic]"):
        with suppress(FileNotFoundError):  # another process has dropped it
            content = path.read_bytes()
            if not (content.startswith(pickle.PROTO) and content.endswith(pickle.STOP)):
                path.unlink()


@cache
def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="hedgeroute-kernels-")


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, _: object) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything inside has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _FirstCompilation(announce)):
        yield
