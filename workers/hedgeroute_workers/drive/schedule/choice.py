import numpy as np

from hedgeroute_shared.task import PlannedTimes, Tour
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.compiled import Floats, Record, Records
from hedgeroute_workers.drive import breaks
from hedgeroute_workers.drive.reloads import depot_options
from hedgeroute_workers.drive.schedule.labels import ANY_START, NEW_DAY, NO_LABEL, Query
from hedgeroute_workers.drive.schedule.start import choose_start, cost_of_a_minute
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.drive.visits import visits_of
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import KEPT, LOADING, STOP

ROUNDING = 0.5  # minutes, of the times in a table


def timetable(network: Network, tour: Tour) -> Timetable:
    """Keep a stated departure, and the stated windows and breaks unless others miss fewer times."""
    visits, times = visits_of(network, tour), tour.times
    if not times:
        return best(network, tour, visits)
    stated = stated_starts(times, visits)
    starts = [stated[0]]
    if times.is_rounded:
        exact = best(network, tour, visits).start
        starts = [exact] if abs(exact - starts[0]) <= ROUNDING else starts
        starts += [stated[0] + error for error in (-ROUNDING, ROUNDING)]
    days = [best(network, tour, visits, start) for start in starts]
    days = [each for day in days for each in (as_stated(network, tour, day), day)]

    def faults(day: Timetable) -> tuple[int, int, int]:
        is_off = (stated >= 0) & (np.abs(day.visits["start"] - stated) > 2 * ROUNDING)
        unstated = np.isfinite(day.rests["start"]).sum() - len(times.break_starts)
        return day.overruns, int(is_off.sum()), max(unstated, 0) if times.service_starts else 0

    return min(days, key=faults)


def with_depots(network: Network, tour: Tour) -> Tour:
    """Settle where each trip starts: at the cheapest depot that misses the fewest times."""
    options = depot_options(network, tour)
    tour = tour._replace(depots=tuple(each[0] for each in options))
    for at, depots in enumerate(options):
        if len(depots) > 1 and network.has_clock:
            tours = (
                tour._replace(depots=(*tour.depots[:at], depot, *tour.depots[at + 1 :]))
                for depot in depots
            )
            tour = min(tours, key=lambda each: timetable(network, each).overruns)
    return tour


def stated_starts(times: PlannedTimes, visits: Records) -> Floats:
    """Return the stated start of each loading and service, or else minus infinity."""
    starts = np.array([times.service_starts.get(at, -np.inf) for at in visits["place"].tolist()])
    loadings = np.flatnonzero(visits["kind"] == LOADING)
    for loading, departure in zip(loadings, times.departures, strict=False):
        if departure is not None:
            starts[loading] = departure - visits[loading].service
    return starts


def best(network: Network, tour: Tour, visits: Records, start: float = ANY_START) -> Timetable:
    """Return the best timetable. For a vehicle under way, only what lies ahead is chosen."""
    vehicle = network.fleet[tour.vehicle]
    visits = visits.copy()
    past = network.pasts.get(tour.vehicle)
    if past:
        is_loading = visits["kind"] == LOADING
        visits["not_before"][is_loading] = np.maximum(visits["not_before"][is_loading], past.now)
    places = network.places[visits["place"]]
    visits["opens"] = np.maximum(places["opens"], visits["not_before"])
    visits["closes"] = np.minimum(places["closes"], visits["not_after"])
    visits[["opens", "closes"]][-1] = 0, np.inf
    rules = network.timing.breaks[tour.vehicle, : vehicle.breaks]

    if past:
        visits[: len(past.visits)], rests = past.visits, past.rests.copy()
        if network.is_scheduled:
            rested = len(rules) - len(rests) + past.rested
            chosen = _label(network, tour, visits[len(past.visits) :], past.ready, rested)[1]
            _plan(rests[past.rested :], chosen[rested:], len(past.visits))
        return Timetable(visits, rests, vehicle, network.timing.traffic).driven()

    if start != ANY_START:
        start = float(max(start, vehicle.starts, visits[0].opens))
    if network.is_scheduled:
        start, chosen = _label(network, tour, visits, start, NEW_DAY)
        rests = breaks.owed(rules, start)
        _plan(rests, chosen[len(rules) - len(rests) :], 0)
    else:
        start = _shortest_day(vehicle, visits) if start == ANY_START else start
        rests = breaks.owed(rules, start)
    visits[0].opens = start
    return Timetable(visits, rests, vehicle, network.timing.traffic).driven()


