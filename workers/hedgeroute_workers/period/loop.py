"""Runs a period's inner loop. An iteration changes one day, or moves customers between days."""

import math
from collections.abc import Callable, Iterable
from functools import cache

from hedgeroute_workers.compiled import inlined, kernel, routine, variant
from hedgeroute_workers.compiled.lists import TupleList
from hedgeroute_workers.period.acceptance import (
    accepts,
    count_faults,
    extra_across_days,
    extra_of_days,
    graded,
)
from hedgeroute_workers.period.placing import lift, place
from hedgeroute_workers.period.state import (
    BEST,
    KEPT,
    TRIAL,
    Period,
    calls_of,
    first_single,
    load_amounts,
    note_moved,
    touch_day,
    vehicles_out,
)
from hedgeroute_workers.randomness import pick, uniform
from hedgeroute_workers.search.operators.order import sort_removed
from hedgeroute_workers.search.operators.recreate import recreate
from hedgeroute_workers.search.operators.repair import repair
from hedgeroute_workers.search.operators.ruin import recall_unserved, ruin, take_out_ties
from hedgeroute_workers.search.operators.vehicles import (
    change_vehicle,
    choose_vehicles,
    favour_small_vehicles,
)
from hedgeroute_workers.search.state.plan import NONE, UNSERVED
from hedgeroute_workers.search.state.problem import PLAIN, Problem, is_plain
from hedgeroute_workers.search.state.workspace import touch
from hedgeroute_workers.search.strategies.acceptance import Criterion, extra_cost
from hedgeroute_workers.search.strategies.loop import (
    MAKING_VARIANT,
    RECALLED,
    Plans,
    copy_to_best,
    draw_skip_factor,
    initialise,
    keep_or_undo,
    perturb_near,
    saving_may_grow,
)

# These are shares of the iterations. In the first, two single vehicles exchange all their days. In
# the second, only one day changes. In the third, a customer is forced onto a pattern by chance.
_SWAP_RATE, _ONE_DAY_RATE, _FORCED_RATE = 0.01, 0.45, 0.2
_MOST_DAYS_RUINED, _MOST_WAITING_LIFTED = 3, 8


def for_its_days(compiled: Callable[..., None], problems: Iterable[Problem]) -> Callable[..., None]:
    with MAKING_VARIANT:
        return _plain(compiled) if all(map(is_plain, problems)) else compiled


@cache
def _plain(compiled: Callable[..., None]) -> Callable[..., None]:
    return variant(compiled, "plain_period", "problem", PLAIN, "period")


@kernel
def iterate(only: TupleList[Period], criterion: Criterion, iterations: int) -> None:
    """Run the iterations. The first only completes the given plan, and is always kept."""
    period = only[0]
    tally = period.tally[0]
    for _ in range(iterations):
        is_first = tally.iterations == 0
        if is_first:
            _initialise(period)
        else:
            _perturb(period)
        threshold = -criterion.temperature * math.log(uniform(period.works[0].rng))
        accepted = _rebuild(period, threshold, is_first)
        if accepted:
            count_faults(period)
            accepted = is_first or accepts(period, criterion, threshold)
        _keep_or_undo(period, accepted)
        if accepted:
            _keep_if_best(period, is_first)
        tally.iterations += 1


@inlined
def _initialise(period: Period) -> None:
    for customer in period.visited:
        note_moved(period, customer)
        pattern = period.standings[TRIAL, customer].pattern
        if pattern == NONE:
            lift(period, customer)
        else:
            for call in calls_of(period, pattern):
                visit = period.calls[call]
                load_amounts(period, customer, period.visits[visit])
    for day in range(len(period.days)):
        problem, plan, work = period.problems[day], period.trials[day], period.works[day]
        touch_day(period, day)
        initialise(problem, plan, work)
        recall_unserved(problem, plan, work, len(problem.places))


@inlined
def _perturb(period: Period) -> None:
    rng = period.works[0].rng
    centre, day = _pick_centre(period)
    problem, plan, work = period.problems[day], period.trials[day], period.works[day]
    if problem.optional:
        period.tally[0].skip_factor = work.tally[0].skip_factor = draw_skip_factor(work)
    touch_day(period, day)
    recall_unserved(problem, plan, work, RECALLED)
    if period.terms.vehicles and uniform(rng) < _SWAP_RATE:
        _swap_vehicles(period, pick(rng, period.terms.vehicles), pick(rng, period.terms.vehicles))
    elif uniform(rng) < _ONE_DAY_RATE and not _is_waiting(period, centre):
        perturb_near(problem, plan, work, centre)
        if problem.pinned:
            take_out_ties(problem, plan, work)
    else:
        for _ in range(1 + pick(rng, min(len(period.days), _MOST_DAYS_RUINED))):
            problem, plan, work = period.problems[day], period.trials[day], period.works[day]
            touch_day(period, day)
            ruin(problem, plan, work, centre)
            if problem.pinned:
                take_out_ties(problem, plan, work)
            its = period.customers[centre]
            day = _any_day_of(period, its.first + pick(rng, its.patterns))
        _lift_removed(period)
        if period.terms.may_wait:
            _lift_waiting(period, centre)


