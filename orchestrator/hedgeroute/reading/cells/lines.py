"""Which lines belong to one order, and what a further line takes from its first."""

from collections import defaultdict
from collections.abc import Iterator

from hedgeroute.reading.cells.grid import Cell, Row, cell_text
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.totals import is_subtotal
from hedgeroute_shared.findings import Fix

_ENOUGH_ROWS = 2_000
_RANK_OF_INVOICE = 2
_BLANKS = Fix("blanks", "above"), Fix("blanks", "skip")


def find_order_numbers(table: Table) -> None:
    """Keep the best column that does number orders. An "Order" may also be a place in a route."""
    owners = table.best_columns("id", "day")
    others = {*owners, *table.columns_of("demand")}

    def numbers_orders(column: int) -> bool:
        rows = [row.cells for row in table.rows[:_ENOUGH_ROWS] if row.cells[column] != ""]
        if not (rows and all(any(map(str.isdigit, cell_text(row[column]))) for row in rows[:20])):
            return False
        for owner in owners:
            # The first ten characters of a timestamp are its day.
            seen, length = defaultdict(set), None if owner in table.columns_of("id") else 10
            for row in (row for row in rows if row[owner] != ""):
                seen[row[column]].add(cell_text(row[owner])[:length])
            if 2 * sum(len(each) > 1 for each in seen.values()) > len(seen):
                return False
        return True

    for match in table.matches.pop("order_number", ()):
        if match.option or (match.column not in others and numbers_orders(match.column)):
            table.matches["order_number"] = [match]
            return


def is_surely_numbered(table: Table) -> bool:
    """A header such as "ID" may number the lines or the customers as well."""
    return table.matches["order_number"][0].rank <= _RANK_OF_INVOICE


def numbered_rows(table: Table) -> Iterator[tuple[Cell, Row]]:
    """Yield each row with its order's number, which a further line may leave to the first."""
    number, above = table.matches["order_number"][0].column, ""
    customer = table.best_columns("id")
    for row in table.rows:
        if row.cells[number] != "" or any(row.cells[each] != "" for each in customer):
            above = cell_text(row.cells[number])
        yield above, row


def fill_down(table: Table, *roles: str) -> None:
    """Fill in these roles on an order's further lines. A new order takes nothing from another."""
    columns = [table.column(role) for role in roles if table.has(role)]
    number = table.column("order_number") if table.has("order_number") else None
    if not any(row.cells[column] == "" for row in table.rows for column in columns):
        return
    amounts = table.columns_of("demand") + table.columns_of("pickup")
    _drop_subtotals(table, columns, amounts)
    said, further, guessed = table.reading.settings.blanks, list[int](), list[int]()
    firsts: dict[Cell, Row] = {}
    if number is not None and not is_surely_numbered(table):
        number = None if len(table.distinct(number)) == len(table.rows) else number
    headings = _headings(table, columns)
    for at, row in enumerate(table.rows):
        own = "" if number is None else row.cells[number]
        first = firsts.setdefault(own, row) if own != "" else None
        blank = [column for column in columns if row.cells[column] == ""]
        if not (at and blank and _has_amount(row, amounts)):
            continue
        is_new = first is row
        is_sure = not is_new and (first is not None or len(blank) == len(columns))
        may_guess = not said and (not is_new or headings.issuperset(blank))
        if is_sure or said == "above" or may_guess:
            above = table.rows[at - 1] if is_new or first is None else first
            for column in blank:
                row.cells[column] = above.cells[column]
            if all(row.cells[column] != "" for column in columns):
                (further if is_sure or said else guessed).append(row.number)
    takes = "has no customer or no date, and takes that of the line above"
    if further:
        table.reading.warn(table.where(further), "order-lines", takes)
    if guessed:
        cause = f"{takes}, though it may be another order"
        table.reading.doubt(table.where(guessed), "blank-cell", cause, *_BLANKS)
    if said or number is not None:
        _leave_out_blank(table, roles, amounts)


def _has_amount(row: Row, amounts: list[int]) -> bool:
    return any(row.cells[column] != "" for column in amounts)


def _drop_subtotals(table: Table, columns: list[int], amounts: list[int]) -> None:
    """Drop subtotals, and rows that have neither an amount nor any of these columns."""
    kept, subtotals, start = table.rows[:1], [], 0
    for row in table.rows[1:]:
        if any(row.cells[column] != "" for column in columns):
            start = len(kept)
            kept.append(row)
        elif is_subtotal(row, kept[start:], amounts):
            subtotals.append(row.number)
        elif _has_amount(row, amounts):
            kept.append(row)
    table.rows[:] = kept
    if subtotals:
        table.left_out["a subtotal"] = subtotals
        cause = "is the sum of the lines above, and is skipped"
        table.reading.warn(table.where(subtotals), "order-lines", cause)


def _headings(table: Table, columns: list[int]) -> set[int]:
    """Find the columns in which a report of several days names each value once, above its rows."""
    if not any(len(set(table.sample(day))) > 1 for day in table.best_columns("day")):
        return set()
    cells = {c: [row.cells[c] for row in table.rows if row.cells[c] != ""] for c in columns}
    return {column for column, its in cells.items() if len(set(its)) == len(its)}


def _leave_out_blank(table: Table, roles: tuple[str, ...], amounts: list[int]) -> None:
    """Leave out orders without a customer, such as counter sales, and those without a date."""
    for role, lacking in (("id", "no customer"), ("day", "no date")):
        if role not in roles or not table.has(role):
            continue
        column = table.column(role)
        rows = [row for row in table.rows if row.cells[column] == ""]
        rows = [row for row in rows if role == "id" or _has_amount(row, amounts)]
        table.leave_out({row.number for row in rows}, lacking)
        # A sale has its own date. A line that has neither may belong to an order after all.
        rows = [row for row in rows if any(row.cells[c] == "" for c in table.best_columns("day"))]
        if rows and not table.reading.settings.blanks:
            cause = f"is a new order with {lacking}, and is left out"
            where = table.where((row.number for row in rows), column)
            table.reading.doubt(where, "blank-cell", cause, *_BLANKS)
