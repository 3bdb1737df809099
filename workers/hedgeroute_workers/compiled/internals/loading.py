"""Loads a kernel's machine code without first setting up the compiler.

Numba imports and registers all that it can compile before it looks in its cache. That takes a
third of the time of a small plan, and a kernel that counts no references needs none of it.
"""

from typing import Any

from numba.core.caching import FunctionCache


class QuickCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
