"""Roles to offer for an unused column. Each is first tried on the column's own values."""

import shlex
from collections.abc import Sequence
from datetime import datetime

from pydantic import TypeAdapter

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.spans import spans_in
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.tables.entries import reader_of
from hedgeroute.reading.tables.order_days import dates_in
from hedgeroute.reading.tables.rota import holds_rota
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.places import Customer
from hedgeroute_shared.vehicles import VehicleType

# These are named where nothing speaks for one role, as far as the values fit them.
_USUAL = {
    "customers": ("delivery_days", "windows", "mean", "service_minutes", "note"),
    "vehicles": ("count", "capacity", "fixed_cost", "cost_per_distance", "max_minutes"),
    "depots": ("opens", "closes", "loading_minutes"),
    "history": ("day", "demand"),
}
_AMOUNTS = ("mean", "demand", "pickup", "capacity")
# Each of these roles is refused without a second column.
_HALVES = ("lat", "lon", "opens_2", "closes_2", "break_start", "break_end")
_READ_LIKE = {
    **dict.fromkeys(("opens_2", "closes_2", "break_start", "break_end"), "opens"),
    "loading_minutes": "service_minutes",
}
# Values outside these are valid, but are sooner a plate, or hours.
_LIKELY = {"count": (0, 500), "max_minutes": (30, 3_000)}


def offers(table: Table, column: int, likely: Sequence[str], has_clock: bool = True) -> list[Fix]:
    """Offer each likely role that fits. Failing that, name the usual ones that would."""
    fixes = []
    for role in (each for each in likely if fits(table, column, each)):
        fix, lacking = table.fix(role, column), "its other half" if role in _HALVES else ""
        if _needs_clock(role) and not has_clock:
            lacking = "--speed"
        half = Fix("column", None, shlex.quote(fix.value or ""), f"give {{}} with {lacking}")
        fixes += [half if lacking else fix, *[Fix("speed", phrase=None)] * (lacking == "--speed")]
    if fixes:
        return fixes
    taken = {role.partition(".")[0] for role in table.roles.values()} - {"note"}
    taken |= {"mean"} if "demand" in taken else set()
    free = (each for each in _USUAL.get(table.kind, ()) if each not in taken)
    if not (roles := [each for each in free if fits(table, column, each)]):
        return []
    if roles == ["note"]:
        return [table.fix("note", column, "to show it to the drivers, give {}")]
    example = shlex.quote(table.fix("ROLE", column).value or "")
    return [Fix("column", None, example, f"give {{}} with a role such as {' or '.join(roles)}")]


def fits(table: Table, column: int, role: str) -> bool:
    """Tell whether all the column's values can be read in this role."""
    if role == "note":
        return bool(table.title(column))  # a driver sees it under its header
    trial = table.on_trial(role, column)
    cells = trial.distinct_filled(column)
    taken = set(table.roles.values())
    if role == "windows":
        return not taken & {"opens", "closes", "windows"} and all(map(spans_in, cells))
    if role in ("opens", "closes") and "windows" in taken:
        return False
    if role == "delivery_days":
        found, day = weekday_readings(cells), table.reading.settings.day
        # A day on which nobody is due is refused.
        due = {each for read in found for its in read.values() for each in its}
        return len(found) == 1 and (not day or short_weekday(day) in due)
    if role in ("working_days", "days_off"):
        return holds_rota(table, column, role)
    if role == "day":
        return bool(dates_in(trial, column))
    try:
        if role in _AMOUNTS:
            amounts = Column(trial, column).amounts()
            # Degrees are numbers too, but no goods are counted to four decimals.
            return any(amounts) and all(round(each or 0, 3) == (each or 0) for each in amounts)
        return _is_valid(trial, column, _READ_LIKE.get(role, role))
    except (InputError, ValueError):
        return False


def _is_valid(trial: Table, column: int, key: str) -> bool:
    """Read the column as the request's key, and let that key's own type check the values."""
    model = Customer if key in declared(Customer) else VehicleType
    if not (declaration := declared(model).get(key)) or declaration.kind == "own":
        return True
    values = reader_of(key, declaration.kind)(Column(trial, column))
    given = [each for each in values if each is not None and not isinstance(each, datetime)]
    check = TypeAdapter(model.model_fields[key].rebuild_annotation()).validate_python
    checked = list(map(check, given))
    if key not in _LIKELY:
        return True
    low, high = _LIKELY[key]
    return all(low <= each <= high for each in checked)


def _needs_clock(role: str) -> bool:
    declaration = (declared(Customer) | declared(VehicleType)).get(_READ_LIKE.get(role, role))
    return bool(declaration and declaration.needs_clock)
