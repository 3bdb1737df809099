"""Order lines that leave their customer or their date to the line above."""

from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.totals import is_subtotal


def fill_down(table: Table, *roles: str) -> None:
    """Fill in these roles from above, on rows that have a demand."""
    columns = [table.column(role) for role in roles if table.has(role)]
    amounts = table.columns_of("demand")
    kept, filled, subtotals, start = table.rows[:1], [], [], 0
    for row in table.rows[1:]:
        blank = [column for column in columns if row.cells[column] == ""]
        if len(blank) < len(columns):
            start = len(kept)
        elif is_subtotal(row, kept[start:], amounts):
            subtotals.append(row.number)
            continue
        if blank and any(row.cells[column] != "" for column in amounts):
            filled.append(row.number)
            for column in blank:
                row.cells[column] = kept[-1].cells[column]
        if len(blank) < len(columns) or any(row.cells[column] != "" for column in amounts):
            kept.append(row)
    table.rows[:] = kept
    if subtotals:
        table.left_out["a subtotal"] = subtotals
    for rows, meaning in (
        (filled, "has no customer or no date, and takes that of the line above"),
        (subtotals, "is the sum of the lines above, and is skipped"),
    ):
        if rows:
            table.reading.warn(table.where(rows), "order-lines", meaning)
