import numpy as np

from hedgeroute_workers.compiled import Record, Records, kernel, routine
from hedgeroute_workers.drive.schedule.labels import ANY_START, NO_LABEL, Outcome, Query, drive_from
from hedgeroute_workers.drive.schedule.traffic_start import try_later, with_slack
from hedgeroute_workers.network.timing import Timing
from hedgeroute_workers.network.traffic import has_periods

_MOST_JUMPS = 6
# Starts are tried so many minutes apart, back from the one that gives the shortest day.
COARSE_STEP, FINE_STEP = 12.0, 2.0
_HOUR_AS_LATE = 0.002


@kernel
def cost_of_a_minute(wage: float, late_price: float) -> float:
    """Return the wage, or else a tiny share of the price of lateness, which keeps days short."""
    return wage or (late_price or 1.0) * _HOUR_AS_LATE / 60


@routine
def best_start(timing: Timing, kind: Record, query: Query, step: float) -> Outcome:
    """Try the earliest start, later ones that save waiting, and again past each blocking window."""
    first = timing.visits[0]
    start = max(kind.starts, timing.windows[first.place, 0, 0], first.not_before)
    best = Outcome(np.inf, start, start, NO_LABEL, 0.0, 0.0)
    for _ in range(_MOST_JUMPS):
        early = drive_from(timing, kind, query, start)
        best = early if early.cost < best.cost else best
        # Where time costs nothing, no start is safer than the earliest.
        if best.cost < np.inf and not query.minute_cost:
            break
        if early.label == NO_LABEL:
            start = _without_next_break(timing, kind, query, start)
            if start == np.inf or best.cost < np.inf:
                break
            continue

        if has_periods(timing.traffic):
            early = with_slack(timing, kind, query, early)
        shift, cost = min(early.waited, early.slack), np.inf
        stride = step
        while shift > 0:
            later = drive_from(timing, kind, query, start + shift)
            best = later if later.cost < best.cost else best
            # A little waiting may be worth its cost, as it soaks up delays.
            if not query.late_price or later.cost >= cost:
                break
            shift, cost, stride = shift - stride, later.cost, stride * 1.3
        is_done = early.waited <= early.slack
        if has_periods(timing.traffic):
            best = try_later(timing, kind, query, early, best, step == FINE_STEP)
            is_done &= early.slack == np.inf or (best.cost < np.inf and not kind.minute_cost)
        if is_done or not (kind.breaks or timing.windows.shape[1] > 1):
            break
        start += max(early.slack, 0.0) + 1
    return best


@routine
def _without_next_break(timing: Timing, kind: Record, query: Query, start: float) -> float:
    for number in range(kind.breaks):
        if timing.breaks[query.vehicle, number].earliest >= start:
            return timing.breaks[query.vehicle, number].earliest + 1  # type: ignore[no-any-return]
    return np.inf


@kernel
def choose_start(timing: Timing, fleet: Records, query: Query, start: float) -> tuple[float, int]:
    """Return the start and the last label, and leave the labels as they are for that start."""
    kind = fleet[query.vehicle]
    if start == ANY_START:
        start = best_start(timing, kind, query, FINE_STEP).start
    return start, drive_from(timing, kind, query, start).label
