"""Numbers written with a decimal point or a decimal comma, and with thousands separators."""

import math
import re
import unicodedata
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


_NOT_KNOWN = {"na", "n/a", "n.a.", "nan", "null", "none", "nil", "<na>", "\\n", "?"}
_FORMULA_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])|Err:\d+")


def to_halfwidth(text: str) -> str:
    """Replace full-width digits and signs with their ASCII forms."""
    return re.sub("[\uff01-\uff5e]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def is_formula_error(cell: object) -> bool:
    return isinstance(cell, str) and bool(_FORMULA_ERROR.fullmatch(cell))


def is_not_known(cell: object) -> bool:
    """Recognise what programs write for a missing value, such as NULL or #N/A."""
    return isinstance(cell, str) and (cell.casefold() in _NOT_KNOWN or is_formula_error(cell))


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, float]:
    """Return the text's value under each decimal mark that it can be read with."""
    text, found = to_halfwidth(text).replace("−", "-"), {}
    # Accountants write a negative number as (4) or as 4-.
    if negative := re.fullmatch(r"\((\d[^()]*)\)|(\d.*?) ?-", text):
        text = f"-{negative[1] or negative[2]}"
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
    """Return the marks that the cells prove: 1.5 proves the point, but 1.500 proves nothing."""
    meanings = (readings(cell) for cell in cells if isinstance(cell, str))
    return {mark for found in meanings if len(found) == 1 for mark in found}


def is_number(cell: object) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))
