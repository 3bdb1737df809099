"""What an unused column may hold, by its values and by the words in its header."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from statistics import median
from typing import NamedTuple

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell, cell_text
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.spans import spans_in
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.units import words_of
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.cells.words import hints, plain, terms
from hedgeroute.reading.tables.doubts import has_days
from hedgeroute.reading.tables.harmless import is_constant, is_identifier
from hedgeroute.reading.tables.order_days import dates_in, days_apart
from hedgeroute.reading.tables.positions import holds_positions
from hedgeroute.reading.tables.stop_lists import may_be_amounts
from hedgeroute.reading.tables.ticks import holds_flags, need_in, weekday_columns
from hedgeroute_shared.dates import WEEKDAYS, weekday_number

OF_ORDERS = ("customers", "history", "actuals", "progress", "orders")
_TERMS_OF_PAYMENT = 14  # days: a "due date" that is this far off is an invoice's
_NEAR = 31  # days between the date to plan and one that may bear on it
_MOST_RHYTHMS = 6
_EARLIEST_HOUR = 5  # a smaller number under "delivery time" counts days
_LIST_DAYS = "list the days of its visits under delivery_days"
_LIMITS = {
    "max_minutes": ("time", "duration", "hour"),
    "max_distance": ("distance",),
    "max_stops": ("stops",),
}


class Context(NamedTuple):
    """What the instance's other tables and keys tell."""

    names: Mapping[str, str] = {}  # "vehicle" or "depot", by the plain spelling of each name
    has_clock: bool = True


class Guess(NamedTuple):
    what: str
    roles: tuple[str, ...] = ()  # the likeliest first
    is_doubt: bool = True  # or else the plan may well be sound without it, and it is a question
    advice: str = ""  # what to do if no role can take it


class Unused:
    """A column that is not planned on."""

    def __init__(self, table: Table, column: int, context: Context) -> None:
        self.table, self.column, self.context = table, column, context
        self.kind, self.title, self.cells = table.kind, table.title(column), table.sample(column)
        self.roles = set(table.roles.values())
        self.day = table.reading.settings.day
        # A row of such a table describes a place or a vehicle, and is no event in the past.
        self.is_master = self.kind in ("vehicles", "depots") or (
            self.kind == "customers" and not has_days(table)
        )

    def says(self, *hint: str) -> bool:
        return hints(*hint).occur_in(self.title)

    def mostly(self, test: Callable[[Cell], object], share: float = 0.5) -> bool:
        return looks.mostly(self.cells, test, share)

    @cached_property
    def is_number(self) -> bool:
        return self.mostly(looks.is_quantity, 0.8)

    @property
    def has_amounts(self) -> bool:
        roles = {each.partition(".")[0] for each in self.roles}
        return bool(roles & {"demand", "mean", "pickup", "level"})

    @cached_property
    def varies(self) -> bool:
        return not is_constant(self.table, self.column)

    def guess(self) -> Guess | None:
        if not self.cells or self.kind not in (*OF_ORDERS, "vehicles", "depots"):
            return None
        return next(filter(None, (each(self) for each in _GUESSES)), None)


def _weekdays(it: Unused) -> Guess | None:
    if not it.is_master or (it.says("paperwork") and not it.says("goods")):
        return None
    advice = "name who is off with --without" if it.kind == "vehicles" else ""
    if it.column in weekday_columns(it.table):
        return Guess("what holds on one weekday", advice=advice)
    distinct = list(dict.fromkeys(it.cells))
    is_rhythm = len(distinct) <= _MOST_RHYTHMS and any(e in terms("some_weeks") for e in distinct)
    if is_rhythm and it.varies and not it.says("for_drivers", "for_the_office"):
        return Guess("the weeks of a round", advice="leave the others out")
    named = [cell for cell in distinct if weekday_readings([cell])]
    if 2 * len(named) <= len(distinct) or not (found := weekday_readings(named)):
        is_remark = it.says("for_drivers") or not it.varies
        return (
            None
            if is_remark or not it.mostly(_names_a_weekday, 1)
            else Guess("weekdays", advice=advice or _LIST_DAYS)
        )
    if all(re.fullmatch("[A-Z]{2}", cell_text(cell)) for cell in named) and len(named) < 3:
        return None  # such as the codes of countries and states
    is_off = it.says("off")
    if it.day and named == distinct:
        weekday = WEEKDAYS[it.day.weekday()][:3]
        matters = any((weekday in days) == is_off for days in found[0].values())
    else:
        matters = it.varies
    roles = ("delivery_days",) if it.kind == "customers" else ()
    if is_off:
        return Guess("days off", (), matters, advice or _LIST_DAYS)
    return Guess("weekdays", roles, matters, advice)