def as_stated(network: Network, tour: Tour, day: Timetable) -> Timetable:
    times, past = tour.times, network.pasts.get(tour.vehicle)
    if not (network.is_scheduled and times and (times.service_starts or times.break_starts)):
        return day
    visits, rests = day.visits.copy(), day.rests.copy()
    first, rested = (len(past.visits), past.rested) if past else (0, 0)
    slack = 2 * ROUNDING if times.is_rounded else TIME_TOLERANCE
    starts = stated_starts(times, visits)
    for number in first + np.flatnonzero(((starts >= 0) & (visits["kind"] == STOP))[first:]):
        windows = network.timing.windows[visits[number].place]
        window = max(np.count_nonzero(windows[:, 0] <= starts[number] + slack) - 1, 0)
        _within(visits[number], windows[window])

    # A break goes before the first visit that is stated to start, or would end, after it begins.
    ahead = rests[rested:]
    ahead["visit"], ahead["due"] = breaks.NOT_PLANNED, ahead["latest"]
    stated = list(zip(ahead, times.break_starts[rested:], strict=False))
    for rest, at in stated:
        later = first + np.flatnonzero(starts[first:] > at + slack)
        rest.visit, rest.due = later.min(initial=breaks.NOT_PLANNED), at + slack
    driven = day._replace(visits=visits, rests=rests).driven()
    ahead["visit"] = driven.rests["taken_before"][rested:]
    for rest, at in stated:
        rest.due = rest.latest if at <= rest.latest + slack else np.inf
    return day._replace(visits=visits, rests=rests).driven()


def _within(visit: Record, window: Floats) -> None:
    visit.opens, visit.closes = max(window[0], visit.not_before), min(window[1], visit.not_after)


def _shortest_day(vehicle: Record, visits: Records) -> float:
    """Start as early as is possible without waiting that a later start would avoid.

    That gives the shortest working time, and among those days the most slack for detours.
    """
    # These are each arrival's offset from the start if the vehicle never waits.
    stays = visits["service"] + visits["refills"] * visits["refill_minutes"]
    offsets = np.append(0, np.cumsum(stays[:-1] + visits["drive"][1:]))
    ready = visits["opens"] - offsets
    latest = min((visits["closes"] - offsets).min(), vehicle.ends - offsets[-1])
    return float(max(vehicle.starts, ready[0], min(ready.max(), latest)))


def _label(
    network: Network, tour: Tour, visits: Records, start: float, rested: int
) -> tuple[float, list[tuple[int, float]]]:
    """Narrow each stop's hours to its best window.

    Return the start, and for each of the vehicle's breaks, the visit that it goes before and when
    the driver is free for it.
    """
    timing, vehicle = network.timing, network.fleet[tour.vehicle]
    timing.visits[: len(visits)] = visits
    # For routes that were given, a late stop is as bad as an hour's work, unless it has a cost.
    price = network.late_cost or 60 * vehicle.minute_cost or 1.0
    price = float(price if tour.late_price is None else tour.late_price)
    minute_cost = cost_of_a_minute(vehicle.minute_cost, price)
    for lenient in (False, True):
        query = Query(len(visits), tour.vehicle, minute_cost, price, lenient, rested, ANY_START)
        chosen, position = choose_start(timing, network.fleet, query, start)
        if position != NO_LABEL:
            break

    planned = [(breaks.NOT_PLANNED, 0.0)] * int(vehicle.breaks)
    for number in reversed(range(len(visits))):
        label, taken = timing.labels[number, position], position // KEPT
        if visits[number].kind == STOP:
            _within(visits[number], timing.windows[visits[number].place, label.window])
        position = label.parent
        free = timing.labels[number - 1, position].time if number else chosen
        planned[:taken] = [(number, free)] * taken
    return chosen, planned


def _plan(rests: Records, chosen: list[tuple[int, float]], first: int) -> None:
    """Assign each break to its visit. One planned late, to keep stops in time, stays there."""
    for rest, (visit, free) in zip(rests, chosen, strict=True):
        rest.visit = first + visit
        rest.due = rest.latest if free <= rest.latest + TIME_TOLERANCE else np.inf
