from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats, Record
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.randomness import Rng
from hedgeroute_workers.search.objective import fill_costs
from hedgeroute_workers.search.state.changes import count_dropped
from hedgeroute_workers.search.state.plan import UNSERVED, new_plan, tours_of
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.workspace import new_workspace
from hedgeroute_workers.search.strategies.acceptance import Criterion
from hedgeroute_workers.search.strategies.loop import Plans, loop_for

_BATCH = 2_000
_NEAR = 12
_ANY_PRICE = 1e9
_SPARE_CHANGES, _PRICE_STEP = 6, 1.1
_RISK_PRICE_STEP = 1.2
# These prices of unevenness are in costs of a vehicle's day.
_LOWEST_PRICE, _FIRST_PRICE, _HIGHEST_PRICE, _BALANCE_PRICE_STEP = 0.02, 0.7, 100.0, 1.05


class Solution(NamedTuple):
    """Holds a plan and its objective. Of two, the smaller is the better."""

    dropped: int  # of the unserved, those who had a route
    unserved: int
    excess: float  # over the problem's limit
    unevenness: int  # how far it is from a balance, in steps
    merit: float  # its cost; or its risk, within a budget
    cost: float
    risk: float
    tours: list[Tour]

    @property
    def missed(self) -> tuple[int, int]:
        return self.dropped, self.unserved


class Annealing:
    def __init__(
        self, problem: Problem, tours: list[Tour] | None, rng: Rng, as_given: bool = False
    ) -> None:
        """Start from these tours, with everyone whom they leave out inserted greedily.

        From nothing, optional stops are all taken at first: they are easier to drop than to add.
        Tours that break a limit have stops ejected, unless they are to stay `as_given`.
        """
        self._problem = problem
        without_loads = problem._replace(scenarios=problem.scenarios[:, :0])
        trial, kept = new_plan(problem, tours or []), new_plan(problem, [])
        self._plans = Plans(trial, kept, new_plan(without_loads, []))
        self._workspace = new_workspace(problem, self._plans.trial, rng)
        self._workspace.tally["skip_factor"] = _ANY_PRICE if tours is None else 1
        self._workspace.tally["as_given"] = as_given
        self._iterate = partial(loop_for(problem), problem, self._plans, self._workspace)
        self._iterate(Criterion(0.0, False), 1)

    def cool(
        self, hot: float, cold: float, effort: Effort, rotates_unserved: bool = False
    ) -> Solution:
        for _ in self.cooling(hot, cold, effort, rotates_unserved):
            pass
        return self.best

    def cooling(
        self, hot: float, cold: float, effort: Effort, rotates_unserved: bool
    ) -> Iterator[float]:
        problem = self._problem
        batch = max(len(problem.places), _BATCH // 10) if problem.risk_priced else _BATCH
        for iterations, progress in effort.batches(batch):
            criterion = Criterion(hot * (cold / hot) ** progress, rotates_unserved)
            self._iterate(criterion, iterations)
            if problem.risk_priced:
                self._adjust_risk_price(cold)
            yield progress

    def descend_near(self, customer: int, iterations: int) -> Solution:
        """Keep only gains, and look for them among this customer's neighbours."""
        self._workspace.tally[["focus", "stays_in_focus"]] = customer, _NEAR
        self._iterate(Criterion(0.0, False), iterations)
        return self.best

    def _adjust_risk_price(self, cold: float) -> None:
        risk = self._plans.kept.routes["risk"].sum()
        adjust_risk_price(self._problem.limit[0], self._workspace.tally[0].used, risk, cold)

    def cool_at_a_price(self, hot: float, cold: float, effort: Effort) -> Solution:
        """Cool with a price that holds changes near their limit, so that the best ones stay."""
        problem, tally = self._problem, self._workspace.tally[0]
        tally.most_changes = problem.max_changes + max(problem.max_changes // 2, _SPARE_CHANGES)
        for iterations, progress in effort.batches(_BATCH // 10):
            step = _PRICE_STEP if tally.changes > problem.max_changes else 1 / _PRICE_STEP
            price = tally.change_price * step if progress else hot
            tally.change_price = min(max(price, cold, problem.change_cost), _ANY_PRICE * hot)
            criterion = Criterion(hot * (cold / hot) ** progress, False)
            self._iterate(criterion, iterations)
            if problem.risk_priced:
                self._adjust_risk_price(cold)
        return self.best

    def cool_to_balance(self, hot: float, cold: float, effort: Effort, price: float) -> float:
        """Cool with a price that holds the plan near the band, and return the last price."""
        problem, tally = self._problem, self._workspace.tally[0]
        a_day = max(self.best.cost / max(problem.balance.most_days, 1), cold)
        lowest, first, highest = a_day * _LOWEST_PRICE, a_day * _FIRST_PRICE, a_day * _HIGHEST_PRICE
        tally.balance_price = price or first
        for iterations, progress in effort.batches(_BATCH // 10):
            criterion = Criterion(hot * (cold / hot) ** progress, False)
            self._iterate(criterion, iterations)
            # However short the run, the price can reach its highest in half of it.
            needed = (highest / first) ** (2 * iterations / effort.iterations)
            step = max(_BALANCE_PRICE_STEP, needed)
            price = tally.balance_price * (step if tally.unevenness else 1 / step)
            tally.balance_price = min(max(price, lowest), highest)
            if problem.risk_priced:
                self._adjust_risk_price(cold)
        return float(tally.balance_price)

    @property
    def route_costs(self) -> Floats:
        """Return the best plan's costs by slot. The risks and shortage costs are by slot too."""
        costs = np.zeros(len(self._plans.best.routes))
        fill_costs(self._plans.best.routes, self._problem.change_cost, costs)
        return costs

    @property
    def route_risks(self) -> Floats:
        return self._plans.best.routes["risk"]  # type: ignore[no-any-return]

    @property
    def latest(self) -> list[Tour]:
        """Return the plan that it would go on from. While it is hot, that is seldom the best."""
        return tours_of(self._plans.kept)

    @property
    def shortage_costs(self) -> Floats:
        return self._plans.best.routes["shortage_cost"]  # type: ignore[no-any-return]

    @property
    def best(self) -> Solution:
        unserved = int(self._plans.best.routes["stops"][UNSERVED])
        cost, risk = float(self.route_costs.sum()), float(self._plans.best.routes["risk"].sum())
        merit = risk if self._problem.limit[0].on_cost else cost
        excess = float(self._workspace.tally[0].best_excess)
        unevenness = int(self._workspace.tally[0].best_unevenness)
        best, traits = self._plans.best, self._problem.traits
        dropped = count_dropped(traits, best.nodes, best.routes[UNSERVED]) if unserved else 0
        return Solution(dropped, unserved, excess, unevenness, merit, cost, risk, tours_of(best))


def adjust_risk_price(limit: Record, used: float, risk: float, lowest: float) -> None:
    # Over a budget, risk must get cheaper. Dividing by its price turns cost into risk.
    too_risky = (limit.total - used) / limit.price if limit.on_cost else used - limit.total
    step = _RISK_PRICE_STEP ** min(max(too_risky / (risk + 1e-9), -1), 1)
    limit.price = min(max(limit.price * step, lowest), limit.highest_price)
    if limit.price > limit.price_for_credit > 0:
        limit.credit = limit.per_route
