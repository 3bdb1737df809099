"""Turns a plan into the cheapest that keeps the balance, or else the closest to it."""

from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.drive.visits import visits_of
from hedgeroute_workers.drive.work import MINUTES, WORKS, commutes, work_in
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.state.balance import Balance
from hedgeroute_workers.search.state.changes import with_homes
from hedgeroute_workers.search.strategies.annealing import Annealing, Solution
from hedgeroute_workers.search.strategies.search import COLD, MILD, WARM, Search, left_out


class _Round(NamedTuple):
    hot: float
    cold: float
    share: float  # of the effort


# Each round is cooler and shorter than the last. It ends by reordering each day, which may cost a
# little evenness, and the next round wins that back.
_ROUNDS = (
    _Round(hot=2.0, cold=0.3, share=0.44),
    _Round(hot=0.8, cold=0.1, share=0.3),
    _Round(hot=MILD, cold=COLD, share=0.1),
    _Round(hot=0.08, cold=COLD, share=0.04),
)
_ORDER_SHARE = 0.03


def with_balance(
    search: Search, task: Task, network: Network, whole: Network, tours: list[Tour]
) -> Search:
    """Add the balance for the unbalanced `tours`. `network` is the search's part of the `whole`."""
    instance, by = task.instance, WORKS.index(task.instance.work_measure)
    past = commutes(network.fleet, by)
    pasts = network.pasts if by != MINUTES else {}
    for place, (own, its) in enumerate(pasts.items(), network.depots):
        stand_in = visits_of(network, Tour(own, ((place,),)))[:2]
        past[own] += work_in(its.visits, whole.orders, by) - work_in(stand_in, network.orders, by)
    balance = Balance(
        by=by,
        band=float(instance.balance or 0),
        most_days=len(tours),
        most_trips=sum(len(tour.trips) for tour in tours),
        late_price=search.timetable_price(task) if network.is_scheduled else 0.0,
        past=past,
    )
    return search.altered(lambda each: each._replace(balanced=True, balance=balance))


def rebalance(search: Search, tours: list[Tour], effort: Effort) -> Solution:
    best, price = search.judge(tours), 0.0
    for hot, cold, share in _ROUNDS:
        problem = search.full_sample if cold == COLD else search.small_sample
        annealing = Annealing(problem, tours, search.rng)
        price = annealing.cool_to_balance(
            hot * search.leg, cold * search.leg, effort.share(share), price
        )
        tours = _in_best_order(search, annealing.best.tours, effort.share(_ORDER_SHARE))
        best = min(best, search.judge(tours))
    return best


def _in_best_order(search: Search, tours: list[Tour], effort: Effort) -> list[Tour]:
    """Order each vehicle's stops as they would be driven without a balance."""
    problem = search.full_sample._replace(balanced=False, max_changes=0)
    # From given routes, a move to another of the vehicle's trips would be a change.
    problem = with_homes(problem, tours, by_day=not problem.given_routes)
    places = problem.places.copy()
    skipped = [each for each in left_out(problem, tours) if places[each].skip_cost < np.inf]
    places["skip_cost"][skipped] = 0
    annealing = Annealing(problem._replace(places=places), tours, search.rng)
    before = annealing.best
    after = annealing.cool(WARM * search.leg, COLD * search.leg, effort)
    return after.tours if after.cost < before.cost * (1 - 1e-9) else tours
