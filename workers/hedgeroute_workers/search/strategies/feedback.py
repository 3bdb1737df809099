"""Aims a search at the rule's limit in rounds, since it can only estimate what a plan will do."""

from collections.abc import Callable, Sequence

from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.current.moves import add_moves
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.effort import Checkpoint, for_part
from hedgeroute_workers.evaluation.measures import evaluate
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Purpose, selection_seed
from hedgeroute_workers.search.strategies.aims import (
    aimed,
    is_kept_by_loads,
    stricter,
)
from hedgeroute_workers.search.strategies.annealing import Solution
from hedgeroute_workers.search.strategies.search import Search

# A plan is aimed this many standard errors inside the limit, and must fall the second number inside
# it. It then also meets the rule on the trials that are reported.
_AIMED_INSIDE, _ACCEPTED_INSIDE = 2.0, 1.4


Simulate = Callable[[list[Tour]], Candidate]


def simulation(task: Task, network: Network, demand: Demand, checkpoint: Checkpoint) -> Simulate:
    """Return what measures plans on trials that are not the reported ones."""
    instance, options, rule = task.instance, task.options, Rule.parse(task.options.rule)
    sample = Sample(demand, options.trial_count, selection_seed(options.seed), Purpose.TRIALS)

    def simulate(tours: list[Tour]) -> Candidate:
        plan = evaluate(instance, network, tours, sample, for_part(checkpoint, 0), rule=rule)
        add_moves(plan, instance)
        return plan

    return simulate


def with_feedback(
    search: Search,
    task: Task,
    start: list[Tour],
    simulate: Simulate,
    rounds: Sequence[Callable[[Search, list[Tour]], Solution]],
) -> tuple[Search, list[Tour]]:
    """Aim each round by what the last one's plan really did, and return the best plan of all."""
    assert task.start
    rule, trials = Rule.parse(task.options.rule), task.options.trial_count
    solution = search.judge(start)
    plans = [search.finish(solution, task)]
    simulated = [simulate(plans[-1])]

    def with_margin(errors: float) -> Rule:
        is_kept = is_kept_by_loads(search, rule)
        return rule if is_kept else stricter(rule, errors, simulated[-1], trials)

    for improve in rounds:
        search = aimed(search, with_margin(_AIMED_INSIDE), solution, simulated[-1], task)
        solution = improve(search, solution.tours)
        plans.append(search.finish(solution, task))
        simulated.append(simulate(plans[-1]))
    accepted = with_margin(_ACCEPTED_INSIDE)
    first = simulated[0] if search.full_sample.balanced else None
    price = search.full_sample.change_cost
    ranks = [rank(accepted, plan, task.start.baseline, price, first) for plan in simulated]
    return search, plans[ranks.index(min(ranks))]
