"""Replays past weeks of a firm with tanks: with our visits of each morning, and with its own.

Our visits would have left other levels behind, so both sides live through the same estimated use.
"""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from hedgeroute.planning.replay import ReplayedPlan, replay
from hedgeroute.planning.scores import NoPlanError
from hedgeroute_shared.days_ahead import DaysAhead
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Forecast, LevelReading
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.validation import validate
from hedgeroute_workers.pipeline import Levels, with_learnt_times

_DAYS, _MOST_DAYS = 28, 365
_DRY = 0.999  # of its size: a fill as large as this has found a tank dry

Plan = Callable[[Request], Result]


class PolicyScore(BaseModel):
    """Totals over all the days."""

    visits: int = 0
    routes: int = 0
    moved: float = 0.0  # what was delivered, or collected
    distance: float = 0.0
    too_late: int = 0  # visits
    dry_days: int = 0  # that ended with a tank dry or a bin full, over all of them
    actual_cost: float = 0.0  # of the routes, and of those days
    unit_cost: float | None = None  # that cost for each unit that was moved


class PolicyDay(BaseModel):
    date: date
    chosen: list[str]  # the ids of those who were visited
    own: list[str]


class BacktestedPolicy(BaseModel):
    name: str
    chosen: PolicyScore
    own: PolicyScore  # the firm's visits, on the best routes that we find for them
    days: list[PolicyDay]
    left_out: list[str]  # the customers who are no tanks


class PolicyBacktest(BaseModel):
    format: Literal[1] = 1
    instances: list[BacktestedPolicy]


class _Side:
    """Holds the levels that one side's visits lead to, and what those visits have cost."""

    def __init__(self, instance: Instance, used: np.ndarray) -> None:
        self._instance, self._used, self.score = instance, used.copy(), PolicyScore()
        self._sizes = np.array([each.size for each in instance.customers])
        self._rows = {each.id: row for row, each in enumerate(instance.customers)}

    @property
    def amounts(self) -> dict[str, float]:
        return dict(zip(self._rows, np.minimum(self._used, self._sizes).tolist(), strict=True))

    def visit(self, ids: list[str]) -> dict[str, float]:
        rows, amounts = [self._rows[each] for each in ids], self.amounts
        self.score.visits += len(ids)
        self.score.moved += sum(amounts[each] for each in ids)
        self.score.too_late += int((self._used >= _DRY * self._sizes)[rows].sum())
        self._used[rows] = 0
        return {each: amounts[each] for each in ids}

    def pay_for(self, driven: ReplayedPlan) -> None:
        self.score.routes += len(driven.routes)
        self.score.distance += sum(each.distance or 0 for each in driven.routes)
        self.score.actual_cost += driven.real_cost

    def end_day(self, use: np.ndarray) -> None:
        self._used += use
        dry = int((self._used >= _DRY * self._sizes).sum())
        self.score.dry_days += dry
        self.score.actual_cost += dry * (self._instance.run_out_cost or 0)

    def total(self) -> PolicyScore:
        score = self.score
        return score.model_copy(
            update={"unit_cost": score.actual_cost / score.moved if score.moved else None}
        )


def backtest_policy(
    given: Instance, options: Options, days: int | None, plan: Plan
) -> BacktestedPolicy:
    instance = _tanks_alone(given)
    dates = _last_days(instance, min(days or _DAYS, _MOST_DAYS))
    after = instance.model_copy(update={"date": dates[-1] + timedelta(1)})
    past, fills = Levels(after).past(len(dates)), _fills_in(instance)
    ours, theirs = _Side(instance, past.at_first), _Side(instance, past.at_first)
    known = _Known(instance, dates[0], fills)
    ahead = DaysAhead(known.on(dates[0]).under(Rule.parse(options.rule)), len(dates))
    record, own_days = list[PolicyDay](), dict[date, dict[str, float]]()
    for day, on in enumerate(dates):
        known.read(on, ours.amounts)
        morning, stops = known.on(on), list[str]()
        if (on in fills or ahead.is_usual(day)) and any(e.count != 0 for e in morning.vehicles):
            (result,) = plan(validate(Request, dict(options) | {"instances": [morning]})).instances
            if not result.chosen:
                raise NoPlanError(f"the plan for {on} failed: {result.baseline.reason}")
            stops = [stop for route in result.chosen.routes for stop in route.stops]
            known.fills[on] = amounts = ours.visit(stops)
            ours.pay_for(replay(morning, result.chosen, {e: [its] for e, its in amounts.items()}))
        if on in fills:
            own_days[on] = theirs.visit([*fills[on]])
        for side in (ours, theirs):
            side.end_day(past.daily[:, day])
        record.append(PolicyDay(date=on, chosen=stops, own=[*fills.get(on, ())]))
    for driven in _on_our_routes(known, own_days, options, plan):
        theirs.pay_for(driven)
    left_out = [each.id for each in given.customers if not given.is_tank(each)]
    return BacktestedPolicy(
        name=given.name, chosen=ours.total(), own=theirs.total(), days=record, left_out=left_out
    )


