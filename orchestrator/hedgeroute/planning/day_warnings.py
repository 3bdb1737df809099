"""The warnings that the day planned, and the days of the history, call for."""

from datetime import date

from hedgeroute.planning.calendar_warnings import calendar_warnings, latest_first
from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.wording import counted, listed
from hedgeroute_workers.pipeline import Remarks

# Weekdays matter once one is this far from the average: about a route's usual margin.
_WEEKDAY_THAT_MATTERS = 0.1
_FAR_AHEAD = 28  # days


def day_warnings(instance: Instance, remarks: Remarks) -> list[str]:
    if instance.is_all_forecast:
        return []
    warnings = calendar_warnings(instance, remarks) + (
        _on_the_date(instance, instance.date, remarks) if instance.date else _on_any_day(remarks)
    )
    if remarks.closed and not (instance.builds_up or remarks.seems_to_build_up):
        warnings.append(
            f"Taken as closures or holidays, and left out of the fit: "
            f"{latest_first(remarks.closed)}."
        )
    if remarks.unusual and instance.date:
        warnings.append(
            "Unusually busy or quiet days, which are kept out of the weekly pattern: "
            f"{latest_first(remarks.unusual)}. If the day planned is like those, "
            "see --holidays and --events."
        )
    if remarks.paused:
        warnings.append(
            f"Have taken nothing of late, and are expected to take little: "
            f"{listed(remarks.paused, most=8)}. For one who is back, give a mean and an sd."
        )
    return warnings


def _on_the_date(instance: Instance, day: date, remarks: Remarks) -> list[str]:
    warnings, weekday = [], WEEKDAYS[day.weekday()]
    if late := instance.days_too_late:
        warnings.append(
            f"{day} is within the history, so only the days before it are used; "
            f"the last {counted(late, 'day')} {'is' if late == 1 else 'are'} left out."
        )
    elif instance.days and (lead := (day - instance.days[-1]).days) > _FAR_AHEAD:
        warnings.append(
            f"The history ends {lead:,} days before {day}, so the forecast is less sure. "
            "Add the latest orders."
        )
    if remarks.weekdays and day.weekday() not in remarks.weekdays:
        warnings.append(
            f"The history has no {weekday}, so {day} is planned as an average day. Check the date."
        )
    return warnings


def _on_any_day(remarks: Remarks) -> list[str]:
    working = {WEEKDAYS[day]: ratio for day, ratio in remarks.weekdays.items() if ratio > 0.02}
    if max((abs(ratio - 1) for ratio in working.values()), default=0) < _WEEKDAY_THAT_MATTERS:
        return []
    most, least = max(working, key=working.__getitem__), min(working, key=working.__getitem__)
    return [
        f"This plan is for any day, but {most}s take {working[most] - 1:.0%} more than an average "
        f"one, and {least}s {1 - working[least]:.0%} less. "
        "Give --date to plan for the day that is coming."
    ]
