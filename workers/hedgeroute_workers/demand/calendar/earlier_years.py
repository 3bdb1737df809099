"""Checks whether the days that matched the one planned in earlier years were ordinary."""

from datetime import date, timedelta

import numpy as np
from dateutil.easter import easter
from dateutil.relativedelta import relativedelta

from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand import rows
from hedgeroute_workers.demand.calendar.closures import closed_days, missing_days, unusual_days
from hedgeroute_workers.demand.calendar.days import Calendar

_YEARS = 3
_WITH_EASTER = range(-52, 62)  # from carnival to Corpus Christi
_ENOUGH_CUSTOMERS = 200


def odd_in_earlier_years(history: Floats, calendar: Calendar) -> tuple[list[date], list[date]]:
    """Return the closed and the unusual days, by the first way of matching that mostly has such."""
    first, last = int(calendar.days[0]), int(calendar.days[-1])
    inside = ([day for day in days if first <= day <= last] for days in _matches(calendar))
    matches = [days[:_YEARS] for days in inside if days]
    if not matches:
        return [], []
    best_known = np.argsort(-np.isfinite(history).sum(axis=1), kind="stable")
    history = history[best_known[:_ENOUGH_CUSTOMERS]]
    is_closed = closed_days(history, calendar.weekdays)
    logs = np.log(np.where((history > 0) & ~is_closed, history, np.nan))
    logs -= rows.means(logs)
    common = rows.common_part(logs, rows.variances(logs))
    customers = np.isfinite(logs).sum(axis=0)
    is_unusual = unusual_days(common, customers, calendar.weekdays)
    if len(matches[0]) > 1:  # a day that is odd year after year needs few customers to show it
        is_unusual |= unusual_days(common, customers, calendar.weekdays, least=2)
    closed = {*calendar.days[is_closed].tolist(), *missing_days(calendar).tolist()}
    unusual = set(calendar.days[is_unusual].tolist())
    worked = closed | set(calendar.days.tolist())
    for days in matches:
        if 2 * len((closed | unusual).intersection(days)) > len(worked.intersection(days)):
            return _dates(closed.intersection(days)), _dates(unusual.intersection(days))
    return [], []


def _dates(days: set[int]) -> list[date]:
    return list(map(date.fromordinal, sorted(days)))


def _matches(calendar: Calendar) -> list[list[int]]:
    """List the matching earlier days, latest first, for each way in which a holiday may recur."""
    if not calendar.target:
        return []
    if occasion := calendar.occasions.get(calendar.target):
        alike = (day for day, each in calendar.occasions.items() if each == occasion)
        return [sorted((day for day in alike if day < calendar.target), reverse=True)]
    day = date.fromordinal(calendar.target)
    years = range(1, min(day.year - date.fromordinal(calendar.days[0]).year + 1, 12))
    same = [day - relativedelta(years=back) for back in years]
    weekday = relativedelta(weekday=day.weekday())
    nth_weekday = [each.replace(day=1) + timedelta((day.day - 1) // 7 * 7) for each in same]
    found = [same, [each + weekday for each in nth_weekday]]
    if day.month == 12:  # December's holidays go by the date.
        found.pop()
    elif (day + timedelta(7)).month != day.month:
        found.append([each + relativedelta(day=31, days=-6) + weekday for each in same])
    if (since := day - easter(day.year)).days in _WITH_EASTER:
        found.append([easter(each.year) + since for each in same])
    return [[each.toordinal() for each in days] for days in found]
