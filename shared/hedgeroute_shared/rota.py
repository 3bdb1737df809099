"""Says who is at work on a date, by the vehicles' weekdays, days off and dated rows."""

from datetime import date

from hedgeroute_shared.dates import WEEKDAYS, short_weekday
from hedgeroute_shared.vehicles import VehicleType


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
