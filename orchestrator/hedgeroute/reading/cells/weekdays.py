"""Cells that name weekdays, in any of our languages: "Mon; Thu", "Mo bis Fr", "lundi et jeudi"."""

import re
from collections.abc import Iterable
from contextlib import suppress

from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.words import links, terms
from hedgeroute_shared.dates import LANGUAGES, parse_weekdays

Weekdays = dict[Cell, list[str]]  # by cell, as in ["Mon", "Thu"]

_IN_PORTUGUESE = ("seg", "ter", "qua", "qui", "sex")


def weekday_readings(cells: Iterable[Cell]) -> list[Weekdays]:
    """List the different ways to read all these cells in one language. Most often there is one.

    A whole column is needed, since "ma" is Monday in Dutch and Tuesday in French.
    """
    distinct, found = dict.fromkeys(cells), list[Weekdays]()
    # English and German may be mixed, and win over the others, as they do in a request.
    for languages in (LANGUAGES[:2], *([each] for each in LANGUAGES[2:])):
        with suppress(ValueError):
            read = {cell: parse_weekdays([_in_signs(cell)], languages) for cell in distinct}
            if "en" in languages:
                return [read]
            found += [read] * (read not in found)
    return found


def _in_signs(cell: Cell) -> str:
    if cell in terms("every_day"):
        return "daily"
    text = re.sub(rf"(?i)^(?:{links('from').pattern}) ", "", cell_text(cell))
    # Portuguese counts its weekdays, so Monday is also written as the second.
    text = re.sub(
        r"(?i)\b([2-6])ª(?:[ -]?feira)?", lambda nth: _IN_PORTUGUESE[int(nth[1]) - 2], text
    )
    text = re.sub(rf"(?i) (?:{links('to').pattern}) ", "-", text)
    return re.sub(rf"(?i) (?:{links('and').pattern}) ", ";", text)
