"""A customer whose orders go to more than one place."""

import math
from itertools import pairwise

from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.words import plain
from hedgeroute.reading.tables.entries import Entry
from hedgeroute_shared.wording import listed

Site = tuple[float, float] | str  # a position, or else an address

_SECOND_SITE = 0.002  # degrees, or about 200 m: a phone's fixes at one door differ by less


def split_sites(table: Table, orders: list[Entry], may_split: bool) -> None:
    """Make a stop of each site at which a customer takes goods on one and the same day."""
    sites: dict[str, list[Site]] = {}
    visits: dict[str, list[tuple[Cell, int, Entry]]] = {}
    day, places = table.column("day"), table.best_columns("address", "street")
    for order in orders:
        fields, known = order.fields, sites.setdefault(order.fields["id"], [])
        if not (site := _site_of(order, places)):
            continue
        near = _SECOND_SITE if "lat" in fields else 0
        at = next((at for at, each in enumerate(known) if _is_same(each, site, near)), len(known))
        known += [site] * (at == len(known))
        visits.setdefault(fields["id"], []).append((order.row.cells[day], at, order))
    for label in [label for label, known in sites.items() if len(known) > 1]:
        days = {(on, at) for on, at, _ in visits[label]}
        is_same_day = len(days) > len({on for on, _ in days})
        changes = sum(a[1] != b[1] for a, b in pairwise(visits[label]))
        ids = [label, *(f"{label} ({at + 2})" for at in range(len(sites[label]) - 1))]
        has_points = not any(isinstance(each, str) for each in sites[label])
        if is_same_day and may_split and has_points and sites.keys().isdisjoint(ids[1:]):
            for _, at, (row, fields) in visits[label]:
                fields["id"] = row.cells[table.column("id")] = ids[at]
            cause = f"{label} takes goods at {len(ids)} sites, which are the stops {listed(ids)}."
            table.reading.remark("several-sites", cause)
        elif is_same_day or changes >= len(ids):  # one who has moved does not move back
            rows = {at: order.row.number for _, at, order in reversed(visits[label])}
            cause = f"{label!r} has {len(ids)} sites, and all goes to the last; give each an id"
            table.reading.doubt(table.where(sorted(rows.values())), "several-sites", cause)


def _is_same(first: Site, second: Site, near: float) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return first == second or isinstance(first, str) != isinstance(second, str)
    return math.dist(first, second) <= near


def _site_of(order: Entry, addresses: list[int]) -> Site:
    for first, second in (("lat", "lon"), ("x", "y")):
        if first in order.fields and second in order.fields:
            return order.fields[first], order.fields[second]
    return plain("".join(cell_text(order.row.cells[each]) for each in addresses))
