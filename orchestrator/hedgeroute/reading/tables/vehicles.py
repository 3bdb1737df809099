"""The table of vehicle types."""

import re
from collections.abc import Callable

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.units import UNITS
from hedgeroute.reading.cells.words import hints
from hedgeroute.reading.tables.conversions import StatedUnits
from hedgeroute.reading.tables.entries import Entry, Rows, fill, fill_declared
from hedgeroute.reading.tables.measures import (
    claim_measures,
    doubt_unused_measures,
    find_measures,
    is_same,
    plain_unit,
)
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.reading.tables.rota import fill_rota, is_off
from hedgeroute.reading.tables.schedules import fill_breaks
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.reading.tables.ticks import claim_weekdays
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_shared.wording import listed

_BREAKS = ("break_minutes", "break_earliest", "break_latest", "break_start", "break_end")
_VEHICLES = Shape(
    "vehicles",
    VOCABULARY,
    ("vehicle", "capacity", *declared(VehicleType), *_BREAKS, "status", "speed"),
    lambda roles: "capacity" in roles,
)

# This matches a kind of vehicle, as opposed to a number plate, a person, or "van 2".
_KIND = re.compile(
    r"(?:[^\W\d_]+[ _-])*(?:van|truck|lorry|bike|car|trailer|rigid|artic|lkw|transporter|cami[oó]n"
    r"|furgoneta|small|medium|large|big)s?|[\d.,]+ ?t(?:onnes?|onner)?",
    re.IGNORECASE,
)
# Such a function tells whether the orders are given in these measures.
OrderedIn = Callable[[list[str]], bool]


def read_vehicles(
    file: Source,
    depots: list[str] | None,
    has_speed: bool,
    ordered_in: OrderedIn,
    stated: StatedUnits,
    reading: Reading,
) -> Rows:
    """`depots` has the ids of any list of depots, and `has_speed` tells of the instance's speed."""
    table = read_table(file, _VEHICLES, reading)
    table.most_rows = (limits.VEHICLE_TYPES, "vehicle types")
    if table.has("date"):
        table.most_rows = (limits.ROTA_ROWS, "rows of a rota")
    leave_out_rows(table)
    _leave_out_retired(table)
    ticked = claim_weekdays(table, "working_days")
    if not table.rows:
        raise bad_input(table.where(), "empty-table", "is empty; give a row for each vehicle type")
    entries = [Entry(row, {}) for row in table.rows]
    if table.has("vehicle"):
        _prefer_own_names(table)
        fill(entries, "name", table.texts("vehicle", required=False))
    measures = _measures(table, ordered_in)
    _fill_capacities(table, entries, measures)
    stated.capacity = plain_unit(table, "capacity", [*measures] or [None])
    fill_declared(table, entries, VehicleType)
    for key, each in declared(VehicleType).items():
        if each.kind == "length" and table.has(key) and (unit := Column(table, key).unit("length")):
            stated.lengths[key] = unit
    if table.has("cost_per_distance"):
        stated.rate = Column(table, "cost_per_distance").unit("length")
        title = table.title_with_unit(table.column("cost_per_distance"))
        if per := re.search(r"(?:per|/) ?([1-9]\d*) ?(?:km|mi)", title, re.IGNORECASE):
            for entry in (entry for entry in entries if "cost_per_distance" in entry.fields):
                entry.fields["cost_per_distance"] /= int(per[1])
    _fill_depots(table, entries, depots is not None)
    _fill_homes(table, entries, depots or [])
    if table.has("speed") and has_speed and not table.has("speed_factor"):
        _fill_speeds(table, entries, stated)
    if table.has("refills_at"):
        fill(entries, "refills_at", Column(table, "refills_at").lists())
    fill_breaks(table, entries)
    _settle_counts(table, entries, reading.settings.vehicle_count)
    fill_rota(table, entries, ticked)
    table.announce()
    doubt_unused_measures(table, "capacity")
    return Rows(table, entries)


def _leave_out_retired(table: Table) -> None:
    """A vehicle that is off the road may lack its capacity, and can then not even be called in."""
    capacities = table.best_columns("capacity")
    for match in (each for each in table.matches.get("status", ()) if not each.option):
        idle = (row for row in table.rows if is_off(row.cells[match.column]))
        rows = {row.number for row in idle if any(row.cells[at] == "" for at in capacities)}
        table.leave_out(rows, "no capacity, and out of use")


