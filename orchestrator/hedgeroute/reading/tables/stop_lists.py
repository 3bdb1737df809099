"""A bare list of stops, which may have neither ids nor amounts."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import hints
from hedgeroute.reading.tables.harmless import is_identifier, is_price
from hedgeroute.reading.tables.ticks import holds_flags
from hedgeroute_shared.findings import Fix

_LONGEST_ID = 80
_RANK_OF_A_BARE_NUMBER = 4  # as in a header "No"


def number_stops(table: Table) -> None:
    """Without a column of ids, make some up."""
    for match in table.matches.get("id", [])[:1]:
        is_after_street = match.column - 1 in table.best_columns("street")
        if (
            is_after_street
            and match.rank >= _RANK_OF_A_BARE_NUMBER
            and table.title(match.column) in hints("number")
        ):
            del table.matches["id"]
            table.matches.setdefault("house_number", [match])
    if not table.has("id") and any(map(table.has, ("lat", "x", "address", "street"))):
        is_placed = table.has("lat") or table.has("x")
        numbers = (str(at) for at in range(1, len(table.rows) + 1))
        table.add_column("id", "stop", numbers if is_placed else _addresses(table))
        how = "numbered from 1" if is_placed else "called by their addresses"
        cause = f"has no ids, so its stops are {how}"
        fix = Fix("column", None, "id=HEADER", "if it has, give {}")
        table.reading.warn(table.where(), "no-ids", cause, fix)


def _addresses(table: Table) -> Iterator[str]:
    """An address stays the same from one day's list to the next, and so does its position."""
    columns, seen = table.best_columns("address", "street", "house_number", "city"), Counter[str]()
    for row in table.rows:
        text = " ".join(" ".join(cell_text(row.cells[each]) for each in columns).split())
        seen[text := text[:_LONGEST_ID]] += 1
        yield text if seen[text] == 1 or not text else f"{text} ({seen[text]})"


def may_be_amounts(table: Table, column: int) -> bool:
    if not looks.mostly(table.sample(column), looks.is_quantity, 0.8):
        return False
    return not (
        holds_flags(table, column) or is_identifier(table, column) or is_price(table, column)
    )


def count_stops(table: Table, customers: list[dict[str, Any]]) -> None:
    """Let each stop count as 1, unless an unused column of numbers may hold the amounts."""
    if any(map(table.has, ("demand", "mean", "pickup", "sd"))):
        return
    if any(may_be_amounts(table, column) for column in table.unclaimed()):
        return
    for customer in customers:
        customer.setdefault("demand", {"mean": 1.0, "sd": 0.0})
    cause = "No amounts are given, so each stop counts as 1, and a capacity is a number of stops."
    table.reading.remark(
        "no-amounts", cause, Fix("history", phrase="to plan on past orders, give {}")
    )
