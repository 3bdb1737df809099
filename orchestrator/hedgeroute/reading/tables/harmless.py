"""The unused columns that plainly have no bearing on a plan. Any other is asked about."""

import re
from itertools import pairwise

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.numbers import is_not_known, is_number
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import hints, plain

_CURRENCY = re.compile(r"[€$£¥]|\b(eur|usd|gbp|chf|cad|aud|brl|mxn)\b", re.IGNORECASE)
_ADDRESS_ONLINE = re.compile(r"\S+@\S+\.\w+|https?://\S+|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_OF_PLACES = ("customers", "vehicles", "depots")


def is_harmless(table: Table, column: int) -> bool:
    return is_constant(table, column) or is_identifier(table, column) or is_price(table, column)


def is_constant(table: Table, column: int) -> bool:
    """Tell whether a column is empty, or the same on several rows. A depot's row may differ."""
    ids, seen, count = table.best_columns("id") if table.kind == "customers" else [], set[Cell](), 0
    for row in table.rows:
        if not any(plain(row.cells[each]) == "depot" for each in ids):
            seen.add("" if is_not_known(cell := row.cells[column]) else cell)
            count += 1
            if len(seen) > 1:
                return False
    return seen <= {""} or count > 1


def is_identifier(table: Table, column: int) -> bool:
    """Recognise what only tells rows, customers or goods apart. A zone's code groups them."""
    title, cells = table.title(column), table.sample(column)
    if looks.mostly(cells, lambda cell: _ADDRESS_ONLINE.fullmatch(cell_text(cell)), 1):
        return True
    if cells and re.fullmatch(r"|#|unnamed: 0|index|row", title, re.IGNORECASE):
        return _counts_the_rows(table, column)
    if column in table.columns_of("name") or hints("for_drivers").occur_in(title):
        is_its_own = table.kind not in _OF_PLACES and not hints("origin").occur_in(title)
        return is_its_own and _goes_with_the_customer(table, column)
    if hints("duration", "time", "count", "limit").occur_in(title):
        return False
    are_long = looks.mostly(cells, lambda cell: not looks.is_short_number(cell), 0.8)
    has_digits = looks.mostly(cells, lambda cell: re.search(r"\d", cell_text(cell)), 0.8)
    is_coded = hints("number").occur_in(title) and are_long and has_digits
    if not (is_coded or hints("identifier").occur_in(title)) or looks.mostly(cells, looks.is_dated):
        return False
    if table.kind == "customers" and hints("fleet").occur_in(title):
        return False
    if table.kind not in _OF_PLACES:
        return not hints("groups").occur_in(title)
    owners = len(set(table.sample(table.best_columns("id")[0]))) if table.has("id") else len(cells)
    return len(set(cells)) >= min(owners, len(cells)) and not hints("groups").occur_in(title)


def is_price(table: Table, column: int) -> bool:
    """Recognise money. That of a vehicle, or a cost at a customer, may be one to plan on."""
    title, texts = table.title(column), list(map(cell_text, table.sample(column)))
    amounts: list[Cell] = [_CURRENCY.sub("", text).strip() for text in texts]
    if table.kind == "vehicles" or not looks.mostly(amounts, is_number, 0.8):
        return False
    if hints("cost").occur_in(title):
        return table.kind not in _OF_PLACES
    has_cents = any(re.search(r"\d[.,]\d\d$", text) for text in texts)
    has_currency = any(map(_CURRENCY.search, (title, *texts[:1])))
    is_sum = hints("sum").occur_in(title) and has_cents and not looks.names_a_load(title)
    return has_currency or is_sum or hints("money").occur_in(title)


def _counts_the_rows(table: Table, column: int) -> bool:
    texts = list(map(cell_text, table.sample(column)))
    if not all(text.isdecimal() for text in texts):
        return False
    # Short numbers in no order may be amounts that have lost their header.
    are_in_order = all(int(a) < int(b) for a, b in pairwise(texts)) and texts[0] in ("0", "1")
    return are_in_order or (len(set(texts)) == len(texts) and min(map(len, texts)) > 3)


def _goes_with_the_customer(table: Table, column: int) -> bool:
    """Tell whether each customer has one value here, as it has one name and one phone number."""
    if not table.has("id"):
        return False
    (customer,), first = table.best_columns("id"), dict[Cell, Cell]()
    filled = (row.cells for row in table.rows if row.cells[column] != "")
    return all(first.setdefault(row[customer], row[column]) == row[column] for row in filled)
