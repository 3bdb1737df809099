"""Exports that share orders. The later export has the last word on each, also on cancelling it."""

import re
from collections import defaultdict
from datetime import date
from typing import NamedTuple

from hedgeroute.reading.cells.days import as_dates
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.lines import find_order_numbers, numbered_rows
from hedgeroute.reading.cells.words import plain
from hedgeroute.reading.tables.history import Export
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.wording import listed

_LOOSEST_SURE_HEADER = 2  # the rank of "Invoice"; a "Name" or an "ID" may be anything's


class _Order(NamedTuple):
    customer: str
    day: date | str | None
    rows: list[int]


class _Numbered:
    """An export's orders by their numbers, with those that are cancelled."""

    def __init__(self, export: Export) -> None:
        table = self.table = export.table
        self.header = plain(table.title((match := table.matches["order_number"][0]).column))
        self.is_sure = match.rank <= _LOOSEST_SURE_HEADER
        customer, day = table.column("id"), table.column("day") if table.has("day") else None
        cells = [] if day is None else [each for each in table.distinct(day) if each != ""]
        dates, self.orders = as_dates(cells, table.reading), dict[Cell, _Order]()
        for written, row in numbered_rows(table):
            number = cell_text(written).lstrip("0") or written  # a sheet drops leading zeros
            if number not in self.orders:
                cell = export.only_day or "" if day is None else row.cells[day]
                on = dates.get(cell) or cell_text(cell)
                self.orders[number] = _Order(cell_text(row.cells[customer]), on, [])
            self.orders[number].rows.append(row.number)
        self.is_complete = self.orders.pop("", None) is None
        numbers = [[int(n[:18]) for n in re.findall(r"\d+", str(each))] for each in self.orders]
        self.first, self.last = min(numbers, default=[]), max(numbers, default=[])
        self.last_day = max(dates.values(), default=date.min)

    def shares_orders_with(self, other: "_Numbered", numbers: list[Cell]) -> bool:
        """Tell one order in two exports from numbers that start again each day or each year."""
        pairs = [(self.orders[number], other.orders[number]) for number in numbers]
        alike = [(a, b) for a, b in pairs if a.customer == b.customer]
        are_few = self.is_sure and 2 * len(pairs) <= max(len(self.orders), len(other.orders))
        if 2 * len(alike) > len(pairs):
            return are_few or any(a.day == b.day for a, b in alike)
        said, days = self.table.reading.settings.overlap, {a.day == b.day for a, b in pairs}
        if are_few and days == {True} and not said:
            may_be = (
                f"has {listed(numbers, 3)} for other customers than {other.table.source} has, "
                "and both count"
            )
            fixes = Fix("overlap", "replace"), Fix("overlap", "add")
            self.table.doubt(self.table.column("order_number"), "overlap", may_be, *fixes)
        return are_few and days == {True} and said == "replace"

    def is_later_than(self, named_after: "_Numbered") -> bool:
        """The order of naming counts, unless the other begins no later and ends sooner."""
        reaches_further = (self.last, self.last_day) > (named_after.last, named_after.last_day)
        return reaches_further and named_after.first <= self.first


def drop_repeated_orders(exports: list[Export]) -> dict[str, str]:
    """Leave out what a later export has too. Return the numbering of each file that has one."""
    for each in exports:
        find_order_numbers(each.table)
    by_rows = (each for each in exports if not each.day_columns)
    numbered = [_Numbered(each) for each in by_rows if each.table.has("order_number", "id")]
    holders = defaultdict[Cell, list[_Numbered]](list)
    dropped = defaultdict[tuple[_Numbered, _Numbered], set[int]](set)
    for export in numbered:
        shared = defaultdict[_Numbered, list[Cell]](list)
        for number in export.orders:
            # Numbers that start again are in every file, and only the latest few can overlap.
            for holder in holders[number][-3:]:
                shared[holder].append(number)
            holders[number].append(export)
        for other, numbers in shared.items():
            if export.shares_orders_with(other, numbers):
                export.header = other.header
                earlier, later = (export, other) if other.is_later_than(export) else (other, export)
                for number in numbers:
                    dropped[earlier, later].update(earlier.orders[number].rows)
                    if earlier in holders[number]:
                        holders[number].remove(earlier)
    for (earlier, later), rows in dropped.items():
        rows &= {row.number for row in earlier.table.rows}
        earlier.table.leave_out(rows, f"an order that is in the later {later.table.source} too")
    return {each.table.source: each.header for each in numbered if each.is_complete}