def _names_a_weekday(cell: Cell) -> bool:
    """Recognise a few words about a weekday, such as "Monday morning"."""
    words = words_of(cell_text(cell))
    return len(words) <= 5 and any(len(w) > 4 and weekday_number(w) is not None for w in words)


def _absence(it: Unused) -> Guess | None:
    is_dated = any(re.search(r"\d[-/.]\d", cell_text(cell)) for cell in it.cells)
    if it.kind == "vehicles" and it.says("off") and is_dated and not it.says("break"):
        return Guess("days off", advice="name who is off with --without")
    return None


def _second_site(it: Unused) -> Guess | None:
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


def _lone_position(it: Unused) -> Guess | None:
    if it.kind not in ("customers", "depots") or it.roles & {"x", "address", "street"}:
        return None
    if {"lat", "lon"} <= it.roles or not it.mostly(looks.is_degrees, 1):
        return None
    axes = {"lat": "lat", "lon": "lon", "lng": "lon"}
    roles = tuple(axes[word[:3]] for word in words_of(it.title) if word[:3] in axes)
    has_decimals = it.mostly(lambda cell: re.search(r"[.,]\d{4}", cell_text(cell)))
    return Guess("degrees", roles) if roles or has_decimals else None


def _second_place(it: Unused) -> Guess | None:
    is_place = it.says("place") or (it.says("origin") and it.mostly(looks.is_prose))
    if not (holds_positions(it.cells) or (is_place and not it.says("for_the_office"))):
        return None
    if it.mostly(lambda cell: "@" in cell_text(cell)):
        return None
    # One place on all the rows is likely to be the depot.
    differs = it.varies and not it.mostly(terms("depot").__contains__, 1)
    if it.kind == "vehicles" and not _named(it):
        advice = "vehicles start at a depot, so give a driver's home as one in --depots"
        is_start = it.says("start", "end", "origin", "home") or it.title in hints("place")
        return Guess(
            "a second place",
            is_doubt=differs and (is_start or holds_positions(it.cells)),
            advice=advice,
        )
    if it.kind == "customers" and it.says("origin"):
        advice = "goods are loaded at a depot, and never go from one customer to another"
        return Guess("a second place", is_doubt=differs, advice=advice)
    return None


def _speed(it: Unused) -> Guess | None:
    if not (it.kind == "vehicles" and it.is_number and it.says("speed")):
        return None
    speeds = {min(readings(cell_text(cell)).values(), default=0) for cell in it.cells}
    differs = speeds != {it.table.reading.settings.speed}
    advice = "all vehicles share one speed, so give the slowest as --speed"
    return Guess("a speed", is_doubt=differs and it.context.has_clock, advice=advice)


def _need(it: Unused) -> Guess | None:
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


def _dates(it: Unused) -> Guess | None:
    if not it.mostly(looks.is_dated) or (it.says("paperwork") and not it.says("goods", "off")):
        return None
    if not it.is_master:
        if not it.table.has("day"):
            return None
        day = it.table.matches["day"][0]
        delays = days_apart(it.table, day.column, it.column)
        is_invoice = it.says("due") and not hints("ordered").occur_in(it.table.title(day.column))
        is_chosen = day.option or hints("goods").occur_in(it.table.title(day.column))
        if is_chosen or is_invoice or not 0 < median(delays or [0]) < _TERMS_OF_PAYMENT:
            return None
        return Guess("the day of delivery", ("day",))
    dates = dates_in(it.table, it.column).values()
    if it.kind == "vehicles" and (it.says("off") or plain(it.title) in ("date", "day")):
        matters = not (it.day and {*dates} == {it.day} and not it.says("off"))
        return Guess("a rota", is_doubt=matters, advice="name who is off with --without")
    if it.mostly(looks.is_time_of_day) or not (it.day and dates):
        return None
    if it.kind != "customers" or not (
        it.says("goods", "start", "end") or it.column in it.table.columns_of("day")
    ):
        return None
    is_near = abs(median((each - it.day).days for each in dates)) <= _NEAR
    advice = "leave out the rows that are not for the day"
    return Guess("a day", is_doubt=is_near and {*dates} != {it.day}, advice=advice)


