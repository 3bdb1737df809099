"""Sets a task up for the search, with its problems, its scale of costs, and its ways to cool."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import fmean

from hedgeroute_shared import limits
from hedgeroute_shared.layout import default_iterations
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint, Effort, for_part
from hedgeroute_workers.network.legs import distances_along
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Rng, new_rng
from hedgeroute_workers.search.state.problem import (
    Caution,
    Problem,
    with_any_vehicle_for,
    with_late_price,
    with_overload,
    with_refunds,
)
from hedgeroute_workers.search.strategies.annealing import Annealing, Solution
from hedgeroute_workers.search.strategies.crossover import crossed
from hedgeroute_workers.search.strategies.samples import on_samples

# Temperatures are in units of a typical leg's cost.
HOT, WARM, MILD, COLD = 1.6, 0.45, 0.15, 0.03
# With more stops a route, a start is hotter than HOT, by up to this factor.
_SHORT_ROUTE, _MOST_HOTTER = 25, 16
# A greedy first plan, which sets the scale of costs, gets this share of the effort.
_GREEDY_SHARE = 0.01
# Crossover keeps at most so many parents, from this last share of a cooling.
_MOST_PARENTS, _PARENTS_SHARE = 30, 0.75
_ITERATIONS_PER_PARENT = 1_500
# A late stop costs so many average stops, and that grows by this factor with each unit of ω.
_LATE_PRICE, _LATE_GROWTH = 1.0, 2.5
# This is only used to decide how many starts a time limit has room for.
_ITERATIONS_PER_SECOND = 100_000


@dataclass(frozen=True)
class Search:
    small_sample: Problem  # with few scenarios, for the early rounds
    full_sample: Problem
    large_sample: Problem  # with more still when refining, to tell good plans apart
    leg: float  # the cost of a typical leg: the unit of temperatures
    cost_a_stop: float  # each customer's share of a whole plan
    rng: Rng
    hottest: float  # the temperature at which a start begins
    late_price: float = 0.0

    def altered(self, alter: Callable[[Problem], Problem]) -> "Search":
        small, full, large = map(alter, (self.small_sample, self.full_sample, self.large_sample))
        return replace(self, small_sample=small, full_sample=full, large_sample=large)

    def at_late_price(self, price: float) -> "Search":
        search = replace(self, late_price=price)
        is_timed = self.full_sample.timed
        return search.altered(lambda each: with_late_price(each, price)) if is_timed else search

    def cool(self, tours: list[Tour] | None, hot: float, cold: float, effort: Effort) -> list[Tour]:
        annealing = Annealing(with_refunds(self.small_sample), tours, self.rng)
        return annealing.cool(hot * self.leg, cold * self.leg, effort, rotates_unserved=True).tours

    def judge(self, tours: list[Tour]) -> Solution:
        return Annealing(self.full_sample, tours, self.rng).best

    def polish(self, tours: list[Tour], effort: Effort, hot: float = MILD) -> Solution:
        annealing = Annealing(self.full_sample, tours, self.rng)
        return annealing.cool(hot * self.leg, COLD * self.leg, effort)

    def improve(
        self, tours: list[Tour], hot: float, cold: float, effort: Effort, *others: list[Tour]
    ) -> Solution:
        """Cool a plan, and cross those that it passes through, with it and with any others."""
        annealing, plans = Annealing(self.full_sample, tours, self.rng), list[list[Tour]]()
        kept = min(effort.iterations / _ITERATIONS_PER_PARENT, _MOST_PARENTS)
        for progress in annealing.cooling(hot * self.leg, cold * self.leg, effort, True):
            if progress > 1 - _PARENTS_SHARE * (1 - len(plans) / kept):
                plans.append(annealing.latest)
        return crossed(self.large_sample, [annealing.best.tours, tours, *others, *plans], self.rng)

    def finish(self, solution: Solution, task: Task) -> list[Tour]:
        if solution.unserved:
            # Those for whom no vehicle of their size is left are better served by a small one,
            # or where sales can be lost, by one that is too full.
            missed = left_out(self.full_sample, solution.tours)
            problem = with_any_vehicle_for(self.full_sample, missed)
            if problem.overload > 1:
                problem = with_overload(problem, float(limits.LOADS_PER_CUSTOMER))
            solution = Annealing(problem, solution.tours, self.rng).best
        return [tour._replace(late_price=self.timetable_price(task)) for tour in solution.tours]

    def timetable_price(self, task: Task) -> float:
        return timetable_price(task, self.full_sample, self.late_price)


def timetable_price(task: Task, problem: Problem, late_price: float) -> float:
    """Price a late stop. If time is free, only the baseline leaves at the last minute."""
    is_careful = task.omega is not None and not problem.fleet["minute_cost"].any()
    return late_price or float(is_careful)


def prepare(
    task: Task,
    unsampled: Problem,
    network: Network,
    demand: Demand,
    effort: Effort,
    start: list[Tour] | None = None,
) -> Search:
    """Sample the scenarios, and take the scale of costs from a quick first plan."""
    options, step = task.options, task.step
    small, full, large = on_samples(task, unsampled, network, demand)
    rng = new_rng(options.seed, task.omega, *((step.number, step.round) if step.after else ()))
    greedy = Annealing(unsampled, start, rng).cool(1e-12, 1e-12, effort.share(_GREEDY_SHARE))
    cost_a_stop = greedy.cost / max(len(unsampled.places) - unsampled.depots - greedy.unserved, 1)
    late_price = late_price_of(task, unsampled.caution.weight, cost_a_stop)
    leg = typical_leg(leg_costs(unsampled, greedy.tours), cost_a_stop)
    leg *= temperature_scale(len(unsampled.places), effort.iterations)
    search = Search(small, full, large, leg, cost_a_stop, rng, hottest_for(greedy.tours))
    return search.at_late_price(late_price)


def caution_of(task: Task) -> Caution:
    if task.omega is None:
        return Caution(margin=0.0, weight=0.0)
    if task.options.method == "pooled":
        return Caution(margin=float(task.omega), weight=1.0)
    return Caution(margin=0.0, weight=float(task.omega))


def effort_of(task: Task, checkpoint: Checkpoint, default: int | None = None) -> Effort:
    """Return the effort of the search without a balance. Balancing adds its share on top."""
    part = 1 / (1 + balancing_share(task))
    checkpoint = for_part(checkpoint, part)
    if seconds := (task.options.time_limit or 0) * task.step.effort * part:
        return Effort(math.ceil(seconds * _ITERATIONS_PER_SECOND), seconds, checkpoint)
    default = default_iterations(len(task.instance.customers)) if default is None else default
    iterations = math.ceil((task.options.iterations or default) * task.step.effort)
    return Effort(iterations, None, checkpoint)


def balancing_share(task: Task) -> float:
    """Return the effort for a balance, as a share of the rest. The plan driven gets the most."""
    if task.instance.balance is None or task.step.is_interim:
        return 0.0
    effort = 0.38 if task.step.is_refining else 0.035 if task.options.refines else 0.22
    return max(effort / task.step.effort, 0.1)


def left_out(problem: Problem, tours: list[Tour]) -> list[int]:
    everyone = set(range(problem.depots, len(problem.places)))
    return sorted(everyone.difference(*(tour.stops for tour in tours)))


def late_price_of(task: Task, weight: float, cost_a_stop: float) -> float:
    """Return a late stop's own cost, plus more as ω rises if punctuality is at stake."""
    instance, omega = task.instance, task.omega or 0
    price = (instance.late_cost or 0) * weight
    if instance.has_unsure_times or Rule.parse(task.options.rule).name == "on-time":
        price += _LATE_PRICE * (cost_a_stop or 1) * (_LATE_GROWTH ** min(omega, 12) - 1)
    return float(price)


def temperature_scale(places: float, iterations: float) -> float:
    """Lower the temperatures of a large plan, which has too few iterations to settle again."""
    return float(min(iterations / places**2, 1) ** 0.25)


def hottest_for(tours: list[Tour]) -> float:
    """Start hotter for long routes, which only uncross through moves that cost many legs."""
    stops = fmean([len(trip) for tour in tours for trip in tour.trips] or [0])
    return HOT * min(max(stops / _SHORT_ROUTE, 1) ** 2, _MOST_HOTTER)


def leg_costs(problem: Problem, tours: list[Tour]) -> list[float]:
    return [
        problem.fleet["rate"][tour.vehicle] * length
        for tour in tours
        for trip in tour.trips
        for length in distances_along(problem.roads, trip[:-1], trip[1:])
    ]


def typical_leg(legs: list[float], cost_a_stop: float) -> float:
    """Return the geometric mean of a leg's cost and each customer's share of a whole plan."""
    return math.sqrt(fmean(legs or [0]) * cost_a_stop) or cost_a_stop / 10 or 1.0
