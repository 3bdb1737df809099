"""The search from given routes, which changes no more of them than it may, or than pays."""

from collections import Counter
from functools import partial
from itertools import count

from hedgeroute_shared.current import Current
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.current.moves import with_names
from hedgeroute_workers.current.remainder import Remainder
from hedgeroute_workers.current.routes import given_days
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.drive.violations import breaches
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.state.problem import Caution, Problem, pose
from hedgeroute_workers.search.strategies import leeway
from hedgeroute_workers.search.strategies.annealing import Annealing, Solution
from hedgeroute_workers.search.strategies.search import (
    COLD,
    HOT,
    MILD,
    WARM,
    Search,
    caution_of,
    default_iterations,
    effort_of,
    left_out,
    prepare,
)
from hedgeroute_workers.search.strategies.solve import POLISH_SHARE, best_of_starts

# What a change must save, in typical legs: before the day only something, and during it enough.
_LEAST_GAIN, _LEAST_GAIN_UNDER_WAY = 1e-6, 0.02
# Of the default effort. Drivers are waiting, and four times as much finds no cheaper day.
_UNDER_WAY_SHARE = 0.08
# Of a task's effort: for each try at serving everyone, and for the rounds with a limit on changes.
_TRY_SHARE, _ROUNDS = 0.05, (HOT, WARM, HOT, WARM)


def solve(task: Task, network: Network, demand: Demand, checkpoint: Checkpoint) -> list[Tour]:
    """The baseline carries on as given, and only places those who have no route."""
    current = task.instance.current
    assert current
    days = given_days(task.instance, current)
    rest = Remainder(network, demand, days)
    tours, placed = rest.tours, {stop for tour in rest.given for stop in tour.stops}
    if set(rest.customers) - (placed if task.omega is None else set()):
        tours = _search(task, current, network, rest, checkpoint)
    times = {
        (each.vehicle, each.trips): each.times
        for each in (*rest.given, *rest.ended)
        if each.times and _keeps_its_times(task, network, each)
    }
    tours = [t._replace(times=times.get((t.vehicle, t.trips))) for t in rest.whole_days(tours)]
    return with_names(tours, days, current, network)


def _keeps_its_times(task: Task, network: Network, tour: Tour) -> bool:
    """If its stops stay. One yet to begin gets others if they break a limit, or the rule asks."""
    if task.omega is None or tour.vehicle in network.pasts:
        return True
    is_sound = not breaches(task.instance, network, tour, timetable(network, tour))
    return is_sound and Rule.parse(task.options.rule).name != "on-time"


def _search(
    task: Task, current: Current, network: Network, rest: Remainder, checkpoint: Checkpoint
) -> list[Tour]:
    is_baseline, has_begun = task.omega is None, current.progress is not None
    iterations = default_iterations(len(rest.customers)) * (_UNDER_WAY_SHARE if has_begun else 1)
    effort = effort_of(task, round(iterations), checkpoint)
    caution = Caution(0.0, 1.0) if is_baseline else caution_of(task)
    unsampled = pose(rest.network, rest.demand, caution)._replace(given_routes=len(rest.names))
    start = _within_the_fleet(unsampled, rest.tours)

    free = prepare(task, unsampled, rest.network, rest.demand, effort, start)
    if has_begun:
        free = free.altered(lambda problem: leeway.with_refills(problem, rest))
    least_gain = free.leg * (_LEAST_GAIN_UNDER_WAY if has_begun else _LEAST_GAIN)
    homes = {stop: slot for tour in rest.tours for stop, slot in _slots_of(tour)}
    allowed = _changes_allowed(task, current, rest)
    at_home = partial(_with_homes, homes=homes, allowed=allowed, change_cost=least_gain)
    if is_baseline:
        return Annealing(at_home(free.full_sample), rest.tours, free.rng, as_given=True).best.tours

    free, found = _serving_all(free, at_home, start, network, rest, effort.share(_TRY_SHARE))
    search = free.altered(at_home)
    field = [search.judge(start), search.judge(found)]
    if allowed >= len(rest.customers):
        afresh = best_of_starts(free, found, effort).tours
        field.append(search.judge(_to_home_slots(afresh, homes, search.full_sample)))
    else:
        each = effort.share((1 - POLISH_SHARE - _TRY_SHARE) / len(_ROUNDS))
        for heat in _ROUNDS:
            annealing = Annealing(search.small_sample, min(field).tours, search.rng)
            found = annealing.cool_at_a_price(heat * search.leg, COLD * search.leg, each).tours
            field.append(search.judge(found))
    best = search.polish(min(field).tours, effort.share(POLISH_SHARE))
    return search.finish(_without_idle_reordering(search, best, start), task)


