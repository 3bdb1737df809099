"""The fast path. It leans on Numba's internals, so only the versions tested take it."""
