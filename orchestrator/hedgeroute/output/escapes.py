"""Keeping users' text as text, wherever it is written."""

import re

_CONTROLS = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """For a terminal or XML: one line, with no escape sequence in it."""
    return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def without_formula(text: str) -> str:
    """For CSV: a spreadsheet would run a cell that starts like a formula, unless it is marked."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
