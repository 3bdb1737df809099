"""The table of bans: a row for each customer and vehicle type that may not serve it."""

from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, read_table
from hedgeroute.reading.tables.names import Names
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.source import Source
from hedgeroute_shared.wording import counted, listed

_BANS = Shape(
    "bans",
    VOCABULARY,
    ("id", "vehicle", "banned_vehicles"),
    lambda roles: "id" in roles and len(roles) > 1,
)


def read_bans(
    file: Source, customers: list[dict[str, Any]], vehicles: list[str], reading: Reading
) -> list[tuple[int, str]]:
    """Return each ban as the index of its customer and the name of its vehicle."""
    table = read_table(file, _BANS, reading)
    ids = table.texts("id")
    # A column called "id" or "name" is the customer's here.
    theirs = {match.column for match in table.matches["id"]}
    matches = [*table.matches.pop("vehicle", ()), *table.matches.get("banned_vehicles", ())]
    if matches := [match for match in matches if match.column not in theirs]:
        table.matches["vehicle"] = sorted(matches)
    cells = table.texts("vehicle")
    table.announce()

    known, fleet = Names([str(each.get("id")) for each in customers]), Names(vehicles)
    bans, unmatched = [], dict[str, None]()
    for label, cell in zip(ids, cells, strict=True):
        if (index := known.find(label)) is None:
            unmatched[label] = None
            continue
        for name in [cell] if fleet.find(cell) is not None else map(str.strip, cell.split(";")):
            found = fleet.find_in_any_case(name)
            bans += [(index, name if found is None else vehicles[found])] if name else []
    if unmatched:
        ids_named = f"{counted(len(unmatched), 'id')} matching no customer"
        cause = f"The bans have {ids_named} ({listed([*unmatched], most=5)}); those have no effect."
        reading.remark("unknown-id", cause)
    return bans
