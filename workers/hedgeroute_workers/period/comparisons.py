"""Tries a period's best plan under other terms: another fleet, or without one of its keys."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.result import Placing
from hedgeroute_shared.rounds import Driver
from hedgeroute_shared.task import PeriodPlan, Task, Tour
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.period.annealing import Rounds
from hedgeroute_workers.period.fleet import Fleet, driver_on, drivers_in, most_of
from hedgeroute_workers.period.measures import rounds_in
from hedgeroute_workers.period.model import PeriodModel
from hedgeroute_workers.period.search import PeriodSearch, Ties
from hedgeroute_workers.period.solve import effort_for, fleet_for, measured, search_for, searched
from hedgeroute_workers.randomness import new_rng
from hedgeroute_workers.search.state.plan import NONE
from hedgeroute_workers.search.state.problem import Caution
from hedgeroute_workers.search.strategies.search import MILD, WARM

# So many other fleets are tried briefly, with this share of the effort, to pick the best.
_FLEETS_TRIED, _TRY_SHARE, _SCENARIOS = 4, 0.4, 64
_NEW_CUSTOMERS, _PLACINGS = 20, 10  # the most that are listed; and the most ways for each


def compare(task: Task, model: PeriodModel, checkpoint: Checkpoint) -> PeriodPlan:
    """Return the other plan. It has no days if there is none to speak of."""
    instance, best, kind = task.instance, task.periods[0], task.step.comparison
    start, effort = rounds_in(model, best), effort_for(task, model, checkpoint)
    balance = None if kind == "unbalanced" else instance.balance
    ties = Ties(instance.same_driver and kind != "any_driver", balance)
    fleet = fleet_for(task, model, ties, start)
    if kind == "placings":
        search = PeriodSearch(task, model, fleet, ties, Caution(0.0, 1.0), start, new_rng(0, None))
        return PeriodPlan(total=best.total, days=[], placings=_placings(search, start))
    others = {"one_fewer": _one_fewer, "one_more": _one_more}.get(kind or "")
    fleets = others(model, fleet, start)[:_FLEETS_TRIED] if others else [("", fleet)]
    searches = [(name, search_for(task, model, each, ties, start)) for name, each in fleets]
    if not searches:
        return PeriodPlan(total=best.total, days=[])
    if len(searches) > 1:
        brief, effort = effort.share(_TRY_SHARE / len(searches)), effort.share(1 - _TRY_SHARE)
        searches.sort(key=lambda each: _briefly(each[1], brief))
    vehicle, search = searches[0]
    plan = measured(search, searched(search, start, effort), checkpoint)
    vehicles_in, plan.vehicle = model.totals.vehicles_in, vehicle
    is_idle = kind == "one_more" and vehicles_in(plan.plans) <= vehicles_in(best.plans)
    return PeriodPlan(total=best.total, days=[]) if is_idle else plan


def _briefly(search: PeriodSearch, effort: Effort) -> tuple[object, ...]:
    return search.cool(search.first.rounds, WARM, MILD, effort, _SCENARIOS, True).key


def _one_fewer(model: PeriodModel, fleet: Fleet, start: Rounds) -> list[tuple[str, Fleet]]:
    """List the fleets of the vehicles that are needed, each without one. The idlest goes first."""
    stops = drivers_in(model, start.tours)
    if fleet.drivers:
        idlest = {each.called: each for each, _ in stops.most_common()}.values()
        fleets = ((e, [other for other in sorted(stops) if other != e]) for e in reversed(idlest))
        return [(gone.called, Fleet(left)) for gone, left in fleets if left]
    days = [_by_make(model, at, tours) for at, tours in enumerate(start.tours)]
    needed, names = Counter[str](), dict[str, Driver]()
    for day in days:
        needed |= Counter({make: its.used for make, its in day.items()})
        names |= {make: its.drivers[its.used - 1] for make, its in day.items() if its.used}

    def without(gone: str) -> Fleet:
        most = needed - Counter([gone])
        kept = ((e for make, its in day.items() for e in its.drivers[: most[make]]) for day in days)
        return Fleet(most=[Counter(each.called for each in its) for its in kept])

    makes = sorted(names, key=lambda make: stops[names[make]]) if needed.total() > 1 else []
    return [(names[make].called, without(make)) for make in makes]


def _one_more(model: PeriodModel, fleet: Fleet, start: Rounds) -> list[tuple[str, Fleet]]:
    """List the fleets with another vehicle of a make that has none to spare on some day."""
    most, busy = most_of(model), dict[str, set[str]]()
    for at, tours in enumerate(start.tours):
        for make, its in _by_make(model, at, tours).items():
            if its.used == len(its.drivers):
                busy.setdefault(make, set()).update(each.called for each in its.drivers)
    like = (
        max(sorted(e), key=lambda e: model.totals.days_at_work(Driver(e))) for e in busy.values()
    )
    return [
        (name, Fleet(fleet.drivers and [*fleet.drivers, Driver(name, most[name] + 1)], extra=name))
        for name in like
    ]


class _OfAMake(NamedTuple):
    drivers: list[Driver]  # who are at work, the busiest first
    used: int


def _by_make(model: PeriodModel, day: int, tours: list[Tour]) -> dict[str, _OfAMake]:
    called, counts = model.called[day], model.networks[day].fleet["count"].tolist()
    stops = Counter({driver_on(e, called): len(e.stops) for e in tours})
    at_work = (
        Driver(e, n + 1) for e, count in zip(called, counts, strict=True) for n in range(count)
    )
    makes: dict[str, list[Driver]] = {}
    for each in sorted(at_work, key=lambda each: -stops[each]):
        makes.setdefault(model.totals.make_of(model.days[day], each), []).append(each)
    return {make: _OfAMake(its, sum(e in stops for e in its)) for make, its in makes.items()}


def _placings(search: PeriodSearch, plan: Rounds) -> list[Placing]:
    """List the cheapest ways to serve each new customer, with all others left as they are."""
    model, choices, found = search.model, search.choices, list[Placing]()
    places, problems = (
        model.instance.place_numbers(),
        search.sampled(search.task.options.scenario_count),
    )
    new = [label for label in model.totals.patterns if label not in model.totals.period.given]
    for label in new[:_NEW_CUSTOMERS]:
        place, customers, patterns = places[label], choices.customers.copy(), plan.patterns.copy()
        customers[place].patterns, patterns[place] = 0, NONE
        search.choices = choices._replace(customers=customers)
        without = Rounds([[*_without(its, place)] for its in plan.tours], patterns)
        costs = search.annealing(without, problems, as_given=True).costs_of(place, choices)
        found += _best_ways(search, label, int(customers[place].first), costs)
    return found


def _without(tours: list[Tour], place: int) -> Iterator[Tour]:
    for tour in tours:
        trips = (tuple(stop for stop in trip if stop != place) for trip in tour.trips)
        if kept := [pair for pair in zip(trips, tour.depots, strict=True) if pair[0]]:
            yield tour._replace(trips=tuple(e for e, _ in kept), depots=tuple(e for _, e in kept))


def _best_ways(search: PeriodSearch, label: str, first: int, costs: Floats) -> list[Placing]:
    """List the best way on each of its patterns, and then the best of the others."""
    model, drivers, ways = search.model, search.fleet.drivers or [], []
    for at, pattern in enumerate(model.totals.patterns[label], first):
        table, its = costs[model.visits_of(at)], dict[object, Placing]()
        mixed = [] if search.terms.same_driver else [table.argmin(axis=1)]
        for vehicles in (*(np.full(len(table), each) for each in range(len(drivers))), *mixed):
            if (cost := table[np.arange(len(table)), vehicles].sum() + pattern.cost) < np.inf:
                by_day = dict(zip(pattern.days, (drivers[e] for e in vehicles), strict=True))
                way = Placing(id=label, visits=model.totals.as_visits(by_day), cost=cost)
                # Idle vehicles of one type are one choice.
                its.setdefault((f"{cost:.9g}", *(each.called for each in by_day.values())), way)
        ways += [
            (bool(rank), e) for rank, e in enumerate(sorted(its.values(), key=lambda e: e.cost))
        ]
    best = sorted(ways, key=lambda each: (each[0], each[1].cost))[:_PLACINGS]
    return sorted((way for _, way in best), key=lambda each: each.cost)
