"""Columns that are not used, though their values look as if they bear on the plan."""

import math
import re
import shlex
from collections.abc import Collection
from statistics import median

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.cells.words import plain
from hedgeroute.reading.tables.states import rare_kinds, unsure_states
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.wording import listed

_OF_ORDERS = ("customers", "history", "actuals", "progress", "orders")
_LIMIT = re.compile(
    r"\b(max|maximum|limit|range|bans?|banned|forbidden|allowed|restrictions?|requires|equipment"
    r"|tail.?lift)\b",
    re.IGNORECASE,
)
_OF_MONEY = re.compile(r"credit|price|balance|revenue|sales|discount|[€$£]", re.IGNORECASE)
_VEHICLE = re.compile(r"(van|truck|lorry|bike|lkw|transporter|camion|camión|furgoneta|bus)\d*")
_ACTIVE = re.compile(r"(is)?(active|aktiv|actif|activo|actief|enabled|available|inservice)")
_OF_TIME = re.compile(r"time|window|tw|opens?|closes?|deadline|shift|\w*zeit\w*|heure|hora")
_OF_DURATION = re.compile(
    r"duration|\w*dauer|durée|duración|durata|duur|dwell|service|minutes|minuten|mins"
)
_STARTS = {"from", "start", "begin", "after", "earliest", "von", "ab", "beginn", "début", "desde"}
_ENDS = {"to", "end", "until", "by", "before", "latest", "bis", "ende", "fin", "hasta", "tot"}
_FAR_DEGREES = 5
_ANY_ROLE = "ROLE"
_NO = {"no", "n", "false", "0", "nein", "non", "nee", "falsch"}


def doubt_unused(
    reading: Reading, vehicles: Collection[str] = (), depots: Collection[str] = ()
) -> None:
    """Judge every table that has been read. The names are those of the fleet's tables."""
    names = {plain(name): "vehicles" for name in vehicles} | {plain(n): "depots" for n in depots}
    for table in reading.tables.values():
        if table.kind not in (*_OF_ORDERS, "vehicles", "depots") or not table.has_rows:
            continue
        places = (each.where for each in reading.findings("doubt"))
        doubted = {where.column for where in places if where.file == table.source}
        for column, header in enumerate(table.header.cells):
            role = table.roles.get(column)
            if header == "" or table.is_ignored(column) or table.title(column) in doubted:
                continue
            if role in (None, "note", "status", "filter") and not table.is_mapped(column):
                _judge(table, column, role, names)


def _judge(table: Table, column: int, role: str | None, names: dict[str, str]) -> None:
    cells, title = table.sample(column), table.title(column)
    is_off = _ACTIVE.fullmatch(plain(title)) and [c for c in cells if plain(c) in _NO][:1]
    states = unsure_states(table, column) or list(map(cell_text, is_off or ()))
    if states := states or rare_kinds(table, column):
        keep = table.fix("status" if role == "status" else "ignore", column)
        may_be = f"marks rows as {listed(states, 3)}, which may not count"
        table.doubt(column, "row-state", may_be, Fix("leave_out", f"{title}={states[0]}"), keep)
    elif role in (None, "note") and (found := _by_values(table, column, cells, names)):
        what, likely = found
        use = [table.fix(likely, column)] if likely else []
        if likely == _ANY_ROLE:
            use = [Fix("column", example=shlex.quote(f"{likely}={title}"))]
        may_be = f"({cell_text(cells[0])[:20]}) may hold {what}, and is not planned on"
        table.doubt(column, "unused-column", may_be, *use, table.fix(role or "ignore", column))


