"""Chooses whom to visit on one day, by planning the days after it too.

Only that day's visits are kept. They are then an ordinary instance, which is planned as any other.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Outlook
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Start, Step, Task
from hedgeroute_shared.totals import visits_in
from hedgeroute_workers.compiled import Integers
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint, for_part
from hedgeroute_workers.evaluation.measures import evaluate, trials_for
from hedgeroute_workers.evaluation.unserved import list_unserved
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.period.measures import tank_costs
from hedgeroute_workers.period.model import PeriodModel
from hedgeroute_workers.period.solve import solve
from hedgeroute_workers.search.strategies.aims import UNLIMITED
from hedgeroute_workers.tanks.costs import Care, TankCosts
from hedgeroute_workers.tanks.days import TankDays
from hedgeroute_workers.tanks.waiting import add_reasons, who_waits

# The days ahead are planned again each morning, so a rough plan of them will do. For an effort of
# 1, it gets so many iterations for each customer who may be visited, and so many trials.
_ITERATIONS, _TRIALS = 300, 500
# Beyond so many such customers an iteration takes longer, so each gets slowly fewer.
_MANY = 150
_LOOKING_SHARE = 0.7  # of a task's time


class Morning:
    """Holds what a day's tasks share."""

    def __init__(self, instance: Instance, network: Network, demand: Demand) -> None:
        assert demand.remarks.levels
        self.instance, self.network, self.demand = instance, network, demand
        self.tanks = TankDays(instance, demand.remarks.levels)
        self.ordinary = instance.with_tanks_stated(self.tanks.levels.todays)
        self.ordinary.look_ahead = None

    @cached_property
    def model(self) -> PeriodModel:
        instance, ahead = self.instance, self.tanks.ahead
        named = {day for each in instance.customers for day in each.delivery_days}
        days = [day for day in range(self.tanks.length) if not day or ahead.is_usual(day, named)]
        keys: dict[str, object] = {
            "period": self.tanks.length,
            "without": [],
            "call_in": [],
            "balance": None,
        }
        rota = [row for day in days for row in ahead.fleet(day)]
        # Standing rounds give no visit to those off the day's round. A level overrules that.
        free = [each.model_copy(update={"visits": None}) for each in instance.customers]
        keys |= {"vehicles": rota, "customers": free}
        return PeriodModel(instance.model_copy(update=keys), self.tanks)


class _Chosen(NamedTuple):
    tanks: set[str]  # that are visited on the day
    until: Integers  # the day of each tank's next visit
    costs: TankCosts
    outlook: Outlook | None = None


def plan_morning(
    task: Task,
    morning: Morning,
    plan_day: Callable[[Task, Checkpoint], Candidate],
    checkpoint: Checkpoint,
) -> Candidate:
    instance, rows = task.instance, morning.tanks.levels.rows
    if instance.current:
        chosen = _as_given(task, morning)
    else:
        chosen = _look_ahead(task, morning, for_part(checkpoint, _LOOKING_SHARE))
        checkpoint = for_part(checkpoint, 1 - _LOOKING_SHARE)
    urgent = chosen.costs.cannot_wait(chosen.until)
    waiting = who_waits(chosen.costs, chosen.tanks | urgent, chosen.until)
    if due := instance.place_numbers().keys() - (rows.keys() - chosen.tanks):
        today = task._replace(instance=morning.ordinary.among(due))
        plan = _routes_for(today, plan_day, checkpoint)
    else:
        trials = trials_for(instance, morning.demand, task.options)
        plan = evaluate(instance, morning.network, [], trials, waiting=rows)
        plan.omega = task.omega
    # Whoever should go today, and has no place even in the search that looked ahead, is unserved.
    accounted_for = {*due, *(each.id for each in waiting)}
    for each in list_unserved(instance, morning.network, [], accounted_for):
        each.due = instance.date_of(max(int(chosen.until[rows[each.id]]), 1))
        plan.unserved.append(each)
    plan.waiting, plan.outlook = waiting, chosen.outlook
    add_reasons(plan, chosen.costs)
    return plan


def _as_given(task: Task, morning: Morning) -> _Chosen:
    """Keep the visits of the routes that are given, and add those that are due."""
    assert task.instance.current
    tanks, given = morning.tanks, task.instance.current.route_of
    costs = TankCosts(tanks, morning.network, Care.under(Rule.parse(task.options.rule), tanks))
    until = costs.best_days()
    until[tanks.is_open[:, 0] & [label in given for label in tanks.levels.rows]] = 0
    return _Chosen(
        {
            label
            for label, row in tanks.levels.rows.items()
            if not until[row] or tanks.is_forced[row]
        },
        until,
        costs,
    )


def _look_ahead(task: Task, morning: Morning, checkpoint: Checkpoint) -> _Chosen:
    model, options = morning.model, task.options
    count = max(len(model.patterns), 1)
    iterations = options.iterations or round(_ITERATIONS * count * min(_MANY / count, 1) ** 0.25)
    changes = {"trials": min(options.trial_count, _TRIALS), "cost_to_serve": False}
    changes |= {} if options.time_limit else {"iterations": iterations}
    ahead = Task(model.instance, task.omega, options.model_copy(update=changes), task.step)
    if task.step.is_refining:
        # Room in the vehicles is kept only for a rule that limits how often they run short.
        is_free = Rule.parse(options.rule).name in (*UNLIMITED, "run-out")
        ahead = ahead._replace(omega=0.0 if is_free else task.omega or 0.0)
    plan, costs = solve(ahead, model, checkpoint), tank_costs(ahead, model)
    assert costs
    visits = {label: tuple(its) for label, its in visits_in(plan.plans).items()}
    today = {label for label in morning.tanks.levels.rows if 0 in visits.get(label, ())}
    return _Chosen(today, costs.next_days(visits), costs, plan.total.outlook)


def _routes_for(
    task: Task, plan_day: Callable[[Task, Checkpoint], Candidate], checkpoint: Checkpoint
) -> Candidate:
    """Plan the day's routes. The plans of earlier tasks are of other visits, and so no start."""
    if not task.step.is_refining or task.instance.current:
        return plan_day(task, checkpoint)
    afresh = task._replace(step=Step(effort=task.step.effort / 4), start=None)
    first = plan_day(afresh, for_part(checkpoint, 0.2))
    start = Start(first.before_balancing, first.before_balancing, (), (first, first))
    return plan_day(task._replace(start=start), for_part(checkpoint, 0.8))
