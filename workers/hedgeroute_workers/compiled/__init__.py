"""All that knows about Numba. It leans on its internals, so pyproject.toml pins the version."""

from hedgeroute_workers.compiled.arrays import (
    Flags,
    Floats,
    Int32s,
    Integers,
    Record,
    Records,
    aligned_zeros,
    records,
)
from hedgeroute_workers.compiled.kernels import announcing_compilation, kernel
from hedgeroute_workers.compiled.references import by_reference
from hedgeroute_workers.compiled.routines import inlined, routine

__all__ = [
    "Flags",
    "Floats",
    "Int32s",
    "Integers",
    "Record",
    "Records",
    "aligned_zeros",
    "announcing_compilation",
    "by_reference",
    "inlined",
    "kernel",
    "records",
    "routine",
]
