"""Several lines of orders as one amount."""

import math

from hedgeroute.reading.cells.columns import Values
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.table import Table
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix


def add_up(lines: list[Values], empty_is_zero: bool) -> Values:
    """Total each measure, net of returns and never below 0, or None if a part is unknown."""
    totals: Values = []
    for parts in zip(*lines, strict=True):
        total = math.fsum(filter(None, parts))
        is_unknown = math.isnan(total) or (None in parts and not empty_is_zero)
        # Fifteen digits are what a sheet keeps, so that 0.1 and 0.2 add up to 0.3.
        totals.append(None if is_unknown else max(float(f"{total:.15g}"), 0.0))
    return totals


def highest(lines: list[Values]) -> Values:
    """Return the highest known reading of each measure, and never less than 0."""
    known = (
        [p for p in parts if p is not None and not math.isnan(p)]
        for parts in zip(*lines, strict=True)
    )
    return [max(*parts, 0.0) if parts else None for parts in known]


def as_sold(table: Table, amounts: list[Values]) -> list[Values]:
    """Flip the signs of a stock ledger's amounts, since it books sales as negative."""
    known = [part for parts in amounts for part in parts if part and not math.isnan(part)]
    is_ledger = sum(part < 0 for part in known) > len(known) / 2
    said = table.reading.settings.negative
    if said == "returns" or not (is_ledger or said):
        return amounts
    if not said:
        may_be = "is mostly negative, which is read as a ledger's sales"
        fixes = Fix("negative", "sales"), Fix("negative", "returns")
        table.doubt(table.columns_of("demand")[0], "negative", may_be, *fixes)
    return [[part and -part for part in parts] for parts in amounts]


def check_returns(table: Table, amounts: list[Values], may_return: bool = True) -> None:
    """Refuse a row with a negative amount, unless it is a return with no positive measure."""
    for row, parts in zip(table.rows, amounts, strict=True):
        known = [part for part in parts if part and not math.isnan(part)]
        if min(known, default=0) < 0 and (max(known) > 0 or not may_return):
            cells = enumerate(map(cell_text, row.cells))
            negative = (at for at, text in cells if min(readings(text).values(), default=0) < 0)
            column = next((at for at in negative if at in table.columns_of("demand")), None)
            fix = "a return is negative in every measure" if may_return else "it must be 0 or more"
            cause = f"{min(known):g} is negative; {fix}"
            raise bad_input(table.where(row, column), "bad-value", cause)
    warn_of_returns(table, amounts)


def warn_of_returns(table: Table, amounts: list[Values]) -> None:
    rows = zip(table.rows, amounts, strict=True)
    if returns := [row.number for row, parts in rows if any((p or 0) < 0 for p in parts)]:
        cause = "a negative amount is taken as a return, which is set against that customer's day"
        table.reading.warn(table.where(returns), "negative", f"{cause}, down to 0")
