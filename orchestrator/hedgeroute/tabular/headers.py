"""Which column is what: the usual header names of each role, and the user's own."""

import re
from typing import NamedTuple

from hedgeroute.tabular.grid import Cell, cell_text
from hedgeroute.tabular.reading import Reading
from hedgeroute_shared.errors import InputError

# Each role's names in ranks, best first. Two columns of the same rank are for the user to settle.
_NAMES: dict[str, tuple[str, ...]] = {
    "id": (
        "customer id, customer code, customer no, customer number, customer nr, client id, "
        "client code, client no, account no, account number, account id, cust id, store id",
        "id",
        "customer, client, account, code, store, shop",
        "name, customer name",
    ),
    "name": ("name, customer name, client name", "customer, client, shop, store"),
    "x": ("x, x coord, x coordinate, easting",),
    "y": ("y, y coord, y coordinate, northing",),
    "lat": ("lat, latitude",),
    "lon": ("lon, lng, long, longitude",),
    "mean": ("mean, mean demand, average demand, avg demand, forecast",),
    "sd": ("sd, std, stdev, stddev, std dev, standard deviation",),
    "family": ("family",),
    "opens": ("opens, opens at, opening, opening time, open from, ready time",),
    "closes": ("closes, closes at, closing, closing time, open until",),
    "service_minutes": ("service minutes, service time, unloading minutes, unloading time",),
    "day": (
        "day, date, delivery date, delivery day, datum",
        "order date, timestamp",
        "period, week",
    ),
    "demand": (
        "demand",
        "qty, quantity, order qty, order quantity, delivered, actual, weight, total weight, kg, "
        "volume, total volume, pallets, units, cases, crates, load, qty shipped, "
        "shipped qty, qty delivered, delivered qty, qty ordered, ordered qty",
    ),
    "vehicle": ("vehicle, vehicle type, vehicle name", "name, type", "id"),
    "capacity": ("capacity, payload, max load",),
    "count": ("count, number of vehicles, number available, qty, quantity",),
    "fixed_cost": ("fixed cost, cost per day",),
    "cost_per_distance": ("cost per distance, cost per km, cost per mile, cost km",),
    "shift_start": ("shift start, start, start time",),
    "shift_end": ("shift end, end, end time",),
    "max_minutes": ("max minutes, max working minutes, max duration",),
    "from": ("from, origin, from id, source",),
    "to": ("to, destination, to id, target",),
    "distance": ("distance, dist, km, miles",),
    "duration": ("duration, minutes, time, travel time, travel minutes",),
    "route": ("route, route id, route no, route number, tour, trip",),
    "stop": ("stop, stop no, sequence, seq",),
    "instance": ("instance",),
    "ignore": (),
}
_RANKS = {
    role: {name: rank for rank, names in enumerate(ranks) for name in names.split(", ")}
    for role, ranks in _NAMES.items()
}
_MAPPED = -1


class Match(NamedTuple):
    rank: int
    column: int
    option: str | None = None  # the --column that asked for it


def plain(header: Cell) -> str:
    """A header without case or punctuation: "Delivery_Date" is "deliverydate"."""
    return re.sub(r"[\W_]", "", cell_text(header).casefold())


def match_roles(
    cells: list[Cell], roles: tuple[str, ...], reading: Reading
) -> dict[str, list[Match]]:
    """The columns that could be each role, best first."""
    wishes = [(option, *_parse_mapping(option)) for option in reading.columns]
    found: dict[str, list[Match]] = {}
    for column, cell in enumerate(cells):
        mapped = [
            (option, role) for option, role, header in wishes if header == (plain(cell) or cell)
        ]
        reading.honoured.update(option for option, to in mapped if to == "ignore")
        for role in roles:
            # A vehicle's name is the key "name" in a request, so it may be mapped as that too.
            asked = [
                option for option, to in mapped if to == role or (to, role) == ("name", "vehicle")
            ]
            rank = None if any(to in (*roles, "ignore") for _, to in mapped) else _rank(cell, role)
            if asked or rank is not None:
                match = Match(_MAPPED, column, asked[0]) if asked else Match(rank or 0, column)
                found.setdefault(role, []).append(match)
    return {role: sorted(matches) for role, matches in found.items()}


_PLAIN_RANKS = {
    role: {plain(name): rank for name, rank in ranks.items()} for role, ranks in _RANKS.items()
}


def _rank(header: Cell, role: str) -> int | None:
    if not isinstance(header, str):
        return None
    # Also without a unit after it, or the word "customer" before it.
    bare = re.sub(r"\s*[(\[].*[)\]]$|[ _](kg|km|m3|lbs?|min)$", "", header, flags=re.IGNORECASE)
    ranks = _PLAIN_RANKS[role]
    spellings = (plain(header), plain(bare), plain(bare).removeprefix("customer"))
    return next((ranks[spelling] for spelling in spellings if spelling in ranks), None)


def _parse_mapping(option: str) -> tuple[str, str]:
    role, _, header = (part.strip() for part in option.partition("="))
    role = role.casefold()
    if role not in _NAMES:
        role = next((known for known in _NAMES if _rank(role, known) is not None), role)
    if role not in _NAMES or not header:
        raise InputError(
            f"--column {option}: write ROLE=HEADER, with a role from {', '.join(_NAMES)}"
        )
    return role, plain(header) or header
