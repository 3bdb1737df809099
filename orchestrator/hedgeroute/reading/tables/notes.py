"""Text about a customer that its driver should see: an address, a phone number, a door code."""

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.numbers import is_not_known
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import hints
from hedgeroute.reading.tables.addresses import Address
from hedgeroute.reading.tables.entries import Entry

_LONGEST_HEADER = 200


def fill_notes(table: Table, customers: list[Entry], only_last: bool) -> None:
    """Give each customer the texts of all its rows, or with `only_last` of the latest."""
    by_id, ids = {each.fields["id"]: each.fields for each in customers}, table.texts("id")
    mapped = {match.column: match for match in table.matches.get("note", ())}
    has_orders = len(ids) > len(by_id)
    unused = table.unused()
    # An address that places a customer is its driver's to see as well.
    read = {column: role for column, role in table.roles.items() if column not in unused}
    addresses = [column for column, role in read.items() if role in Address._fields]
    for column in sorted([*unused, *addresses]):
        if column not in (*mapped, *addresses) and not _is_note(table, column, has_orders):
            continue
        table.take("note", mapped.get(column, Match(0, column)))
        texts: dict[str, dict[str, None]] = {}
        for row, label in zip(table.rows, ids, strict=True):
            if (cell := row.cells[column]) != "" and not is_not_known(cell):
                earlier = {} if only_last else texts.get(label, {})
                texts[label] = earlier | {cell_text(cell): None}
        header = table.title(column)[:_LONGEST_HEADER]
        for label, each in texts.items():
            notes = by_id[label].setdefault("notes", {})
            notes[header] = "; ".join([*filter(None, [notes.get(header)]), *each])


def _is_note(table: Table, column: int, has_orders: bool) -> bool:
    title, cells = table.title(column), table.sample(column)
    if table.is_ignored(column) or hints("for_the_office").occur_in(title):
        return False
    is_house = column in table.columns_of("house_number")
    if is_house or hints("for_drivers").occur_in(title) or looks.mostly(cells, looks.is_phone):
        return bool(cells)
    # On order lines, other prose is likely to describe the goods.
    return not has_orders and looks.mostly(cells, looks.is_prose)
