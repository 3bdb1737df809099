"""Compiles functions by the fast path on the Numba versions tested, or else by plain njit."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = TypeVar("Fields")

TESTED_VERSIONS = ((0, 68),)
FAST_PATH = (
    numba.version_info.short in TESTED_VERSIONS
    and not numba.config.DISABLE_JIT
    and not os.environ.get("HEDGEROUTE_PLAIN_NUMBA")
)

OPTIONS: dict[str, object] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Kernels never allocate, so they need no reference counts, which would dominate their time.
if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt"):
    OPTIONS["_nrt"] = False


def routine(function: Function) -> Function:
    """Compile a function for kernels. Python must not call it."""
    return _compile(function, inline=False)


def inlined(function: Function) -> Function:
    """Compile a function on a hot path, always into its caller."""
    return _compile(function, inline=True)


def _compile(function: Function, inline: bool) -> Function:
    # Python never calls it, and a wrapper that unpacks its large tuples is slow to compile.
    options = OPTIONS | {"forceinline": inline, "no_cpython_wrapper": True}
    if FAST_PATH:
        from hedgeroute_workers.compiled.internals.routines import Routine

        return cast(Function, Routine(function, options))
    return cast(Function, numba.njit(**options)(function))


@inlined
def by_reference(fields: Fields) -> Fields:
    """Pass a tuple on by address where that can be done. It reads the same either way.

    It must not outlive the kernel that asked for it.
    """
    return fields


if FAST_PATH:
    from hedgeroute_workers.compiled.internals.references import put_on_stack

    by_reference = put_on_stack
