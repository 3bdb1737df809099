"""A column whose cells must be whole dates."""

from datetime import date

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import number_days
from hedgeroute.reading.cells.grid import Cell
from hedgeroute.reading.cells.table import Table
from hedgeroute_shared.errors import bad_input


def dates_in(table: Table, key: str) -> list[date | None]:
    """Return each row's date, or None where its cell is empty."""
    cells, column = Column(table, key).days(), table.column(key)

    def where(cell: Cell) -> object:
        return table.where(table.rows[cells.index(cell)], column)

    filled = [cell for cell in cells if cell != ""]
    days = number_days(filled, where, table.reading)
    if filled and not days.dates:
        raise bad_input(
            where(filled[0]), "bad-value", f"{filled[0]!r} is no date; write YYYY-MM-DD"
        )
    if days.doubt:
        table.reading.add(days.doubt._replace(level="doubt"))
    return [days.dates[days.numbers[cell]] if days.dates and cell != "" else None for cell in cells]
