"""Finds the best windows and breaks for a day from a given start, by a labelling algorithm.

A label's time is the one that `step` gives for the same choices.
"""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, inlined, routine
from hedgeroute_workers.drive import step
from hedgeroute_workers.drive.breaks import fill_rests, not_owed
from hedgeroute_workers.drive.schedule import delays
from hedgeroute_workers.network.timing import KEPT, STOP, Timing
from hedgeroute_workers.network.traffic import after, has_periods

NO_LABEL = NEW_DAY = -1
ANY_START = -np.inf
BROKEN = 1e15  # the cost of each limit that a lenient schedule breaks


class Query(NamedTuple):
    """Asks for the schedule of the timing's first `visits` visits, on a vehicle type."""

    visits: int
    vehicle: int
    minute_cost: float
    late_price: float
    lenient: bool  # whether it may break limits, as a user's own routes may
    rested: int  # the breaks that lie before these visits; or NEW_DAY, if they begin the day
    likely_start: float  # in traffic, a similar day's start, to try in place of many; or ANY_START


class Outcome(NamedTuple):
    cost: float  # infinite if it cannot be driven
    start: float
    end: float
    label: int  # of the last visit
    waited: float
    slack: float


@routine
def drive_from(timing: Timing, kind: Record, query: Query, start: float) -> Outcome:
    """Label the day. The waits and slack are the best label's, even if that is too long."""
    labels, count = timing.labels, KEPT * (kind.breaks + 1)
    passed = query.rested
    if passed == NEW_DAY:
        passed = not_owed(timing.breaks[query.vehicle, : kind.breaks], start)
    origin = labels[len(labels) - 1, 1]
    origin.time = origin.expected = start
    origin.slack = np.inf
    if kind.breaks and has_periods(timing.traffic):
        fill_rests(timing.rests, timing.breaks[query.vehicle, : kind.breaks], 0)

    if kind.breaks or timing.windows.shape[1] > 1 or query.lenient:
        reached = _label_with_choices(timing, kind, query, origin, passed)
    else:
        reached = _label_without_choices(timing, query, origin)
    if not reached:
        return Outcome(np.inf, start, start, NO_LABEL, 0.0, 0.0)

    best, least = Outcome(np.inf, start, start, NO_LABEL, 0.0, 0.0), np.inf
    for position in range(count):
        end = labels[query.visits - 1, position]
        if end.time < np.inf:
            minutes = end.expected + end.short * end.behind - start
            is_over = end.time > min(kind.ends, start + kind.max_minutes) + TIME_TOLERANCE
            cost = end.cost + query.minute_cost * minutes + (BROKEN if is_over else 0.0)
            if cost < least:
                least, slack = cost, min(end.slack, kind.ends - end.time + end.waited)
                cost = np.inf if is_over and not query.lenient else cost
                best = Outcome(cost, start, end.time, position, end.waited, slack)
    return best


@inlined
def _label_without_choices(timing: Timing, query: Query, origin: Record) -> bool:
    """Carry one label along a whole day that has no choice of window or break."""
    timing.labels[query.visits - 1, 0] = origin
    timing.labels[query.visits - 1, 1].time = np.inf
    label = timing.labels[query.visits - 1, 0]
    for index in range(query.visits):
        opens, closes = hours(timing, query, index, 0)
        _drive(timing, query, label, _minutes_to(timing, index, label.time, 0, 0))
        if not _serve(timing, query, label, timing.visits[index], opens, closes):
            return False
    return True


@routine
def _label_with_choices(
    timing: Timing, kind: Record, query: Query, origin: Record, passed: int
) -> bool:
    labels, count = timing.labels, KEPT * (kind.breaks + 1)
    for index in range(query.visits):
        for position in range(count):
            labels[index, position].time = np.inf
        reached = not index
        if not index:
            for taken in range(passed, (passed if query.rested == NEW_DAY else kind.breaks) + 1):
                _extend(timing, kind, query, index, origin, NO_LABEL, passed, taken)
        for parent in range(count if index else 0):
            before, had = labels[index - 1, parent], parent // KEPT
            if before.time < np.inf:
                reached = True
                for taken in range(had, kind.breaks + 1):
                    _extend(timing, kind, query, index, before, parent, had, taken)
        if not reached:
            return False
    return True


