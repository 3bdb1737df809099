"""This fast path relies on Numba's internals, so only the versions tested take it."""
