"""Doubts about rows that may not count, or may be no deliveries, by their state or their kind."""

from collections import Counter

from hedgeroute.reading.cells.columns import as_flag
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.cells.words import Words, hints, terms
from hedgeroute.reading.tables.directions import holds_directions
from hedgeroute.reading.tables.history import is_depot
from hedgeroute.reading.tables.rota import is_off
from hedgeroute.reading.tables.states import KNOWN_STATES, RULED_OUT
from hedgeroute.reading.tables.ticks import holds_flags, need_in
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.wording import listed

_MOST_STATES = 30  # among more values than this, a word such as "Draft" is a name
_MOST_KINDS = 6


def doubt_states(table: Table, column: int) -> bool:
    """Doubt the states that are not known to mean that a row counts. Return whether any are."""
    states, title = table.distinct_filled(column), table.title(column)
    if table.kind == "progress" and table.roles.get(column) == "status":
        return _doubt(table, column, [each for each in states if each not in terms("done")])
    if need_in(title) in hints("active"):
        return _doubt(table, column, [each for each in states if as_flag(each) is False])
    if need_in(title) in terms(*RULED_OUT, "pickup") and holds_flags(table, column):
        return _doubt(table, column, list(filter(as_flag, states)))
    return len(states) <= _MOST_STATES and _doubt(table, column, _unsure(table, column, states))


def _unsure(table: Table, column: int, states: list[Cell]) -> list[Cell]:
    unsure = [e for e in states if e in terms(*RULED_OUT) and not _stays_at_home(table, column, e)]
    ahead = [each for each in states if each in terms("ahead") and as_flag(each) is None]
    if table.kind == "progress":
        return unsure + ahead
    if ahead and (table.kind == "orders" or not _is_of_orders(table)):
        unsure += [each for each in states if each in terms("done") and not as_flag(each)]
    if _is_of_orders(table):
        return unsure  # orders pass through many states, and nearly all of them count
    # Where no state at all is known, customers may as well be "Gold" and "Silver".
    unknown = unknown_states(table, column)
    is_mixed = any(each in terms(*KNOWN_STATES) or as_flag(each) for each in states) or (
        table.kind == "vehicles" and len(table.distinct(column)) > 1
    )
    return unsure + unknown * is_mixed


def _stays_at_home(table: Table, column: int, state: Cell) -> bool:
    """Tell whether the rota has heeded a vehicle's state, which then needs no doubt."""
    return table.kind == "vehicles" and table.roles.get(column) == "status" and is_off(state)


def _is_of_orders(table: Table) -> bool:
    return table.kind not in ("customers", "vehicles", "depots") or table.has("day")


def _is_known(state: Cell, known: Words) -> bool:
    """Know "Fully delivered" by its one word, but not "Not yet active" or "Paid, cancelled"."""
    text = cell_text(state)
    is_against = hints("negation").occur_in(text) or terms(*RULED_OUT).occur_in(text)
    return state in known or bool(as_flag(state)) or (known.occur_in(text) and not is_against)


def unknown_states(table: Table, column: int) -> list[Cell]:
    title, is_read = table.title(column), table.roles.get(column) == "status"
    # A "Credit status" is not that of the row itself.
    is_own = all(word in hints("state", "own") for word in words_of(title))
    is_state = hints("state").occur_in(title) and is_own and title not in hints("region")
    if not (is_read or is_state):
        return []
    # An order that is closed has been delivered, but a shop that is closed takes nothing.
    known = terms(*(each for each in KNOWN_STATES if _is_of_orders(table) or each != "closed"))
    unknown = (cell for cell in table.distinct_filled(column) if not _is_known(cell, known))
    return [cell for cell in unknown if not _stays_at_home(table, column, cell)]


def doubt_kinds(table: Table, column: int) -> bool:
    """Doubt rows that may be pickups, credit notes or depots. Return whether any may."""
    title, kind = table.title(column), table.kind
    has_amounts = table.has("demand") or table.has("mean")
    if (
        kind in ("customers", "history", "orders")
        and has_amounts
        and holds_directions(table, column)
    ):
        pickups = [cell for cell in table.distinct(column) if cell in terms("pickup")]
        fixes = [table.fix("direction", column)] * (not table.has("pickup"))
        fixes += _without(table, column, pickups)
        may_be = f"marks rows as {listed(pickups, 3)}, which are planned as deliveries"
        table.doubt(column, "row-kind", may_be, *fixes, table.fix("ignore", column))
        return True
    if kind == "customers" and need_in(title) in terms("depot") and holds_flags(table, column):
        return _doubt(table, column, list(filter(as_flag, _beside_the_depot(table, column))))
    if hints("of_others").occur_in(title) or title in hints("region"):
        return False
    if kind == "customers" and hints("kind", "action").occur_in(title):
        return _doubt(table, column, _kinds_of_no_customer(table, column))
    if kind == "history" and hints("kind", "state").occur_in(title):
        return _doubt(table, column, _rare_kinds(table, column, hints("kind").occur_in(title)))
    return False


def _beside_the_depot(table: Table, column: int) -> list[Cell]:
    """Return the different cells of the rows that are taken for customers."""
    ids, depot = table.best_columns("id"), table.reading.settings.depot
    rows = ((row, "".join(cell_text(row.cells[each]) for each in ids)) for row in table.rows)
    return list({row.cells[column]: None for row, id in rows if id != depot and not is_depot(id)})


def _kinds_of_no_customer(table: Table, column: int) -> list[Cell]:
    kinds = _beside_the_depot(table, column)
    # A "Warehouse" may be a customer's. Beside rows that say "delivery", it is the firm's own.
    has_deliveries = any(each in terms("delivery") for each in kinds)
    odd = terms("pickup", "other_kinds", *["depot"] * has_deliveries)
    return [each for each in kinds if each in odd and len(cell_text(each)) > 1]


def _rare_kinds(table: Table, column: int, is_kind: bool) -> list[Cell]:
    """List all but the commonest value of a history's column of line types or state codes."""
    cells = table.distinct(column)
    kinds = [each for each in cells if is_kind or len(cell_text(each)) <= 2]
    if len(cells) > _MOST_KINDS or not any(kinds):
        return []
    # A return that is negative is counted rightly as it stands.
    amounts = table.columns_of("demand")[:1]
    rows = (row for row in table.rows if not any("-" in cell_text(row.cells[c]) for c in amounts))
    rare = [cell for cell, _ in Counter(row.cells[column] for row in rows).most_common()[1:]]
    return [each for each in kinds if each in rare and each != ""]


def _without(table: Table, column: int, cells: list[Cell]) -> list[Fix]:
    """Offer to leave these rows out, unless no others are left."""
    others = {*_beside_the_depot(table, column)} - {*cells}
    return [table.without_rows(column, cells)] if others else []


def _doubt(table: Table, column: int, cells: list[Cell]) -> bool:
    if cells:
        fixes = _without(table, column, cells)
        keep = table.fix("status" if table.roles.get(column) == "status" else "ignore", column)
        may_be = f"marks rows as {listed(list(map(cell_text, cells)), 3)}, which may not count"
        table.doubt(column, "row-state", may_be, *fixes, keep)
    return bool(cells)
