"""Numbers a request's tasks, and says what each is made from and what the result keeps.

They are numbered wave by wave, and within a wave instance by instance. A wave starts when the one
before it has ended.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import cast

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.layout import Layout
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank, standing
from hedgeroute_shared.task import Outcome, Part, Start, Step, Task


class Waves:
    def __init__(
        self, options: Options, layouts: Sequence[Layout], most: int | None = None
    ) -> None:
        """With `most`, there are only so many of the first waves."""
        self.options, self.layouts = options, layouts
        self.steps: list[Step] = []
        self.instance_of: list[int] = []
        self.ends: list[int] = []  # so many tasks are done after each wave
        self._numbers: list[list[range]] = [[] for _ in layouts]  # by instance and wave
        for wave in zip_longest(*(each.waves(options)[:most] for each in layouts), fillvalue=()):
            for instance, steps in enumerate(wave):
                self._numbers[instance].append(range(self.tasks, self.tasks + len(steps)))
                self.instance_of += [instance] * len(steps)
                self.steps += steps
            self.ends.append(self.tasks)

    @classmethod
    def of(cls, request: Request) -> "Waves":
        options = request.options.resolved()
        return cls(options, [Layout.of(instance, options) for instance in request.instances])

    @property
    def first(self) -> "Waves":
        return Waves(self.options, self.layouts, 1)

    @property
    def tasks(self) -> int:
        return len(self.steps)

    def needs(self, number: int) -> list[int]:
        waves = self._numbers[self.instance_of[number]]
        return [each for wave in self.steps[number].after for each in waves[wave]]

    def task(self, number: int, instance: Instance, needed: Sequence[Outcome]) -> Task:
        step, parts = self.steps[number], [each for each in needed if isinstance(each, Part)]
        if step.kind == "plan":
            return Task(instance, step.omega, self.options, step)
        if step.kind == "part" and step.round:
            omega = parts[0].omega if parts else None
            return Task(instance, omega, self.options, step, None, parts)
        plans = [each for each in needed if isinstance(each, Candidate)]
        first = plans[: len(self._numbers[self.instance_of[number]][0])]
        if step.kind == "revise":
            start = Start(first[step.number], first[0])
            return Task(instance, step.omega, self.options, step, start, parts)
        later = [plan for plan in plans[len(first) :] if plan.status == "ok"]
        start = _start(Rule.parse(self.options.rule), step, instance, first, later)
        return Task(instance, start.plan.omega, self.options, step, start, parts)

    def labelled(self, number: int, outcome: Outcome) -> Outcome:
        """Add what the task's number tells, which the outcome of a task that never ran lacks."""
        step = self.steps[number]
        label = {"aimed_at": self.options.rule} if step.is_refining else {"omega": step.omega}
        return outcome if isinstance(outcome, Part) else outcome.model_copy(update=label)

    def plans_of(self, instance: int, outcomes: Sequence[Outcome]) -> list[Candidate]:
        """Return the baseline, a plan for each ω, the refined plans, and any other that failed."""
        by_omega: dict[float | None, Candidate] = {}
        refined, hidden = list[Candidate](), list[Candidate]()
        for number in self._all_of(instance):
            step, plan = self.steps[number], cast(Candidate, outcomes[number])
            if step.is_refining:
                (hidden if step.is_interim else refined).append(plan)
            elif step.omega not in by_omega or plan.status == "ok":
                hidden += [by_omega[step.omega]] if step.omega in by_omega else []
                by_omega[step.omega] = plan
            else:
                hidden.append(plan)
        for omega in self.options.omega_values:
            same = by_omega[self.options.omega_values[0]]
            by_omega.setdefault(omega, same.model_copy(update={"omega": omega, "seconds": 0.0}))
        plans = [*by_omega.values(), *refined]
        failed = (each for each in (*plans, *hidden) if each.status == "failed")
        if (fault := next(failed, None)) and fault not in plans:
            plans.append(fault.model_copy(update={"aimed_at": self.options.rule}))
        return plans

    def critical_seconds(self, instance: int, outcomes: Sequence[Outcome]) -> float:
        """Return the seconds of the longest chain of tasks, each of which needs the one before."""
        ends: dict[int, float] = {}
        for number in self._all_of(instance):
            start = max((ends[each] for each in self.needs(number)), default=0.0)
            ends[number] = start + outcomes[number].seconds
        return round(max(ends.values()), 3)

    def share_done(self, tasks_done: float) -> float:
        efforts = [step.effort for step in self.steps]
        done = (each * min(max(tasks_done - at, 0), 1) for at, each in enumerate(efforts))
        return sum(done) / sum(efforts)

    def _all_of(self, instance: int) -> list[int]:
        return [number for wave in self._numbers[instance] for number in wave]


def _start(
    rule: Rule, step: Step, instance: Instance, first: list[Candidate], later: list[Candidate]
) -> Start:
    """Pick a task's start from the first wave's plans, and those of the last refining wave."""
    baseline, *others = (plan.before_balancing for plan in first)
    starts = _starts(rule, later or [*others, baseline], baseline)
    turn = step.number if step.kind == "refine" else 0
    start = Start(starts[turn % len(starts)], baseline, later)
    if instance.balance is not None:
        made = [plan for plan in first if plan.status == "ok"] or first
        best = min(made, key=lambda plan: rank(rule, plan, first[0], unbalanced=start.plan))
        start = start._replace(balanced=(best, first[0]))
    return start


def _starts(rule: Rule, plans: list[Candidate], baseline: Candidate) -> list[Candidate]:
    """Return the best plan, and then the most promising of other kinds."""
    made = [plan for plan in plans if plan.status == "ok"] or [baseline]
    best, *others = sorted(made, key=lambda plan: rank(rule, plan, baseline))
    others = [plan for plan in others if len(plan.missed) == len(best.missed)]
    # These are better plans that the rule excludes, so the limit lies between them and the best.
    excluded = [plan for plan in others if standing(rule, plan, baseline).shortfall]
    beyond = [plan for plan in excluded if _merit(rule, plan) < _merit(rule, best)]
    # A search seldom adds or drops a route.
    fewer = [plan for plan in others if len(plan.routes) < len(best.routes)]
    more = [plan for plan in others if len(plan.routes) > len(best.routes)]
    unlike = [plan for plan in others if plan in (*fewer[:1], *more[:1])]
    return list({id(plan): plan for plan in (best, *beyond[:1], *unlike, *others)}.values())


def _merit(rule: Rule, plan: Candidate) -> float:
    return (plan.route_failure if rule.name == "budget" else plan.expected_cost) or 0.0
