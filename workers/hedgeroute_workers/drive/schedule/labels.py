"""Finds the best windows and breaks for a day from a given start, by a labelling algorithm.

A label's time is the one that `step` gives for the same choices.
"""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Record, Records, inlined, routine
from hedgeroute_workers.drive import step
from hedgeroute_workers.drive.breaks import fill_rests, not_owed
from hedgeroute_workers.drive.schedule import delays
from hedgeroute_workers.drive.schedule.delays import RealTime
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


class Label(NamedTuple):
    """Holds one choice of windows and breaks, as far as the end of a visit."""

    time: float  # as planned; infinite if there is no such choice
    waited: float
    slack: float  # how much later the day could start, on the same windows
    cost: float
    real: RealTime  # only kept up where time or lateness has a price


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
    origin = Label(start, 0.0, np.inf, 0.0, RealTime(start, 0.0, 0.0, 0.0, 0.0))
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
def _label_without_choices(timing: Timing, query: Query, label: Label) -> bool:
    """Carry one label along a whole day that has no choice of window or break."""
    for index in range(query.visits):
        opens, closes = hours(timing, query, index, 0)
        label = _drive(timing, query, label, _minutes_to(timing, index, label.time, 0, 0))
        if max(label.time, opens) > closes + TIME_TOLERANCE:
            return False
        label = _serve(timing, query, label, timing.visits[index], opens, closes)
    _store(timing.labels[query.visits - 1, 0], label, NO_LABEL, 0)
    timing.labels[query.visits - 1, 1].time = np.inf
    return True


@routine
def _label_with_choices(
    timing: Timing, kind: Record, query: Query, origin: Label, passed: int
) -> bool:
    labels, count = timing.labels, KEPT * (kind.breaks + 1)
    _set_latest(timing, query)
    for position in range(count):
        labels[0, position].time = np.inf
    for taken in range(passed, (passed if query.rested == NEW_DAY else kind.breaks) + 1):
        _extend(timing, kind, query, 0, origin, NO_LABEL, passed, taken)
    for index in range(1, query.visits):
        for position in range(count):
            labels[index, position].time = np.inf
        reached = False
        for parent in range(count):
            if labels[index - 1, parent].time < np.inf:
                before, had, reached = _of(labels[index - 1, parent]), parent // KEPT, True
                for taken in range(had, kind.breaks + 1):
                    _extend(timing, kind, query, index, before, parent, had, taken)
        if not reached:
            return False
    return True


@inlined
def _set_latest(timing: Timing, query: Query) -> None:
    """Work back to each visit's latest start, so that a label with no future is not carried on.

    In traffic a leg has no fixed length, and a lenient day may miss its hours.
    """
    latest, is_bounded = np.inf, not (query.lenient or has_periods(timing.traffic))
    timing.visits[query.visits - 1].latest = latest
    for index in range(query.visits - 2, -1, -1):
        visit = timing.visits[index]
        if is_bounded:
            needed = latest - timing.visits[index + 1].drive - visit.service
            latest = -np.inf
            for window in range(timing.windows.shape[1]):
                opens, closes = hours(timing, query, index, window)
                if opens <= needed + TIME_TOLERANCE and opens < np.inf:
                    latest = min(closes + TIME_TOLERANCE, needed)
        visit.latest = latest


