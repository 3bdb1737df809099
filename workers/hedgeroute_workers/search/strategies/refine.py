"""The second wave's search: from one of the first wave's plans, aimed at the rule.

It keeps no margin. The rule's limit has a price instead, so caution goes where it costs least.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.effort import Checkpoint, Effort, for_part
from hedgeroute_workers.evaluation.measures import evaluate
from hedgeroute_workers.evaluation.tours import routes_in
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Purpose, selection_seed
from hedgeroute_workers.search.state.problem import Caution, pose, with_priced_risk
from hedgeroute_workers.search.strategies.aims import (
    ON_PLANNED_COST,
    ON_RISK,
    aimed,
    is_kept_by_loads,
    stricter,
)
from hedgeroute_workers.search.strategies.annealing import Solution
from hedgeroute_workers.search.strategies.even import evened, with_balance
from hedgeroute_workers.search.strategies.search import (
    COLD,
    MILD,
    WARM,
    Search,
    default_iterations,
    effort_of,
    evening_share,
    prepare,
)


class Round(NamedTuple):
    hot: float
    cold: float
    share: float  # of the effort


# One long cooling finds the most. A limit needs shorter ones, to correct the aim between them.
_ROUNDS = (Round(0.6, 0.08, 0.88), Round(0.08, COLD, 0.11))
_STEERED_ROUNDS = (
    Round(0.8, MILD, 0.3),
    *[Round(WARM, 0.08, 0.28)] * 2,
    *[Round(0.08, COLD, 0.065)] * 2,
)
_STEERED_EVENINGS = 3
_LEAST_OMEGA = 0.3  # at 0, lateness has no price that could be raised
# How far inside the limit a plan is aimed, and must fall, in standard errors. It then meets the
# rule on the trials that it is reported on too.
_AIMED_INSIDE, _ACCEPTED_INSIDE = 2.0, 1.4


def solve(
    task: Task, network: Network, demand: Demand, checkpoint: Checkpoint
) -> Iterator[list[Tour]]:
    start = task.start
    assert start
    if start.plan.status != "ok":
        raise ValueError("the first wave gave no plan to start from")
    instance, options, rule = task.instance, task.options, Rule.parse(task.options.rule)
    effort = effort_of(task, default_iterations(len(instance.customers)), checkpoint)
    tours = routes_in(start.plan, instance, network)

    # Of all that ω did, only the price of lateness is kept, where the rule is about that.
    task = task._replace(
        omega=max(task.omega or 0, _LEAST_OMEGA) if rule.name == "on-time" else 0.0
    )
    problem = pose(network, demand, Caution(0.0, float(rule.name not in ON_PLANNED_COST)))
    search = prepare(task, problem, network, demand, effort, tours)
    if rule.name in ON_RISK and not is_kept_by_loads(search, rule):
        search = search.altered(lambda each: with_priced_risk(each, network, demand))

    sample = Sample(demand, options.trial_count, selection_seed(options.seed), Purpose.TRIALS)

    def simulate(tours: list[Tour]) -> Candidate:
        return evaluate(instance, network, tours, sample, for_part(checkpoint, 0), rule=rule)

    is_steered = rule.name not in ("expected-cost", "planned-cost")
    if is_steered:
        rounds = [partial(_improve, each=each, effort=effort) for each in _STEERED_ROUNDS]
        search, tours = _steered(search, task, tours, simulate, rounds)
    else:
        solution = search.judge(tours)
        for each in _ROUNDS:
            solution = _improve(search, solution.tours, each, effort)
        tours = search.finish(solution, task)
    yield tours

    assert start.evened
    (plan, baseline), effort = start.evened, effort.share(evening_share(task))
    search = with_balance(search, task, network, network, tours)
    # One task goes on from the first wave's most even plan, and the other from its own.
    if start.number % 2 == 0 and len(plan.days) <= len(tours):
        tours = routes_in(plan, instance, network)
    if is_steered:
        task = task._replace(start=start._replace(baseline=baseline))
        even = partial(evened, effort=effort.share(1 / _STEERED_EVENINGS))
        yield _steered(search, task, tours, simulate, [even] * _STEERED_EVENINGS)[1]
    else:
        yield search.finish(evened(search, tours, effort), task)


def _steered(
    search: Search,
    task: Task,
    start: list[Tour],
    simulate: Callable[[list[Tour]], Candidate],
    rounds: Sequence[Callable[[Search, list[Tour]], Solution]],
) -> tuple[Search, list[Tour]]:
    """Each round is aimed by what the last one's plan really did. Gives the best of them all."""
    assert task.start
    rule, trials = Rule.parse(task.options.rule), task.options.trial_count
    solution = search.judge(start)
    plans = [search.finish(solution, task)]
    simulated = [simulate(plans[-1])]
    for improve in rounds:
        aim = (
            rule
            if is_kept_by_loads(search, rule)
            else stricter(rule, _AIMED_INSIDE, simulated[-1], trials)
        )
        search = aimed(search, aim, solution, simulated[-1], task.start)
        solution = improve(search, solution.tours)
        plans.append(search.finish(solution, task))
        simulated.append(simulate(plans[-1]))
    accepted = stricter(rule, _ACCEPTED_INSIDE, simulated[-1], trials)
    accepted = rule if is_kept_by_loads(search, rule) else accepted
    first = simulated[0] if search.full_sample.balanced else None
    ranks = [rank(accepted, plan, task.start.baseline, unbalanced=first) for plan in simulated]
    return search, plans[ranks.index(min(ranks))]


def _improve(search: Search, tours: list[Tour], each: Round, effort: Effort) -> Solution:
    if each.cold == COLD:
        return search.polish(tours, effort.share(each.share), each.hot)
    cooled = search.cool(tours, each.hot, each.cold, effort.share(each.share))
    return min(search.judge(tours), search.judge(cooled))
