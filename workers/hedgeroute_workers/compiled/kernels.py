"""Compiles the functions that Python calls, or loads them from the cache."""

from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from hedgeroute_workers.compiled.decorators import FAST_PATH, OPTIONS, Function
from hedgeroute_workers.compiled.folders import Locator, folder_for, only_compiler_of
from hedgeroute_workers.compiled.keys import cache_key


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    if numba.config.DISABLE_JIT:
        # Compiled code overflows and divides by 0 in silence, and the search counts on that.
        return np.errstate(all="ignore")(function)
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    load_or_compile = compiled.compile

    # The key has to wait for the first call, as only then is all that the kernel uses defined.
    def with_cache(argument_types: tuple[Any, ...]) -> Any:
        with global_compiler_lock:
            _cache_in(folder := folder_for(cache_key(compiled, argument_types)), compiled)
            with only_compiler_of(folder):
                return load_or_compile(argument_types)

    compiled.compile = with_cache
    return cast(Function, compiled)


def _cache_in(folder: Path, compiled: Any) -> None:
    """Give the kernel this folder, and leave Numba's settings as they were for other packages."""
    config, locator = numba.config, f"{Locator.__module__}.{Locator.__name__}"
    outside = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), locator
    try:
        if FAST_PATH:
            from hedgeroute_workers.compiled.internals.loading import QuickCache

            compiled._cache = QuickCache(_any_kernel)
        else:
            compiled.enable_caching()
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = outside


def _any_kernel() -> None:
    """Stand in for a kernel's bytecode, which Numba checks and a new docstring would change."""
