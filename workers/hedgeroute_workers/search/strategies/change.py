"""Searches from given routes, and changes no more of them than is allowed and worthwhile."""

from collections.abc import Iterator
from functools import partial

from hedgeroute_shared.current import Current
from hedgeroute_shared.layout import default_iterations
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.current.moves import with_names
from hedgeroute_workers.current.remainder import Remainder
from hedgeroute_workers.current.routes import given_days
from hedgeroute_workers.current.under_way import with_past_loads
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.drive.violations import breaches
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.evaluation.tours import tours_in
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.state.changes import with_homes
from hedgeroute_workers.search.state.problem import Caution, Problem, pose
from hedgeroute_workers.search.strategies import relaxation
from hedgeroute_workers.search.strategies.aims import UNLIMITED, caution_to_refine, search_to_refine
from hedgeroute_workers.search.strategies.annealing import Annealing
from hedgeroute_workers.search.strategies.balancing import rebalance, with_balance
from hedgeroute_workers.search.strategies.change_rounds import REHEATS, TRY_SHARE, ChangeRounds
from hedgeroute_workers.search.strategies.feedback import Simulate, simulation, with_feedback
from hedgeroute_workers.search.strategies.homes import to_homes
from hedgeroute_workers.search.strategies.search import (
    MILD,
    WARM,
    Search,
    balancing_share,
    caution_of,
    effort_of,
    left_out,
    prepare,
)
from hedgeroute_workers.search.strategies.solve import best_of_starts

# A change must save this many typical legs: next to nothing before the day, and more during it.
_LEAST_GAIN, _LEAST_GAIN_UNDER_WAY = 1e-6, 0.02
# Drivers are waiting, so a task of any wave gets this share of the default effort. Four times as
# much finds no cheaper day.
_UNDER_WAY_SHARE = 0.08
IMMOVABLE = 10**6  # changes


def solve(
    task: Task, network: Network, demand: Demand, checkpoint: Checkpoint
) -> Iterator[list[Tour]]:
    """Yield the changed plan. The baseline only places the customers who have no route."""
    current = task.instance.current
    assert current
    days = given_days(task.instance, current, is_start=True)
    rest = Remainder(network, demand, days)
    if task.step.is_refining:
        task = task._replace(omega=task.omega or 0.0)
    given = {(each.vehicle, each.trips): each for each in (*rest.given, *rest.ended)}
    timed = {
        key for key, each in given.items() if each.times and _keeps_its_times(task, network, each)
    }

    def as_given(tour: Tour) -> Tour:
        """Let a day with the same stops keep its stated loads, and mostly its times."""
        was = given.get(key := (tour.vehicle, tour.trips), tour)
        times, depots = (was.times, was.depots) if key in timed else (None, tour.depots)
        return with_past_loads(network, tour._replace(times=times, depots=depots, loads=was.loads))

    def whole(tours: list[Tour]) -> list[Tour]:
        return with_names(list(map(as_given, rest.whole_days(tours))), days, current, network)

    plans, placed = iter([rest.tours]), {stop for tour in rest.given for stop in tour.stops}
    if set(rest.customers) - (placed if task.omega is None else set()):
        measure = simulation(task, network, demand, checkpoint)
        plans = _search(task, network, rest, lambda tours: measure(whole(tours)), checkpoint)
    for tours in plans:
        yield whole(tours)
        if task.instance.work_measure == "minutes":
            # Balancing counts on the best times, and an early start must not lengthen a day.
            timed = {key for key in timed if key[0] in network.pasts}


def _keeps_its_times(task: Task, network: Network, tour: Tour) -> bool:
    """Return whether an unchanged day keeps its times. A violation or the rule may undo them."""
    if task.omega is None or tour.vehicle in network.pasts:
        return True
    is_sound = not breaches(task.instance, network, tour, timetable(network, tour))
    return is_sound and Rule.parse(task.options.rule).name != "on-time"


