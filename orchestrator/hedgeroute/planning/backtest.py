"""Expected against actual: plan from earlier days only, and replay on the days that followed."""

import datetime
from collections.abc import Callable, Iterator
from itertools import repeat
from typing import Any, Literal

from pydantic import BaseModel

from hedgeroute.planning.rounds import OwnRoutes, PastDay, Round, last_rounds, on_its_orders
from hedgeroute.planning.saving import Duel, Saving, duel, saving_of
from hedgeroute.planning.scores import Score, overall_score, score_of
from hedgeroute_shared import limits
from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import Candidate, InstanceResult, Result, if_given
from hedgeroute_workers.pipeline import with_learnt_times


class Scores(BaseModel):
    chosen: Score
    baseline: Score
    # With the firm's own routes, or complete orders: our plans when each day's orders are known.
    on_orders: Score | None = if_given()
    own: Score | None = if_given()
    own_on_orders: Score | None = if_given()  # the firm's routes, past those who did not order


class BacktestDay(Scores):
    day: int  # its position in the history, from 1
    customers: int
    date: datetime.date | None = if_given()
    occasion: str | None = if_given()  # what makes it a special day

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (str(self.date or f"day {self.day}"), self.occasion)))


class BacktestWeekday(Scores):
    weekday: str
    days: int


class BacktestedInstance(Scores):
    name: str
    days: list[BacktestDay]
    weekdays: list[BacktestWeekday] | None = if_given()
    any_day: bool  # whether the plans were made without their dates
    saving: Saving | None = if_given()  # against the firm's own routes


class Backtest(BaseModel):
    format: Literal[1] = 1
    instances: list[BacktestedInstance]


class PastDays(BaseModel):
    """What is needed, beside the plans, to score one instance's days."""

    name: str
    days: list[PastDay]
    knows_orders: bool  # whether each day with an order is followed by one that is planned on them


def backtest(
    request: Request,
    days: int | None,
    plan: Callable[[Request], Result],
    any_day: bool = False,
    own: list[OwnRoutes] | None = None,
) -> Backtest:
    """Plan each of the last `days` days afresh, for the customers who were observed on it."""
    past, to_plan = days_to_plan(request, days, any_day, own)
    return scored(past, to_plan, plan(to_plan))


def days_to_plan(
    request: Request, days: int | None, any_day: bool, own: list[OwnRoutes] | None
) -> tuple[list[PastDays], Request]:
    """Return the past days, and one request that plans them all."""
    past, instances = list[PastDays](), list[Instance]()
    for instance, its in zip(request.instances, own or repeat(None), strict=False):
        rounds = last_rounds(instance, days, any_day, its)
        knows_orders = bool(its or instance.orders_complete)
        past.append(
            PastDays(name=instance.name, days=[e.past for e in rounds], knows_orders=knows_orders)
        )
        prefix = f"{instance.name}: " * (len(request.instances) > 1)
        for each in _instances_of(rounds, knows_orders):
            instances.append(each.model_copy(update={"name": prefix + each.name}))
    if len(instances) > limits.INSTANCES:
        raise InputError(f"that takes over {limits.INSTANCES:,} plans; replay fewer days")
    return past, request.model_copy(update={"instances": instances, "cost_to_serve": False})


def _instances_of(rounds: list[Round], knows_orders: bool) -> Iterator[Instance]:
    for past, instance in rounds:
        yield (timed := with_learnt_times(instance))
        if knows_orders and (known := on_its_orders(Round(past, timed))):
            yield known


def score_rounds(
    name: str, rounds: list[Round], request: Request, plan: Callable[[Request], Result]
) -> BacktestedInstance:
    to_plan = request.model_copy(update={"instances": list(_instances_of(rounds, False))})
    past = PastDays(name=name, days=[each.past for each in rounds], knows_orders=False)
    return scored([past], to_plan, plan(to_plan)).instances[0]


def scored(past: list[PastDays], planned: Request, result: Result) -> Backtest:
    """Drive the plans on the days that came. The instances that were `planned` have their roads."""
    plans = zip(planned.instances, result.instances, strict=True)
    return Backtest(instances=[_instance(each, plans, planned.options) for each in past])


def _instance(
    past: PastDays, plans: Iterator[tuple[Instance, InstanceResult]], options: Options
) -> BacktestedInstance:
    days, on_forecast, on_orders = list[BacktestDay](), list[Duel](), list[Duel]()
    for each in past.days:
        instance, result = next(plans)
        day, chosen = Round(each, instance), result.chosen or result.baseline
        scores = BacktestDay(
            day=each.day,
            date=each.date,
            occasion=each.date and instance.special_days([each.date]).get(each.date),
            customers=len(each.actuals),
            chosen=score_of(day, chosen),
            baseline=score_of(day, result.baseline),
        )
        if each.own:
            on_forecast.append(duel(day, chosen, scores.chosen, options))
            scores.own = on_forecast[-1].own
        if past.knows_orders and any(map(any, each.actuals.values())):
            day, chosen = _as_ordered(each, *next(plans))
            scores.on_orders = score_of(day, chosen)
            if each.own:
                on_orders.append(duel(day, chosen, scores.on_orders, options))
                scores.own_on_orders = on_orders[-1].own
        days.append(scores)
    weekdays = [
        BacktestWeekday(weekday=weekday, days=len(alike), **_overall(alike))
        for number, weekday in enumerate(WEEKDAYS)
        if (alike := [day for day in days if day.date and day.date.weekday() == number])
    ]
    return BacktestedInstance(
        name=past.name,
        **_overall(days),
        days=days,
        weekdays=weekdays or None,
        any_day=not instance.date,
        saving=saving_of(instance, past.days, on_forecast, on_orders) if on_forecast else None,
    )


def _as_ordered(
    past: PastDay, instance: Instance, result: InstanceResult
) -> tuple[Round, Candidate]:
    """Take the amounts from the instance, which lacks a direction in which nothing was ordered."""
    actuals = {
        each.id: [in_measure(getattr(each, key).mean, m) for key, m in instance.amount_keys]
        for each in instance.customers
    }
    day = Round(past.model_copy(update={"actuals": actuals}), instance)
    return day, result.chosen or result.baseline


def _overall(days: list[BacktestDay]) -> dict[str, Any]:
    scores = {key: [its for e in days if (its := getattr(e, key))] for key in Scores.model_fields}
    return {key: overall_score(its) for key, its in scores.items() if its}
