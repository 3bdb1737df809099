"""Sets a period's task up for the search, with its days' problems and its scale of costs."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.clock import DAY
from hedgeroute_shared.request import Options
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import PeriodPlan, Task, Tour
from hedgeroute_workers.demand.sampling import StratifiedSample
from hedgeroute_workers.drive.work import WORKS, commutes
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.period.annealing import PeriodAnnealing, Rounds, Solution
from hedgeroute_workers.period.fleet import Fleet
from hedgeroute_workers.period.homes import with_homes
from hedgeroute_workers.period.measures import measure, tank_costs
from hedgeroute_workers.period.model import PeriodModel
from hedgeroute_workers.period.state import Terms
from hedgeroute_workers.randomness import Purpose, Rng, stream
from hedgeroute_workers.search.state.balance import Balance
from hedgeroute_workers.search.state.plan import NONE
from hedgeroute_workers.search.state.problem import (
    NEIGHBOURS,
    Caution,
    Problem,
    Ruins,
    pose,
    with_late_price,
    with_refunds,
    with_scenarios,
)
from hedgeroute_workers.search.strategies.change import within_the_fleet
from hedgeroute_workers.search.strategies.search import (
    hottest_for,
    late_price_of,
    leg_costs,
    temperature_scale,
    timetable_price,
    typical_leg,
)

# Leaving a visit out costs so many of the dearest trip, and a busier day so many typical legs.
_MISSED_PRICE, _PEAK_PRICE = 1e7, 0.005
_LEAST_GAIN = 0.01  # of a change to the given rounds
_MOST_CELLS = 30_000_000  # of all the days' scenarios
# A ruin takes few from each day, as each of them then leaves its other days too.
_RUINS = Ruins(5.0, 8.0, reshape_rate=0.5, ruin_after_reshape_rate=0.5)


class Ties(NamedTuple):
    """Says which of the instance's keys a search keeps, as a comparison drops one."""

    same_driver: bool
    balance: float | None


