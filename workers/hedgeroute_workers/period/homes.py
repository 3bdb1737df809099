"""Tells a period's search about the rounds that it starts from, and eases the limits they break."""

import numpy as np

from hedgeroute_shared.rounds import Driver, rounds_on
from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Integers
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.network.goods import gains_on_board
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.period.annealing import Rounds
from hedgeroute_workers.period.fleet import Fleet
from hedgeroute_workers.period.model import PeriodModel
from hedgeroute_workers.period.state import Choices
from hedgeroute_workers.search.state.plan import NONE
from hedgeroute_workers.search.state.problem import FULL, Problem
from hedgeroute_workers.search.strategies.change import IMMOVABLE
from hedgeroute_workers.search.strategies.relaxation import Late, ease_limits, with_late_stops


def _given_patterns(model: PeriodModel) -> Integers:
    given = model.totals.period.given
    return model.patterns_for({label: tuple(its) for label, its in given.items()})


def given_rounds(model: PeriodModel) -> Rounds:
    """Return the given rounds, without the customers whose own days do not allow theirs."""
    places, patterns, days = model.instance.place_numbers(), _given_patterns(model), []
    for day, due, called in zip(
        model.days, model.visits_by_day(patterns), model.called, strict=True
    ):
        trips: dict[Driver, list[tuple[int, ...]]] = {}
        for driver, route in rounds_on(model.instance, day):
            if stops := tuple(place for place in map(places.get, route.stops) if place in due):
                trips.setdefault(driver, []).append(stops)
        days.append(
            [Tour(called.index(e.called), (*its,), number=e.number) for e, its in trips.items()]
        )
    return Rounds(days, patterns)


def with_homes(model: PeriodModel, fleet: Fleet, networks: list[Network]) -> tuple[Choices, int]:
    """Return the choices with each customer's given days and drivers, and the changes allowed.

    Those who cannot stay, such as the customers of a driver who is away, use the changes up first.
    """
    instance, given = model.instance, model.totals.period.given
    if not (instance.current and fleet.drivers):
        return model.choices, len(instance.customers)
    customers, visits = model.choices.customers.copy(), model.choices.visits.copy()
    homes = _given_patterns(model)
    vehicle_of, kept = {each: at for at, each in enumerate(fleet.drivers)}, {*instance.current.keep}
    counts, forced = [each.fleet["count"][-len(vehicle_of) :] for each in networks], 0
    for label, place in instance.place_numbers().items():
        if label in given and customers[place].patterns:
            its = model.visits_of(homes[place]) if homes[place] != NONE else np.zeros(0, np.int64)
            visits["home"][its] = [vehicle_of.get(e, NONE) for e in given[label].values()][
                : len(its)
            ]
            is_driven = (e.home != NONE and counts[e.day][e.home] for e in visits[its])
            can_stay = len(its) > 0 and all(is_driven)
            customers[place].home = homes[place] if can_stay else NONE
            customers[place].weight = IMMOVABLE if can_stay and label in kept else 1
            forced += not can_stay
    most = instance.current.max_changes
    allowed = len(instance.customers) if most is None else min(max(most, forced), len(customers))
    return model.choices._replace(customers=customers, visits=visits), allowed


def eased(problem: Problem, network: Network, tours: list[Tour]) -> Problem:
    """Relax each vehicle's limits as far as its given day breaks them, so that nobody is dropped.

    The places must have the amounts of their given visits.
    """
    fleet, capacities, late = problem.fleet.copy(), problem.capacities.copy(), Late()
    for tour in tours:
        day = timetable(network, tour)
        ease_limits(fleet[tour.vehicle], network, tour, day)
        late |= {each.place: (each.closes, each.start) for each in day.visits[day.minutes_late > 0]}
        for trip in tour.trips:
            load, measures = problem.orders["amount"][list(trip)], network.goods.measures
            most = load.sum(axis=0)
            most[:measures] += np.maximum(gains_on_board(load, measures).max(axis=0), 0)
            row = capacities["capacity"][tour.vehicle]
            row[:] = np.maximum(row, most * FULL * (len(trip) > 1))
    fullest = float(capacities["capacity"][:, 0].max() * problem.overload)
    problem = problem._replace(fleet=fleet, capacities=capacities, fullest=fullest)
    return with_late_stops(problem._replace(may_run_short=True), late)
