"""Expected against actual: plan from earlier days only, and replay on the days that followed."""

import datetime
from collections.abc import Callable
from statistics import fmean
from typing import Literal

from pydantic import BaseModel

from hedgeroute.planning.replay import replay
from hedgeroute.planning.rounds import Round, last_rounds
from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.replayed import ReplayedRoute, TimesThatCame
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, Result, Route, if_given
from hedgeroute_workers.pipeline import with_learnt_times


class NoPlanError(RuntimeError):
    """A task failed, so a day cannot be scored."""


class Score(BaseModel):
    """Means over the replayed days. Failures and loads are shares of all their routes."""

    promised_cost: float
    actual_cost: float
    promised_route_failure: float
    actual_route_failure: float
    loads_in_interval: float  # the share of loads in their interval, which should be 0.9
    routes: int
    unserved: int
    # With a shortage cost: the share of all demand that is served, and the total demand.
    promised_fill_rate: float | None = if_given()
    actual_fill_rate: float | None = if_given()
    demand: float | None = if_given()
    # With hours, on days whose trips are known: the share of stops that are late, and all stops.
    promised_late: float | None = if_given()
    actual_late: float | None = if_given()
    stops: int | None = if_given()


class BacktestDay(BaseModel):
    day: int  # its position in the history, from 1
    customers: int
    chosen: Score
    baseline: Score
    date: datetime.date | None = if_given()
    occasion: str | None = if_given()  # what makes it a special day

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (str(self.date or f"day {self.day}"), self.occasion)))


class BacktestWeekday(BaseModel):
    weekday: str
    days: int
    chosen: Score
    baseline: Score


class BacktestedInstance(BaseModel):
    name: str
    chosen: Score
    baseline: Score
    days: list[BacktestDay]
    weekdays: list[BacktestWeekday] | None = if_given()
    any_day: bool  # whether the plans were made without their dates


class Backtest(BaseModel):
    format: Literal[1] = 1
    instances: list[BacktestedInstance]


def backtest(
    request: Request, days: int | None, plan: Callable[[Request], Result], any_day: bool = False
) -> Backtest:
    """Plan each of the last `days` days afresh, for the customers who were observed on it."""
    tested = [
        score_rounds(instance.name, last_rounds(instance, days, any_day), request, plan)
        for instance in request.instances
    ]
    return Backtest(instances=tested)


def score_rounds(
    name: str, rounds: list[Round], request: Request, plan: Callable[[Request], Result]
) -> BacktestedInstance:
    rounds = [each._replace(instance=with_learnt_times(each.instance)) for each in rounds]
    result = plan(request.model_copy(update={"instances": [each.instance for each in rounds]}))
    scored = [
        BacktestDay(
            day=each.day,
            date=each.date,
            occasion=each.date and each.instance.special_days([each.date]).get(each.date),
            customers=len(each.actuals),
            chosen=_score(each, planned.chosen or planned.baseline),
            baseline=_score(each, planned.baseline),
        )
        for each, planned in zip(rounds, result.instances, strict=True)
    ]
    weekdays = [
        BacktestWeekday(weekday=weekday, days=len(alike), **_both(alike))
        for number, weekday in enumerate(WEEKDAYS)
        if (alike := [day for day in scored if day.date and day.date.weekday() == number])
    ]
    return BacktestedInstance(
        name=name,
        **_both(scored),
        days=scored,
        weekdays=weekdays or None,
        any_day=not rounds[0].instance.date,
    )


def _both(days: list[BacktestDay]) -> dict[str, Score]:
    return {plan: _overall([getattr(day, plan) for day in days]) for plan in ("chosen", "baseline")}


def _score(past: Round, plan: Candidate) -> Score:
    if plan.status != "ok":
        raise NoPlanError(f"the plan for day {past.day} failed: {plan.reason}")
    happened = replay(past.instance, plan, past.actuals, TimesThatCame(trips=past.trips))
    routes = max(len(plan.routes), 1)
    inside = sum(map(_share_in_interval, plan.routes, happened.routes))
    score = Score(
        promised_cost=happened.expected_cost,
        actual_cost=happened.real_cost,
        promised_route_failure=plan.route_failure or 0.0,
        actual_route_failure=happened.routes_short / routes,
        loads_in_interval=inside / routes,
        routes=len(plan.routes),
        unserved=len(plan.missed),
    )
    if plan.fill_rate is not None:
        missed = sum(past.actuals[each.id][0] for each in plan.missed)
        score.demand = missed + sum(route.load for route in happened.routes)
        score.promised_fill_rate = plan.fill_rate
        score.actual_fill_rate = 1 - (missed + happened.lost) / (score.demand or 1)
    if past.trips and past.instance.has_hours and plan.routes:
        score.promised_late, score.stops = plan.late, sum(len(each.stops) for each in plan.routes)
        score.actual_late = sum(each.late_stops for each in happened.routes) / score.stops
    return score


def _share_in_interval(route: Route, driven: ReplayedRoute) -> float:
    pairs = [(route.load_interval, driven.load)]
    if route.loads and driven.loads:
        pairs = [(route.loads[measure].interval, load) for measure, load in driven.loads.items()]
    return fmean(low * (1 - 1e-9) <= load <= high * (1 + 1e-9) for (low, high), load in pairs)


def _overall(scores: list[Score]) -> Score:
    routes = [max(score.routes, 1e-9) for score in scores]
    overall = Score(
        promised_cost=fmean(score.promised_cost for score in scores),
        actual_cost=fmean(score.actual_cost for score in scores),
        promised_route_failure=fmean([score.promised_route_failure for score in scores], routes),
        actual_route_failure=fmean([score.actual_route_failure for score in scores], routes),
        loads_in_interval=fmean([score.loads_in_interval for score in scores], routes),
        routes=sum(score.routes for score in scores),
        unserved=sum(score.unserved for score in scores),
    )
    for whole, share in (("demand", "fill_rate"), ("stops", "late")):
        if any(weights := [getattr(score, whole) or 0 for score in scores]):
            setattr(overall, whole, sum(weights))
            for key in (f"promised_{share}", f"actual_{share}"):
                shares = [getattr(score, key) or 0 for score in scores]
                setattr(overall, key, fmean(shares, weights))
    return overall
