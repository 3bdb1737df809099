"""Says who is at work on a date, by the vehicles' weekdays, days off and dated rows."""

from collections import Counter
from datetime import date

from hedgeroute_shared import limits
from hedgeroute_shared.dates import WEEKDAYS, short_weekday
from hedgeroute_shared.fields import FieldError, name_by_position
from hedgeroute_shared.vehicles import VehicleType, name_drivers, vehicles_called


def has_rota(rows: list[VehicleType]) -> bool:
    return any(each.working_days or each.days_off or each.date for each in rows)


def rows_on(rows: list[VehicleType], day: date | None) -> list[VehicleType]:
    """Keep the rows that hold on a day. Whoever has none keeps the nearest, to be called in on."""
    by_name: dict[str, list[VehicleType]] = {}
    for each in rows:
        by_name.setdefault(each.called.casefold(), []).append(each)

    def remoteness(row: VehicleType) -> float:
        return abs((row.date - (day or date.max)).days) if row.date else 0.5

    kept = set[int]()
    for its in by_name.values():
        nearest = min(its, key=remoteness).date
        its = [each for each in its if each.date == nearest]
        if day and all(each.working_days for each in its):
            its = [each for each in its if short_weekday(day) in each.working_days] or its[:1]
        kept.update(map(id, its))
    return [each for each in rows if id(each) in kept]


def fleet_on(
    rows: list[VehicleType],
    day: date | None,
    without: list[str],
    call_in: list[str],
    has_begun: bool = False,
) -> list[VehicleType]:
    """Keep the rows of a day, name them, and give those who stay at home a count of 0."""
    fleet = [each.model_copy() for each in rows_on(rows, day)] if has_rota(rows) else list(rows)
    if len(fleet) > limits.VEHICLE_TYPES:
        limit = f"the limit of {limits.VEHICLE_TYPES:,} entries"
        raise FieldError(f"has more than {limit}; split it up", "vehicles")
    name_drivers(fleet)
    name_by_position(fleet, "vehicles")
    away, called_in = (
        {each.name for name in names for each in vehicles_called(name, fleet, key)}
        for key, names in (("without", without), ("call_in", call_in))
    )
    for at, each in enumerate(fleet):
        if each.name in called_in:
            fleet[at] = each.model_copy(update={"count": 1 if each.count == 0 else each.count})
        # Who drives in a day under way was settled that morning, or has been called in.
        elif each.name in away or (why_off(each, day) and not has_begun):
            fleet[at] = each.model_copy(update={"count": 0})
    return fleet


def named_for_good(rows: list[VehicleType]) -> list[VehicleType]:
    """Number the unnamed rows of each date, which could not be told apart once they are stored."""
    rivals, seen, named = Counter(each.date for each in rows), Counter[date | None](), []
    for each in rows:
        seen[each.date] += 1
        is_unnamed = rivals[each.date] > 1 and "name" not in each.model_fields_set
        name = f"{each.name}-{seen[each.date]}"
        named.append(each.model_copy(update={"name": name}) if is_unnamed else each)
    return named


def why_off(vehicle: VehicleType, day: date | None) -> str | None:
    """Say why a vehicle stays at home on a day, as in "off on Fridays"."""
    if not day:
        return None
    if vehicle.date not in (None, day):
        return "not on the rota"
    if any(each[:10] <= day.isoformat() <= each[-10:] for each in vehicle.days_off):
        return "a day off"
    if vehicle.working_days and short_weekday(day) not in vehicle.working_days:
        return f"off on {WEEKDAYS[day.weekday()]}s"
    return None


def off_on(rows: list[VehicleType], day: date | None) -> dict[str, str]:
    """Map the name of each driver or vehicle that stays at home to the reason."""
    reasons = {
        each.called: why_off(each, day) or ("not available" if each.count == 0 else None)
        for each in rows_on(rows, day)
    }
    return {name: reason for name, reason in reasons.items() if reason}