@inlined
def _extend(
    timing: Timing,
    kind: Record,
    query: Query,
    index: int,
    before: Label,
    parent: int,
    had: int,
    taken: int,
) -> None:
    """Go on to each window of a visit, with the breaks from `had` to `taken` on the way."""
    visit, breaks = timing.visits[index], timing.breaks[query.vehicle]
    is_end, latest = index == query.visits - 1, visit.latest + TIME_TOLERANCE
    if taken > had and breaks[had].earliest + breaks[had].minutes > latest:
        return
    arrived = _drive(timing, query, before, _minutes_to(timing, index, before.time, had, taken))
    free, overdue = before.time, 0
    for number in range(had, taken):
        rest = breaks[number]
        overdue += max(free, rest.earliest) > rest.latest + TIME_TOLERANCE
        arrived = _rest(query, _allowing(arrived, rest.latest - free), rest)
        free = max(free, rest.earliest) + rest.minutes

    for window in range(timing.windows.shape[1]):
        opens, closes = hours(timing, query, index, window)
        if timing.windows[visit.place, window, 0] == np.inf or max(arrived.time, opens) > latest:
            return
        broken = overdue + (max(arrived.time, opens) > closes + TIME_TOLERANCE)
        if broken and not query.lenient:
            continue
        label = _serve(timing, query, arrived, visit, opens, closes)
        if taken < kind.breaks:
            # Past the next break's range, it is owed and can no longer be taken.
            spare = breaks[taken].latest - label.time
            broken += spare < (TIME_TOLERANCE if is_end else -TIME_TOLERANCE)
            label = _allowing(label, spare - 1 if is_end else spare)
        if broken and not query.lenient:
            continue
        label = Label(
            label.time, label.waited, label.slack, label.cost + broken * BROKEN, label.real
        )
        _keep(timing.labels[index], KEPT * taken, label, parent, window)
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
def _drive(timing: Timing, query: Query, label: Label, minutes: float) -> Label:
    real = delays.drive(timing, label.real, minutes) if _is_priced(query) else label.real
    return Label(label.time + minutes, label.waited, label.slack, label.cost, real)


@inlined
def _rest(query: Query, label: Label, rest: Record) -> Label:
    time, waited, slack, cost, real = _wait(query, label, rest.earliest)
    return Label(time + rest.minutes, waited, slack, cost, delays.pause(real, rest.minutes))


@inlined
def _serve(
    timing: Timing, query: Query, label: Label, visit: Record, opens: float, closes: float
) -> Label:
    label = _wait(query, label, opens)
    time, waited, slack, cost, real = _allowing(label, closes - label.time)
    if _is_priced(query):
        if visit.kind == STOP:
            cost += query.late_price * delays.chance_late(real, closes)
        real = delays.serve(timing, real, visit)
    return Label(time + visit.service, waited, slack, cost, real)


@inlined
def _wait(query: Query, label: Label, time: float) -> Label:
    waited = label.waited + max(time - label.time, 0.0)
    real = delays.wait_until(label.real, time) if _is_priced(query) else label.real
    return Label(max(label.time, time), waited, label.slack, label.cost, real)


@inlined
def _allowing(label: Label, delay: float) -> Label:
    """Bound the slack by a limit that allows this delay now. The waits so far absorb more."""
    slack = min(label.slack, delay + label.waited)
    return Label(label.time, label.waited, slack, label.cost, label.real)


@inlined
def _keep(labels: Records, position: int, label: Label, parent: int, window: int) -> None:
    """Keep the earliest label, and the cheapest if that is another."""
    earliest, cheapest = labels[position], labels[position + 1]
    if label.time < earliest.time or (label.time == earliest.time and label.cost < earliest.cost):
        if earliest.time < np.inf and earliest.cost < label.cost:
            if cheapest.time == np.inf or earliest.cost < cheapest.cost:
                labels[position + 1] = earliest
        elif cheapest.cost >= label.cost:
            cheapest.time = np.inf
        _store(earliest, label, parent, window)
    elif label.cost < earliest.cost and (cheapest.time == np.inf or label.cost < cheapest.cost):
        _store(cheapest, label, parent, window)


@inlined
def _of(its: Record) -> Label:
    real = RealTime(its.expected, its.variance, its.shared_sd, its.short, its.behind)
    return Label(its.time, its.waited, its.slack, its.cost, real)


@inlined
def _store(its: Record, label: Label, parent: int, window: int) -> None:
    its.time, its.waited, its.slack, its.cost, real = label
    its.expected, its.variance, its.shared_sd, its.short, its.behind = real
    its.parent, its.window = parent, window
