"""The table of depots; or the only depot, from its row among the customers."""

import re
from collections.abc import Mapping
from typing import Any

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, read_table
from hedgeroute.reading.cells.words import terms
from hedgeroute.reading.tables.addresses import fill_addresses
from hedgeroute.reading.tables.customers import Customers
from hedgeroute.reading.tables.entries import Rows, entries_with_ids, fill, fill_places
from hedgeroute.reading.tables.positions import POSITION_ROLES, find_positions_in
from hedgeroute.reading.tables.roles import PLACE_ROLES, VOCABULARY
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.places import Depot

_DEPOTS = Shape(
    "depots",
    VOCABULARY,
    (
        "id",
        "depot",
        "name",
        *PLACE_ROLES,
        "opens_beside",
        "closes_beside",
        "loading_minutes",
        *POSITION_ROLES,
    ),
    lambda roles: bool(roles & {"id", "depot"} and roles & {"x", "lat", "address", "street"}),
)


def read_depots(file: Source, reading: Reading) -> Rows:
    table = read_table(file, _DEPOTS, reading)
    table.most_rows = (limits.DEPOTS, "depots")
    # A column called "depot" makes a better id than one called "name".
    if table.has("depot") and not (table.has("id") and table.matches["id"][0].rank <= 1):
        table.matches["id"] = table.matches["depot"]
    leave_out_rows(table)
    find_positions_in(table)
    entries = entries_with_ids(table)
    fill_places(table, entries, Depot)
    if table.has("loading_minutes"):
        fill(entries, "service_minutes", Column(table, "loading_minutes").minutes())
    fill_addresses(table, entries)
    table.announce()
    return Rows(table, entries)


def lone_depot(
    read: Customers, stated: Mapping[str, Any], label: str | None, has_distances: bool
) -> Any:
    """Make the depot from its row and from what is stated apart, such as its id or position."""
    table, row, given = read.rows.table, read.depot, stated.get("depot")
    if "depots" in stated:
        if row:
            cause = "this depot is not used, as the depots are given apart"
            table.reading.warn(table.where(row.row), "unused-depot", cause)
        return None
    if given and not isinstance(given, dict):
        return given  # validation names the fault
    # A depot that is given apart overrides the table's row, but keeps its hours.
    depot = (row.fields if row else {}) | (given or {})
    if label and (row or has_distances):
        depot.setdefault("name", label)
    elif label and re.search(r"\d.* |\D{3} .*\d", label):
        depot = {"address": label}
    elif label:
        cause = f"has no row with the id {label!r} for the depot"
        phrase = "give one of its ids, an address, or a position as in {}"
        raise bad_input(table.where(), "no-depot", cause, Fix("depot", None, "43.37,17.60", phrase))
    elif not (row or depot or has_distances):
        fix = Fix("depot", None, "ID", "or give {} or --depot LAT,LON")
        likely = [each["id"] for each in read.rows.fields if each["id"] in terms("depot")]
        fix = Fix("depot", likely[0], phrase="or give {}") if likely else fix
        raise bad_input(table.where(), "no-depot", "has no depot; add a row whose id is depot", fix)
    if "position" in depot:
        # The two numbers are x and y where the customers' are.
        is_flat = any("x" in customer for customer in read.rows.fields)
        axes = ("x", "y") if is_flat else ("lat", "lon")
        depot.update(zip(axes, depot.pop("position"), strict=True))
    return depot