class PeriodSearch:
    """Takes and gives rounds on the instance's own vehicle types, each tour with its number."""

    def __init__(
        self,
        task: Task,
        model: PeriodModel,
        fleet: Fleet,
        ties: Ties,
        caution: Caution,
        start: Rounds | None,
        rng: Rng,
    ) -> None:
        self.task, self.model, self.fleet, self.ties, self.rng = task, model, fleet, ties, rng
        self.networks = [fleet.network_of(model, day) for day in range(len(model.days))]
        self.problems = [
            pose(network, demand, caution, model.neighbours)
            for network, demand in zip(self.networks, model.demands, strict=True)
        ]
        self.choices, max_changes = with_homes(model, fleet, self.networks)
        self.tank_costs = tank_costs(task, model)
        if self.tank_costs:
            self.choices = self.choices._replace(patterns=model.priced(self.tank_costs))
        visits = self.choices.patterns["visits"][self.choices.customers["first"][self._visited]]
        self.stops_a_day = visits.sum() / len(model.days)
        # Most of a customer's neighbours are away on any one day.
        first, away = self.problems[0], len(model.instance.customers) / self.stops_a_day
        nearby = min(round(first.nearby * away), NEIGHBOURS)
        self.alter(lambda each: each._replace(limit=first.limit, nearby=nearby, ruins=_RUINS))
        vehicles = len(fleet.drivers or ())
        self.terms = Terms(
            vehicles,
            ties.same_driver,
            float(ties.balance or 0),
            max_changes,
            missed_price=_MISSED_PRICE * self._dearest_trip(),
            may_wait=not self.choices.patterns["visits"].all(),
        )
        self.first = self.judge(start or self.nobody_placed)
        self._take_scale(self.first, caution)
        if ties.balance is not None:
            self._add_balance()

    @property
    def _visited(self) -> np.ndarray:
        return np.flatnonzero(self.choices.customers["patterns"])

    @property
    def nobody_placed(self) -> Rounds:
        return Rounds([[] for _ in self.problems], np.full(len(self.choices.customers), NONE))

    def _dearest_trip(self) -> float:
        fleet, traits = self.problems[0].fleet, self.problems[0].traits
        reach = traits["round_trip"][traits["round_trip"] < NO_ROAD].max(initial=0)
        dearest = fleet["fixed_cost"] + fleet["rate"] * reach + fleet["minute_cost"] * DAY
        return float(dearest.max() + self.choices.patterns["cost"].max()) or 1.0

    def _take_scale(self, plan: Solution, caution: Caution) -> None:
        days = self.for_search(plan.rounds).tours
        stops = sum(len(tour.stops) for tours in days for tour in tours)
        # What it costs tanks to wait is no measure of the driving.
        own = self.choices.patterns["cost"][plan.rounds.patterns[self._visited]].sum()
        self.cost_a_stop = (plan.cost - own * bool(self.tank_costs)) / max(stops, 1)
        legs = [leg for pair in zip(self.problems, days, strict=True) for leg in leg_costs(*pair)]
        self.leg = typical_leg(legs, self.cost_a_stop)
        self.hottest = hottest_for([tour for tours in days for tour in tours])
        self.late_price = price = late_price_of(self.task, caution.weight, self.cost_a_stop)
        self.alter(lambda each: with_late_price(each, price) if each.timed else each)
        change_cost = self.cost_a_stop * self.model.instance.change_cost or _LEAST_GAIN * self.leg
        self.terms = self.terms._replace(change_cost=change_cost, peak_price=_PEAK_PRICE * self.leg)

    def _add_balance(self) -> None:
        by, places = WORKS.index(self.model.instance.work_measure), len(self.choices.customers)

        def balanced(problem: Problem) -> Problem:
            price = self.timetable_price(problem) if problem.network.is_scheduled else 0.0
            balance = Balance(by, 0.0, places, places, price, commutes(problem.fleet, by))
            return problem._replace(balanced=True, balance=balance)

        self.alter(balanced)

    def timetable_price(self, problem: Problem) -> float:
        return timetable_price(self.task, problem, self.late_price)

    def alter(self, alter: Callable[[Problem], Problem]) -> None:
        self.problems = list(map(alter, self.problems))

    def sampled(self, count: int) -> list[Problem]:
        """Return the problems with new scenarios, so that the search cannot learn one sample."""
        cells = sum(each.sd.size for each in self.model.demands)
        count = min(
            count, self.task.options.scenario_count, max(_MOST_CELLS // cells // 16, 1) * 16
        )
        seed = int(stream(int(self.rng[0]), Purpose.SCENARIOS).integers(2**63))
        problems, known = [], dict[object, Problem]()
        for problem, network, demand in zip(
            self.problems, self.networks, self.model.demands, strict=True
        ):
            if problem.caution.weight and demand.sd.any() and not problem.estimated:
                if (key := (id(demand), network.capacities.max(axis=0).tobytes())) not in known:
                    # With a copy of the demand, the draws are not kept after this task.
                    sample = StratifiedSample(replace(demand), count, seed, Purpose.SCENARIOS)
                    known[key] = with_scenarios(problem, network, sample)
                problem = problem._replace(scenarios=known[key].scenarios, scenario_count=count)
            problems.append(problem)
        return problems

    def for_search(self, rounds: Rounds) -> Rounds:
        days = zip(rounds.tours, self.model.called, self.problems, strict=True)
        tours = [within_the_fleet(p, self.fleet.for_search(its, called)) for its, called, p in days]
        return rounds._replace(tours=tours)

    def _for_instance(self, solution: Solution) -> Solution:
        tours = list(map(self.fleet.for_instance, solution.rounds.tours, self.model.called))
        return solution._replace(rounds=solution.rounds._replace(tours=tours))

    def annealing(
        self, start: Rounds, problems: list[Problem], as_given: bool = False
    ) -> PeriodAnnealing:
        given = self.choices, self.terms, self.for_search(start), self.rng, as_given
        return PeriodAnnealing(self.model, problems, *given)

    def judge(self, start: Rounds, scenarios: int = 0, as_given: bool = False) -> Solution:
        problems = self.sampled(scenarios) if scenarios else self.problems
        return self._for_instance(self.annealing(start, problems, as_given).best)

    def cool(
        self, start: Rounds, hot: float, cold: float, effort: Effort, scenarios: int, is_rough: bool
    ) -> Solution:
        """Cool a plan. While it `is_rough`, vehicles are chosen as if they came in every size."""
        problems = self.sampled(scenarios)
        if is_rough and not self.fleet.drivers:
            problems = list(map(with_refunds, problems))
        leg = self.leg * temperature_scale(self.stops_a_day, effort.iterations / len(problems))
        found = self.annealing(start, problems).cool(hot * leg, cold * leg, effort, is_rough)
        return self._for_instance(found)

    def measure(self, rounds: Rounds, options: Options, checkpoint: Checkpoint) -> PeriodPlan:
        """Measure a plan. What this search's own terms allow does not count as a fault."""

        def priced(tours: list[Tour], problem: Problem) -> list[Tour]:
            return [tour._replace(late_price=self.timetable_price(problem)) for tour in tours]

        rounds = rounds._replace(tours=list(map(priced, rounds.tours, self.problems)))
        plan = measure(self.model, rounds, options, checkpoint, self.tank_costs)
        is_allowed = {
            "fleet": self.fleet.extra is not None,
            "driver": not self.ties.same_driver,
            "balance": self.ties.balance is None,
        }
        faults = plan.total.violations or ()
        plan.total.violations = [each for each in faults if not is_allowed.get(each.kind)]
        return plan
