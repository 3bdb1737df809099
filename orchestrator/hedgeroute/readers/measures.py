"""Columns by measure: `demand.kg`, and what people write for it, such as "Total weight (kg)"."""

import re
import unicodedata
from typing import NamedTuple

from hedgeroute.tabular.columns import Column, Values
from hedgeroute.tabular.headers import Match, qualifier
from hedgeroute.tabular.table import Table
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.measures import Measure

_SPELLINGS = {
    "kg": "kg kgs kilo kilos kilograms",
    "t": "t tonnes tons",
    "lb": "lb lbs pounds",
    "m3": "m3 cbm",
    "l": "l litres liters",
    "ft3": "ft3 cuft",
    "pallets": "pallets pallet",
    "ldm": "ldm",
    "crates": "crates",
    "cases": "cases",
    "parcels": "parcels",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_KINDS = {"weight": "weight", "payload": "weight", "volume": "volume", "cube": "volume"}
_KINDS |= dict.fromkeys(("kg", "t", "lb"), "weight") | dict.fromkeys(("m3", "l", "ft3"), "volume")

# For each role, the words that say so. A demand or a capacity may do without: "Volume".
_ROLE_WORDS = {
    "demand": {"demand", "qty", "quantity", "order", "ordered", "delivered", "actual", "shipped"},
    "capacity": {"capacity", "max", "maximum", "payload"},
    "mean": {"mean", "average", "avg", "forecast"},
    "sd": {"sd", "std", "stdev", "stddev", "dev", "standard", "deviation"},
}
_FILLERS = {"total", "load", "cargo", "in", "of", "vehicle", "customer", "demand"}
_MAPPED, _DOTTED, _WORDED, _BARE = range(4)


class Found(NamedTuple):
    """A column that holds one measure. The smallest is the surest."""

    sureness: int
    column: int
    measure: str
    option: str | None = None

    @property
    def is_explicit(self) -> bool:
        return self.sureness <= _DOTTED


def find_measures(table: Table, role: str, known: tuple[str, ...] = ()) -> list[Found]:
    """The columns that give a role in a usual measure or a `known` one, from the left."""
    options = {match.column: match.option for match in table.matches.get(role, ()) if match.option}
    spoken_for = {match.column for each in table.matches.values() for match in each if match.option}
    found = []
    for column in range(len(table.header.cells)):
        title, option = table.title(column), options.get(column)
        if option and (name := qualifier(option.partition("=")[0], role)):
            found.append(Found(_MAPPED, column, name, option))
        elif (column in spoken_for and not option) or table.is_ignored(column):
            continue
        elif name := qualifier(title, role):
            found.append(Found(_DOTTED, column, name, option))
        elif worded := _in_words(title, role, known):
            found.append(Found(worded[0], column, worded[1], option))
    return found


def _in_words(title: str, role: str, known: tuple[str, ...]) -> tuple[int, str] | None:
    words = _words(title)
    own = next((name for name in known if _words(name) and {*_words(name)} <= {*words}), None)
    named = [word for word in words if word in _UNITS or word in _KINDS]
    rest = set(words) - {*named, *_words(own or "")} - _FILLERS
    says_so = bool(_ROLE_WORDS[role] & set(words))
    if (
        not (own or named)
        or rest - _ROLE_WORDS[role]
        or not (says_so or role not in ("mean", "sd"))
    ):
        return None
    unit = next((_UNITS[word] for word in named if word in _UNITS), None)
    return _WORDED if says_so else _BARE, own or unit or _KINDS[named[0]]


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", spaced.casefold())


def is_same(first: str, second: str) -> bool:
    """Whether two names can be one measure: kg and kgs, or kg and weight, but not kg and t."""
    a, b = (_UNITS.get(name, name) for name in (" ".join(_words(first)), " ".join(_words(second))))
    return first == second or bool(a and b and (a == b or _KINDS.get(a) == b or _KINDS.get(b) == a))


def claim_measures(table: Table, role: str, measures: list[Measure]) -> None:
    """Give the table a role such as "demand.kg" for each named measure that it has a column for."""
    names = tuple(filter(None, measures))
    found = find_measures(table, role, names) if names else []
    for name in names:
        alike = [each for each in found if each.measure == name] or [
            each for each in found if each.measure not in names and is_same(each.measure, name)
        ]
        if alike:
            matches = sorted(Match(each.sureness, each.column, each.option) for each in alike)
            table.matches[f"{role}.{name}"] = matches
            table.matches.setdefault(role, matches[:1])


def amounts(table: Table, role: str, measures: list[Measure]) -> list[Values]:
    """Each row's amounts, in the order of the measures, which have been claimed."""
    columns = [Column(table, _role_for(table, role, each, measures)) for each in measures]
    return [list(row) for row in zip(*(column.amounts() for column in columns), strict=True)]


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
    raise InputError(
        f"{table.source}: has no {role} in {measure}, which the vehicles have; add a column "
        f"{role}.{measure}, give --column {role}.{measure}=HEADER, "
        f"or take {measure} off the capacity"
    )


def _refuse_several(table: Table, role: str, found: dict[int, str]) -> None:
    tied = table.rivals(role)
    names = list(dict.fromkeys(found[column] for column in tied if column in found))
    if len(names) > 1:
        capacity = ",".join(f"{name}=NUMBER" for name in names)
        raise InputError(
            f"{table.ambiguous(role)}, or plan on all of them with --capacity {capacity}"
        )


def warn_of_unused(table: Table, role: str) -> None:
    """A measure that nothing is planned on can overflow unseen."""
    found, unused = find_measures(table, role), table.unused()
    used = [each.measure for each in found if each.column not in unused]
    for each in found:
        if not any(is_same(each.measure, name) for name in used):
            table.reading.warn(
                f"{table.source}: column {table.title(each.column)} looks like a load limit and is "
                f"not used, so routes may not fit; to plan on it, give both "
                f"capacity.{each.measure} and demand.{each.measure} beside the other measures"
            )