def _tanks_alone(given: Instance) -> Instance:
    if given.period:
        raise InputError("period: a backtest plans each past day alone; leave it out", "period")
    if not (given.tanks and given.days):
        raise InputError(f"{given.name}: a backtest needs sizes, and the dates of past fills")
    of_one_day: dict[str, Any] = {key: [] for key in ("visit", "hold_back", "without", "call_in")}
    instance = with_learnt_times(given).among({each.id for each in given.tanks})
    return instance.model_copy(update=of_one_day | {"orders": None, "vehicles": given.rota})


def _last_days(instance: Instance, count: int) -> list[date]:
    """Return up to so many last days of the history, but no more than its second half."""
    days = [each for each in instance.days or () if each < (instance.date or date.max)]
    if not (count := min(count, (days[-1] - days[0]).days // 2 if days else 0)):
        raise InputError(
            f"{instance.name}: a backtest needs fills on earlier days; give a longer history"
        )
    return [days[-1] - timedelta(back) for back in reversed(range(count))]


def _fills_in(instance: Instance) -> dict[date, dict[str, float]]:
    fills: dict[date, dict[str, float]] = {}
    for each in instance.flows[instance.directions.index(instance.tank_direction or "demand")]:
        amounts = reversed(each.history_in(instance.measures[0]))
        for on, amount in zip(reversed(instance.days or ()), amounts, strict=False):
            if amount:
                fills.setdefault(on, {})[each.id] = amount
    return fills


class _Known:
    """Holds what our planner would have known: the real past, and then its own visits' effects."""

    def __init__(
        self, instance: Instance, first: date, fills: dict[date, dict[str, float]]
    ) -> None:
        self._instance = instance
        self.fills = {on: its for on, its in fills.items() if on < first}
        self._readings = {
            e.id: [r for r in e.readings if r.date < first] for e in instance.customers
        }
        self._read_on = {e.id: {r.date for r in e.readings} for e in instance.customers}

    def read(self, on: date, used: dict[str, float]) -> None:
        """Give a reading to each tank that really had one on this day."""
        for each in (each for each in self._instance.customers if on in self._read_on[each.id]):
            is_stock = self._instance.level_is == "stock"
            level = (each.size or 0) - used[each.id] if is_stock else used[each.id]
            self._readings[each.id].append(LevelReading(date=on, level=level))

    def on(self, day: date) -> Instance:
        instance, days = self._instance, sorted(on for on, its in self.fills.items() if its)
        none = dict.fromkeys((*HISTORY_KEYS, *HISTORY_KEYS.values()))
        key = HISTORY_KEYS[instance.tank_direction or "demand"]
        customers = [
            each.model_copy(
                update=none
                | {key: [self.fills[on].get(each.id) for on in days]}
                | {"readings": [*self._readings[each.id]]}
            )
            for each in instance.customers
        ]
        weather = [each for each in instance.weather if each.date < day]
        keys = {"customers": customers, "date": day, "days": days, "weather": weather}
        return validate(Instance, dict(instance) | keys).with_road_table(instance.road_table)


def _on_our_routes(
    known: _Known, days: dict[date, dict[str, float]], options: Options, plan: Plan
) -> Iterator[ReplayedPlan]:
    """Route the firm's own visits, as well as can be done if their amounts are known."""
    instances = []
    for on, amounts in days.items():
        certain = {label: Forecast(mean=amount, sd=0.0) for label, amount in amounts.items()}
        day = known.on(on).among(amounts).with_tanks_stated(certain)
        instances.append(
            day.model_copy(update={"name": str(on), "run_out_cost": None, "look_ahead": None})
        )
    keys = dict(options) | {"rule": "expected-cost", "omegas": [0.0], "instances": instances}
    results = plan(validate(Request, keys, context=AS_IT_IS)).instances if instances else []
    for instance, result, amounts in zip(instances, results, days.values(), strict=True):
        if not result.chosen:
            raise NoPlanError(f"the plan for {instance.name} failed: {result.baseline.reason}")
        yield replay(instance, result.chosen, {label: [its] for label, its in amounts.items()})
