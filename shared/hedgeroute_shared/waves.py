"""A request's tasks. The first wave has one for each ω; the second refines the best of those.

Tasks are numbered instance by instance, the whole first wave before the second.
"""

from collections.abc import Sequence
from typing import NamedTuple

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank, standing
from hedgeroute_shared.task import Start, Task

_REFINING_TASKS = 2
# In units of the effort of a task that no second wave follows.
_FIRST_EFFORT, _SECOND_EFFORT = 0.35, 1.0


def relative_effort(options: Options, is_refining: bool) -> float:
    """Only one plan is driven, so by default the second wave gets the larger share."""
    if options.iterations or options.time_limit or not options.refines:
        return 1.0
    return _SECOND_EFFORT if is_refining else _FIRST_EFFORT


class Waves(NamedTuple):
    options: Options
    instances: int

    @property
    def omegas(self) -> list[float | None]:
        """Of an instance's first wave. The baseline comes first."""
        return [None, *self.options.omega_values]

    @property
    def refining_tasks(self) -> int:
        """For each instance."""
        return _REFINING_TASKS * self.options.refines

    @property
    def first(self) -> range:
        return range(self.instances * len(self.omegas))

    @property
    def second(self) -> range:
        return range(self.first.stop, self.first.stop + self.instances * self.refining_tasks)

    @property
    def tasks(self) -> int:
        return self.second.stop

    def first_of(self, instance: int) -> range:
        return self.first[instance * len(self.omegas) :][: len(self.omegas)]

    def second_of(self, instance: int) -> range:
        return self.second[instance * self.refining_tasks :][: self.refining_tasks]

    def instance_of(self, number: int) -> int:
        if number in self.first:
            return number // len(self.omegas)
        return self.second.index(number) // self.refining_tasks

    def needs(self, number: int) -> range:
        """The tasks whose plans this one is made from."""
        return range(0) if number in self.first else self.first_of(self.instance_of(number))

    def task(self, number: int, instance: Instance, needed: Sequence[Candidate]) -> Task:
        if number in self.first:
            return Task(instance, self.omegas[number % len(self.omegas)], self.options)
        turn = self.second.index(number) % self.refining_tasks
        rule, plain = Rule.parse(self.options.rule), [each.before_evening for each in needed]
        starts = _starts(rule, plain)
        start = Start(starts[turn % len(starts)], plain[0], turn)
        if instance.balance is not None:
            made = [plan for plan in needed if plan.status == "ok"] or needed
            best = min(made, key=lambda plan: rank(rule, plan, needed[0], unbalanced=start.plan))
            start = start._replace(evened=(best, needed[0]))
        return Task(instance, start.plan.omega, self.options, start)

    def labelled(self, number: int, outcome: Candidate) -> Candidate:
        """With what its number tells, which the outcome of a task that never ran lacks."""
        if number in self.first:
            return outcome.model_copy(update={"omega": self.omegas[number % len(self.omegas)]})
        return outcome.model_copy(update={"aimed_at": self.options.rule})

    def share_done(self, tasks_done: float) -> float:
        """Of all the work. Tasks that are running count in part."""
        first, second = (relative_effort(self.options, wave) for wave in (False, True))
        in_first = min(tasks_done, len(self.first))
        work = first * in_first + second * (tasks_done - in_first)
        return min(work / (first * len(self.first) + second * len(self.second)), 1.0)


def _starts(rule: Rule, plans: Sequence[Candidate]) -> list[Candidate]:
    """The best plan, and then the most promising of another kind."""
    baseline, *candidates = plans
    made = [plan for plan in (*candidates, baseline) if plan.status == "ok"] or [baseline]
    best, *others = sorted(made, key=lambda plan: rank(rule, plan, baseline))
    others = [plan for plan in others if len(plan.missed) == len(best.missed)]
    # What the rule rules out, though it would be the better plan: the limit lies between them.
    beyond = [
        plan
        for plan in others
        if standing(rule, plan, baseline).shortfall and _merit(rule, plan) < _merit(rule, best)
    ]
    # A search seldom adds or drops a route.
    return [best, *beyond, *sorted(others, key=lambda plan: len(plan.routes) == len(best.routes))]


def _merit(rule: Rule, plan: Candidate) -> float:
    return (plan.route_failure if rule.name == "budget" else plan.expected_cost) or 0.0
