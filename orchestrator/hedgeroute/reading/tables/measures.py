"""Columns by measure: `demand.kg`, and what people write for it, such as "Total weight (kg)"."""

import math
import re
from itertools import product
from typing import NamedTuple

from hedgeroute.choices import Choice
from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.columns import Column, Values
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.headers import Match, qualifier
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.units import LOAD, UNITS, Unit, converted, words_of
from hedgeroute.reading.cells.words import in_english, links, plain, terms
from hedgeroute.reading.tables.advice import offers
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import Measure
from hedgeroute_shared.places import Direction
from hedgeroute_shared.wording import listed

_COUNTED = {name: name for name in ("pallets", "ldm", "crates", "cases", "parcels")}
_COUNTED["pallet"] = "pallets"
_UNITS = {word: unit.name for word, unit in UNITS.items() if unit.kind in LOAD} | _COUNTED
_KINDS = {"weight": "weight", "payload": "weight", "volume": "volume", "cube": "volume"}
_KINDS |= {unit.name: unit.kind for unit in UNITS.values() if unit.kind in LOAD}

# These words in a header name a role. A demand or a capacity needs none, as in "Volume".
_ROLE_WORDS = {
    "demand": {"demand", "qty", "quantity", "order", "ordered", "delivered", "actual", "shipped"},
    "capacity": {"capacity", "max", "maximum", "payload"},
    "mean": {"mean", "average", "avg", "forecast"},
    "sd": {"sd", "std", "stdev", "stddev", "dev", "standard", "deviation"},
    "pickup": {"pickup", "pickups", "empties"},
    "pickup_sd": set(),
}
_FILLERS = {"load", "cargo", "in", "vehicle", "customer", "demand"}
_SIGNS_OF = {
    "demand": re.compile(r"deliver(ed|ies)|drop|qty|quantity", re.IGNORECASE),
    "pickup": re.compile(r"pick(ed)?.?up|collect|empties|return", re.IGNORECASE),
}
_MAPPED, _DOTTED, _WORDED, BARE = range(4)


class Found(NamedTuple):
    """A column that holds one measure. The lower its `sureness`, the surer the match."""

    sureness: int
    column: int
    measure: str
    option: str | None = None

    @property
    def is_explicit(self) -> bool:
        return self.sureness <= _DOTTED


def find_measures(table: Table, role: str, known: tuple[str, ...] = ()) -> list[Found]:
    """Find the columns, from the left, that give a role in a usual or a `known` measure."""
    options = {match.column: match.option for match in table.matches.get(role, ()) if match.option}
    spoken_for = {match.column for each in table.matches.values() for match in each if match.option}
    found = []
    for column in range(len(table.header.cells)):
        title, option = table.title(column), options.get(column)
        if option and (name := qualifier(Choice.parse(option).left, role)):
            found.append(Found(_MAPPED, column, name, option))
        elif (column in spoken_for and not option) or table.is_ignored(column):
            continue
        elif name := qualifier(title, role):
            found.append(Found(_DOTTED, column, name.lower() if title.isupper() else name, option))
        elif worded := _in_words(table.title_with_unit(column), role, known):
            found.append(Found(worded[0], column, worded[1], option))
    return found


def _in_words(title: str, role: str, known: tuple[str, ...]) -> tuple[int, str] | None:
    words = _in_english(title)
    own = next((n for n in known if words_of(n) and {*_in_english(n)} <= {*words}), None)
    named = [word for word in words if word in _UNITS or word in _KINDS]
    rest = {word for word in words if word not in links("of", "total")}
    rest -= {*named, *_in_english(own or ""), *_FILLERS}
    says_so = bool(_ROLE_WORDS[role] & set(words))
    may_have_role = says_so or role in ("demand", "capacity")
    if not ((own or named) and may_have_role) or rest - _ROLE_WORDS[role]:
        return None
    unit = next((_UNITS[word] for word in named if word in _UNITS), None)
    return _WORDED if says_so else BARE, own or unit or _KINDS[named[0]]


def _in_english(title: str) -> list[str]:
    return list(map(in_english, words_of(title)))


def is_same(first: str, second: str) -> bool:
    """Tell whether two names can be one measure: kg and kgs, or kg and weight, not kg and t."""
    spelt = (" ".join(_in_english(name)) for name in (first, second))
    a, b = (_UNITS.get(name, name) for name in spelt)
    return first == second or bool(a and b and (a == b or _KINDS.get(a) == b or _KINDS.get(b) == a))


