"""One run of simulated annealing, from a plan to the best plan that it meets."""

from typing import NamedTuple

from hedgeroute_shared.task import Tour
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.randomness import Rng
from hedgeroute_workers.search.acceptance import Criterion
from hedgeroute_workers.search.loop import Plans, iterate
from hedgeroute_workers.search.move import new_move
from hedgeroute_workers.search.plan import UNSERVED, new_plan, tours_of
from hedgeroute_workers.search.problem import Problem

_BATCH = 2_000
_ANY_PRICE = 1e9


class Found(NamedTuple):
    """A plan and its objective. Of two, the smaller is the better."""

    unserved: int
    cost: float
    tours: list[Tour]


class Annealing:
    def __init__(self, problem: Problem, tours: list[Tour] | None, rng: Rng) -> None:
        """Start from these tours, with everyone whom they leave out inserted greedily.

        From nothing, optional stops are all taken at first: they are easier to drop than to add.
        """
        self._problem = problem
        without_loads = problem._replace(scenarios=problem.scenarios[:, :0])
        self._plans = Plans(
            new_plan(problem, tours or []), new_plan(problem, []), new_plan(without_loads, [])
        )
        self._move = new_move(problem, self._plans.trial, rng)
        self._move.tally["eagerness"] = _ANY_PRICE if tours is None else 1
        iterate(problem, self._plans, self._move, Criterion(0.0, False), 1)

    def cool(self, hot: float, cold: float, effort: Effort, insistent: bool = False) -> Found:
        for iterations, progress in effort.batches(_BATCH):
            criterion = Criterion(hot * (cold / hot) ** progress, insistent)
            iterate(self._problem, self._plans, self._move, criterion, iterations)
        return self.best

    @property
    def best(self) -> Found:
        routes = self._plans.best.routes
        return Found(
            int(routes["stops"][UNSERVED]),
            float(routes["cost"].sum() + routes["time_cost"].sum()),
            tours_of(self._plans.best),
        )
