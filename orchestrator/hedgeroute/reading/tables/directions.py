"""A column that says of each row whether it is a delivery or a pickup."""

from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import hints, terms
from hedgeroute_shared.errors import bad_input


def holds_directions(table: Table, column: int) -> bool:
    kinds = [each for each in table.distinct_filled(column) if each not in terms("depot")]
    pickups = [each for each in kinds if each in terms("pickup")]
    # A "P" may mean anything, unless it stands beside a "D" under a header such as "Type".
    is_clear = len(kinds) > len(pickups) and hints("kind", "action").occur_in(table.title(column))
    is_clear |= any(len(cell_text(each)) > 1 for each in pickups)
    return bool(pickups) and is_clear and all(e in terms("pickup", "delivery") for e in kinds)


def find_directions(table: Table, may_guess: bool) -> None:
    """Let the amounts be pickups on the rows that say so.

    In a shop's export, a "pickup" may be the customer's own, so there the user must say.
    """
    if may_guess and not (table.has("direction") or table.has("pickup")):
        for column in table.unclaimed():
            title = table.title(column)
            is_kind = hints("kind", "action").occur_in(title) and not hints("of_others").occur_in(
                title
            )
            if is_kind and holds_directions(table, column):
                table.matches["direction"] = [Match(0, column)]
    amounts = next(filter(table.has, ("mean", "demand")), None)
    if not (amounts and table.has("direction")):
        return
    column = table.column("direction")
    for row in table.rows:
        if (cell := row.cells[column]) != "" and cell not in terms("pickup", "delivery", "depot"):
            cause = f"{cell_text(cell)!r} is neither pickup nor delivery; write one of them"
            raise bad_input(table.where(row, column), "bad-value", cause)
    for role, matches in list(table.matches.items()):
        name, dot, measure = role.partition(".")
        if twin := {amounts: "pickup", "sd": "pickup_sd"}.get(name):
            table.matches[f"{twin}{dot}{measure}"] = matches
