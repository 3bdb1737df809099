"""Rows that stand among a table's data but are none: totals, comments and footnotes."""

import math
import re
from typing import NamedTuple

from hedgeroute.reading.cells.grid import Cell, Row, cell_text
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.words import links

_TOTAL = re.compile(rf"\b(grand |sub-?)?({links('total').pattern})\b:?", re.IGNORECASE)


class Essentials(NamedTuple):
    """The columns that a row of data fills."""

    keys: list[int]
    position: list[int]


def filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def is_comment(row: Row) -> bool:
    return cell_text(row.cells[0]).startswith("# ")


def is_footnote(row: Row, above: Row) -> bool:
    """Recognise a comment, or a lone sentence that is set apart from the table."""
    cells = filled(row)
    apart = row.number > above.number + 1 and len(row.cells) > 1
    return is_comment(row) or (apart and len(cells) == 1 and " " in cell_text(cells[0]))


def is_total(rows: list[Row], index: int, essentials: Essentials) -> bool:
    """Recognise a total by its gaps or its sums, since a customer may be called Total."""
    cells, is_last = rows[index].cells, index == len(rows) - 1
    label = next((cell for cell in cells if cell != ""), "")
    labelled = isinstance(label, str) and _TOTAL.search(label)
    if not (labelled or is_last):
        return False

    # Without a position, "Total" is a total, but "Total Express" is a customer with a fault.
    bare = bool(labelled and labelled[0] == label)
    if labelled and any(cells[c] == "" for c in essentials.keys + essentials.position * bare):
        return True
    unnamed = bool(essentials.keys) and all(cells[column] == "" for column in essentials.keys)
    if not (is_last and (labelled or unnamed)):
        return False
    figures = [column for column, cell in enumerate(cells) if _is_figure(cell)]
    sums = [_adds_up(rows[:index], column, cells[column]) for column in figures]
    return any(sums) and index > 1 and (bare or unnamed or all(sums))


def is_subtotal(row: Row, above: list[Row], amounts: list[int]) -> bool:
    """Recognise a row of figures alone that adds up the several rows above it."""
    if len(above) < 2 or not all(map(_is_figure, filled(row))):
        return False
    return any(_adds_up(above, column, row.cells[column]) for column in amounts)


def _is_figure(cell: Cell) -> bool:
    return bool(_value(cell, ".") or _value(cell, ","))


def _value(cell: Cell, mark: str) -> float:
    return cell if isinstance(cell, float) else readings(cell_text(cell)).get(mark, 0.0)


def _adds_up(rows: list[Row], column: int, total: Cell) -> bool:
    sums = {mark: sum(_value(row.cells[column], mark) for row in rows) for mark in ".,"}
    return any(
        sums[mark] and math.isclose(_value(total, mark), sums[mark], rel_tol=1e-3) for mark in sums
    )