@inlined
def _extend(
    timing: Timing,
    kind: Record,
    query: Query,
    index: int,
    before: Record,
    parent: int,
    had: int,
    taken: int,
) -> None:
    """Go on to each window of a visit, with the breaks from `had` to `taken` on the way."""
    visit, breaks = timing.visits[index], timing.breaks[query.vehicle]
    is_end, last = index == query.visits - 1, len(timing.labels) - 1
    drive = _minutes_to(timing, index, before.time, had, taken)
    for window in range(timing.windows.shape[1]):
        if timing.windows[visit.place, window, 0] == np.inf:
            return
        opens, closes = hours(timing, query, index, window)
        if before.time + drive > closes + TIME_TOLERANCE and not query.lenient:
            continue
        timing.labels[last, 0] = before
        label = timing.labels[last, 0]
        label.parent, label.window = parent, window
        _drive(timing, query, label, drive)

        free, broken = before.time, 0
        for number in range(had, taken):
            rest = breaks[number]
            broken += max(free, rest.earliest) > rest.latest + TIME_TOLERANCE
            label.slack = min(label.slack, rest.latest - free + label.waited)
            free = max(free, rest.earliest) + rest.minutes
            _wait(query, label, rest.earliest)
            label.time += rest.minutes
            label.expected += rest.minutes

        broken += not _serve(timing, query, label, visit, opens, closes)
        if taken < kind.breaks:
            # Past the next break's range, it is owed and can no longer be taken.
            spare = breaks[taken].latest - label.time
            broken += spare < (TIME_TOLERANCE if is_end else -TIME_TOLERANCE)
            label.slack = min(label.slack, (spare - 1 if is_end else spare) + label.waited)
        if broken and not query.lenient:
            continue
        label.cost += broken * BROKEN
        _keep(timing, index, KEPT * taken, label)
        if not (_is_priced(query) or broken):
            return  # a later window is no better


@inlined
def hours(timing: Timing, query: Query, index: int, window: int) -> tuple[float, float]:
    if index == query.visits - 1:
        return 0.0, np.inf
    visit = timing.visits[index]
    opens = max(timing.windows[visit.place, window, 0], visit.not_before)
    return opens, min(timing.windows[visit.place, window, 1], visit.not_after)


@inlined
def _minutes_to(timing: Timing, index: int, leaves: float, had: int, taken: int) -> float:
    """Return the minutes to a visit, with any refill before it, as a break may fall in either."""
    if has_periods(timing.traffic):
        return _minutes_in_traffic(timing, index, leaves, had, taken)
    drive: float = timing.visits[index].drive
    if index:
        drive += timing.visits[index - 1].refills * timing.visits[index - 1].refill_minutes
    return drive


@routine
def _minutes_in_traffic(timing: Timing, index: int, leaves: float, had: int, taken: int) -> float:
    """Drive the leg as `step` does, since where a break falls decides the traffic that is met."""
    traffic, clock, rests = timing.traffic, timing.clocks[0], timing.rests[:taken]
    leg = step.leg_to(timing.visits[index], 1.0)
    has_refill = index > 0 and timing.visits[index - 1].refills > 0
    if had == taken and not has_refill:
        return after(traffic, leg.kind, leaves, leg.driving) + leg.other - leaves
    clock.leaves, clock.rested, clock.driven = leaves, had, 0.0
    if has_refill:
        way = step.Way(0, 0.0, step.refill_minutes(traffic, timing.visits[index - 1], leaves))
        clock.leaves = step.reach(traffic, clock, rests, 0, way, 0.0, 0.0, False)[1]
    step.reach(traffic, clock, rests, 0, leg, 0.0, 0.0, True)
    return clock.driven  # type: ignore[no-any-return]


@inlined
def _is_priced(query: Query) -> bool:
    return query.late_price > 0 or query.minute_cost > 0


@inlined
def _drive(timing: Timing, query: Query, label: Record, minutes: float) -> None:
    label.time += minutes
    if _is_priced(query):
        delays.drive(timing, label, minutes)


@inlined
def _serve(
    timing: Timing, query: Query, label: Record, visit: Record, opens: float, closes: float
) -> bool:
    """Serve the visit, and return whether the service starts in time."""
    _wait(query, label, opens)
    in_time: bool = label.time <= closes + TIME_TOLERANCE
    label.slack = min(label.slack, closes - label.time + label.waited)
    label.time += visit.service
    if _is_priced(query):
        if visit.kind == STOP:
            label.cost += query.late_price * delays.chance_late(label, closes)
        delays.serve(timing, label, visit)
    return in_time


@inlined
def _wait(query: Query, label: Record, time: float) -> None:
    label.waited += max(time - label.time, 0.0)
    label.time = max(label.time, time)
    if _is_priced(query):
        delays.wait_until(label, time)


@inlined
def _keep(timing: Timing, index: int, position: int, label: Record) -> None:
    """Keep the earliest label, and the cheapest if that is another."""
    earliest, cheapest = timing.labels[index, position], timing.labels[index, position + 1]
    if label.time < earliest.time or (label.time == earliest.time and label.cost < earliest.cost):
        if earliest.time < np.inf and earliest.cost < label.cost:
            if cheapest.time == np.inf or earliest.cost < cheapest.cost:
                timing.labels[index, position + 1] = earliest
        elif cheapest.cost >= label.cost:
            cheapest.time = np.inf
        timing.labels[index, position] = label
    elif label.cost < earliest.cost and (cheapest.time == np.inf or label.cost < cheapest.cost):
        timing.labels[index, position + 1] = label
