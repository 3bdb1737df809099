"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Grains: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
# Structured arrays and their rows: kernels read their fields as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counts, which would dominate their time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    outside, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = outside


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. Without a Python wrapper it compiles faster."""
    return cast(Function, _Routine(function, inline=False))


def inlined(function: Function) -> Function:
    """A routine on a hot path, where passing whole NamedTuples would cost more than its work."""
    return cast(Function, _Routine(function, inline=True))


class _Routine(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": inline}
        super().__init__(function, targetoptions=_OPTIONS | options)

    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        # Numba would compile the routine again for each constant that it is called with.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def records(count: int, fields: np.dtype[Any]) -> Records:
    """A zeroed structured array whose fields are attributes in Python as well as in kernels."""
    return np.zeros(count, fields).view(np.recarray)


def aligned_grains(rows: int, columns: int) -> Grains:
    """Zeroed rows that start on a cache line, so that no vector load straddles two."""
    cells = np.zeros(rows * columns + 16, np.int32)
    start = -cells.ctypes.data % 64 // cells.itemsize
    return cells[start : start + rows * columns].reshape(rows, columns)


@cache
def _cache_folder() -> str:
    # Numba checks only a kernel's own file for changes, and would miss one in a routine that it
    # calls. A folder for each version of the whole package cannot go stale.
    version = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        version.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = numba.config.CACHE_DIR or Path(user_cache, "hedgeroute")
    folder = Path(root, version.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _scratch_folder().name
    return str(folder)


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