def _prefer_own_names(table: Table) -> None:
    """Prefer a "name" to a translated "type"; and ids to a type that several vehicles share."""
    table.matches["vehicle"].sort(key=lambda each: each.is_translated or each.rank > 1)
    best, *others = table.matches["vehicle"]
    if not (best.option or table.has("driver") or table.has("date")) and len(
        table.distinct(best.column)
    ) < len(table.rows):
        unique = [each for each in others if len(table.distinct(each.column)) == len(table.rows)]
        table.matches["vehicle"] = unique[:1] or [best, *others]


def _settle_counts(table: Table, entries: list[Entry], count: int | None) -> None:
    """Fill in or doubt missing counts, as no count means no limit, unlike a list of vans."""
    uncounted = [fields for _, fields in entries if not fields.keys() & {"count", "driver"}]
    names = [str(fields.get("name", "")) for fields in uncounted]
    are_types = not table.has("driver") and all(map(_KIND.fullmatch, filter(None, names)))
    if not any(names):  # rows with a plate or an id are single vehicles
        are_types &= not any(hints("identifier").occur_in(table.title(c)) for c in table.unused())
    if count:
        for fields in uncounted:
            fields["count"] = count
    elif uncounted and len(entries) > 1 and not (table.has("count") or are_types):
        rows = listed(list(filter(None, names)), most=3) or "its rows"
        cause = f"has no count, so any number of each of {rows} may go out"
        phrase = "if each is one vehicle, give {}, or else a column count (empty for no limit)"
        where = table.where()._replace(column="count")
        table.reading.doubt(where, "no-count", cause, Fix("vehicle_count", "1", phrase=phrase))


def _measures(table: Table, ordered_in: OrderedIn) -> list[str]:
    """Columns such as capacity.kg are measures. Looser headers are if the orders have them too."""
    found = find_measures(table, "capacity")
    if any(each.is_explicit for each in found):
        return list(dict.fromkeys(each.measure for each in found if each.is_explicit))
    names: list[str] = []
    for each in found:
        if not any(is_same(each.measure, name) for name in names):
            names.append(each.measure)
    has_plain = len(table.rivals("capacity")) == 1
    if has_plain and (not names or table.matches["capacity"][0].option or not ordered_in(names)):
        return []
    return names


def _fill_capacities(table: Table, entries: list[Entry], measures: list[str]) -> None:
    if not measures:
        fill(entries, "capacity", Column(table, "capacity").numbers())
    claim_measures(table, "capacity", [*measures])
    for measure in measures:
        role = f"capacity.{measure}"
        for entry, capacity in zip(entries, Column(table, role).numbers(), strict=True):
            if capacity is None:
                advice = "a capacity in every measure, and a large one where it has no limit"
                where = table.where(entry.row, table.column(role))
                raise bad_input(where, "bad-value", f"is empty; give every vehicle {advice}")
            entry.fields.setdefault("capacity", {})[measure] = capacity


def _fill_depots(table: Table, entries: list[Entry], has_depots: bool) -> None:
    # "Ends at" may as well be the end of a shift.
    ends = table.sample(table.matches["ends_at"][0].column) if table.has("ends_at") else []
    roles = ("depot",) if looks.mostly(ends, looks.is_time_of_day) else ("depot", "ends_at")
    depots = {role: table.texts(role, required=False) for role in filter(table.has, roles)}
    named = {name for names in depots.values() for name in names if name}
    if has_depots or len(named) > 1:
        for role, names in depots.items():
            fill(entries, role, names)
    elif named - {"depot"}:
        cause = f"the depot {named.pop()!r} is taken to be the only one that is given"
        fix = Fix("depots", phrase="for several, give {}")
        table.reading.warn(table.where(), "one-depot", cause, fix)


def _fill_homes(table: Table, entries: list[Entry], depots: list[str]) -> None:
    """Read where vehicles start, unless the column holds something else, such as a time of day."""
    if table.has("starts_at"):
        match = table.matches["starts_at"][0]
        named = set(map(cell_text, table.distinct_filled(match.column)))
        if match.option or not named.isdisjoint(depots):
            fill(entries, "starts_at", table.texts("starts_at", required=False))
        else:
            del table.matches["starts_at"]


def _fill_speeds(table: Table, entries: list[Entry], stated: StatedUnits) -> None:
    """Keep each speed in its entry, until the instance's speed and unit are known."""
    title = table.title_with_unit(table.column("speed")).casefold()
    named = (unit for word, unit in (("mph", "mi"), ("km", "km"), ("kph", "km")) if word in title)
    stated.speed = UNITS.get(next(named, ""))
    fill(entries, "speed", Column(table, "speed").numbers())
