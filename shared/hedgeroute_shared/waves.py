"""Numbers a request's tasks, and says what each is made from and what the result keeps.

They are numbered wave by wave, and within a wave instance by instance. A wave starts when the one
before it has ended.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import cast

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.layout import Layout
from hedgeroute_shared.period_layout import PeriodLayout
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import rank, standing
from hedgeroute_shared.task import Outcome, Part, PeriodPlan, Start, Step, Task
from hedgeroute_shared.totals import Totals

AnyLayout = Layout | PeriodLayout


class Waves:
    def __init__(
        self, options: Options, layouts: Sequence[AnyLayout], most: int | None = None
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
        kinds = ((PeriodLayout if each.period else Layout, each) for each in request.instances)
        return cls(options, [kind.of(instance, options) for kind, instance in kinds])

    @property
    def first(self) -> "Waves":
        return Waves(self.options, self.layouts, 1)

    @property
    def tasks(self) -> int:
        return len(self.steps)

    def needs(self, number: int) -> list[int]:
        waves = self._numbers[self.instance_of[number]]
        step = self.steps[number]
        earlier = ((each, self.steps[each]) for wave in step.after for each in waves[wave])
        return [at for at, its in earlier if its.day in (None, step.day) and not its.comparison]

    def task(self, number: int, instance: Instance, needed: Sequence[Outcome]) -> Task:
        step, parts = self.steps[number], [each for each in needed if isinstance(each, Part)]
        if instance.period:
            return _task_of_period(instance, self.options, step, needed)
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
        return outcome.model_copy(update=label) if isinstance(outcome, Candidate) else outcome

    def of_period(self, instance: int, outcomes: Sequence[Outcome]) -> list[tuple[Step, Outcome]]:
        """Return the outcomes of the tasks that are for all of a period's days."""
        pairs = ((self.steps[number], outcomes[number]) for number in self._all_of(instance))
        return [(step, outcome) for step, outcome in pairs if step.day is None]

    def plans_of(
        self, instance: int, outcomes: Sequence[Outcome], day: int | None = None
    ) -> list[Candidate]:
        """Return the baseline, a plan for each ω, the refined plans, and any other that failed."""
        by_omega: dict[float | None, Candidate] = {}
        refined, hidden = list[Candidate](), list[Candidate]()
        for number in (each for each in self._all_of(instance) if self.steps[each].day == day):
            step, plan = self.steps[number], cast(Candidate, outcomes[number])
            if step.is_refining:
                (hidden if step.is_interim else refined).append(plan)
            elif step.omega not in by_omega or plan.status == "ok":
                hidden += [by_omega[step.omega]] if step.omega in by_omega else []
                by_omega[step.omega] = plan
            else:
                hidden.append(plan)
        if same := by_omega.get(self.options.omega_values[0]):
            for omega in self.options.omega_values:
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


def ranked_periods(instance: Instance, rule: Rule, outcomes: Sequence[Outcome]) -> list[PeriodPlan]:
    """Return the periods that were planned, best first. The first outcome is the baseline's."""
    totals, plans = Totals(instance), [each for each in outcomes if isinstance(each, PeriodPlan)]
    baseline = outcomes[0].total if isinstance(outcomes[0], PeriodPlan) else Candidate(omega=None)
    # Of those that tie, given rounds stay as they are, and a baseline on averages gives way.
    in_order = plans if instance.current else [*plans[1:], *plans[:1]]
    return sorted(in_order, key=lambda plan: totals.rank(rule, plan.total, baseline))


def _task_of_period(
    instance: Instance, options: Options, step: Step, needed: Sequence[Outcome]
) -> Task:
    """Make a task of a period. One that is left with no plan to go on from has nothing to do."""
    rule = Rule.parse(options.rule)
    if not (needed and (ranked := ranked_periods(instance, rule, needed))):
        return Task(instance, step.omega, options, step)
    best = ranked[0]
    baseline = needed[0] if isinstance(needed[0], PeriodPlan) else best
    if step.day is None:
        own_start = ranked[step.number % len(ranked)]
        return Task(instance, own_start.total.omega, options, step, periods=(own_start, baseline))
    if not (day := next((each for each in best.days if each.day == step.day), None)):
        return Task(instance, step.omega, options, step)
    if step.kind == "plan":
        return Task(day.instance(instance), step.omega, options, step)
    own = (each for each in needed if isinstance(each, Candidate) and each.routes)
    # A budget is the period's, of which a day has the share that it has in the best plan.
    share = (day.plan.planned_cost or 0) / (best.total.planned_cost or 1)
    budgeted = Candidate(omega=None, planned_cost=share * (baseline.total.planned_cost or 0))
    start = _start(rule, step, day.instance(instance), [budgeted], [day.plan, *own])
    return Task(day.instance(instance), start.plan.omega, options, step, start)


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
    others = [plan for plan in others if len(plan.missed_for_good) == len(best.missed_for_good)]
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
