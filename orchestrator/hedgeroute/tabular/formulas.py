"""Text that a spreadsheet would take for a formula: marking it, and reading it back."""


def without_formula(text: str) -> str:
    """For CSV: a spreadsheet would run a cell that starts like a formula, unless it is marked."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_written(text: str) -> str:
    """The way back from `without_formula`."""
    return text[1:] if without_formula(text[1:]) == text else text
