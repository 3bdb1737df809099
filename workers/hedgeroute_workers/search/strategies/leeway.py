"""Limits that are eased as far as the given routes break them, so that nobody is dropped."""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.current.remainder import Remainder
from hedgeroute_workers.drive.timetable import timetable
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.state.problem import FULL, Problem

# A vehicle that is under way may be planned to run short, at its cost: up to so many loads.
_LOADS_UNDER_WAY = 2


class Overruns(NamedTuple):
    """In the numbering of the remainder."""

    starts: dict[int, tuple[float, float]]  # by late customer: its window's closing, and its start
    days: list[tuple[int, float, float]]  # each day's vehicle type, end and length


def overruns(network: Network, rest: Remainder) -> Overruns:
    number, found = {place: at for at, place in enumerate(rest.places)}, Overruns({}, [])
    ahead = set(rest.customers)
    for tour in rest.given:
        day = timetable(network, tour)
        visits = zip(tour.stops, (visit for trip in day.trips for visit in trip.stops), strict=True)
        for stop, visit in visits:
            if stop in ahead and visit.start > visit.closes:
                found.starts[number[stop]] = visit.closes, visit.start
        end = day.trips[-1].end.start
        found.days.append((rest.kinds.index(tour.vehicle), end, end - day.start))
    return found


def with_refills(problem: Problem, rest: Remainder) -> Problem:
    """Without a margin to keep, only the cost of detours limits a vehicle that is under way."""
    if problem.caution.margin or not problem.scenario_count:
        return problem
    capacities = problem.capacities.copy()
    capacities["capacity"][problem.types :] *= _LOADS_UNDER_WAY
    return _with_given_loads(problem._replace(capacities=capacities), rest)


def with_late_stops(problem: Problem, starts: dict[int, tuple[float, float]]) -> Problem:
    places, windows = problem.places.copy(), problem.timing.windows.copy()
    for customer, (closes, start) in starts.items():
        places["closes"][customer] = max(places["closes"][customer], start)
        windows[customer, windows[customer, :, 1] == closes, 1] = start
    return problem._replace(places=places, timing=problem.timing._replace(windows=windows))


def with_all_overruns(problem: Problem, found: Overruns, rest: Remainder) -> Problem:
    fleet = problem.fleet.copy()
    for kind, end, minutes in found.days:
        fleet["ends"][kind] = max(fleet["ends"][kind], end)
        fleet["max_minutes"][kind] = max(fleet["max_minutes"][kind], minutes)
    problem = with_late_stops(problem._replace(fleet=fleet), found.starts)
    return problem if problem.caution.margin else _with_given_loads(problem, rest)


def _with_given_loads(problem: Problem, rest: Remainder) -> Problem:
    capacities = problem.capacities.copy()
    for tour in rest.tours:
        for trip in (trip for trip in tour.trips if len(trip) > 1):
            load = problem.orders["amount"][list(trip)].sum(axis=0) * FULL
            capacities["capacity"][tour.vehicle] = np.maximum(
                capacities["capacity"][tour.vehicle], load
            )
    return problem._replace(
        capacities=capacities, fullest=float(capacities["capacity"][:, 0].max())
    )