def _slots_of(tour: Tour) -> list[tuple[int, int]]:
    return [(s, slot) for trip, slot in zip(tour.trips, tour.slots, strict=True) for s in trip]


def _within_the_fleet(problem: Problem, tours: list[Tour]) -> list[Tour]:
    """Without the shortest days of a type that is used too often."""
    spare, kept = problem.fleet["count"].copy(), []
    for tour in sorted(tours, key=lambda tour: -len(tour.stops)):
        spare[tour.vehicle] -= 1
        if spare[tour.vehicle] >= 0:
            kept.append(tour)
    return kept


def _changes_allowed(task: Task, current: Current, rest: Remainder) -> int:
    """Those who cannot stay, such as a broken vehicle's stops, count first."""
    if current.max_changes is None:
        return len(rest.customers)
    ids, given = task.instance.place_ids, current.route_of
    stranded = set(rest.customers).difference(*(tour.stops for tour in rest.given))
    forced = sum(ids[place] in given for place in stranded)
    return min(max(current.max_changes - forced, 0), len(rest.customers))


def _with_homes(
    problem: Problem, homes: dict[int, int], allowed: int, change_cost: float
) -> Problem:
    traits = problem.traits.copy()
    traits["home"][list(homes)] = list(homes.values())
    return problem._replace(
        traits=traits, plain_orders=False, max_changes=allowed, change_cost=change_cost
    )


def _serving_all(
    search: Search,
    at_home: "partial[Problem]",
    start: list[Tour],
    network: Network,
    rest: Remainder,
    effort: Effort,
) -> tuple[Search, list[Tour]]:
    """The strictest search that serves all whom the given routes serve, and a plan for it."""
    given = {stop for tour in rest.tours for stop in tour.stops}

    def attempt(search: Search, tours: list[Tour]) -> tuple[list[Tour], set[int]]:
        search = search.altered(at_home)
        if (found := search.judge(tours)).unserved:
            found = search.judge(search.cool(found.tours, WARM, MILD, effort))
        missed = left_out(search.full_sample, found.tours) if found.unserved else []
        return found.tours, given.intersection(missed)

    tours, missed = attempt(search, start)
    if not missed:
        return search, tours
    days = [timetable(network, tour) for tour in rest.given]
    if late := {s: times for s, times in leeway.late_stops(days, rest).items() if s in missed}:
        search = search.altered(lambda problem: leeway.with_late_stops(problem, late))
        tours, missed = attempt(search, tours)
    if missed:
        search = search.altered(lambda problem: leeway.with_all_overruns(problem, days, rest))
    return search, tours


def _to_home_slots(tours: list[Tour], homes: dict[int, int], problem: Problem) -> list[Tour]:
    """Give each trip the slot of the given route that it has most in common with."""
    shared = Counter(
        (slot, homes[stop]) for tour in tours for stop, slot in _slots_of(tour) if stop in homes
    )
    moved = {slot: slot for slot in range(1, problem.under_way + 1)}
    taken = set(moved)
    for (slot, home), _ in shared.most_common():
        if slot not in moved and home not in taken:
            moved[slot] = home
            taken.add(home)
    new = count(problem.given_routes + 1)
    return [
        tour._replace(slots=tuple(moved.get(slot) or next(new) for slot in tour.slots))
        for tour in tours
    ]


def _without_idle_reordering(search: Search, best: Solution, start: list[Tour]) -> Solution:
    """A day that keeps its stops keeps their order too, unless another is worth telling of."""
    before, after = (
        Annealing(search.full_sample, tours, search.rng) for tours in (start, best.tours)
    )
    gains = before.route_costs - after.route_costs
    drivable = {tour.slots: tour for tour in before.best.tours}

    def settled(tour: Tour) -> Tour:
        old = drivable.get(tour.slots)
        is_alike = old and old.vehicle == tour.vehicle and {*_slots_of(old)} == {*_slots_of(tour)}
        is_idle = gains[list(tour.slots)].sum() <= search.full_sample.change_cost
        return old if old and is_alike and is_idle else tour

    return best._replace(tours=list(map(settled, best.tours)))
