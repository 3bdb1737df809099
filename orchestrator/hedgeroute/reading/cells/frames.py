"""A pandas or Polars data frame as rows of cells. Neither library is imported."""

import math
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import chain
from typing import Any


def frame_rows(frame: Any) -> Iterator[list[Any]]:
    """Yield the header and then each row, with the values that a spreadsheet would hold."""
    if hasattr(frame, "iter_rows"):
        rows = frame.iter_rows()
    else:
        # An index is data if it has a name or labels, and otherwise only counts the rows.
        if any(frame.index.names) or frame.index.dtype.kind != "i":
            frame = frame.rename_axis([each or "" for each in frame.index.names])
            frame = frame.reset_index(allow_duplicates=True)
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return (list(map(_cell, row)) for row in chain([frame.columns], rows))


def _cell(value: Any) -> Any:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float | Decimal):
        return float(value)
    if isinstance(value, list | tuple):
        return "; ".join(map(str, value))
    # A whole number becomes text, since a float would change the last digits of a long id.
    return value if isinstance(value, bool | date | time | timedelta) else str(value)
