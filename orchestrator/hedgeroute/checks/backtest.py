"""Promised against happened: plan from earlier days only, and replay on the days that followed."""

from collections.abc import Callable
from statistics import fmean
from typing import Literal, NamedTuple

from pydantic import BaseModel

from hedgeroute.checks.replay import replay
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import by_measure
from hedgeroute_shared.places import Customer
from hedgeroute_shared.replayed import ReplayedRoute
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, Result, Route

# By default the last quarter of the history is replayed, but no more days than this.
_MOST_DAYS = 10


class NoPlanError(RuntimeError):
    """A task failed, so a day cannot be scored."""


class Score(BaseModel):
    """Means over the replayed days. Failures and loads are shares of all their routes."""

    promised_cost: float
    actual_cost: float
    promised_route_failure: float
    actual_route_failure: float
    loads_in_interval: float  # in each measure; 0.9 is promised
    routes: int
    unserved: int


class BacktestDay(BaseModel):
    day: int  # its position in the history, from 1
    customers: int
    chosen: Score
    baseline: Score


class BacktestedInstance(BaseModel):
    name: str
    chosen: Score
    baseline: Score
    days: list[BacktestDay]


class Backtest(BaseModel):
    format: Literal[1] = 1
    instances: list[BacktestedInstance]


class Round(NamedTuple):
    """One past day as its planner saw it the evening before, and what then came."""

    day: int
    instance: Instance
    actuals: dict[str, list[float]]


def backtest(request: Request, days: int | None, plan: Callable[[Request], Result]) -> Backtest:
    """Plan each of the last `days` days afresh, for the customers who were observed on it."""
    tested = []
    for instance in request.instances:
        rounds = _rounds(instance, days)
        result = plan(request.model_copy(update={"instances": [each.instance for each in rounds]}))
        scored = [
            BacktestDay(
                day=each.day,
                customers=len(each.actuals),
                chosen=_score(each, planned.chosen or planned.baseline),
                baseline=_score(each, planned.baseline),
            )
            for each, planned in zip(rounds, result.instances, strict=True)
        ]
        chosen, baseline = [day.chosen for day in scored], [day.baseline for day in scored]
        tested.append(
            BacktestedInstance(
                name=instance.name,
                chosen=_overall(chosen),
                baseline=_overall(baseline),
                days=scored,
            )
        )
    return Backtest(instances=tested)


def _rounds(instance: Instance, days: int | None) -> list[Round]:
    length = max(len(c.history_in(each)) for c in instance.customers for each in instance.measures)
    wanted = days or min(max(length // 4, 3), _MOST_DAYS)
    rounds: list[Round] = []
    for back in range(1, length):
        if len(rounds) < wanted and (found := _round(instance, back, length - back + 1)):
            rounds.insert(0, found)
    if not rounds:
        raise InputError(
            f"{instance.name}: a backtest needs a day of history whose customers also have "
            "earlier days; give a longer history"
        )
    return rounds


def _round(instance: Instance, back: int, day: int) -> Round | None:
    places, measures = list(range(len(instance.depots_by_id))), instance.measures
    customers: list[Customer] = []
    actuals = {}
    for place, customer in enumerate(instance.customers, start=len(places)):
        series = [customer.history_in(measure) for measure in measures]
        came = [each for days in series if len(days) >= back and (each := days[-back]) is not None]
        if len(came) == len(measures):
            places.append(place)
            actuals[customer.id] = came
            # A forecast is for tomorrow, and may know of the very day that is being tested.
            earlier = by_measure(measures, (days[:-back] for days in series))
            customers.append(customer.model_copy(update={"history": earlier, "demand": None}))
    if not all(any(each.observed(measure) for each in customers) for measure in measures):
        return None
    matrices = {
        key: [[matrix[origin][destination] for destination in places] for origin in places]
        for key, matrix in (("distances", instance.distances), ("durations", instance.durations))
        if matrix
    }
    changes = {"name": f"day {day}", "customers": customers, **matrices}
    table = instance.road_table and instance.road_table.among(places)
    return Round(day, instance.model_copy(update=changes).with_road_table(table), actuals)


def _score(past: Round, plan: Candidate) -> Score:
    if plan.status != "ok":
        raise NoPlanError(f"the plan for day {past.day} failed: {plan.reason}")
    happened = replay(past.instance, plan, past.actuals)
    routes = max(len(plan.routes), 1)
    inside = sum(map(_share_in_interval, plan.routes, happened.routes))
    return Score(
        promised_cost=happened.expected_cost,
        actual_cost=happened.real_cost,
        promised_route_failure=plan.route_failure or 0.0,
        actual_route_failure=len({detour.route for detour in happened.detours}) / routes,
        loads_in_interval=inside / routes,
        routes=len(plan.routes),
        unserved=len(plan.missed),
    )


def _share_in_interval(route: Route, driven: ReplayedRoute) -> float:
    pairs = [(route.load_interval, driven.load)]
    if route.loads and driven.loads:
        pairs = [(route.loads[measure].interval, load) for measure, load in driven.loads.items()]
    return fmean(low * (1 - 1e-9) <= load <= high * (1 + 1e-9) for (low, high), load in pairs)


def _overall(scores: list[Score]) -> Score:
    routes = [max(score.routes, 1e-9) for score in scores]
    return Score(
        promised_cost=fmean(score.promised_cost for score in scores),
        actual_cost=fmean(score.actual_cost for score in scores),
        promised_route_failure=fmean([score.promised_route_failure for score in scores], routes),
        actual_route_failure=fmean([score.actual_route_failure for score in scores], routes),
        loads_in_interval=fmean([score.loads_in_interval for score in scores], routes),
        routes=sum(score.routes for score in scores),
        unserved=sum(score.unserved for score in scores),
    )
