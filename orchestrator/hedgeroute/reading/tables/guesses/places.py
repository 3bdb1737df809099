"""Unused columns of places, and of the vehicles or depots that serve them."""

import re

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.cells.words import hints, plain, terms
from hedgeroute.reading.tables.guesses.column import Guess, Unused
from hedgeroute.reading.tables.positions import holds_positions


def guess_lone_position(it: Unused) -> Guess | None:
    if it.kind not in ("customers", "depots") or it.roles & {"x", "address", "street"}:
        return None
    if {"lat", "lon"} <= it.roles or not it.mostly(looks.is_degrees, 1):
        return None
    axes = {"lat": "lat", "lon": "lon", "lng": "lon"}
    roles = tuple(axes[word[:3]] for word in words_of(it.title) if word[:3] in axes)
    has_decimals = it.mostly(lambda cell: re.search(r"[.,]\d{4}", cell_text(cell)))
    return Guess("degrees", roles) if roles or has_decimals else None


def guess_second_place(it: Unused) -> Guess | None:
    is_place = it.says("place") or (it.says("origin") and it.mostly(looks.is_prose))
    if not (holds_positions(it.cells) or (is_place and not it.says("for_the_office"))):
        return None
    if it.mostly(lambda cell: "@" in cell_text(cell)):
        return None
    # One place on all the rows is likely to be the depot.
    differs = it.varies and not it.mostly(terms("depot").__contains__, 1)
    if it.kind == "vehicles" and not guess_names_of_the_fleet(it):
        advice = "vehicles start at a depot, so give a driver's home as one in a table of depots"
        is_start = it.says("start", "end", "origin", "home") or it.title in hints("place")
        is_start |= holds_positions(it.cells)
        return Guess("a second place", is_doubt=differs and is_start, advice=advice)
    if it.kind == "customers" and it.says("origin"):
        advice = "goods are loaded at a depot, and never go from one customer to another"
        return Guess("a second place", is_doubt=differs, advice=advice)
    return None


def guess_second_site(it: Unused) -> Guess | None:
    """Recognise a history in which one customer's goods go to two places on one day."""
    if not (it.kind in ("history", "orders") and it.says("place") and it.table.has("id")):
        return None
    keys, first = it.table.best_columns("id", "day"), dict[tuple[Cell, ...], Cell]()
    for cells in (row.cells for row in it.table.rows if row.cells[it.column] != ""):
        if first.setdefault(tuple(cells[c] for c in keys), cells[it.column]) != cells[it.column]:
            advice = "give each site of a customer its own id"
            is_sure = not it.says("origin", "for_the_office") and plain(it.title) != "location"
            return Guess("a second site", is_doubt=is_sure, advice=advice)
    return None


def guess_names_of_the_fleet(it: Unused) -> Guess | None:
    firsts = [plain(re.split("[;,|]", cell_text(cell))[0]) for cell in it.cells]
    known = [None if each.isdecimal() else it.context.names.get(each) for each in firsts]
    for role in {"customers": ("vehicle", "depot"), "vehicles": ("depot",)}.get(it.kind, ()):
        like = [role == "vehicle" and e.rstrip("0123456789") in hints("vehicle") for e in firsts]
        count = sum(a == role or b for a, b in zip(known, like, strict=True))
        if it.is_master and 2 * count >= len(firsts):
            advice = f"to pin them, name each {role} in a table of {role}s"
            return Guess(f"names of {role}s", (role,) * ({*known} == {role}), advice=advice)
    if it.kind == "vehicles" and terms("depot").occur_in(it.title) and len(set(it.cells)) > 1:
        return Guess("names of depots", advice="to start them there, give a table of depots")
    return None
