"""Measures a period's plan. Each day is an ordinary instance, with a fit of its own."""

from collections.abc import Mapping
from itertools import count

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.rounds import rounds_on
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import DayPlan, PeriodPlan, Task, Tour
from hedgeroute_shared.totals import driver_of, visits_in
from hedgeroute_workers.compiled import Integers
from hedgeroute_workers.current.under_way import network_now
from hedgeroute_workers.effort import Checkpoint, for_part
from hedgeroute_workers.evaluation.measures import evaluate, trials_for
from hedgeroute_workers.period.annealing import Rounds
from hedgeroute_workers.period.fleet import driver_on
from hedgeroute_workers.period.model import PeriodModel
from hedgeroute_workers.tanks.costs import Care, TankCosts
from hedgeroute_workers.tanks.waiting import who_waits

# One task is sure to keep the rule `run-out`. The other counts on visits that come early anyway.
_BOLDNESS = (0.9, 2.0)


def tank_costs(task: Task, model: PeriodModel) -> TankCosts | None:
    """Price the tanks' days by a task's ω, or by the rule if it is aimed at that."""
    if not model.tanks:
        return None
    care = Care.at(task.omega, model.tanks)
    if task.step.after and task.options.refines:
        boldness = _BOLDNESS[task.step.number % len(_BOLDNESS)]
        care = Care.under(Rule.parse(task.options.rule), model.tanks, boldness)
    return TankCosts(model.tanks, model.networks[0], care)


def measure(
    model: PeriodModel,
    rounds: Rounds,
    options: Options,
    checkpoint: Checkpoint,
    costs: TankCosts | None = None,
) -> PeriodPlan:
    whole, rule, days = model.instance, Rule.parse(options.rule), []
    patterns = _with_the_urgent(model, rounds.patterns, costs) if costs else rounds.patterns
    for at, visits in enumerate(model.visits_by_day(patterns)):
        if not visits:
            continue
        day, amounts = model.days[at], model.amounts_of(visits)
        instance, demand = model.day_with(at, visits)
        places = [*range(len(whole.depots_by_id)), *visits]
        network = network_now(instance, demand, model.networks[0].roads.among(places))
        number = {place: own for own, place in enumerate(places)}
        tours = [_renumbered(tour, number) for tour in rounds.tours[at]]
        tours = _named(tours, [each.called for each in instance.vehicles], whole, day)
        trials = trials_for(instance, demand, options)
        its = for_part(checkpoint, 1 / len(model.days))
        plan = evaluate(instance, network, tours, trials, its, None, rule, options.cost_to_serve)
        days.append(DayPlan(day=day, visits=amounts, plan=plan))
    period = PeriodPlan(
        total=model.totals.add_up({each.day: each.plan for each in days}), days=days
    )
    if costs:
        served = {label: tuple(its) for label, its in visits_in(period.plans).items()}
        period.total.outlook = costs.outlook(served, period.total.expected_cost or 0)
        due = {*served, *(each.id for each in period.total.unserved)}
        period.total.waiting = who_waits(costs, due, costs.next_days(served))
    return period


def _with_the_urgent(model: PeriodModel, patterns: Integers, costs: TankCosts) -> Integers:
    """Give its first day to each tank that cannot wait and has no visit, so that it is unserved."""
    patterns, places = patterns.copy(), model.instance.place_numbers()
    # A single day's plan lists its own unserved.
    urgent = costs.cannot_wait(costs.next_days({})) if costs.days.instance.period else set()
    for place in (places[each] for each in urgent if each in model.patterns):
        if not len(model.visits_of(patterns[place])):
            patterns[place] = model.choices.customers[place].first
    return patterns


def _renumbered(tour: Tour, number: Mapping[int, int]) -> Tour:
    return tour._replace(trips=tuple(tuple(number[stop] for stop in trip) for trip in tour.trips))


def _named(tours: list[Tour], called: list[str], whole: Instance, day: int) -> list[Tour]:
    """Let each driver keep the names of the given rounds, and number any other route."""
    if not (given := rounds_on(whole, day)):
        return tours
    taken = {each.route.name for each in given}
    fresh = (str(number) for number in count(len(given) + 1) if str(number) not in taken)

    def named(tour: Tour) -> Tour:
        driver = driver_on(tour, called)
        own = (each.route.name for each in given if each.driver == driver)
        return tour._replace(names=tuple(next(own, None) or next(fresh) for _ in tour.trips))

    return list(map(named, tours))


def rounds_in(model: PeriodModel, plan: PeriodPlan) -> Rounds:
    """Return a measured plan as a start for the search."""
    places, depots = model.instance.place_numbers(), list(model.instance.depots_by_id)
    days: dict[str, tuple[int, ...]] = {}
    tours: list[list[Tour]] = [[] for _ in model.days]
    for each in plan.days:
        days |= {label: (*days.get(label, ()), each.day) for label in each.visits}
        at = model.days.index(each.day)
        for routes in each.plan.days:
            kind = model.called[at].index(driver_of(routes[0]).called)
            trips = tuple(tuple(places[stop] for stop in route.stops) for route in routes)
            starts = tuple(depots.index(route.depot or depots[0]) for route in routes)
            tours[at].append(Tour(kind, trips, number=routes[0].vehicle_number, depots=starts))
    return Rounds(tours, model.patterns_for(days))
