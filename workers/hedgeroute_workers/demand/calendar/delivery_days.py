"""Fits a history to the customers' delivery days, which may not always have been the same.

A customer takes about the same amount in a week, however often it is visited. So each week on its
former days is restated as a week on its present ones. Days on which it was not due say nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_workers.compiled import Flags, Floats, Integers
from hedgeroute_workers.demand.rows import by_weekday

# A change must make the orders e to the power of this, about 55, times as likely.
_LOG_EVIDENCE = 4.0
# A customer may order out of turn on this share of days, or this often relative to its own days.
_OUT_OF_TURN, _RELATIVELY = 0.02, 0.1
_OF_THE_BUSIEST = 0.25  # the least share of its busiest weekday's orders that a former day has had
_WEEKS_WORTH_SAYING = 4  # after a change
_DAYS_OF_LATE, _OUT_OF_HABIT = 8 * 7, 0.1


class Moved(NamedTuple):
    row: int
    former: list[str]  # its weekdays, such as "Mon"


def on_delivery_days(history: Floats, days: Integers, is_due: Flags, may_move: bool) -> list[Moved]:
    """Change a history of amounts × customers × days in place, and list who has moved of late.

    `days` are ordinals, and `is_due` is customers × weekdays, all False for one without such days.
    """
    if not is_due.any():
        return []
    rows, weekdays = np.flatnonzero(is_due.any(axis=1)), (days - 1) % 7
    # Weeks are counted back from the last day, so that only the first may be incomplete.
    weeks = (days - days[-1] - 1) // 7
    weeks, moved = weeks - weeks[0], list[Moved]()
    is_off = ~is_due[:, weekdays] & is_due.any(axis=1, keepdims=True)
    ordered: Flags = np.asarray((history[:, rows] > 0).any(axis=0))
    changes = _changes(ordered, weeks, weekdays, is_due[rows]) if may_move else []
    for at, change, former in changes:
        row = int(rows[at])
        for week in range(change):
            its = np.flatnonzero(weeks == week)
            _restate(history[:, row], its, weekdays, former, is_due[row])
        is_off[row] &= weeks >= change
        if change > weeks[-1] + 1 - _WEEKS_WORTH_SAYING:
            moved.append(Moved(row, [WEEKDAYS[day][:3] for day in np.flatnonzero(former)]))
    history[(history == 0) & is_off] = np.nan
    return moved


def usual_days(history: Floats, days: Integers) -> tuple[Flags, Floats]:
    """Return each customer's weekdays of late, and its visits as a share of those days.

    That share is 0.5 for one who has a row every other week. Within a tenth of 1, it counts as 1.
    """
    ordered: Flags = np.asarray((history > 0).any(axis=0))
    weekdays, is_recent = (days - 1) % 7, days > days[-1] - _DAYS_OF_LATE
    counts = np.logical_or.accumulate(ordered, axis=1)
    counts &= is_recent | ~(ordered & is_recent).any(axis=1, keepdims=True)
    counts &= _since_any_change(ordered & counts, counts, days)
    hits = by_weekday((ordered & counts) * 1.0, weekdays)
    is_usual = (hits > 0) & (hits >= _OF_THE_BUSIEST * hits.max(axis=1, keepdims=True))
    is_due = is_usual[:, weekdays] & counts
    visits = ((ordered & counts) | (is_due & np.isfinite(history).any(axis=0))).sum(axis=1)
    shares = visits / np.maximum(is_due.sum(axis=1), 1)
    return is_usual, np.where(np.abs(shares - 1) <= _OUT_OF_HABIT, 1, shares)


def _since_any_change(ordered: Flags, counts: Flags, days: Integers) -> Flags:
    """Flag the days since a customer has kept to its last week's days, unless that is chance."""
    weekdays, weeks_back = (days - 1) % 7, (days[-1] - days) // 7
    of_last_week = by_weekday((ordered & (weeks_back == 0)) * 1.0, weekdays)[:, weekdays] > 0
    kept_for = np.where(ordered & ~of_last_week, weeks_back, len(days)).min(axis=1, keepdims=True)
    is_since = weeks_back < kept_for
    hits, trials = (by_weekday((each & ~is_since) * 1.0, weekdays) for each in (ordered, counts))
    rates = ((hits + 0.25) / (trials + 0.5))[:, weekdays]
    surprises = -np.log(1 - rates) * (is_since & ~of_last_week & (hits[:, weekdays] > 1))
    has_changed = (surprises.sum(axis=1) > _LOG_EVIDENCE + 1) & of_last_week.any(axis=1)
    return is_since | ~has_changed[:, None]  # type: ignore[no-any-return]


