"""Numbers written with a decimal point or a decimal comma, and with thousands separators."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

_GROUPS = " '’\u00a0\u202f\u2009"
_STYLES = {
    decimal: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group}{_GROUPS}]\d{{3}})+)([{decimal}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", "."))
}


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that it can be read with."""
    text, found = text.replace("−", "-"), {}
    for decimal, style in _STYLES.items():
        if style.fullmatch(text):
            plain = re.sub(rf"[^-+\deE{decimal}]", "", text).replace(decimal, ".")
            try:
                if math.isfinite(value := float(plain)):
                    found[decimal] = value
            except ValueError:
                continue
    return found


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks for which there is proof: 1.5 proves the point, but 1.500 proves nothing."""
    meanings = (readings(cell) for cell in cells if isinstance(cell, str))
    return {mark for found in meanings if len(found) == 1 for mark in found}
