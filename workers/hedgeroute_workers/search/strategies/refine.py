"""Refines the best plans of the wave before, so as to meet the rule at the least cost.

It keeps no margin. The rule's limit has a price instead, so caution goes where it costs least.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.evaluation.tours import routes_in
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.state.problem import SMALL_RUINS, with_refunds
from hedgeroute_workers.search.strategies.aims import UNLIMITED, search_to_refine
from hedgeroute_workers.search.strategies.annealing import Solution
from hedgeroute_workers.search.strategies.balancing import rebalance, with_balance
from hedgeroute_workers.search.strategies.crossover import crossed
from hedgeroute_workers.search.strategies.feedback import simulation, with_feedback
from hedgeroute_workers.search.strategies.search import (
    COLD,
    WARM,
    Search,
    balancing_share,
    effort_of,
)


class _Cooling(NamedTuple):
    hot: float
    cold: float


# Each wave of refining is cooler than the last, as it starts from better plans.
_COOLINGS = _Cooling(hot=0.25, cold=0.08), _Cooling(0.18, 0.06), _Cooling(0.14, 0.05)
_LAST_COOLING = _Cooling(hot=0.12, cold=COLD)
_SINGLE_COOLING = _Cooling(hot=0.6, cold=COLD)  # for an instance with only one such wave
# Where capacity or hours are sharp limits, costs change in larger steps.
_HOTTER_IF_SHARP = 3.0
# A limit needs several short coolings, to correct the aim between them.
_FEEDBACK_ROUNDS, _LAST_FEEDBACK_ROUNDS = 1, 3
_BALANCING_PASSES = 3
# A quick start takes so many iterations for the square of the places, and ends at this temperature.
_START_ITERATIONS, _START_COLD = 0.7, 0.1
_STARTS_SHARE, _FEWEST_STARTS, _MOST_STARTS = 0.7, 4, 12
_SMALL_RUINS_PER_USUAL = 1.4  # in the same time


def solve(
    task: Task, network: Network, demand: Demand, checkpoint: Checkpoint
) -> Iterator[list[Tour]]:
    start = task.start
    assert start
    if start.plan.status != "ok":
        raise ValueError("the waves before gave no plan to start from")
    instance, rule = task.instance, Rule.parse(task.options.rule)
    tours, *others = (routes_in(plan, instance, network) for plan in (start.plan, *start.others))
    tours, effort = task.joined or tours, effort_of(task, checkpoint)
    search = search_to_refine(task, network, demand, effort, tours)
    task = task._replace(omega=task.omega or 0.0)
    simulate = simulation(task, network, demand, checkpoint)

    hot, cold = _temperatures(task, search)
    if task.step.rounds > 1 and _is_smooth(search):
        search = search.altered(lambda problem: problem._replace(ruins=SMALL_RUINS))
        effort = replace(effort, iterations=round(effort.iterations * _SMALL_RUINS_PER_USUAL))
    if has_limit := rule.name not in UNLIMITED:
        count = _FEEDBACK_ROUNDS if task.step.is_interim else _LAST_FEEDBACK_ROUNDS
        starts = [hot * (cold / hot) ** (at / count / 2) for at in range(count)]

        def improve(hot: float, search: Search, tours: list[Tour]) -> Solution:
            return search.improve(tours, hot, cold, effort.share(1 / count), *others)

        rounds = [partial(improve, each) for each in starts]
        search, tours = with_feedback(search, task, tours, simulate, rounds)
    else:
        if others and task.step.number == 0:
            tours = crossed(search.large_sample, others, search.rng).tours
        is_first_wave = task.step.is_interim and not task.step.round
        if is_first_wave and with_refunds(search.full_sample).refunding:
            # The types of vehicle are settled first.
            middle, effort = math.sqrt(hot * cold), effort.share(0.5)
            tours, hot = search.cool(tours, hot, middle, effort), middle
        if task.step.is_interim and _is_smooth(search):
            tours, effort = _or_a_fresh_start(search, tours, effort)
        tours = search.finish(search.improve(tours, hot, cold, effort, *others), task)
    yield tours

    assert start.balanced
    (plan, baseline), effort = start.balanced, effort.share(balancing_share(task))
    search = with_balance(search, task, network, network, tours)
    # One task goes on from the first wave's most even plan, and the other from its own.
    if task.step.number % 2 == 0 and not task.parts and len(plan.days) <= len(tours):
        tours = routes_in(plan, instance, network)
    if has_limit:
        task = task._replace(start=start._replace(baseline=baseline))
        one_pass = partial(rebalance, effort=effort.share(1 / _BALANCING_PASSES))
        yield with_feedback(search, task, tours, simulate, [one_pass] * _BALANCING_PASSES)[1]
    else:
        yield search.finish(rebalance(search, tours, effort), task)


def _or_a_fresh_start(
    search: Search, tours: list[Tour], effort: Effort
) -> tuple[list[Tour], Effort]:
    """Return the best of this plan and many quick starts, if there is time, and the effort left.

    A few long routes can split their customers in a way that annealing seldom reaches at any
    temperature. A cool start lands near it about one time in ten, however short it is.
    """
    each = _START_ITERATIONS * len(search.full_sample.places) ** 2
    count = min(int(effort.iterations * _STARTS_SHARE / each), _MOST_STARTS)
    if count < _FEWEST_STARTS:
        return tours, effort
    brief = effort.share(_STARTS_SHARE / count)
    plans = [tours, *(search.cool(None, WARM, _START_COLD, brief) for _ in range(count))]
    return min(map(search.judge, plans)).tours, effort.share(1 - _STARTS_SHARE)


def _temperatures(task: Task, search: Search) -> _Cooling:
    step = task.step
    if step.rounds == 1 and not task.parts:
        return _SINGLE_COOLING
    hot, cold = _COOLINGS[step.round] if step.is_interim else _LAST_COOLING
    return _Cooling(hot * (1 if _is_smooth(search) else _HOTTER_IF_SHARP), cold)


def _is_smooth(search: Search) -> bool:
    problem = search.full_sample
    return bool(problem.scenario_count or problem.estimated) and not problem.timed
