from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hedgeroute_workers.compiled import Flags, Floats, Integers
from hedgeroute_workers.demand import rows
from hedgeroute_workers.demand.calendar.days import Calendar

# A day or a run of days must have a chance under e to the minus this, about 1 in 10,000.
_LOG_EVIDENCE = 9.0
_SHARE_CLOSED = 0.15  # of the customers who usually order
_SDS_UNUSUAL, _LEAST_UNUSUAL = 4, 0.18
_NEIGHBOURS = 5  # on each side of a day
_DAYS_TO_JUDGE, _CUSTOMERS_TO_JUDGE = 21, 4
# What happens on more days than this is part of ordinary life.
_MOST_DAYS = 0.15


class Pauses(NamedTuple):
    days: Flags  # customers × days
    ongoing: Integers  # by customer: the length of a pause that has not ended, or 0


def closed_days(history: Floats, weekdays: Integers) -> Flags:
    """Flag the days on which far more customers took nothing than is usual on that weekday."""
    closed = np.zeros(len(weekdays), bool)
    for _ in range(2):  # the first round's closures have blurred what is usual
        zeros = np.where(np.isfinite(history) & ~closed, history == 0, np.nan)
        expected = (1 - _zero_rates(zeros, weekdays, without_own=True)) * np.isfinite(history)
        regular = expected > 0.7
        usual = (expected * regular).sum(axis=0)
        count, missing = regular.sum(axis=0), (regular & (history == 0)).sum(axis=0)
        # This is Chernoff's bound on the binomial's tail.
        share = missing / np.maximum(count, 1)
        chance = np.maximum(1 - usual / np.maximum(count, 1), 0.01)
        surprise = missing * np.log(np.maximum(share, 1e-9) / chance)
        ordering = np.maximum(1 - share, 1e-9) / np.maximum(1 - chance, 1e-9)
        surprise += (count - missing) * np.log(ordering)
        closed = (surprise > _LOG_EVIDENCE) & (share - chance > _SHARE_CLOSED)
    return closed if closed.mean() <= 2 * _MOST_DAYS else np.zeros_like(closed)


def missing_days(calendar: Calendar) -> Integers:
    """Return the dates that the history skips, though it has that weekday nearly every week."""
    span = np.arange(calendar.days[0], calendar.days[-1] + 1)
    weekdays = (span - 1) % 7
    weeks = np.bincount(weekdays, minlength=7)
    is_usual = np.bincount(calendar.weekdays, minlength=7) >= np.maximum(0.75 * weeks, 3)
    return span[is_usual[weekdays] & ~np.isin(span, calendar.days)]  # type: ignore[no-any-return]


def unusual_days(
    common: Floats, customers: Integers, weekdays: Integers, least: int = _CUSTOMERS_TO_JUDGE
) -> Flags:
    """Flag the days on which all customers together took far more or less than on those around.

    `common` is one row of logarithms, and `customers` counts those that each day rests on.
    """
    known = np.flatnonzero(np.isfinite(common[0]) & (customers >= least))
    unusual = np.zeros(len(weekdays), bool)
    if len(known) < _DAYS_TO_JUDGE:
        return unusual
    values, weekdays = common[0, known], weekdays[known]
    for _ in range(2):
        around = sliding_window_view(np.pad(values, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
        apart = values - np.median(np.delete(around, _NEIGHBOURS, axis=1), axis=1)
        for day in np.unique(weekdays):
            usual = np.median(apart[weekdays == day])
            values, apart = (each - usual * (weekdays == day) for each in (values, apart))
    sd = rows.SD_PER_MAD * np.median(np.abs(apart))
    unusual[known] = np.abs(apart) > max(_SDS_UNUSUAL * sd, _LEAST_UNUSUAL)
    return unusual if unusual.mean() <= _MOST_DAYS else np.zeros_like(unusual)


def find_pauses(history: Floats, weekdays: Integers) -> Pauses:
    """Find runs of days without demand that are too long for chance, as before a shop opened."""
    paused, ongoing = np.zeros(history.shape, bool), np.zeros(len(history), np.int64)
    zeros = np.where(np.isfinite(history), history == 0, np.nan)
    surprises = np.where(history == 0, -np.log(_zero_rates(zeros, weekdays, without_own=False)), 0)
    for row in np.flatnonzero(surprises.sum(axis=1) > _LOG_EVIDENCE):
        runs, is_zero = np.cumsum(history[row] > 0), history[row] == 0
        is_unlikely = np.bincount(runs, surprises[row]) > _LOG_EVIDENCE
        is_pause = is_unlikely & (np.bincount(runs, is_zero) > 2)
        paused[row] = is_pause[runs] & is_zero
        ongoing[row] = (paused[row] & (runs == runs[-1])).sum()
    return Pauses(paused, ongoing)


def _zero_rates(zeros: Floats, weekdays: Integers, without_own: bool) -> Floats:
    """Return, by customer and day, the share of days without demand on that weekday."""
    seen = np.isfinite(zeros)
    hits, days = (rows.by_weekday(each, weekdays)[:, weekdays] for each in (zeros, seen * 1.0))
    if without_own:
        hits, days = hits - np.nan_to_num(zeros), days - seen
    # With no other such weekday, nothing is expected of it.
    prior = np.where(days > 0, np.maximum(rows.means(zeros), 1e-3), 1)
    return (hits + prior / 2) / (days + 1 / 2)
