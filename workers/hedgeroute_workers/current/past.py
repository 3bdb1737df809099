"""Works out where a vehicle is now, by driving its given day with what it has reported."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.current.routes import GivenDay
from hedgeroute_workers.drive.schedule.choice import as_stated, best, stated_starts
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.drive.visits import visits_of
from hedgeroute_workers.network.model import Network, Past
from hedgeroute_workers.network.timing import LOADING, STOP
from hedgeroute_workers.network.traffic import after_each

_WHOLE_MINUTE = 1.0  # a reported time has no seconds


class Progress(NamedTuple):
    left: dict[int, float]  # by the place of each stop that has been served
    now: float | None


def trace(network: Network, given: GivenDay, progress: Progress) -> Past | None:
    """Return the part of the vehicle's day that has passed, or None if it has not begun."""
    tour, now = given.tour, progress.now or 0.0
    follows_plan = bool(tour.times and not given.broken)
    if not (given.done or given.has_left or (follows_plan and now and tour.trips)):
        return None
    day = _as_reported(network, given, progress)
    stops, served = np.flatnonzero(day.visits["kind"] == STOP), sum(map(len, given.done))
    reported = int(stops[served - 1]) + 1 if served else 0

    if not follows_plan:
        count, is_guess = served, False
        day = _delayed(day, reported - 1, now) if served < len(stops) else day
    else:
        # It is bound for a stop once it has left the one before, or has begun to load for it.
        before = day.visits[stops - 1]
        set_out = np.where(before["kind"] == LOADING, before["start"], before["leaves"])
        set_out[0] -= network.fleet[tour.vehicle].commute_minutes  # or has left home
        count = max(int((set_out < now - TIME_TOLERANCE).sum()), served)
        is_guess = count > served and day.visits[stops[served]].leaves < now - TIME_TOLERANCE
        if is_guess and served:
            # A driver who reports has not served the next stop, and so is running late.
            count = served + 1
            day = _delayed(day, reported - 1, _departure_for(day, reported, stops[served], now))
    if not (count := max(count, int(given.has_left))):
        return None

    last = int(stops[count - 1])
    day = _in_open_windows(network, day, last, reported, progress.now)
    has_left = day.visits[last].leaves < now - TIME_TOLERANCE
    trips = np.split(day.visits["place"][: last + 1], day.depot_visits[day.depot_visits < last])
    return Past(
        trips=tuple(tuple(trip[1:].tolist()) for trip in trips[1:]),
        visits=day.visits[: last + 1],
        rests=day.rests,
        reported=reported,
        is_homebound=bool(follows_plan and has_left),
        now=now,
        is_guess=bool(is_guess),
    )


def _as_reported(network: Network, given: GivenDay, progress: Progress) -> Timetable:
    """Time the day as reported. The network holds the real orders of the stops served."""
    tour, visits = given.tour, visits_of(network, given.tour)
    visits["held_until"] = [progress.left.get(place, 0) for place in visits["place"].tolist()]
    if not tour.times:
        return best(network, tour, visits, 0.0)
    stated = stated_starts(tour.times, visits)
    is_loading = visits["kind"] == LOADING
    visits["not_before"][is_loading] = np.maximum(visits["not_before"], stated)[is_loading]
    return _caught_up(as_stated(network, tour, best(network, tour, visits, stated[0])))


def _caught_up(day: Timetable) -> Timetable:
    """Where a stop was left sooner than planned, speed up all since the last reported time."""
    first = 1
    for last in np.flatnonzero(day.visits["held_until"]).tolist():
        since, left = day.visits[first : last + 1], day.visits[last].held_until
        if since[-1].start + since[-1].service > left + _WHOLE_MINUTE:
            # In traffic, the legs took more or less than their own minutes.
            driving = (since["arrival"] - day.visits["leaves"][first - 1 : last]).sum()
            spent = driving + since["service"].sum()
            share = np.clip((left - day.visits[first - 1].leaves) / max(spent, 1), 0, 1)
            for key in ("drive", "setup", "service"):
                since[key] *= share
            since["opens"] = np.minimum(since["opens"], left - since["service"])
            ends_later = day.rests["earliest"] + day.rests["minutes"] > left
            is_ahead = (day.rests["visit"] <= last) & ends_later
            day.rests["visit"][is_ahead] = last + 1
            day = day.driven()
        first = last + 1
    return day


def _departure_for(day: Timetable, first: int, last: int, arrival: float) -> float:
    """Return when to set off for the visit `first`, so as to reach `last` at `arrival`."""
    time = arrival + day.visits[last].service
    for number in range(last, first - 1, -1):
        before, visit = day.visits[number - 1 : number + 1]
        time -= visit.service + visit.setup
        time = after_each(day.traffic, before.place, visit.place, time, visit.setup - visit.drive)
    return float(time)


def _delayed(day: Timetable, stop: int, until: float) -> Timetable:
    day.visits[stop].held_until = max(day.visits[stop].held_until, until)
    return day.driven()


def _in_open_windows(
    network: Network, day: Timetable, last: int, reported: int, now: float | None
) -> Timetable:
    """Move a late visit to its next window, and take a served stop to have been open."""
    for number in np.flatnonzero(day.visits["kind"][: last + 1] == STOP):
        visit = day.visits[number]
        windows = network.timing.windows[visit.place]
        is_open = (windows[:, 1] >= visit.start) & (windows[:, 0] < np.inf)
        opens = visit.opens
        if day.minutes_late[number] and is_open.any():
            visit.opens, visit.closes = windows[is_open][0]
        if number < reported and now is not None and visit.opens > now:
            visit.opens = 0.0
        day = day if visit.opens == opens else day.driven()
    return day
