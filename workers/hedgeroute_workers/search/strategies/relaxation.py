"""Relaxes limits as far as a given route breaks them, so that nobody is dropped.

They are eased for that route alone, and only while it takes on no other stop. A sound one is
never made to break a limit.
"""

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Record
from hedgeroute_workers.current.remainder import Remainder
from hedgeroute_workers.drive.limits import totals_of
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.drive.visits import visits_of
from hedgeroute_workers.network.goods import gains_on_board
from hedgeroute_workers.network.model import NO_LIMIT, Network
from hedgeroute_workers.search.state.plan import NONE
from hedgeroute_workers.search.state.problem import FULL, Problem

# A vehicle that is under way may be planned to run short, at its cost, for up to so many loads.
_LOADS_UNDER_WAY = 2

Late = dict[int, tuple[float, float]]  # by customer: its window's closing, and its start


def late_stops(days: list[Timetable], rest: Remainder) -> Late:
    """Return the late stops ahead. `days` are the timetables of the remainder's given tours."""
    number, ahead = {place: at for at, place in enumerate(rest.places)}, set(rest.customers)
    late = (visit for day in days for visit in day.visits[day.minutes_late > 0])
    return {number[each.place]: (each.closes, each.start) for each in late if each.place in ahead}


def with_refills(problem: Problem, rest: Remainder) -> Problem:
    """Let the cost of detours alone limit a vehicle under way, if there is no margin to keep."""
    if problem.caution.margin or not (problem.scenario_count or problem.estimated):
        return problem
    capacities = problem.capacities.copy()
    capacities["capacity"][problem.types :] *= _LOADS_UNDER_WAY
    return _with_given_loads(problem._replace(capacities=capacities), rest)


def with_late_stops(problem: Problem, late: Late) -> Problem:
    places, windows = problem.places.copy(), problem.timing.windows.copy()
    for customer, (closes, start) in late.items():
        places["closes"][customer] = max(places["closes"][customer], start)
        windows[customer, windows[customer, :, 1] == closes, 1] = start
    return problem._replace(places=places, timing=problem.timing._replace(windows=windows))


def with_all_overruns(problem: Problem, days: list[Timetable], rest: Remainder) -> Problem:
    problem = _with_own_rows(with_late_stops(problem, late_stops(days, rest)), rest)
    for tour, day in zip(rest.tours, days, strict=True):
        for slot in tour.slots:
            ease_limits(problem.fleet[slot - len(problem.eased_types)], rest.network, tour, day)
    return problem if problem.caution.margin else _with_given_loads(problem, rest)


def ease_limits(vehicle: Record, network: Network, tour: Tour, day: Timetable) -> None:
    end, totals = day.visits[-1].start, totals_of(visits_of(network, tour), day.vehicle)
    needed = {"ends": end, "max_minutes": end - day.start}
    needed |= {limit.KEY: min(total, NO_LIMIT) for limit, total in totals.items()}
    for key, value in needed.items():
        vehicle[key] = max(vehicle[key], value)


def _with_given_loads(problem: Problem, rest: Remainder) -> Problem:
    problem = _with_own_rows(problem, rest)
    capacities, kinds = problem.capacities["capacity"], problem.fleet["copy_of"]
    for tour in rest.tours:
        for trip, slot in zip(tour.trips, tour.slots, strict=True):
            if len(trip) > 1:
                row, load = slot - len(problem.eased_types), problem.orders["amount"][list(trip)]
                most, measures = load.sum(axis=0), rest.network.goods.measures
                if tour.vehicle >= problem.types and slot == tour.slots[0] and problem.has_pickups:
                    most = np.maximum(most, problem.capacities["capacity"][kinds[tour.vehicle]])
                most[:measures] += np.maximum(gains_on_board(load, measures).max(axis=0), 0)
                capacities[row] = np.maximum(capacities[row], most * FULL)
    return problem._replace(
        fullest=float(capacities[:, 0].max() * problem.overload), may_run_short=True
    )


def _with_own_rows(problem: Problem, rest: Remainder) -> Problem:
    rows, types = list(range(len(problem.fleet))), problem.eased_types
    if not len(types):
        types = np.full(problem.given_routes + 1, NONE)
        for tour in rest.tours:
            types[list(tour.slots)] = tour.vehicle
        rows += types.tolist()
    fleet = problem.fleet[rows]
    fleet["count"][-len(types) :] = 0
    return problem._replace(fleet=fleet, capacities=problem.capacities[rows], eased_types=types)
