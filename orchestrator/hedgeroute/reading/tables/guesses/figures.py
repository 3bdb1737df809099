"""Unused columns of amounts, limits and needs."""

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.words import hints, plain, terms
from hedgeroute.reading.tables.guesses.column import OF_ORDERS, Guess, Unused
from hedgeroute.reading.tables.harmless import is_identifier
from hedgeroute.reading.tables.stop_lists import may_be_amounts
from hedgeroute.reading.tables.ticks import holds_flags, need_in

_LIMITS = {
    "max_minutes": ("time", "duration", "hour"),
    "max_distance": ("distance",),
    "max_stops": ("stops",),
}


def guess_speed(it: Unused) -> Guess | None:
    if not (it.kind == "vehicles" and it.is_number and it.says("speed")):
        return None
    differs = it.numbers != {it.table.reading.settings.speed}
    roles = ("speed",) if it.table.reading.settings.speed else ()
    advice = "without an average speed to set it against, give each vehicle a speed_factor"
    return Guess("a speed", roles, differs and it.context.has_clock, advice)


def guess_need(it: Unused) -> Guess | None:
    """Recognise yes and no that the vehicles have too, where they could not be made a skill."""
    if not (it.kind == "customers" and holds_flags(it.table, it.column)) or it.says("active"):
        return None
    for fleet in (each for each in it.table.reading.tables.values() if each.kind == "vehicles"):
        for other in fleet.unclaimed() if fleet.has_rows else ():
            is_alike = need_in(title := fleet.title(other)) == need_in(it.title)
            is_alike |= it.says("equipment") and hints("equipment").occur_in(title)
            if is_alike and holds_flags(fleet, other):
                advice = f"the vehicles have {title}; write it under skills in both"
                is_needed = any(cell in terms("yes") for cell in it.cells)
                return Guess("a need", is_doubt=is_needed, advice=advice)
    return None


def guess_unit(it: Unused) -> Guess | None:
    has_units = it.has_amounts and it.mostly(looks.is_unit, 0.8) and "unit" not in it.roles
    if has_units and len(set(map(plain, it.cells))) > 1 and not holds_flags(it.table, it.column):
        return Guess("the unit of each row", ("unit",))
    return None


def guess_figure_of_a_vehicle(it: Unused) -> Guess | None:
    if not (it.kind == "vehicles" and it.is_number) or is_identifier(it.table, it.column):
        return None
    if it.says("cost"):
        per = "cost_per_hour" if it.says("hour") else "fixed_cost"
        roles: tuple[str, ...] = ("cost_per_distance" if it.says("distance") else per,)
    elif it.says("limit", "time"):
        roles = tuple(key for key, words in _LIMITS.items() if it.says(*words))
    elif looks.names_a_load(it.title) or "cap" in plain(it.title):
        roles = ("capacity",) * (not it.table.has("capacity"))
    else:
        roles = ("count",) * it.says("count")
    if it.says("limit", "time") and not it.says("money", "cost"):
        return Guess("a limit", roles)
    is_lacking = not it.table.has("capacity", "count") and not it.says("money")
    return Guess("a number that matters", roles, is_lacking) if roles or is_lacking else None


def guess_limit(it: Unused) -> Guess | None:
    return Guess("a limit") if it.is_master and it.says("limit") and not it.says("money") else None


def guess_amounts(it: Unused) -> Guess | None:
    if it.kind not in OF_ORDERS or it.has_amounts or not it.is_number or it.says("money"):
        return None
    is_named = it.column in it.table.columns_of("demand") or looks.names_a_load(it.title)
    if not (is_named or may_be_amounts(it.table, it.column)):
        return None
    has_history = any(kind == "history" for _, kind in it.table.reading.tables)
    if it.says("stock", "period"):
        advice = "give each day's orders, and no stock or total"
        return Guess("amounts", is_doubt=it.kind != "customers" or not has_history, advice=advice)
    # Of several columns of numbers, the values cannot say which one it is.
    is_likely = is_named or sum(may_be_amounts(it.table, c) for c in it.table.unclaimed()) == 1
    if it.kind != "customers":
        return Guess("the amounts", ("demand",) * is_likely)
    return Guess("the day's orders", ("mean",) * is_likely) if is_named or not has_history else None