def _search(
    task: Task, network: Network, rest: Remainder, simulate: Simulate, checkpoint: Checkpoint
) -> Iterator[list[Tour]]:
    current, has_begun = task.instance.current, task.instance.has_begun
    assert current
    share = _UNDER_WAY_SHARE / task.step.effort if has_begun else 1
    effort = effort_of(task, checkpoint, round(default_iterations(len(rest.customers)) * share))
    strict, start = _prepared(task, current, rest, effort)
    least_gain = strict.leg * (_LEAST_GAIN_UNDER_WAY if has_begun else _LEAST_GAIN)
    if task.omega is None:
        problem = _at_home(strict.full_sample, rest.tours, 0, least_gain)
        yield Annealing(problem, rest.tours, strict.rng, as_given=True).best.tours
        return

    allowed = _changes_allowed(task, current, rest, start)
    price = strict.cost_a_stop * task.instance.change_cost or least_gain
    at_home = partial(_at_home, given=start, allowed=allowed, change_cost=price)
    free, found = _serving_all(strict, at_home, start, network, rest, effort.share(TRY_SHARE))
    search = free.altered(at_home)
    rounds = ChangeRounds(start, rest.network, effort, price if current.change_cost else least_gain)
    best = min(search.judge(start), search.judge(found))
    if task.start and task.start.plan.status == "ok":
        earlier = search.judge(rest.ahead(tours_in(task.start.plan, task.instance, network)))
        # The first wave has picked that plan by the rule, which this search is not yet aimed at.
        best = best if best.missed < earlier.missed else earlier

    if task.step.is_refining and Rule.parse(task.options.rule).name not in UNLIMITED:
        aimed = [partial(rounds.one_round, hot) for hot in REHEATS]
        search, tours = with_feedback(search, task, best.tours, simulate, aimed)
    else:
        # Eased limits belong to the given routes, so they rule out planning afresh.
        is_tied = task.instance.change_cost or current.keep or free is not strict
        if allowed >= len(rest.customers) and not is_tied and not task.step.number:
            afresh = best_of_starts(free, found, effort).tours
            best = min(best, search.judge(to_homes(afresh, start, rest.network)))
        else:
            for hot in REHEATS:
                best = min(best, rounds.reheated(hot, search, best.tours))
        tours = search.finish(rounds.polished(search, best.tours), task)
    yield tours
    search = with_balance(search, task, rest.network, network, tours)
    best = rebalance(search, tours, effort.share(balancing_share(task)))
    yield search.finish(rounds._replace(least_gain=0.0).settled(search, best), task)


def _prepared(
    task: Task, current: Current, rest: Remainder, effort: Effort
) -> tuple[Search, list[Tour]]:
    """Return a search that may change anything, and the given routes that the fleet can drive."""
    caution = caution_to_refine(task) if task.step.is_refining else caution_of(task)
    caution = Caution(0.0, 1.0) if task.omega is None else caution
    unsampled = pose(rest.network, rest.demand, caution)._replace(given_routes=len(rest.names))
    ids, kept = task.instance.place_ids, set(current.keep)
    unsampled.traits["weight"][[ids[place] in kept for place in rest.places]] = IMMOVABLE
    start = within_the_fleet(unsampled, rest.tours)
    if task.step.is_refining:
        search = search_to_refine(task, rest.network, rest.demand, effort, start, unsampled)
    else:
        search = prepare(task, unsampled, rest.network, rest.demand, effort, start)
    if task.instance.has_begun:
        search = search.altered(lambda problem: relaxation.with_refills(problem, rest))
    return search, start


def within_the_fleet(problem: Problem, tours: list[Tour]) -> list[Tour]:
    spare, kept = problem.fleet["count"].copy(), []
    for tour in sorted(tours, key=lambda tour: -len(tour.stops)):
        spare[tour.vehicle] -= 1
        if spare[tour.vehicle] >= 0:
            kept.append(tour)
    return kept


def _changes_allowed(task: Task, current: Current, rest: Remainder, start: list[Tour]) -> int:
    """Return the changes that are left after the forced ones, such as a broken vehicle's stops."""
    if current.max_changes is None:
        return len(rest.customers)
    ids, given = task.instance.place_ids, current.route_of
    stranded = set(rest.customers) - {rest.places[stop] for tour in start for stop in tour.stops}
    forced = sum(ids[place] in given for place in stranded)
    return min(max(current.max_changes - forced, 0), len(rest.customers))


def _at_home(problem: Problem, given: list[Tour], allowed: int, change_cost: float) -> Problem:
    return with_homes(problem, given)._replace(max_changes=allowed, change_cost=change_cost)


def _serving_all(
    search: Search,
    at_home: "partial[Problem]",
    start: list[Tour],
    network: Network,
    rest: Remainder,
    effort: Effort,
) -> tuple[Search, list[Tour]]:
    """Return the strictest search that serves all whom the given routes serve, and its plan."""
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
    if late := {s: times for s, times in relaxation.late_stops(days, rest).items() if s in missed}:
        search = search.altered(lambda problem: relaxation.with_late_stops(problem, late))
        tours, missed = attempt(search, tours)
    if missed:
        search = search.altered(lambda problem: relaxation.with_all_overruns(problem, days, rest))
    return search, tours