def _changes(
    ordered: Flags, weeks: Integers, weekdays: Integers, is_due: Flags
) -> list[tuple[int, int, Flags]]:
    """Return each customer who has changed, with its first week on the new days, and the old ones.

    Every week is tried as that of the change, by the likelihood of the days with an order.
    """
    hits, trials = np.zeros((2, len(ordered), weeks[-1] + 2, 7))
    hits[:, weeks + 1, weekdays] = ordered
    trials[:, weeks + 1, weekdays] = weeks >= weeks[ordered.argmax(axis=1), None]
    hits, trials = hits.cumsum(axis=1), trials.cumsum(axis=1)  # before each week
    former = (hits > 0) & (hits >= _OF_THE_BUSIEST * hits.max(axis=2, keepdims=True))

    def when_due(before: Floats) -> Floats:
        after = before[:, -1:] - before
        return (before * former + after * is_due[:, None]).sum(axis=2)  # type: ignore[no-any-return]

    due_hits, due_trials = when_due(hits), when_due(trials)
    off_hits = hits[:, -1:].sum(axis=2) - due_hits
    off_trials = trials[:, -1:].sum(axis=2) - due_trials
    due_rate = due_hits / np.maximum(due_trials, 1)
    off_rate = np.minimum(
        off_hits / np.maximum(off_trials, 1), np.maximum(_RELATIVELY * due_rate, _OUT_OF_TURN)
    )
    fits = _likelihood(due_hits, due_trials, due_rate) + _likelihood(off_hits, off_trials, off_rate)
    # One order on another day is no habit. Of weeks that fit alike, the latest is taken.
    is_other = (former != is_due[:, None]).any(axis=2) & (hits.max(axis=2) > 1)
    gains = np.where(is_other, fits - fits[:, :1], 0).round(9)
    # A change that has only just been made is as likely as one in any of the earlier weeks.
    gains[:, :-1] -= np.log(gains.shape[1])
    best = gains.shape[1] - 1 - gains[:, ::-1].argmax(axis=1)
    changed = np.flatnonzero(gains.max(axis=1) > _LOG_EVIDENCE).tolist()
    return [(at, int(best[at]), former[at, best[at]]) for at in changed]


def _likelihood(hits: Floats, trials: Floats, rate: Floats) -> Floats:
    return special.xlogy(hits, rate) + special.xlog1py(trials - hits, -rate)  # type: ignore[no-any-return]


def _restate(history: Floats, week: Integers, weekdays: Integers, old: Flags, new: Flags) -> None:
    """Spread one week of a customer's amounts × days evenly over its new weekdays."""
    then, now = week[old[weekdays[week]]], week[new[weekdays[week]]]
    seen = np.isfinite(history[:, then]).sum(axis=1, keepdims=True)
    a_visit = np.nansum(history[:, then], axis=1, keepdims=True) / np.where(seen, seen, np.nan)
    # A week with an order on one of the new days already shows what it takes on those.
    if (history[:, np.setdiff1d(now, then)] > 0).any():
        history[:, np.setdiff1d(week, now)] = np.nan
        return
    history[:, week] = np.nan
    if len(now):
        history[:, now] = a_visit * old.sum() / new.sum()
    else:
        # Nobody was served on the new days, so the old ones stand in for them.
        history[:, then] = a_visit * old.sum() / new.sum()