def _convertible(first: str, second: str) -> bool:
    a, b = (UNITS.get(name.casefold()) for name in (first, second))
    return bool(a and b and a.kind == b.kind)


def claim_measures(table: Table, role: str, measures: list[Measure]) -> None:
    """Give the table a role such as "demand.kg" for each named measure that it has a column for."""
    names = tuple(filter(None, measures))
    found = find_measures(table, role, names) if names else []
    others = [each for each in found if each.measure not in names]
    for name in names:
        alike = (
            [each for each in found if each.measure == name]
            or [each for each in others if is_same(each.measure, name)]
            or [each for each in others if _convertible(each.measure, name)]
        )
        if alike:
            matches = sorted(Match(each.sureness, each.column, each.option) for each in alike)
            table.matches[f"{role}.{name}"] = matches
            table.matches.setdefault(role, matches[:1])


def claim_orders(table: Table, measures: list[Measure]) -> list[Direction]:
    """Return the directions that have amounts. A column "Pickup" may hold a time or a yes."""
    for role in ("demand", "pickup"):
        claim_measures(table, role, measures)
    for match in table.matches.get("pickup", [])[:1]:
        if not (match.option or looks.mostly(table.sample(match.column), looks.is_quantity)):
            del table.matches["pickup"]
    return directions_in(table)


def doubt_other_direction(table: Table, directions: list[Direction]) -> None:
    """Doubt an unused column of goods that go the other way, since those take room too."""
    for role, column in product(_SIGNS_OF.keys() - set(directions), table.unclaimed()):
        is_named = _SIGNS_OF[role].search(table.title(column))
        if is_named and looks.mostly(table.sample(column), looks.is_quantity):
            fixes = *offers(table, column, [role]), table.fix("ignore", column)
            table.doubt(column, "unused-column", f"may be the {role}, and is not used", *fixes)


def directions_in(table: Table) -> list[Direction]:
    return [role for role in HISTORY_KEYS if table.has(role)]


def both_ways(
    table: Table, directions: list[Direction], measures: list[Measure], unit: Unit | None = None
) -> list[Values]:
    """Read each row's amounts by direction, then measure. If one direction is empty, it is 0."""
    parts = [amounts(table, role, measures, unit) for role in directions]
    if len(parts) == 1:
        return parts[0]
    nothing, zeros = [None] * len(measures), [0.0] * len(measures)
    return [
        [*(zeros if a == nothing != b else a), *(zeros if b == nothing != a else b)]
        for a, b in zip(*parts, strict=True)
    ]


def amounts(
    table: Table, role: str, measures: list[Measure], unit: Unit | None = None
) -> list[Values]:
    """Read each row's amounts, each in its measure's unit, or in `unit` if it has no measure.

    A demand may be a return, which is negative, or be marked as not known, which is NaN.
    """
    columns = [Column(table, _role_for(table, role, each, measures)) for each in measures]
    series, ways = [], list[bool]()
    if table.has("direction"):
        ways = [
            (e in terms("pickup")) == role.startswith("pickup")
            for e in table.optional_texts("direction")
        ]
    for column, measure in zip(columns, measures, strict=True):
        values = column.orders() if role == "demand" or ways else column.amounts()
        if ways:
            values = [v if way else None for v, way in zip(values, ways, strict=True)]
        wanted = UNITS.get(measure.casefold()) if measure else unit
        factor = 1.0
        if wanted and (given := column.unit(wanted.kind)) and given != wanted:
            factor = given.per(wanted)
            cause = f"{column.title} is converted to {wanted.name}"
            table.reading.warn(table.where(), "units", cause)
        is_load = role in ("demand", "mean", "pickup") and (measure is None or wanted)
        if is_load and (each_row := _units_by_row(table, column, wanted, bool(measure))):
            values = [v and converted(v, by) for v, by in zip(values, each_row, strict=True)]
            factor = 1.0
        series.append([value and converted(value, factor) for value in values])
        if table.reading.gathers_errors:
            known = (value for value in series[-1] if value and not math.isnan(value))
            table.totals[f"{column.title} ({role})" if ways else column.title] = math.fsum(known)
    return [list(row) for row in zip(*series, strict=True)]


