"""Holds all that knows about Numba. With NUMBA_DISABLE_JIT=1, everything runs as plain Python."""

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
from hedgeroute_workers.compiled.decorators import by_reference, inlined, routine
from hedgeroute_workers.compiled.events import announcing_compilation, while_compiling
from hedgeroute_workers.compiled.kernels import kernel
from hedgeroute_workers.compiled.variants import variant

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
    "variant",
    "while_compiling",
]