@inlined
def _pick_centre(period: Period) -> tuple[int, int]:
    """Pick a visit, which is half the time an unserved one if there is any."""
    rng = period.works[0].rng
    if period.faults[KEPT].missed and uniform(rng) < 0.5:
        day = pick(rng, len(period.days))
        while not period.trials[day].routes[UNSERVED].stops:
            day = (day + 1) % len(period.days)
        plan = period.trials[day]
        return plan.nodes[plan.routes[UNSERVED].depot].next, day
    centre = period.visited[pick(rng, len(period.visited))]
    return centre, _any_day_of(period, period.standings[TRIAL, centre].pattern)


@inlined
def _any_day_of(period: Period, pattern: int) -> int:
    its = period.patterns[pattern]
    if not its.visits:
        return pick(period.works[0].rng, len(period.days))
    call = its.first + pick(period.works[0].rng, its.visits)
    return period.visits[period.calls[call]].day  # type: ignore[no-any-return]


@inlined
def _swap_vehicles(period: Period, first: int, second: int) -> None:
    for day in range(len(period.days)):
        problem, plan, work = period.problems[day], period.trials[day], period.works[day]
        one, other = first_single(period, problem) + first, first_single(period, problem) + second
        for slot in range(work.tally[0].slots):
            vehicle = plan.routes[slot].vehicle
            if vehicle in (one, other):
                touch_day(period, day)
                touch(plan, work, slot)
                change_vehicle(problem, plan, work, slot, one + other - vehicle)
                break


@inlined
def _lift_removed(period: Period) -> None:
    """Lift those whom a ruin has removed, unless they have no other days or drivers to weigh."""
    for day in period.touched[: period.tally[0].touched]:
        work = period.works[day]
        for customer in work.removed[: work.tally[0].removed]:
            its = period.customers[customer]
            if not its.is_lifted and (its.patterns > 1 or period.terms.vehicles):
                lift(period, customer)
    for day in period.touched[: period.tally[0].touched]:
        work, count = period.works[day], 0
        for customer in work.removed[: work.tally[0].removed]:
            work.removed[count] = customer
            count += not period.customers[customer].is_lifted
        work.tally[0].removed = count


@inlined
def _is_waiting(period: Period, customer: int) -> bool:
    pattern = period.standings[TRIAL, customer].pattern
    return pattern != NONE and period.patterns[pattern].visits == 0  # type: ignore[no-any-return]


@inlined
def _lift_waiting(period: Period, centre: int) -> None:
    """Lift the nearest of those who have no visit, since no ruin finds them on a route."""
    left = 1 + pick(period.works[0].rng, _MOST_WAITING_LIFTED)
    for customer in period.problems[0].neighbours[centre]:
        if left and _is_waiting(period, customer):
            lift(period, customer)
            left -= 1


@inlined
def _rebuild(period: Period, threshold: float, is_first: bool) -> bool:
    """Put everyone back. Give up and return False once that is sure to cost too much."""
    chooses_vehicles = False
    for day in period.touched[: period.tally[0].touched]:
        problem, plan, work = period.problems[day], period.trials[day], period.works[day]
        if not repair(problem, plan, work, is_first):
            return False
        if problem.types > 1 and not (is_first or period.terms.vehicles):
            favour_small_vehicles(problem, plan, work)
            chooses_vehicles = True
    is_open_ended = is_first or chooses_vehicles or period.faults[KEPT].missed
    # A given route that cannot be driven has no finite cost, so nothing is taken from infinity.
    allowance = math.inf if is_open_ended else threshold + _slack(period) - extra_of_days(period)
    for day in period.touched[: period.tally[0].touched]:
        problem, plan, work = period.problems[day], period.trials[day], period.works[day]
        if work.tally[0].removed:
            before = extra_cost(problem, plan, period.kepts[day], work)
            if not recreate(problem, plan, work, allowance, 0):
                return False
            if not is_open_ended:
                allowance -= extra_cost(problem, plan, period.kepts[day], work) - before
    if not _place_lifted(period, allowance):
        return False
    for day in period.touched[: period.tally[0].touched * chooses_vehicles]:
        problem = period.problems[day]
        choose_vehicles(problem, period.trials[day], period.works[day])
    return True


