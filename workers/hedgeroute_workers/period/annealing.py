"""Cools a period's plan, with prices that hold it near its limits across the days."""

import math
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.balance import UNEVENNESS_STEP
from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats, Integers, records
from hedgeroute_workers.compiled.lists import TupleList
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.period.loop import for_its_days, iterate
from hedgeroute_workers.period.model import PeriodModel
from hedgeroute_workers.period.placing import price_visits
from hedgeroute_workers.period.state import (
    BEST,
    DAY,
    FAULTS,
    KEPT,
    PRICE,
    STANDING,
    TALLY,
    TRIAL,
    Choices,
    Period,
    Terms,
)
from hedgeroute_workers.randomness import Rng
from hedgeroute_workers.search.objective import fill_costs
from hedgeroute_workers.search.operators.positions import EVERYWHERE, NEAR
from hedgeroute_workers.search.state.plan import NONE, new_plan, tours_of
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import new_workspace
from hedgeroute_workers.search.strategies.acceptance import Criterion
from hedgeroute_workers.search.strategies.annealing import adjust_risk_price

_BATCH = 200
_SPARE_CHANGES, _PRICE_STEP = 6, 1.05
_ANY_PRICE = 1e9
# Prices run up to so many times the cost of the whole plan.
_HIGHEST_PRICE = 10.0
# On a day with more stops, only the routes and the legs near a customer are tried.
_SMALL_DAY = 150


class Rounds(NamedTuple):
    tours: list[list[Tour]]  # by day
    patterns: Integers  # by place; NONE for a customer who is still to be placed


class Solution(NamedTuple):
    """Holds a period's plan and its objective. Of two, the one with the lower `key` is better."""

    changes_too_many: int
    missed: int
    stand_ins: int
    excess: float  # over the limit on risk
    unevenness: int
    cost: float
    risk: float
    rounds: Rounds

    @property
    def key(self) -> tuple[object, ...]:
        return self[:6]


