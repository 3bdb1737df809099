"""Keeping users' text as text, wherever it is written."""

import csv
import io
import re
from collections.abc import Iterable

_CONTROLS = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Escape control characters, so that text is one harmless line in a terminal or XML."""
    return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def safe_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [without_formula(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    # Excel takes a file for UTF-8 only by its byte-order mark, which plain ASCII can do without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def without_formula(text: str) -> str:
    """Put a quote before a CSV cell that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_written(text: str) -> str:
    """Remove the quote that `without_formula` added."""
    return text[1:] if without_formula(text[1:]) == text else text