def plain_unit(table: Table, role: str, measures: list[Measure]) -> Unit | None:
    """Return the unit that a column states, if the instance names no measure."""
    if measures != [None] or not table.has(role):
        return None
    return Column(table, role).unit(*LOAD) or _common_unit(table)


def _common_unit(table: Table) -> Unit | None:
    """Pick one unit for a column of units, if they are all of weight or all of volume."""
    if not table.has("unit"):
        return None
    names = {row.cells[table.matches["unit"][0].column] for row in table.rows} - {""}
    units = {UNITS.get(plain(name)) for name in names}
    known = [unit for unit in units if unit and unit.kind in LOAD]
    if len(known) < len(units) or len({unit.kind for unit in known}) != 1:
        return None
    return min(known, key=lambda unit: (unit.name not in ("kg", "l"), -unit.size))


def _units_by_row(
    table: Table, amounts: Column, wanted: Unit | None, is_named: bool
) -> list[float] | None:
    """Return each row's conversion factor, or None if the header states a unit for all rows."""
    if not table.has("unit") or amounts.unit(*LOAD):
        return None
    column = table.matches["unit"][0].column
    names = [cell_text(row.cells[column]) for row in table.rows]
    distinct = list(dict.fromkeys(filter(None, names)))
    common = _common_unit(table)
    if common and is_named and wanted and wanted.kind != common.kind:
        return None  # the units are those of another measure
    if common:
        table.take("unit", table.matches["unit"][0])
        wanted = wanted if wanted and wanted.kind == common.kind else common
        factors = {name: UNITS[plain(name)].per(wanted) for name in distinct}
        if set(factors.values()) != {1}:
            cause = f"each row's amount is converted to {wanted.name}"
            table.reading.warn(table.where(), "units", cause)
        return [factors.get(name, common.per(wanted)) for name in names]
    # A flat's or a shop's number may be headed "unit" too.
    if any(map(looks.is_unit, distinct)) or table.is_mapped(column):
        table.take("unit", table.matches["unit"][0])
        if len(set(map(plain, distinct))) > 1:
            mixed = f"mixes {listed(distinct, 4)}, which are added up as if they were one unit"
            fix = table.fix("ignore", column, "or {}")
            table.doubt(column, "mixed-units", f"{mixed}; give amounts in one unit", fix)
    return None


def _role_for(table: Table, role: str, measure: Measure, measures: list[Measure]) -> str:
    if table.has(f"{role}.{measure}"):
        return f"{role}.{measure}"
    found = {each.column: each.measure for each in find_measures(table, role)}
    if measure is None:
        _refuse_several(table, role, found)
        return role
    # One measure needs no name, but a column that states another is not it.
    if len(measures) == 1 and table.has(role) and table.matches[role][0].column not in found:
        return role
    cause = (
        f"has no {role} in {measure}, which the vehicles have; add a column {role}.{measure}, "
        f"or take {measure} off the capacity"
    )
    fix = Fix("column", example=f"{role}.{measure}=HEADER", phrase="or give {}")
    raise bad_input(table.where(), "missing-column", cause, fix)


def _refuse_several(table: Table, role: str, found: dict[int, str]) -> None:
    tied = table.rivals(role)
    names = list(dict.fromkeys(found[column] for column in tied if column in found))
    if len(names) > 1:
        capacity = ",".join(f"{name}=NUMBER" for name in names)
        raise table.ambiguous(role, Fix("capacity", None, capacity, "plan on all of them with {}"))


def doubt_unused_measures(table: Table, role: str) -> None:
    """Doubt a column of a measure that is not planned on, since it could overflow unseen."""
    found, unused = find_measures(table, role), table.unused()
    used = [each.measure for each in found if each.column not in unused]
    for each in found:
        # A translated header is left to be a question, since its job may have been sound.
        is_english = _in_english(title := table.title(each.column)) == words_of(title)
        if is_english and not any(is_same(each.measure, name) for name in used):
            may_be = (
                "looks like a load limit and is not used, so routes may not fit; "
                f"give both capacity.{each.measure} and demand.{each.measure}"
            )
            fix = table.fix("ignore", each.column, "or {}")
            table.doubt(each.column, "unused-measure", may_be, fix)
