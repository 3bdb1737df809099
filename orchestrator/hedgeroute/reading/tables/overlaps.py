"""Exports that share orders. The later export has the last word on each, also on cancelling it."""

import re
from collections import defaultdict
from datetime import date
from functools import cached_property
from typing import NamedTuple

from hedgeroute.reading.cells.days import as_dates
from hedgeroute.reading.cells.grid import Cell, Row, cell_text
from hedgeroute.reading.cells.lines import find_order_numbers, is_surely_numbered, numbered_rows
from hedgeroute.reading.cells.words import hints, plain
from hedgeroute.reading.tables.history import Export
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.wording import listed

REPLACE_OR_ADD = Fix("overlap", "replace"), Fix("overlap", "add")


class _Order(NamedTuple):
    customer: str
    day: date | str | None
    rows: list[Row]


class _Numbered:
    """An export's orders by their numbers, with those that are cancelled."""

    def __init__(self, export: Export) -> None:
        table = self.table = export.table
        self.header = plain(table.title(table.matches["order_number"][0].column))
        self.is_sure = is_surely_numbered(table)
        customer, day = table.column("id"), table.column("day") if table.has("day") else None
        cells = [] if day is None else table.distinct_filled(day)
        dates, self.orders = as_dates(cells, table.reading), dict[Cell, _Order]()
        for written, row in numbered_rows(table):
            number = cell_text(written).lstrip("0") or written  # a sheet drops leading zeros
            if number not in self.orders:
                cell = export.only_day or "" if day is None else row.cells[day]
                on = dates.get(cell) or cell_text(cell)
                self.orders[number] = _Order(cell_text(row.cells[customer]), on, [])
            self.orders[number].rows.append(row)
        self.is_complete = self.orders.pop("", None) is None
        self.last_day = max(dates.values(), default=date.min)

    def cells(self, numbers: list[Cell], columns: list[int]) -> list[str]:
        rows = (row for number in numbers for row in self.orders[number].rows)
        return [cell_text(row.cells[column]) for row in rows for column in columns]

    def items(self, numbers: list[Cell]) -> set[str]:
        table = self.table
        columns = [c for c in table.unclaimed() if hints("item").occur_in(table.title(c))]
        return set(self.cells(numbers, columns[:1])) - {""}

    def shares_orders_with(self, other: "_Numbered", numbers: list[Cell]) -> bool:
        """Tell one order in two exports from numbers that start again, and from parts of one."""
        pairs = [(self.orders[number], other.orders[number]) for number in numbers]
        alike = [(a, b) for a, b in pairs if a.customer == b.customer]
        are_alike = 2 * len(alike) > len(pairs)
        ours, theirs = self.items(numbers), other.items(numbers)
        if len(pairs) > 1 and ours and theirs and ours.isdisjoint(theirs):
            return False  # one export has the bread, and the other the milk
        if are_alike and any(a.day == b.day for a, b in alike):
            return True
        are_few = self.is_sure and 2 * len(pairs) <= max(len(self.orders), len(other.orders))
        if not (are_few and (are_alike or all(a.day == b.day for a, b in pairs))):
            return False
        first, second = (e.cells(numbers, e.table.best_columns("demand")) for e in (self, other))
        if are_alike and first == second:
            return True  # they have moved to another day
        if not (said := self.table.reading.settings.overlap):
            what = "days and amounts" if are_alike else "customers"
            may_be = f"has {listed(numbers, 3)} with other {what} than {other.table.source}"
            column = self.table.column("order_number")
            self.table.doubt(column, "overlap", f"{may_be}, and both count", *REPLACE_OR_ADD)
        return said == "replace"

    def is_later_than(self, named_after: "_Numbered") -> bool:
        """The order of naming counts, unless the other begins no later and ends sooner."""
        (first, last), (its_first, its_last) = self.ends, named_after.ends
        return (last, self.last_day) > (its_last, named_after.last_day) and its_first <= first

    @cached_property
    def ends(self) -> tuple[list[int], list[int]]:
        """The lowest and the highest number, each by its runs of digits."""
        numbers = [[int(n[:18]) for n in re.findall(r"\d+", str(each))] for each in self.orders]
        return min(numbers), max(numbers)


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
                    dropped[earlier, later].update(
                        row.number for row in earlier.orders[number].rows
                    )
                    if earlier in holders[number]:
                        holders[number].remove(earlier)
    for (earlier, later), rows in dropped.items():
        rows &= {row.number for row in earlier.table.rows}
        earlier.table.leave_out(rows, f"an order that is in the later {later.table.source} too")
    return {each.table.source: each.header for each in numbered if each.is_complete}
