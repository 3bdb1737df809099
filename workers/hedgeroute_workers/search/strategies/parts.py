"""Improves one part of a large plan, some neighbouring routes, as a small problem of its own.

Every task of a round cuts the plan in the same way, and keeps its own part. Each round cuts it
differently, and takes one long cooling a step further.
"""

import math

import numpy as np

from hedgeroute_shared.task import Part, Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.evaluation.tours import routes_in
from hedgeroute_workers.network.legs import Roads, distances_along
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Purpose, stream
from hedgeroute_workers.search.state.plan import in_use
from hedgeroute_workers.search.state.problem import with_refunds
from hedgeroute_workers.search.strategies.aims import aimed_in_part
from hedgeroute_workers.search.strategies.annealing import Annealing
from hedgeroute_workers.search.strategies.search import HOT, effort_of

# The first temperature is this share of a fresh start's, and the last one is absolute.
_HOT, _COLD = 0.45, 0.06
# A part needs so many vehicles' days. Long routes lie across each other, so they need more, above
# all with certain demand, where they are full and can only trade stops for others.
_FEWEST_DAYS, _DAYS_A_STOP, _DAYS_A_STOP_IF_CERTAIN = 10, 0.11, 0.23
# An iteration slows by this power of a day's stops, so the default effort gives long days fewer.
_SHORT_DAY, _SLOWING = 15, 0.2
_STOPS_FOR_STRING_MOVES = 12  # on shorter days it matters more that the largest orders go first
_REFUNDED_SHARE = 0.3  # of the rounds, in which the types of vehicle are settled
_OFF_ROUTE = -1  # as a vehicle, of a customer who is on no route


def improve_part(task: Task, whole: Network, demand: Demand, checkpoint: Checkpoint) -> Part:
    step, tours = task.step, task.joined
    if task.start and task.start.plan.status == "ok":
        tours = routes_in(task.start.plan, task.instance, whole)
    elif not task.parts:
        raise ValueError("the wave before gave no plan to start from")
    stops = _stops_a_day(tours)
    needed = stops * (_DAYS_A_STOP if demand.sd.any() else _DAYS_A_STOP_IF_CERTAIN)
    count = min(max(int(len(tours) / max(_FEWEST_DAYS, needed)), 1), step.of)
    random = stream(task.options.seed, Purpose.CUTS, step.round)
    days = tours + _off_route(whole, tours) if step.number < count else []
    if not (days := _cut(whole.roads, days, step.number, count, random)):
        return Part(days=[], omega=task.omega)

    places = [*range(whole.depots), *(stop for day in days for stop in day.stops)]
    days = [day for day in days if day.vehicle != _OFF_ROUTE]
    fleet = whole.fleet.copy()
    spare = fleet["count"] - in_use(fleet, tours)
    fleet["count"] = in_use(fleet, days) + (spare + (step.number + step.round) % count) // count

    share = (len(places) - whole.depots) / len(task.instance.customers) * step.of
    if not task.options.sets_effort:
        share /= max(stops / _SHORT_DAY, 1) ** _SLOWING
    task = task._replace(step=step._replace(effort=step.effort * share))
    network = whole.among(places)._replace(fleet=fleet)
    start = _renumbered(days, {place: at for at, place in enumerate(places)})
    found = _cooled(task, network, demand.among(places), start, checkpoint)
    found = _renumbered(found, dict(enumerate(places)))
    return Part(days=[(*day[:2], day.depots) for day in found], omega=task.omega)


def _cooled(
    task: Task, network: Network, demand: Demand, tours: list[Tour], checkpoint: Checkpoint
) -> list[Tour]:
    step, effort = task.step, effort_of(task, checkpoint)
    search = aimed_in_part(task, network, demand, effort, tours)
    if _stops_a_day(tours) >= _STOPS_FOR_STRING_MOVES:
        search = search.altered(lambda problem: problem._replace(moves_strings=True))
    # Long routes must start hotter to change in number, but certain demand has settled that.
    first = _HOT * (search.hottest if demand.sd.any() else math.sqrt(HOT * search.hottest))
    hot = first * (_COLD / first) ** (step.round / step.rounds)
    cold = first * (_COLD / first) ** ((step.round + 1) / step.rounds)
    if step.is_last_round:
        return search.improve(tours, hot, cold, effort).tours
    is_rough = step.round < _REFUNDED_SHARE * step.rounds
    problem = with_refunds(search.full_sample) if is_rough else search.full_sample
    annealing = Annealing(problem, tours, search.rng)
    annealing.cool(hot * search.leg, cold * search.leg, effort, rotates_unserved=True)
    return annealing.latest


def _stops_a_day(tours: list[Tour]) -> float:
    return sum(len(tour.stops) for tour in tours) / max(len(tours), 1)


def _cut(
    roads: Roads, days: list[Tour], number: int, count: int, random: np.random.Generator
) -> list[Tour]:
    """Return one of `count` groups of days with about equal stops. It needs only distances."""
    if count == 1 or not days:
        return days
    by_day = [day.stops for day in days]
    stops, sizes = np.concatenate(by_day), list(map(len, by_day))
    # Cut along the line from a random stop to the one furthest from it, mostly the long way.
    from_one = distances_along(roads, random.choice(stops), stops)
    from_other = distances_along(roads, stops[from_one.argmax()], stops)
    along = np.add.reduceat(from_one**2 - from_other**2, np.cumsum([0, *sizes[:-1]])) / sizes
    order, first = np.argsort(along, kind="stable"), round(count * random.uniform(0.3, 0.7))
    middles = (np.cumsum(np.take(sizes, order)) - np.take(sizes, order) / 2) / len(stops)
    near, far = np.split(order, [np.searchsorted(middles, first / count)])
    if number < first:
        return _cut(roads, [days[at] for at in near], number, first, random)
    return _cut(roads, [days[at] for at in far], number - first, count - first, random)


def _off_route(network: Network, tours: list[Tour]) -> list[Tour]:
    """Return the unrouted customers as tours, except those pinned to one in some other part."""
    places = set(range(network.depots, len(network.places)))
    places.difference_update(network.pins.pairs.ravel().tolist(), *(tour.stops for tour in tours))
    return [Tour(_OFF_ROUTE, ((place,),)) for place in sorted(places)]


def _renumbered(tours: list[Tour], number: dict[int, int]) -> list[Tour]:
    return [
        tour._replace(trips=tuple(tuple(number[stop] for stop in trip) for trip in tour.trips))
        for tour in tours
    ]
