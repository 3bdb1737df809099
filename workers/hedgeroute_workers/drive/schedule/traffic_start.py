"""Chooses a start in traffic, where a later one may be quicker although it saves no waiting."""

import numpy as np

from hedgeroute_workers.compiled import Record, inlined, routine
from hedgeroute_workers.drive.schedule.labels import ANY_START, Outcome, Query, drive_from, hours
from hedgeroute_workers.drive.step import before_refills
from hedgeroute_workers.network.timing import KEPT, Timing
from hedgeroute_workers.network.traffic import after

# A day that need not end by any time starts at most this much later than it could.
_LONGEST_DELAY = 12 * 60.0
_NOISE = 1e-6  # minutes
# The search tries so many starts. A timetable tries more, those among them, and then homes in.
_FEW, _MANY, _HALVINGS = 3, 48, 10


@routine
def with_slack(timing: Timing, kind: Record, query: Query, day: Outcome) -> Outcome:
    """Work backwards to express the day's waits and its slack as delays of its start."""
    has_choices = kind.breaks or timing.windows.shape[1] > 1 or query.lenient
    unchanged, latest, position = day.end, kind.ends, day.label
    for index in range(query.visits - 1, -1, -1):
        visit, window, had, taken = timing.visits[index], 0, 0, 0
        if has_choices:
            label, taken = timing.labels[index, position], position // KEPT
            window, position = label.window, label.parent
            had = position // KEPT if index else taken
        rules = timing.breaks[query.vehicle]
        if taken < kind.breaks:
            # Past the next break's range it would be owed.
            latest = min(latest, rules[taken].latest - (1 if index == query.visits - 1 else 0))
        closes = hours(timing, query, index, window)[1]
        latest = _departure(timing, query, index, min(latest - visit.service, closes), had, taken)
        unchanged = _departure(timing, query, index, unchanged - visit.service, had, taken)
    waited, slack = unchanged - day.start - _NOISE, latest - day.start - _NOISE
    return Outcome(day.cost, day.start, day.end, day.label, waited, slack)


@inlined
def _departure(
    timing: Timing, query: Query, index: int, start: float, had: int, taken: int
) -> float:
    """Return when the visit before must end, with breaks taken before setting off if possible."""
    visit, rules = timing.visits[index], timing.breaks[query.vehicle]
    time = after(timing.traffic, visit.leg_kind, start - visit.setup, visit.setup - visit.drive)
    for number in range(taken - 1, had - 1, -1):
        time = min(time - rules[number].minutes, rules[number].latest)
    if index and timing.visits[index - 1].refills:
        before = timing.visits[index - 1]
        return before_refills(timing.traffic, before, time, before.refills)
    return time


@routine
def try_later(
    timing: Timing, kind: Record, query: Query, early: Outcome, best: Outcome, is_final: bool
) -> Outcome:
    """Improve on `best` with starts from the first that saves all waiting to the latest."""
    first = early.start + max(min(early.waited, early.slack), 0.0)
    span = early.start + early.slack - first if early.slack < np.inf else _LONGEST_DELAY
    if span < _NOISE:
        return best
    if query.likely_start != ANY_START and best.cost < np.inf:
        likely = min(query.likely_start, first + span)
        return _better(timing, kind, query, best, likely) if likely > first else best
    count = _MANY if is_final else _FEW
    for number in range(1, count + 1):
        # Without wages, a later start is only for a day that would otherwise be too long.
        if best.cost < np.inf and not kind.minute_cost:
            return best
        best = _better(timing, kind, query, best, first + span * (number / count))
    stride = span / count
    for _ in range(_HALVINGS if is_final and best.cost < np.inf and kind.minute_cost else 0):
        stride, centre = stride / 2, best.start
        best = _better(timing, kind, query, best, max(centre - stride, early.start))
        best = _better(timing, kind, query, best, min(centre + stride, first + span))
    return best


@inlined
def _better(timing: Timing, kind: Record, query: Query, best: Outcome, start: float) -> Outcome:
    """Try a start, and return the cheaper day, or the earlier of two that cost the same."""
    day, noise = drive_from(timing, kind, query, start), 1e-3 * _NOISE * query.minute_cost
    return day if day.cost < best.cost + (noise if start < best.start else -noise) else best