def _by_values(
    table: Table, column: int, cells: list[Cell], names: dict[str, str]
) -> tuple[str, str | None] | None:
    """Guess what an unused column holds, and the likeliest role for that."""
    kind, title, roles = table.kind, table.title(column), set(table.roles.values())
    is_master = kind in ("vehicles", "depots") or (kind == "customers" and not has_days(table))
    if kind in ("customers", "history", "depots") and looks.mostly(cells, looks.is_range_of_time):
        return "opening hours", "windows" if kind == "customers" else None
    words, is_number = words_of(title), looks.mostly(cells, looks.is_quantity, 0.8)
    is_seconds = looks.mostly(cells, looks.is_in_seconds, 1)
    is_timed = is_seconds or looks.mostly(cells, looks.is_time_of_day)
    if kind == "customers" and "service_minutes" not in roles and (is_number or is_timed):
        is_end = {*words} & (_STARTS | _ENDS)
        if any(map(_OF_DURATION.fullmatch, words)) and not is_end:
            return "the time at each stop", "service_minutes"
    has_time_header = is_number and any(map(_OF_TIME.fullmatch, words))
    is_hours = (has_time_header and kind == "customers") or (
        is_master and (has_time_header or is_timed)
    )
    if is_hours and not (looks.are_timestamps(cells) or _OF_MONEY.search(title)):
        return "times of day", _end_of_hours(table, column, set(words))
    has_units = kind in _OF_ORDERS and looks.mostly(cells, looks.is_unit, 0.8)
    if has_units and "unit" not in roles and len(set(map(plain, cells))) > 1:
        return "the unit of each row", "unit"
    if is_master and (named := _named(cells, names, kind)):
        return f"names of {named}", named.removesuffix("s")
    if not cells or _OF_MONEY.search(title):
        return None
    if is_master and _LIMIT.search(title.replace("_", " ")):
        return "a limit", _ANY_ROLE
    return _as_quantity(table, column, roles) if is_number else None


def has_days(table: Table) -> bool:
    """Tell whether the table covers several days, as a table of past orders does."""
    return table.has("day") and len(set(table.sample(table.matches["day"][0].column))) > 1


def _end_of_hours(table: Table, column: int, words: set[str]) -> str:
    """Guess which end of the hours this is. The first of two opens, and one alone closes."""
    ends = ("opens_2", "closes_2") if "2" in words else ("opens", "closes")
    if table.kind == "vehicles":
        is_break = words & {"break", "lunch", "pause"}
        ends = ("break_start", "break_end") if is_break else ("shift_start", "shift_end")
    if words & (_STARTS | _ENDS):
        return ends[1] if words & _ENDS else ends[0]
    later = (each for each in table.unused() if each > column)
    has_partner = any(looks.mostly(table.sample(each), looks.is_time_of_day) for each in later)
    return ends[0] if table.has(ends[1]) or has_partner else ends[1]


def _named(cells: list[Cell], names: dict[str, str], kind: str) -> str | None:
    def named(cell: Cell) -> str | None:
        first = plain(re.split("[;,|]", cell_text(cell))[0])
        if first.isdecimal():
            return None
        return names.get(first) or ("vehicles" if _VEHICLE.fullmatch(first) else None)

    for what in {"customers": ("vehicles", "depots"), "vehicles": ("depots",)}.get(kind, ()):
        if looks.mostly(list(map(str, map(named, cells))), what.__eq__):
            return what
    return None


def _as_quantity(table: Table, column: int, roles: set[str]) -> tuple[str, str] | None:
    if table.kind == "vehicles":
        lacking = [role for role in ("capacity", "count") if not table.has(role)]
        return ("a number that matters", lacking[0]) if lacking else None
    has_amounts = {r.partition(".")[0] for r in roles} & {"demand", "mean", "pickup", "level"}
    if table.kind == "depots" or has_amounts:
        return None
    if table.kind != "customers":
        return "the amounts", "demand"
    has_history = any(kind == "history" for _, kind in table.reading.tables)
    is_amount = column in table.columns_of("demand") or looks.is_unit(table.title(column))
    return ("the day's orders", "mean") if is_amount or not has_history else None


def doubt_trips(instance: Instance, reading: Reading) -> None:
    starts = [each.points[0] for each in instance.trips or () if each.points]
    if starts and instance.is_mapped:
        lon, lat = (median(each) for each in zip(*starts, strict=True))
        if min(math.dist((lon, lat), each.point or ()) for each in instance.places) > _FAR_DEGREES:
            text = f"the trips lie around {lat:.1f}, {lon:.1f}, far from every customer"
            reading.doubt(None, "position-far", f"{text}; check that lat and lon are not swapped")


def doubt_instance(instance: Instance, reading: Reading) -> None:
    takes_time = any(each.service_minutes or each.setup_minutes for each in instance.customers)
    is_learnt = any(each.is_logged for each in instance.trips or ())
    if instance.has_hours and not (takes_time or is_learnt):
        cause = "hours are in force, but every stop takes 0 minutes"
        phrase = "give {} (0 if that is right), or a column service_minutes"
        fix = Fix("service_minutes", example="N", phrase=phrase)
        reading.doubt(Where(column="service_minutes"), "no-service-time", cause, fix)


def refuse_doubts(reading: Reading) -> None:
    """Turn the doubts into an error, for a job whose warnings nobody reads."""
    if doubts := reading.findings("doubt"):
        raise InputError(doubts[0] if len(doubts) == 1 else ". ".join(each.text for each in doubts))
