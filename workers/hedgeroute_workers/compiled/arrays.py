from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Int32s: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
# Kernels read the fields of structured arrays and of their rows as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any


def records(shape: int | tuple[int, ...], fields: np.dtype[Any]) -> Records:
    """Return a zeroed structured array whose rows have attributes, as they do in kernels."""
    return np.zeros(shape, np.dtype((np.record, fields)))


def aligned_zeros(rows: int, columns: int) -> Int32s:
    """Return zeroed rows that start on a cache line, so that no vector load straddles two."""
    cells = np.zeros(rows * columns + 16, np.int32)
    start = -cells.ctypes.data % 64 // cells.itemsize
    return cells[start : start + rows * columns].reshape(rows, columns)
