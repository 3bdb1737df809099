"""The warnings that the day planned, and the days of the history, call for."""

from collections.abc import Iterator
from datetime import date

from hedgeroute.planning.calendar_warnings import calendar_warnings, latest_first
from hedgeroute.planning.plans import by_name
from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.findings import Finding, Fix, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.wording import counted, listed
from hedgeroute_workers.pipeline import Remarks

# Weekdays matter once one is this far from the average: about a route's usual margin.
_WEEKDAY_THAT_MATTERS = 0.1
_CLOSED = 0.02  # a weekday with at most this share of an average day's demand is no working day
_FAR_AHEAD = 28  # days


def day_warnings(instance: Instance, remarks: Remarks) -> Iterator[Finding]:
    if instance.is_all_forecast:
        return
    yield from calendar_warnings(instance, remarks)
    day = instance.date
    yield from _on_the_date(instance, day, remarks) if day else _on_any_day(remarks)
    if remarks.closed and not (instance.builds_up or remarks.seems_to_build_up):
        days = latest_first(remarks.closed)
        yield note("closures", f"Taken as closures or holidays, and left out of the fit: {days}.")
    if remarks.unusual and instance.date:
        yield note(
            "unusual-days",
            "Unusually busy or quiet days, which are kept out of the weekly pattern: "
            f"{latest_first(remarks.unusual)}.",
            Fix("holidays", phrase="if the day planned is like those, see {} and --events"),
        )
    if remarks.moved:
        yield note("new-days", _new_days(instance, remarks))
    if remarks.paused:
        yield note(
            "paused",
            f"Have taken nothing of late, and are expected to take little: "
            f"{by_name(instance, remarks.paused)}. For one who is back, give a mean and an sd.",
        )


def _new_days(instance: Instance, remarks: Remarks) -> str:
    changes = [
        f"{each.name or each.id} ({'+'.join(former) if len(former) < 7 else 'daily'} to "
        f"{'+'.join(each.delivery_days)})"
        for each in instance.customers
        if (former := remarks.moved.get(each.id))
    ]
    return (
        "Have other delivery days than before, and are expected to take as much in a week: "
        f"{listed(changes, most=8)}."
    )


def _on_the_date(instance: Instance, day: date, remarks: Remarks) -> Iterator[Finding]:
    weekday = WEEKDAYS[day.weekday()]
    if late := instance.days_too_late:
        yield note(
            "date-in-history",
            f"{day} is within the history, so only the days before it are used; "
            f"the last {counted(late, 'day')} {'is' if late == 1 else 'are'} left out.",
        )
    elif instance.days and (lead := (day - instance.days[-1]).days) > _FAR_AHEAD:
        yield note(
            "old-history",
            f"The history ends {lead:,} days before {day}, so the forecast is less sure. "
            "Add the latest orders.",
        )
    if remarks.weekdays and day.weekday() not in remarks.weekdays:
        yield note(
            "unusual-weekday",
            f"The history has no {weekday}, so {day} is planned as an average day. Check the date.",
        )


def _on_any_day(remarks: Remarks) -> Iterator[Finding]:
    working = {WEEKDAYS[day]: ratio for day, ratio in remarks.weekdays.items() if ratio > _CLOSED}
    if max((abs(ratio - 1) for ratio in working.values()), default=0) < _WEEKDAY_THAT_MATTERS:
        return
    most, least = max(working, key=working.__getitem__), min(working, key=working.__getitem__)
    yield note(
        "no-date",
        f"This plan is for any day, but {most}s take {working[most] - 1:.0%} more than an average "
        f"one, and {least}s {1 - working[least]:.0%} less.",
        Fix("date", phrase="give {} to plan for the day that is coming"),
    )