@inlined
def _slack(period: Period) -> float:
    """Return the most that the prices across the days may fall by in this iteration."""
    tally, faults, lifted = period.tally[0], period.faults[KEPT], period.works[len(period.days)]
    slack = tally.balance_price * faults.unevenness
    for day in period.touched[: period.tally[0].touched]:
        problem = period.problems[day]
        slack += saving_may_grow(period.kepts[day], period.works[day]) if problem.passes_by else 0.0
        slack += period.terms.peak_price * vehicles_out(period.kepts[day])
    if not lifted.tally[0].removed:
        slack += tally.stand_in_price * min(faults.stand_ins, 1)
    for customer in lifted.removed[: lifted.tally[0].removed]:
        its = period.standings[KEPT, customer]
        slack += tally.change_price * its.changes + tally.stand_in_price * its.stand_ins
        slack += period.patterns[its.pattern].cost
    return slack  # type: ignore[no-any-return]


@inlined
def _place_lifted(period: Period, allowance: float) -> bool:
    tally, lifted = period.tally[0], period.works[len(period.days)]
    customers, problem = lifted.removed[: lifted.tally[0].removed], period.problems[0]
    if not len(customers):
        return True
    sort_removed(problem, lifted)
    tally.changes_left = max(tally.most_changes - period.faults[KEPT].changes, 0)
    for customer in customers:
        tally.changes_left += period.standings[KEPT, customer].changes
    is_forced = tally.iterations > 0 and uniform(lifted.rng) < _FORCED_RATE
    for customer in customers:
        cost = place(period, customer, allowance, is_forced)
        if cost == math.inf:
            return False
        allowance, is_forced = allowance - cost, False
    return True


@routine
def _keep_or_undo(period: Period, keep: bool) -> None:
    tally, trial, kept = period.tally[0], period.faults[TRIAL], period.faults[KEPT]
    if keep:
        tally.above_best += extra_across_days(period)
        tally.above_best += period.terms.change_cost * (trial.changes - kept.changes)
        period.faults[KEPT] = trial
    source, target = (TRIAL, KEPT) if keep else (KEPT, TRIAL)
    for customer in period.moved[: tally.moved]:
        if period.customers[customer].is_lifted:
            _copy_presence(period, customer, keep)
        period.standings[target, customer] = period.standings[source, customer]
        period.customers[customer].is_moved = period.customers[customer].is_lifted = False
    for day in period.touched[: period.tally[0].touched]:
        problem, work = period.problems[day], period.works[day]
        keep_or_undo(problem, _plans_of(period, day), work, keep)
        its = work.tally[0]
        tally.above_best, kept.used = tally.above_best + its.above_best, kept.used + its.used
        its.above_best, its.used, its.iterations = 0.0, 0.0, 1
        period.days[day].is_touched = False
        period.days[day].changed_since_best |= keep
    tally.touched = tally.moved = period.works[len(period.days)].tally[0].removed = 0


@inlined
def _copy_presence(period: Period, customer: int, keep: bool) -> None:
    """Copy on which days a customer is, as copying routes only tells where it is on those."""
    for version in (KEPT, TRIAL):
        pattern = period.standings[version, customer].pattern
        if pattern != NONE:
            for call in calls_of(period, pattern):
                visit = period.visits[period.calls[call]]
                trial = period.trials[visit.day].nodes[customer]
                kept = period.kepts[visit.day].nodes[customer]
                trial.route = kept.route = trial.route if keep else kept.route
                if version == KEPT and not keep:
                    load_amounts(period, customer, visit)


@inlined
def _plans_of(period: Period, day: int) -> Plans:
    return Plans(period.trials[day], period.kepts[day], period.bests[day])


@inlined
def _keep_if_best(period: Period, is_first: bool) -> None:
    new, best = graded(period, period.faults[KEPT]), graded(period, period.faults[BEST])
    if is_first or new < best or (new == best and period.tally[0].above_best < 0):
        period.tally[0].above_best, period.faults[BEST] = 0.0, period.faults[KEPT]
        for customer in period.visited:
            period.standings[BEST, customer].pattern = period.standings[KEPT, customer].pattern
        for day in range(len(period.days)):
            if period.days[day].changed_since_best:
                period.days[day].changed_since_best = False
                copy_to_best(_plans_of(period, day), period.works[day])