class PeriodAnnealing:
    def __init__(
        self,
        model: PeriodModel,
        problems: list[Problem],
        choices: Choices,
        terms: Terms,
        start: Rounds,
        rng: Rng,
        as_given: bool = False,
    ) -> None:
        """Start from these rounds, with all whom they leave out put in greedily.

        Tours that break a limit have stops ejected, unless they are to stay `as_given`.
        """
        self._problems, due = problems, model.visits_by_day(start.patterns)
        trials = list(map(new_plan, problems, start.tours, due))
        works = [
            new_workspace(each, plan, rng) for each, plan in zip(problems, trials, strict=True)
        ]
        for work in works:
            work.tally[["skip_factor", "as_given", "keeps_vehicles"]] = 1, as_given, terms.vehicles
        unsampled = (each._replace(scenarios=each.scenarios[:, :0].copy()) for each in problems)
        places, days = len(problems[0].places), records(len(problems), DAY)
        is_small = [
            each.timed or len(its) < _SMALL_DAY for each, its in zip(problems, due, strict=True)
        ]
        is_small = np.array(is_small) & (any(due) or places < _SMALL_DAY * len(days))
        days["reach"] = np.where(is_small, EVERYWHERE, NEAR)
        standings, tally = records((3, places), STANDING), records(1, TALLY)
        standings["pattern"] = standings["driver"] = NONE
        standings["pattern"][TRIAL] = start.patterns
        # From nothing, optional stops are all taken at first: they are easier to drop than to add.
        tally["skip_factor"] = 1 if any(due) else _ANY_PRICE
        tally["most_changes"] = terms.max_changes + max(terms.max_changes // 2, _SPARE_CHANGES)
        tally["change_price"], tally["stand_in_price"] = terms.change_cost, terms.missed_price / 100
        counts = [each.fleet["count"][each.types - terms.vehicles :] for each in problems]
        self._period = Period(
            problems=TupleList(problems),
            trials=TupleList(trials),
            kepts=TupleList([new_plan(each, [], ()) for each in problems]),
            bests=TupleList([new_plan(each, [], ()) for each in unsampled]),
            works=TupleList([*works, new_workspace(problems[0], trials[0], rng)]),
            days=days,
            **choices._replace(customers=choices.customers.copy())._asdict(),
            terms=terms,
            standings=standings,
            faults=records(3, FAULTS),
            tally=tally,
            loaded=np.full((len(days), places), NONE),
            days_at_work=np.sum(counts, axis=0, dtype=float),
            touched=np.zeros(len(days), np.int64),
            moved=np.zeros(places, np.int64),
            visited=np.flatnonzero(choices.customers["patterns"]),
            prices=records((len(choices.visits), 2), PRICE),
            shortlist=np.zeros(terms.vehicles + 1, np.int64),
            by_vehicle=np.zeros(terms.vehicles),
        )
        # As a plain argument, Numba would work the period's type out anew at each call.
        self._listed, self._iterate = TupleList([self._period]), for_its_days(iterate, problems)
        self._iterate(self._listed, Criterion(0.0, False), 1)

    def cool(self, hot: float, cold: float, effort: Effort, rotates_unserved: bool) -> Solution:
        period, terms, total = self._period, self._period.terms, self.best.cost
        tally, faults, highest = period.tally[0], period.faults[KEPT], _HIGHEST_PRICE * total + hot
        a_driver = total / max(terms.vehicles, 1)
        lowest = np.array([max(cold, terms.change_cost), hot, 0.02 * a_driver + cold])
        prices = np.maximum([hot, 4 * hot, 0.3 * a_driver], lowest)
        for iterations, progress in effort.batches(_BATCH):
            tally.change_price, tally.stand_in_price, tally.balance_price = prices
            if terms.max_changes >= len(period.visited):
                tally.change_price = terms.change_cost
            criterion = Criterion(hot * (cold / hot) ** progress, rotates_unserved)
            self._iterate(self._listed, criterion, iterations)
            # However short the run, a price can reach its highest in half of it.
            step = max(_PRICE_STEP, (highest / hot) ** (2 * iterations / effort.iterations))
            is_over = faults.changes > terms.max_changes, faults.stand_ins, faults.unevenness
            prices = np.clip(prices * np.where(is_over, step, 1 / step), lowest, highest)
            if self._problems[0].risk_priced:
                risk = sum(each.routes["risk"].sum() for each in period.kepts)
                adjust_risk_price(self._problems[0].limit[0], faults.used, risk, cold)
        return self.best

    def costs_of(self, customer: int, choices: Choices) -> Floats:
        """Return visits × vehicles: the cost of a customer who was left out of this annealing."""
        self._period.customers[customer] = choices.customers[customer]
        self._period.tally["skip_factor"] = np.inf
        for work in self._period.works:
            work.tally["iterations"] = 0  # so that no position is overlooked
        costs = np.full((len(choices.visits), self._period.terms.vehicles), np.inf)
        for_its_days(price_visits, self._problems)(self._listed, customer, costs)
        return costs

    @property
    def best(self) -> Solution:
        period = self._period
        faults, patterns = period.faults[BEST], period.standings["pattern"][BEST].copy()
        cost = period.patterns["cost"][patterns[period.visited]].sum()
        cost += period.terms.change_cost * faults.changes
        for plan in period.bests:
            fill_costs(plan.routes, 0.0, costs := np.zeros(len(plan.routes)))
            cost += costs.sum()
        return Solution(
            changes_too_many=max(int(faults.changes) - period.terms.max_changes, 0),
            missed=int(faults.missed),
            stand_ins=int(faults.stand_ins),
            excess=max(float(faults.used - self._problems[0].limit[0].total), 0.0),
            unevenness=math.ceil(faults.unevenness / UNEVENNESS_STEP),
            cost=float(cost),
            risk=float(sum(plan.routes["risk"].sum() for plan in period.bests)),
            rounds=Rounds(list(map(tours_of, period.bests)), patterns),
        )
