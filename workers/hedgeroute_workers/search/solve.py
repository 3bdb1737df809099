"""The search from start to end: many quick starts, a second round for the best, and a polish."""

import math
from dataclasses import dataclass
from statistics import fmean

from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import StratifiedDays
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.network import Network
from hedgeroute_workers.randomness import Purpose, Rng, new_rng
from hedgeroute_workers.roads import distances_along
from hedgeroute_workers.search.annealing import Annealing, Found
from hedgeroute_workers.search.problem import (
    Caution,
    Problem,
    pose,
    with_any_vehicle_for,
    with_late_price,
    with_scenarios,
)

# Temperatures, in units of a typical leg's cost.
_HOT, _WARM, _MILD, _COLD = 1.6, 0.45, 0.15, 0.03
# The effort of a first sketch, which sets the scale of costs, and of the three rounds.
_SKETCH_SHARE, _STARTS_SHARE, _FINALISTS_SHARE, _POLISH_SHARE = 0.01, 0.5, 0.24, 0.25
_MOST_STARTS, _STARTS_PER_FINALIST = 24, 5
# Started from full routes, the search stays in them: no single move pays for one more route.
# So starts keep these margins, in turn, for the first part of their time.
_SLACKS, _SLACK_SHARE = (1.0, 0.0, 2.0, 0.0, 1.5, 0.5), 0.5
# While the plan is rough, so few scenarios guide it as well as all would.
_ROUGH_SCENARIOS = 128
# The price of a late stop, in costs of an average stop, and its growth with each unit of ω.
_LATE_PRICE, _LATE_GROWTH = 1.0, 2.5
# Only used to decide how many starts a time limit has room for.
_ITERATIONS_PER_SECOND = 100_000


def solve(task: Task, network: Network, demand: Demand, checkpoint: Checkpoint) -> list[Tour]:
    options, caution = task.options, _caution(task)
    blind = rough = exact = pose(network, demand, caution)
    if caution.weight and demand.sd.any():
        rough, exact = (
            with_scenarios(
                blind, network, StratifiedDays(demand, count, options.seed, Purpose.SCENARIOS)
            )
            for count in (min(_ROUGH_SCENARIOS, options.scenario_count), options.scenario_count)
        )

    customers = len(task.instance.customers)
    iterations = options.iterations or _default_iterations(customers)
    if options.time_limit:
        iterations = math.ceil(options.time_limit * _ITERATIONS_PER_SECOND)
    effort = Effort(iterations, options.time_limit, checkpoint)

    rng = new_rng(options.seed, task.omega)
    sketch = Annealing(blind, None, rng).cool(1e-12, 1e-12, effort.share(_SKETCH_SHARE))
    late_price = _late_price(task, sketch.cost / max(customers - sketch.unserved, 1))
    if blind.timed:
        rough, exact = (with_late_price(each, late_price) for each in (rough, exact))
    search = _Rounds(rough, exact, _typical_leg(blind, sketch), rng)
    # A start needs iterations in the square of the customers to show what it is worth.
    starts = int(min(max(iterations * _STARTS_SHARE / (customers**2 + 500), 1), _MOST_STARTS))
    found = search.run(starts, effort)
    if found.unserved:
        # Those for whom no vehicle of their size is left are better served by a small one than not.
        left = set(range(network.depots, len(network.places)))
        left.difference_update(*(tour.stops for tour in found.tours))
        found = Annealing(with_any_vehicle_for(exact, sorted(left)), found.tours, rng).best
    # Only the baseline leaves at the last minute when an earlier start would cost nothing.
    is_careful = task.omega is not None and not network.fleet["minute_cost"].any()
    return [tour._replace(late_price=late_price or float(is_careful)) for tour in found.tours]


def _late_price(task: Task, cost_a_stop: float) -> float:
    """What a late stop counts for: its own cost, and more as ω rises if punctuality is at stake."""
    instance, omega = task.instance, task.omega or 0
    price = (instance.late_cost or 0) * _caution(task).weight
    if instance.has_unsure_times or Rule.parse(task.options.rule).name == "on-time":
        price += _LATE_PRICE * (cost_a_stop or 1) * (_LATE_GROWTH ** min(omega, 12) - 1)
    return float(price)


def _caution(task: Task) -> Caution:
    if task.omega is None:
        return Caution(margin=0.0, weight=0.0)
    if task.options.method == "pooled":
        return Caution(margin=task.omega, weight=1.0)
    return Caution(margin=0.0, weight=task.omega)


def _default_iterations(customers: int) -> int:
    return min(100 * customers**2 + 1_000, 110_000 + 400 * customers)


def _typical_leg(problem: Problem, plan: Found) -> float:
    """Between the cost of a step to the next customer and each customer's share of a whole plan."""
    steps = [
        problem.fleet["rate"][tour.vehicle] * length
        for tour in plan.tours
        for trip in tour.trips
        for length in distances_along(problem.roads, trip[:-1], trip[1:])
    ]
    share = plan.cost / max(len(problem.places) - problem.depots - plan.unserved, 1)
    return math.sqrt(fmean(steps or [0]) * share) or share / 10 or 1.0


@dataclass(frozen=True)
class _Rounds:
    rough: Problem
    exact: Problem
    leg: float
    rng: Rng

    def run(self, starts: int, effort: Effort) -> Found:
        # Rivals are cooled far enough to be compared, and the best are then warmed again.
        end = _MILD if starts > 1 else _WARM
        each = effort.share(_STARTS_SHARE / starts)
        field = [self._start(_SLACKS[n % len(_SLACKS)], end, each) for n in range(starts)]

        finalists = sorted(field)[: math.ceil(starts / _STARTS_PER_FINALIST)]
        each = effort.share(_FINALISTS_SHARE / len(finalists))
        field += [
            self._judge(self._cool(self.rough, plan.tours, _WARM, _MILD, each))
            for plan in finalists
        ]

        last = Annealing(self.exact, min(field).tours, self.rng)
        return last.cool(_MILD * self.leg, _COLD * self.leg, effort.share(_POLISH_SHARE))

    def _start(self, slack: float, end: float, effort: Effort) -> Found:
        tours, heat, (margin, weight) = None, _HOT, self.rough.caution
        if slack > margin and self.rough.scenarios.size:
            slacker = self.rough._replace(caution=Caution(slack, weight))
            heat = _HOT * (end / _HOT) ** _SLACK_SHARE
            tours = self._cool(slacker, tours, _HOT, heat, effort.share(_SLACK_SHARE))
            effort = effort.share(1 - _SLACK_SHARE)
        return self._judge(self._cool(self.rough, tours, heat, end, effort))

    def _cool(
        self, problem: Problem, tours: list[Tour] | None, hot: float, cold: float, effort: Effort
    ) -> list[Tour]:
        annealing = Annealing(problem, tours, self.rng)
        return annealing.cool(hot * self.leg, cold * self.leg, effort, insistent=True).tours

    def _judge(self, tours: list[Tour]) -> Found:
        return Annealing(self.exact, tours, self.rng).best
