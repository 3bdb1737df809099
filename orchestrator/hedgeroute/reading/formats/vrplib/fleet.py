"""A VRPLIB file's vehicles. It lists each one; those in a row that are alike become one type."""

from itertools import groupby
from typing import Any

from hedgeroute.reading.formats.vrplib.document import Document, Line

_NUMBERS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance",
    "VEHICLES_MAX_DURATION": "max_minutes",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_MAX_RELOADS": "reloads",
}
_NO_LIMIT = 999_999  # as LKH's files write it
_LISTS = {"VEHICLES_ALLOWED_CLIENTS": "allowed", "VEHICLES_RELOAD_DEPOT": "reloads_at"}


def read_fleet(
    document: Document, depots: list[int], customers: dict[int, dict[str, Any]]
) -> list[dict[str, Any]]:
    """Return the vehicle types, and give each customer the names of the types that it bans."""
    shared = {key: document.number(name) for name, key in _NUMBERS.items() if name in document.keys}
    if "CAPACITY" not in document.sections:
        shared["capacity"] = document.number("CAPACITY")
    if "DISTANCE" in document.keys and 0 != (limit := document.number("DISTANCE")) != _NO_LIMIT:
        shared["max_minutes"] = limit

    columns = {
        key: [_cell(document, name, line, depots, customers) for line in document.by_vehicle(name)]
        for name, key in (_NUMBERS | _LISTS).items()
        if name in document.sections
    }
    types: list[dict[str, Any]] = [
        shared | dict(zip(columns, row, strict=True)) | {"count": len(list(alike))}
        for row, alike in groupby(zip(*columns.values(), strict=True))
    ]
    if not types:
        count = document.number("VEHICLES") if "VEHICLES" in document.keys else 0
        types = [shared | {"count": count} if count else shared]

    for number, kind in enumerate(types, start=1):
        if len(types) > 1:
            kind["name"] = f"type-{number}"
        for node in customers.keys() - kind.pop("allowed", customers):
            customers[node].setdefault("banned_vehicles", []).append(kind.get("name", "vehicle"))
        _settle_depot(document, kind, depots, len(customers))
    return types


def _cell(
    document: Document, name: str, line: Line, depots: list[int], customers: dict[int, Any]
) -> float | frozenset[float]:
    if name in _LISTS:
        for node in line.values:
            if node not in customers and node not in depots:
                raise document.error(f"there is no node {node:g}; correct it", line.number)
        return frozenset(line.values)
    if len(line.values) != 1:
        cause = f"expected a vehicle's number and 1 more in {name}_SECTION"
        raise document.error(cause, line.number)
    return line.values[0]


def _settle_depot(document: Document, kind: dict[str, Any], depots: list[int], most: int) -> None:
    """Name the type's depot, and turn its reloads into trips."""
    depot, reloads = kind.pop("depot", depots[0]), kind.pop("reloads", most - 1)
    if depot not in depots:
        raise document.error(f"a vehicle starts at node {depot:g}; add that to DEPOT_SECTION")
    if len(depots) > 1:
        kind["depot"] = str(int(depot))
    if reloads_at := kind.pop("reloads_at", None):
        if others := reloads_at - set(depots):
            cause = f"a vehicle reloads at node {min(others):g}; add that to DEPOT_SECTION"
            raise document.error(cause)
        if reloads_at != {depot}:
            kind["refills_at"] = [str(int(node)) for node in sorted(reloads_at)]
        kind["max_trips"] = reloads + 1
