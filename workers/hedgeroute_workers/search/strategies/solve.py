"""Solves for one ω by many quick starts, a second round for the best, and a polish.

A large plan has room for one start, so that has to be a good one.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from hedgeroute_shared.layout import LARGE
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.evaluation.tours import routes_in
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import new_rng
from hedgeroute_workers.search.state.problem import Caution, Problem, pose
from hedgeroute_workers.search.strategies.annealing import Annealing, Solution
from hedgeroute_workers.search.strategies.balancing import rebalance, with_balance
from hedgeroute_workers.search.strategies.savings import by_savings
from hedgeroute_workers.search.strategies.search import (
    MILD,
    WARM,
    Search,
    balancing_share,
    caution_of,
    effort_of,
    prepare,
)

_STARTS_SHARE, _FINALISTS_SHARE, POLISH_SHARE = 0.5, 0.24, 0.25
_MOST_STARTS, _STARTS_PER_FINALIST = 24, 5
# Started from full routes, the search stays in them: no single move pays for one more route.
# So starts keep these margins, in turn, for the first part of their time.
_START_MARGINS, _MARGIN_SHARE = (1.0, 0.0, 2.0, 0.0, 1.5, 0.5), 0.5
_SETTLING_SHARE = 0.3
# A large plan for ω = 0 may also try full routes, with this share on top of so many iterations.
# With more places, those would not show which start is better.
_PACKING_SHARE, _TO_COMPARE_WITH_FULL, _MOST_TO_PACK = 0.5, 100_000, 2_000
_FOR_FULL_TEMPERATURE = 600  # iterations a customer


def solve(
    task: Task, network: Network, demand: Demand, checkpoint: Checkpoint
) -> Iterator[list[Tour]]:
    effort, problem = effort_of(task, checkpoint), pose(network, demand, caution_of(task))
    starts = _starts(task, problem, network, demand)
    search = prepare(task, problem, network, demand, effort, starts[0] if starts else None)
    is_rough = starts and task.step.is_interim and len(problem.places) <= _MOST_TO_PACK
    may_pack = is_rough and task.omega == 0 and demand.sd.any()
    if may_pack and _full_routes_pay(search, problem, full := by_savings(problem, 0.0)):
        if not task.options.sets_effort:
            effort = replace(effort, iterations=max(effort.iterations, _TO_COMPARE_WITH_FULL))
        starts.append(_with_full_routes(search, problem, full, effort))
    if starts:
        tours = _from_the_best(search, starts, effort)
    else:
        tours = best_of_starts(search, None, effort).tours
    tours = search.finish(search.polish(tours, effort.share(POLISH_SHARE)), task)
    yield tours
    search = with_balance(search, task, network, network, tours)
    yield search.finish(rebalance(search, tours, effort.share(balancing_share(task))), task)


def _starts(task: Task, problem: Problem, network: Network, demand: Demand) -> list[list[Tour]]:
    if len(task.instance.customers) < LARGE:
        return []
    (margin, weight), joined = problem.caution, task.joined
    margin = max(margin, _START_MARGINS[0]) if weight else 0.0
    if joined and task.start and task.start.plan.status == "ok":
        split = [by_savings(problem, margin, joined)] if demand.sd.any() else []
        return [routes_in(task.start.plan, task.instance, network), joined, *split]
    rng, saved = new_rng(task.options.seed, task.omega), by_savings(problem, margin, joined)
    return [min(Annealing(problem, each, rng).best for each in (saved, None)).tours]


def _full_routes_pay(search: Search, problem: Problem, full: list[Tour]) -> bool:
    """Return whether a margin costs more than it saves, in plans that took equal effort.

    Elsewhere the longer search would only make this plan beat the other ω's, with too few routes.
    """
    return search.judge(full) < search.judge(by_savings(problem, _START_MARGINS[0]))


def _with_full_routes(
    search: Search, problem: Problem, full: list[Tour], effort: Effort
) -> list[Tour]:
    """Pack the routes for their length alone.

    Where orders vary so much that a margin hardly helps, a far area may be cheapest on one route
    fewer. A search that counts detours never packs the others tightly enough to find that.
    """
    annealing = Annealing(problem, full, search.rng)
    return annealing.cool(WARM * search.leg, MILD * search.leg, effort.share(_PACKING_SHARE)).tours


def _from_the_best(search: Search, starts: list[list[Tour]], effort: Effort) -> list[Tour]:
    """Cool the best start. One made for another ω shows its worth only once it has settled."""
    tours, share = starts[0], 1 - POLISH_SHARE
    if len(starts) > 1:
        each, share = effort.share(_SETTLING_SHARE / len(starts)), share - _SETTLING_SHARE
        tours = min(search.judge(search.cool(start, MILD, MILD, each)) for start in starts).tours
    afforded = min(effort.iterations / len(search.full_sample.places) / _FOR_FULL_TEMPERATURE, 1)
    return search.cool(tours, WARM + (search.hottest - WARM) * afforded, MILD, effort.share(share))


def best_of_starts(search: Search, tours: list[Tour] | None, effort: Effort) -> Solution:
    """Run many quick starts, and then a second round for the best of them."""
    # A start needs iterations in the square of the customers to show what it is worth.
    customers = len(search.full_sample.places) - search.full_sample.depots
    affordable = effort.iterations * _STARTS_SHARE / (customers**2 + 500)
    starts = int(min(max(affordable, 1), _MOST_STARTS))
    # Several starts must each be cooled far enough to be ranked. A lone one need not be.
    end = MILD if starts > 1 else WARM
    each = effort.share(_STARTS_SHARE / starts)
    margins = (_START_MARGINS[n % len(_START_MARGINS)] for n in range(starts))
    candidates = [_start(search, tours, margin, end, each) for margin in margins]

    finalists = sorted(candidates)[: math.ceil(starts / _STARTS_PER_FINALIST)]
    each = effort.share(_FINALISTS_SHARE / len(finalists))
    candidates += [search.judge(search.cool(plan.tours, WARM, MILD, each)) for plan in finalists]
    return min(candidates)


def _start(
    search: Search, tours: list[Tour] | None, slack: float, end: float, effort: Effort
) -> Solution:
    hot, (margin, weight) = search.hottest, search.small_sample.caution
    is_unsure = weight and search.small_sample.orders["own_variance"].any()
    if slack > margin and (search.small_sample.scenarios.size or is_unsure):
        cautious = search.altered(lambda problem: problem._replace(caution=Caution(slack, weight)))
        hot *= (end / hot) ** _MARGIN_SHARE
        tours = cautious.cool(tours, search.hottest, hot, effort.share(_MARGIN_SHARE))
        effort = effort.share(1 - _MARGIN_SHARE)
    return search.judge(search.cool(tours, hot, end, effort))
