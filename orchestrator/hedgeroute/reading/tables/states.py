"""Rows that their state rules out, as with a cancelled order, or that the user leaves out."""

import re
from collections.abc import Callable, Iterator
from typing import Literal

from hedgeroute.reading.cells.grid import Cell, Row, cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.lines import find_order_numbers, numbered_rows
from hedgeroute.reading.cells.numbers import is_not_known
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.totals import filled
from hedgeroute.reading.cells.words import hints, plain, terms
from hedgeroute_shared.errors import bad_option

RULED_OUT = "void", "unsure", "out_of_use"
KNOWN_STATES = *RULED_OUT, "done", "ahead", "in_use", "closed"


def outcome_in(status: str) -> Literal["delivered", "failed", "cancelled", "planned"] | None:
    """Say what the status of a stop in a log means, or None if the word is not known."""
    word = plain(status)
    if not word or word in terms("done"):
        return "delivered"
    if word in ("cancelled", "canceled"):
        return "cancelled"
    if word in terms("ahead"):
        return "planned"
    return "failed" if word in terms(*RULED_OUT) else None


def leave_out_rows(table: Table) -> None:
    find_order_numbers(table)
    for _, header, value, text in table.filters:
        if not header or value is None:
            raise bad_option("leave_out", text, "write HEADER=VALUE")
        for column in table.headed(header):
            table.take("filter", Match(0, column, text))
            unwanted = {each.strip().casefold() for each in (value, *value.split("|"))}
            _leave_out(table, column, unwanted.__contains__, str.casefold)
    ruled_out = terms(*RULED_OUT, "ahead") if table.kind == "progress" else terms("void")
    if states := [each for each in table.matches.pop("status", ()) if not _is_region(table, each)]:
        table.matches["status"] = states
    for match in states:
        _leave_out(table, table.take("status", match), ruled_out.__contains__, plain)
    for match in table.matches.get("cancelled", ()):
        column = table.take("cancelled", match)
        cells = _cells(table, column)
        rows = {row.number for row, cell in cells if cell and not is_not_known(cell)}
        table.leave_out(rows, f"a date under {table.title(column)}")


def _is_region(table: Table, match: Match) -> bool:
    """Tell the "State" of an address, where OK is Oklahoma, from that of an order."""
    if match.option or table.title(match.column) not in hints("region"):
        return False
    texts = [cell_text(cell) for cell in table.sample(match.column)]
    if texts and all(re.fullmatch("[A-Z]{2,3}", text) for text in texts):
        return len({*texts}) > 1 or texts[0] != "OK"
    has_town = any(table.has(role) for role in ("city", "postcode"))
    return has_town and not any(text in terms(*KNOWN_STATES) for text in texts)


def _leave_out(
    table: Table, column: int, is_out: Callable[[str], object], spell: Callable[[str], str]
) -> None:
    rows: dict[Cell, set[int]] = {}
    if not any(is_out(spell(cell_text(cell))) for cell in table.distinct(column)):
        return
    for row, cell in _cells(table, column):
        rows.setdefault(cell, set()).add(row.number)
    for cell, numbers in rows.items():
        if is_out(spell(text := cell_text(cell))):
            table.leave_out(numbers, f"{table.title(column)} {text or 'empty'}")


def _cells(table: Table, column: int) -> Iterator[tuple[Row, Cell]]:
    """Yield each row with its state. An order's further lines share that of its first."""
    if table.has("order_number"):
        firsts: dict[Cell, Cell] = {"": ""}
        for number, row in numbered_rows(table):
            first = firsts.setdefault(number, own := row.cells[column])
            yield row, first if own == "" else own
        return
    customer = table.matches["id"][0].column if table.has("id") else None
    head = None
    for row in table.rows:
        lacks_customer = customer is not None and row.cells[customer] == ""
        if not (head and row.cells[column] == "" and (lacks_customer or _continues(row, head))):
            head = row
        yield row, head.cells[column]


def _continues(row: Row, head: Row) -> bool:
    """Recognise a further line of an order, which repeats its number and leaves more empty."""
    return row.cells[0] == head.cells[0] and len(filled(row)) <= len(filled(head)) - 3
