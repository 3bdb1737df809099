"""Compiles functions that only kernels call, and no further than those kernels need.

Numba would optimise each one and make machine code of it, with all that it calls, and then do so
again in each caller. Stopping short of that takes about 40% off the time to compile.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral


class Routine(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], options: dict[str, object]) -> None:
        options = options | {"nopython": True}
        super().__init__(function, targetoptions=options, pipeline_class=_ToBitcode)

    def __call__(self, *_: object) -> None:
        raise TypeError(f"{self.py_func.__name__} has no machine code; call it from a kernel")

    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        # Numba would compile the routine again for each constant that it is called with.
        return super().get_call_template(tuple(map(unliteral, args)), kws)


class _ToBitcode(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Bitcode(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


class _Bitcode(JITCodeLibrary):  # type: ignore[misc]
    """A library that can be linked into another, and has no addresses of its own."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        """Do nothing, as the kernel optimises everything that it links, once."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0
