"""Aims a search at the rule's limit in rounds, since it can only estimate what a plan will do."""

from collections.abc import Callable, Sequence

from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank
from hedgeroute_shared.task import Task, Tour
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


def with_feedback(
    search: Search,
    task: Task,
    start: list[Tour],
    simulate: Callable[[list[Tour]], Candidate],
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
    ranks = [rank(accepted, plan, task.start.baseline, unbalanced=first) for plan in simulated]
    return search, plans[ranks.index(min(ranks))]