def _hours(it: Unused) -> Guess | None:
    if it.kind in ("customers", "history", "depots") and it.mostly(_is_range):
        if it.says("off"):
            return Guess("hours of closing", advice="list the open hours under windows")
        return Guess("opening hours", ("windows",) * (it.kind == "customers"))
    is_timed = it.mostly(looks.is_in_seconds, 1) or it.mostly(looks.is_time_of_day)
    has_length = it.says("duration") or words_of(it.title)[-1:] == ["min"]
    is_length = has_length and not it.says("start", "end") and (it.is_number or is_timed)
    if is_length and it.kind == "customers" and "service_minutes" not in it.roles:
        return Guess("the time at each stop", ("service_minutes",))
    if it.kind == "vehicles" and it.is_number and not is_timed and not it.says("start", "end"):
        return None  # a length of time, and no time of day
    is_loose = it.column in it.table.best_columns("opens_beside", "closes_beside")
    has_header = it.is_number and (it.says("time") or (is_loose and it.context.has_clock))
    has_header &= any(
        min(readings(cell_text(c)).values(), default=0) >= _EARLIEST_HOUR for c in it.cells
    )
    is_hours = (has_header and it.kind == "customers") or (
        it.is_master and (has_header or is_timed)
    )
    if is_hours and not (looks.are_timestamps(it.cells) or it.says("money", "cost")):
        return Guess("times of day", (_end_of_hours(it),))
    return None


def _is_range(cell: Cell) -> bool:
    return looks.is_range_of_time(cell) or bool(spans_in(cell) and not looks.is_phone(cell))


def _end_of_hours(it: Unused) -> str:
    """Guess which end of the hours this is. The first of two opens, and one alone closes."""
    table = it.table
    ends = ("opens_2", "closes_2") if "2" in words_of(it.title) else ("opens", "closes")
    if it.kind == "vehicles":
        ends = ("break_start", "break_end") if it.says("break") else ("shift_start", "shift_end")
    if it.says("start", "end"):
        return ends[1] if it.says("end") else ends[0]
    later = (each for each in table.unused() if each > it.column)
    has_partner = any(looks.mostly(table.sample(each), looks.is_time_of_day) for each in later)
    return ends[0] if table.has(ends[1]) or has_partner else ends[1]


def _unit(it: Unused) -> Guess | None:
    has_units = it.has_amounts and it.mostly(looks.is_unit, 0.8) and "unit" not in it.roles
    if has_units and len(set(map(plain, it.cells))) > 1 and not holds_flags(it.table, it.column):
        return Guess("the unit of each row", ("unit",))
    return None


def _named(it: Unused) -> Guess | None:
    firsts = [plain(re.split("[;,|]", cell_text(cell))[0]) for cell in it.cells]
    known = [None if each.isdecimal() else it.context.names.get(each) for each in firsts]
    for role in {"customers": ("vehicle", "depot"), "vehicles": ("depot",)}.get(it.kind, ()):
        like = [role == "vehicle" and e.rstrip("0123456789") in hints("vehicle") for e in firsts]
        count = sum(a == role or b for a, b in zip(known, like, strict=True))
        if it.is_master and 2 * count >= len(firsts):
            advice = f"to pin them, name each {role} in --{role}s"
            return Guess(f"names of {role}s", (role,) * ({*known} == {role}), advice=advice)
    if it.kind == "vehicles" and terms("depot").occur_in(it.title) and len(set(it.cells)) > 1:
        return Guess("names of depots", advice="to start them there, name each in --depots")
    return None


def _figure_of_a_vehicle(it: Unused) -> Guess | None:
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


def _limit(it: Unused) -> Guess | None:
    return Guess("a limit") if it.is_master and it.says("limit") and not it.says("money") else None


def _amounts(it: Unused) -> Guess | None:
    if it.kind not in OF_ORDERS or it.has_amounts or not it.is_number or it.says("money"):
        return None
    is_named = it.column in it.table.columns_of("demand") or looks.names_a_load(it.title)
    if not (is_named or may_be_amounts(it.table, it.column)):
        return None
    # Of several columns of numbers, the values cannot say which one it is.
    if it.says("stock", "period"):
        advice = "give each day's orders, and no stock or total"
        return Guess(
            "amounts",
            is_doubt=not it.table.reading.settings.history or it.kind != "customers",
            advice=advice,
        )
    is_likely = is_named or sum(may_be_amounts(it.table, c) for c in it.table.unclaimed()) == 1
    if it.kind != "customers":
        return Guess("the amounts", ("demand",) * is_likely)
    has_history = any(kind == "history" for _, kind in it.table.reading.tables)
    return Guess("the day's orders", ("mean",) * is_likely) if is_named or not has_history else None


# The first that has something to say counts.
_GUESSES = (
    *(_weekdays, _lone_position, _second_place, _second_site, _speed, _need, _dates, _absence),
    *(_hours, _unit, _named, _figure_of_a_vehicle, _limit, _amounts),
)
