"""Keeps each kernel's machine code in a folder that is named by its cache key."""

import fcntl
import os
import pickle
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import numba
from numba.core.caching import UserProvidedCacheLocator

from hedgeroute_shared.folders import user_folder
from hedgeroute_workers.compiled.events import report_waiting

_KEPT_UNUSED_SECONDS = 30 * 86_400
_POLL_SECONDS = 0.05


class Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Stops Numba from adding the source file's path, content and line number to our key."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""

    def get_source_stamp(self) -> str:
        return ""

    def get_disambiguator(self) -> str:
        return ""


def folder_for(key: str) -> Path:
    """Return the key's folder, or a temporary one if the cache cannot be written."""
    if root := numba.config.CACHE_DIR or user_folder("XDG_CACHE_HOME", ".cache"):
        folder = Path(root, key)
        with suppress(OSError):
            if not folder.exists():
                folder.mkdir(parents=True, exist_ok=True)
                _drop_unused(folder.parent)
            # This shows that the folder can be written, and its new mtime records the use.
            tempfile.NamedTemporaryFile(dir=folder).close()
            _drop_damaged(folder)
            return folder
    return Path(_scratch_folder().name, key)


@contextmanager
def only_compiler_of(folder: Path) -> Iterator[None]:
    """Wait while another process compiles into the folder, as its code can then be loaded."""
    with ExitStack() as stack:
        with suppress(OSError):  # Where a folder cannot be locked, both processes compile.
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            while not (any(folder.glob("*.nbc")) or _locks(handle)):
                report_waiting()
                time.sleep(_POLL_SECONDS)
        yield


def _locks(handle: int) -> bool:
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _drop_unused(root: Path) -> None:
    for folder in root.glob("[0-9a-f]" * 16):
        with suppress(OSError):  # Another process may be dropping it too.
            is_unused = time.time() - folder.stat().st_mtime > _KEPT_UNUSED_SECONDS
            # NUMBA_CACHE_DIR may name a place where other programs keep their files.
            if is_unused and all(".nb" in p.name or p.is_dir() for p in folder.rglob("*")):
                shutil.rmtree(folder)


def _drop_damaged(folder: Path) -> None:
    """Delete files that a power cut left empty or cut short, as Numba does not sync its writes."""
    for path in folder.glob("*.nb[ic]"):
        with suppress(FileNotFoundError):  # Another process has dropped it.
            content = path.read_bytes()
            if not (content.startswith(pickle.PROTO) and content.endswith(pickle.STOP)):
                path.unlink()


@cache
def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="hedgeroute-kernels-")
